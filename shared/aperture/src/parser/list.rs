//! The lists of principals, actions and resources.

use super::Parser;
use crate::{
    ParseError,
    identifier::{Identifier, List, Matcher},
    lexer::Kind,
    pattern::Pattern,
};

impl Parser<'_> {
    /// `ALL | * | id | id AND id | id "," id {"," id} [","] AND id`, or `None` if no list starts here.
    pub(super) fn list(&mut self) -> Result<Option<List>, ParseError> {
        if self.eat(Kind::All) || self.eat(Kind::Star) {
            return Ok(Some(List::Any));
        }
        if !matches!(self.next.kind, Kind::Word | Kind::Quoted | Kind::Regex) {
            return Ok(None);
        }
        let mut entries = vec![self.identifier()?];
        while self.eat(Kind::Comma) {
            if entries.len() > 1 && self.next.kind == Kind::And {
                break;
            }
            entries.push(self.identifier()?);
        }
        if self.eat(Kind::And) {
            entries.push(self.identifier()?);
        } else if entries.len() > 1 {
            return Err(self.expected("`and` before a list's last name, as in `a, b and c`"));
        }
        Ok(Some(List::Of(entries)))
    }

    /// `word | quoted | regex`
    fn identifier(&mut self) -> Result<Identifier, ParseError> {
        let token = self.next;
        let (source, matcher) = match token.kind {
            Kind::Word => (token.source.into(), Matcher::word(token.text())),
            Kind::Quoted => (token.source.into(), Matcher::quoted(token.text())),
            Kind::Regex => {
                self.admit_regex(token)?;
                let matcher = Pattern::parse(token.text()).and_then(|pattern| Matcher::regex(&pattern));
                (format!("{}::regex", token.text()).into(), matcher.map_err(|message| self.error(token, message))?)
            }
            _ => return Err(self.expected_text("a name")),
        };
        self.advance();
        Ok(Identifier { source, matcher })
    }
}
