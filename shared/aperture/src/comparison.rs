//! One test of one condition, such as `size > 3`.

use std::{fmt, sync::Arc};

use ipnet::IpNet;

use crate::{
    Budget, Conditions, EvalError, Type, Value, address,
    clock::Reading,
    error::{Cause, excerpt},
    operator::Operator,
    pattern::{Compiled, Pattern},
};

#[derive(Clone, Debug)]
pub(crate) struct Comparison {
    pub(crate) name: Arc<str>,
    pub(crate) operator: Operator,
    pub(crate) literals: Literals,
    /// Compiling loses how names and literals were spelt, so the printed form is kept.
    pub(crate) canonical: Box<str>,
}

impl Comparison {
    pub(crate) fn evaluate(&self, conditions: &Conditions, budget: &Budget) -> Result<bool, EvalError> {
        conditions
            .get(&self.name)
            .ok_or(Cause::Missing)
            .and_then(|value| if budget.spend(self.steps(value)) { self.passes(value, budget) } else { Ok(false) })
            .map_err(|cause| EvalError { condition: Arc::clone(&self.name), cause })
    }

    /// Finding the value, reading it, and going through the literals. A regex pays for itself.
    fn steps(&self, value: &Value) -> usize {
        let reading = match (&self.literals, value) {
            (Literals::Elements(literals), Value::Array(elements)) => {
                elements.len() * literals.iter().map(|literal| 1 + literal.len() / 128).sum::<usize>()
            }
            (Literals::Ranges(_) | Literals::Clock(..), Value::String(text)) => 20 + text.len(),
            (Literals::Clock(..), _) | (_, Value::Ip(_)) => 10,
            _ => 0,
        };
        4 + self.canonical.len() / 2 + reading
    }

    fn passes(&self, value: &Value, budget: &Budget) -> Result<bool, Cause> {
        let operator = self.operator;
        Ok(match &self.literals {
            Literals::Strings(literals) => {
                let text = value.string()?;
                match operator {
                    Operator::Equal | Operator::In => literals.iter().any(|literal| *literal == text),
                    // UTF-16 order, as in JavaScript. It differs from UTF-8's only beyond U+FFFF.
                    _ => literals.iter().any(|other| operator.accepts(text.encode_utf16().cmp(other.encode_utf16()))),
                }
            }
            Literals::Regexes(regexes) => {
                let text = value.string()?;
                regexes.iter().any(|regex| regex.is_match(&text, budget))
            }
            Literals::Elements(literals) => value.array()?.iter().any(|element| literals.contains(element)),
            Literals::Ranges(ranges) => {
                let address = value.address()?;
                ranges.iter().any(|range| range.contains(&address)) != (operator == Operator::NotEqual)
            }
            Literals::Numbers(literals) => compare(value.number()?, operator, literals),
            Literals::Booleans(literals) => compare(value.boolean()?, operator, literals),
            Literals::Clock(reading, literals) => compare(reading.of(value.instant()?), operator, literals),
        })
    }
}

fn compare<T: PartialOrd>(value: T, operator: Operator, literals: &[T]) -> bool {
    literals.iter().any(|literal| value.partial_cmp(literal).is_some_and(|ordering| operator.accepts(ordering)))
}

impl fmt::Display for Comparison {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.canonical)
    }
}

/// The right-hand side, already converted: several literals for `in`, otherwise one.
#[derive(Clone, Debug)]
pub(crate) enum Literals {
    Strings(Vec<String>),
    Regexes(Vec<Compiled>),
    Numbers(Vec<f64>),
    Booleans(Vec<bool>),
    Elements(Vec<String>),
    Ranges(Vec<IpNet>),
    Clock(Reading, Vec<i64>),
}

impl Literals {
    pub(crate) fn new(ty: Type, operator: Operator) -> Self {
        match ty {
            Type::String if operator == Operator::Like => Self::Regexes(Vec::new()),
            Type::String => Self::Strings(Vec::new()),
            Type::Number => Self::Numbers(Vec::new()),
            Type::Boolean => Self::Booleans(Vec::new()),
            Type::Array => Self::Elements(Vec::new()),
            Type::Ip => Self::Ranges(Vec::new()),
            Type::Date => Self::Clock(Reading::Date, Vec::new()),
            Type::Day => Self::Clock(Reading::Day, Vec::new()),
            Type::Time => Self::Clock(Reading::Time, Vec::new()),
        }
    }

    /// Converts and adds a literal, or says what is wrong with it.
    pub(crate) fn push(&mut self, text: &str) -> Result<(), String> {
        let expected = |what: &str| format!("expected {what}, found {}", excerpt(text));
        match self {
            Self::Strings(all) | Self::Elements(all) => all.push(text.to_owned()),
            Self::Regexes(all) => {
                let pattern = Pattern::parse(text)?;
                all.push(pattern.compile(pattern.ignores_case)?);
            }
            Self::Numbers(all) => {
                let number = text.parse().ok().filter(|number: &f64| number.is_finite());
                all.push(number.ok_or_else(|| expected("a decimal number"))?);
            }
            Self::Booleans(all) => all.push(text.parse().map_err(|_| expected("`true` or `false`"))?),
            Self::Ranges(all) => {
                all.push(address::parse_range(text).ok_or_else(|| expected("an IP address or CIDR range"))?);
            }
            Self::Clock(reading, all) => all.push(reading.parse(text).ok_or_else(|| {
                expected(match reading {
                    Reading::Date => "a date such as `2025-06-01` or `2025-06-01T12:00:00Z`",
                    Reading::Day => "a weekday such as `Mon`, or 1 to 7",
                    Reading::Time => "a time such as `07:30:00`",
                })
            })?),
        }
        Ok(())
    }
}
