//! The right side of a comparison: literals and variables.

use super::Parser;
use crate::{
    ParseError, Type,
    comparison::Operand,
    error::excerpt,
    lexer::{Kind, Token},
    literals::Literals,
    operator::Operator,
    variable::Variable,
};

impl<'a> Parser<'a> {
    /// `operand`, or after IN, `variable | "(" operand {"," operand} ")"`. Also returns the printed form.
    pub(super) fn right(&mut self, ty: Type, operator: Operator) -> Result<(Vec<Operand>, String), ParseError> {
        let mut operands = Vec::with_capacity(1);
        if operator != Operator::In {
            let source = self.operand(ty, operator, &mut operands)?;
            return Ok((operands, source));
        }
        if let Some(name) = self.variable() {
            operands.push(Operand::Variable(Variable { name: name.text().into(), ty, is_list: true }));
            return Ok((operands, name.annotated("var")));
        }
        self.expect(Kind::Open, "`(`, or an array as in `list::var`")?;
        let mut sources = vec![self.operand(ty, operator, &mut operands)?];
        while self.eat(Kind::Comma) {
            sources.push(self.operand(ty, operator, &mut operands)?);
        }
        self.expect(Kind::Close, "`,` or `)`")?;
        Ok((operands, format!("({})", sources.join(", "))))
    }

    /// `variable | str`. Adds it to `operands`, where literals in a row are one, and returns its printed form.
    fn operand(&mut self, ty: Type, operator: Operator, operands: &mut Vec<Operand>) -> Result<String, ParseError> {
        if let Some(name) = self.variable() {
            let source = name.annotated("var");
            if operator == Operator::Like {
                let message = format!("expected a regex after `like`, found the variable {}", excerpt(&source));
                return Err(self.error(name, message));
            }
            operands.push(Operand::Variable(Variable { name: name.text().into(), ty, is_list: false }));
            return Ok(source);
        }
        if let Some(Operand::Literals(literals)) = operands.last_mut() {
            return self.literal(literals).map(str::to_owned);
        }
        let mut literals = Literals::new(ty, operator);
        let source = self.literal(&mut literals)?;
        operands.push(Operand::Literals(literals));
        Ok(source.to_owned())
    }

    /// `str "::" "var"`, or `None` with nothing taken: `fd00::1` is a literal that lacks its quotes.
    fn variable(&mut self) -> Option<Token<'a>> {
        let name = self.next;
        let colons = Token::read(self.text, name.end());
        if !matches!(name.kind, Kind::Word | Kind::Quoted | Kind::Star) || colons.kind != Kind::DoubleColon {
            return None;
        }
        let suffix = Token::read(self.text, colons.end());
        suffix.is_word("var").then(|| {
            self.next = Token::read(self.text, suffix.end());
            name
        })
    }

    /// Adds the next token to `literals` and returns it as written.
    fn literal(&mut self, literals: &mut Literals<'_>) -> Result<&'a str, ParseError> {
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
}
