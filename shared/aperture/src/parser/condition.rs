//! What follows `if`. Types are checked as the comparisons are read.

use super::Parser;
use crate::{
    MAX_NESTING, ParseError, Type,
    comparison::{Comparison, Literals},
    error::excerpt,
    expression::Expression,
    lexer::{Kind, Token},
    operator::Operator,
};

impl<'a> Parser<'a> {
    /// `and {OR and}`
    pub(super) fn or(&mut self, depth: usize) -> Result<Expression, ParseError> {
        self.chain(Kind::Or, Expression::Or, |parser| parser.and(depth))
    }

    /// `not {AND not}`
    fn and(&mut self, depth: usize) -> Result<Expression, ParseError> {
        self.chain(Kind::And, Expression::And, |parser| parser.not(depth))
    }

    fn chain(
        &mut self,
        separator: Kind,
        join: fn(Vec<Expression>) -> Expression,
        operand: impl Fn(&mut Self) -> Result<Expression, ParseError>,
    ) -> Result<Expression, ParseError> {
        let first = operand(self)?;
        if self.next.kind != separator {
            return Ok(first);
        }
        let mut operands = vec![first];
        while self.eat(separator) {
            operands.push(operand(self)?);
        }
        Ok(join(operands))
    }

    /// `NOT not | "(" or ")" | comparison`
    fn not(&mut self, depth: usize) -> Result<Expression, ParseError> {
        if depth == MAX_NESTING && matches!(self.next.kind, Kind::Not | Kind::Open) {
            return Err(self.expected(&format!("at most {MAX_NESTING} levels of parentheses and `not`")));
        }
        if self.eat(Kind::Not) {
            return Ok(Expression::Not(Box::new(self.not(depth + 1)?)));
        }
        if self.eat(Kind::Open) {
            let inner = self.or(depth + 1)?;
            self.expect(Kind::Close, "`and`, `or` or `)`")?;
            return Ok(inner);
        }
        self.comparison().map(Expression::Comparison)
    }

    /// `str ["::" str] (str str | IN "(" str {"," str} ")")`
    fn comparison(&mut self) -> Result<Comparison, ParseError> {
        let name = self.str("a condition")?;
        let (ty, annotation) = if self.eat(Kind::DoubleColon) {
            let token = self.str("a type")?;
            let ty = token.text().parse::<Type>().map_err(|error| self.error(token, error.to_string()))?;
            // Without the space, the name's own colon would be read back as the start of `::`.
            (ty, format!("{}::{ty}", if name.source.ends_with(':') { " " } else { "" }))
        } else {
            (self.default_type(name)?, String::new())
        };

        let operator = self.operator(ty)?;
        let mut literals = Literals::new(ty, operator);
        let right = if operator == Operator::In {
            self.expect(Kind::Open, "`(`")?;
            let mut sources = vec![self.literal(&mut literals)?];
            while self.eat(Kind::Comma) {
                sources.push(self.literal(&mut literals)?);
            }
            self.expect(Kind::Close, "`,` or `)`")?;
            format!("({})", sources.join(", "))
        } else {
            self.literal(&mut literals)?.to_owned()
        };

        let canonical = format!("{}{annotation} {} {right}", name.source, operator.symbol()).into();
        Ok(Comparison { name: name.text().into(), operator, literals, canonical })
    }

    fn default_type(&self, name: Token<'_>) -> Result<Type, ParseError> {
        self.types.get(name.text()).ok_or_else(|| {
            let hint = if name.kind == Kind::Word && name.source.contains(['=', '<', '>']) {
                "an operator needs spaces around it"
            } else {
                "give any other a type, as in `name::string`"
            };
            self.error(name, format!("expected a known condition, found {} ({hint})", excerpt(name.source)))
        })
    }

    fn operator(&mut self, ty: Type) -> Result<Operator, ParseError> {
        let token = self.next;
        let available = Operator::of(ty);
        let written = |operator: &&Operator| match operator {
            // Quoting makes a keyword text, so `"in"` is no operator although `"="` is one.
            Operator::In => token.kind == Kind::In,
            _ => operator.symbol().eq_ignore_ascii_case(token.text()),
        };
        let Some(operator) = available.iter().find(written) else {
            let symbols: Vec<_> = available.iter().map(|operator| format!("`{}`", operator.symbol())).collect();
            return Err(self.expected(&format!("an operator of type {ty} ({})", symbols.join(", "))));
        };
        self.advance();
        Ok(*operator)
    }

    /// Adds the next token to `literals` and returns it as written.
    fn literal(&mut self, literals: &mut Literals) -> Result<&'a str, ParseError> {
        let is_regex = matches!(literals, Literals::Regexes(_));
        let token = self.str(if is_regex { "a regex without `::regex`, such as `/^eu-/`" } else { "a value" })?;
        if is_regex {
            self.admit_regex(token)?;
        }
        literals.push(token.text()).map_err(|mut message| {
            // An unquoted `2001:db8::1` or `/a(b)/` ends early, and the piece alone makes a puzzling message.
            let is_cut =
                matches!(self.next.kind, Kind::DoubleColon | Kind::Open) || is_regex && self.next.kind == Kind::Comma;
            if is_cut && token.kind == Kind::Word && self.next.start == token.end() {
                message += &format!(" (text that contains `{}` needs quotes)", self.next.source);
            }
            self.error(token, message)
        })?;
        Ok(token.source)
    }

    /// `word | quoted | *`
    fn str(&mut self, what: &str) -> Result<Token<'a>, ParseError> {
        match self.next.kind {
            Kind::Word | Kind::Quoted | Kind::Star => Ok(self.advance()),
            _ => Err(self.expected_text(what)),
        }
    }
}
