//! Recursive descent with one token of lookahead, or three for `name::var`. Each method's comment is its production.

mod condition;
mod list;
mod operand;

use crate::{
    Effect, MAX_FOLDED_GROWTH, MAX_RANGE_CHARS, MAX_REGEXES, MAX_RULE_CHARS, ParseError, Rule, Types,
    error::excerpt,
    fold,
    identifier::List,
    lexer::{Kind, Token},
    pattern::Pattern,
};

pub(crate) fn parse(text: &str, types: &Types, is_new: bool) -> Result<Rule, ParseError> {
    if text.chars().nth(MAX_RULE_CHARS).is_some() {
        let message = format!("expected a rule of at most {MAX_RULE_CHARS} characters, found a longer one");
        return Err(ParseError { column: MAX_RULE_CHARS + 1, message });
    }
    if is_new && !text.is_ascii() && fold(text).len() > MAX_FOLDED_GROWTH * text.len() {
        let message =
            format!("expected a rule that Unicode normalization makes at most {MAX_FOLDED_GROWTH} times longer");
        return Err(ParseError { column: 1, message });
    }
    Parser { text, types, next: Token::read(text, 0), regexes: 0, is_new }.rule()
}

struct Parser<'a> {
    text: &'a str,
    types: &'a Types,
    next: Token<'a>,
    regexes: usize,
    is_new: bool,
}

impl<'a> Parser<'a> {
    /// `[list] CAN [NOT] list [list] [IF or]`
    fn rule(mut self) -> Result<Rule, ParseError> {
        let principals = self.list()?;
        self.expect(Kind::Can, if principals.is_some() { "`can`" } else { "a principal or `can`" })?;
        let effect = if self.eat(Kind::Not) { Effect::Deny } else { Effect::Allow };
        let actions = self.list()?.ok_or_else(|| self.expected_text("an action"))?;
        let resources = self.list()?;
        let condition = if self.eat(Kind::If) { Some(self.or(0)?) } else { None };
        let instead_of_end = match (&resources, &condition) {
            (_, Some(_)) => "`and`, `or` or the end of the rule",
            (Some(_), None) => "`if` or the end of the rule",
            (None, None) => "a resource, `if` or the end of the rule",
        };
        self.expect(Kind::End, instead_of_end)?;
        let (principals, resources) = (principals.unwrap_or(List::Any), resources.unwrap_or(List::Any));
        Ok(Rule { principals, effect, actions, resources, condition, regexes: self.regexes, zone: None })
    }

    fn advance(&mut self) -> Token<'a> {
        let after = Token::read(self.text, self.next.end());
        std::mem::replace(&mut self.next, after)
    }

    fn eat(&mut self, kind: Kind) -> bool {
        let found = self.next.kind == kind;
        if found {
            self.advance();
        }
        found
    }

    fn expect(&mut self, kind: Kind, what: &str) -> Result<(), ParseError> {
        if self.eat(kind) { Ok(()) } else { Err(self.expected(what)) }
    }

    /// Called before compiling, so that a rule with too many regexes, or a slow one, never pays for them.
    fn admit_regex(&mut self, token: Token<'_>) -> Result<(), ParseError> {
        self.regexes += 1;
        if self.regexes > MAX_REGEXES {
            return Err(self.error(token, format!("expected at most {MAX_REGEXES} regexes in a rule, found more")));
        }
        if self.is_new && Pattern::parse(token.text()).is_ok_and(|pattern| pattern.range_chars > MAX_RANGE_CHARS) {
            let message = format!("expected a regex whose ranges span at most {MAX_RANGE_CHARS} characters in all");
            return Err(self.error(token, message));
        }
        Ok(())
    }

    fn expected(&self, what: &str) -> ParseError {
        let found = match self.next.kind {
            Kind::End => "the end of the rule".to_owned(),
            Kind::Stray if self.next.source == "\"" => "a quote that is never closed".to_owned(),
            Kind::DoubleColon => "`::` (text that contains it needs quotes)".to_owned(),
            _ => excerpt(self.next.source),
        };
        self.error(self.next, format!("expected {what}, found {found}"))
    }

    /// For the places that take any text, where a keyword was probably meant as some.
    fn expected_text(&self, what: &str) -> ParseError {
        let mut error = self.expected(what);
        if self.next.kind.is_keyword() {
            error.message += " (quote a keyword to use it as text)";
        }
        error
    }

    fn error(&self, at: Token<'_>, message: String) -> ParseError {
        ParseError { column: self.text[..at.start].chars().count() + 1, message }
    }
}
