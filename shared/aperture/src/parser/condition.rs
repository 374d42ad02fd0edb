//! What follows `if`. Types are checked as the comparisons are read.

use super::Parser;
use crate::{
    MAX_NESTING, ParseError, Type,
    comparison::Comparison,
    error::excerpt,
    expression::Expression,
    lexer::{Kind, Token},
    operator::Operator,
    presence::Presence,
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

    /// `NOT not | "(" or ")" | test`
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
        self.test()
    }

    /// `str ["::" str] ("exists" | operator right)`
    fn test(&mut self) -> Result<Expression, ParseError> {
        let name = self.str("a condition")?;
        let written = if self.eat(Kind::DoubleColon) {
            let token = self.str("a type")?;
            Some(token.text().parse::<Type>().map_err(|error| self.error(token, error.to_string()))?)
        } else {
            None
        };
        let left = written.map_or_else(|| name.source.to_owned(), |ty| name.annotated(ty));
        if self.next.is_word("exists") {
            self.advance();
            return Ok(Expression::Exists(Presence { name: name.text().into(), source: left.into() }));
        }

        let ty = written.map_or_else(|| self.default_type(name), Ok)?;
        let operator = self.operator(ty)?;
        let (operands, right) = self.right(ty, operator)?;
        let canonical = format!("{left} {} {right}", operator.symbol()).into();
        Ok(Expression::Comparison(Comparison {
            name: name.text().into(),
            operator,
            operands: operands.into(),
            canonical,
        }))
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

    /// `word | quoted | *`
    pub(super) fn str(&mut self, what: &str) -> Result<Token<'a>, ParseError> {
        match self.next.kind {
            Kind::Word | Kind::Quoted | Kind::Star => Ok(self.advance()),
            _ => Err(self.expected_text(what)),
        }
    }
}
