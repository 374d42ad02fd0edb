//! What a value is compared with, already converted to the comparison's type.

use std::borrow::Cow;

use ipnet::IpNet;

use crate::{
    Type, Value, Zone, address,
    clock::{Moment, Reading},
    context::Context,
    error::{Cause, excerpt},
    operator::Operator,
    pattern::{Compiled, Pattern},
};

/// Several for `in`, otherwise one. A rule owns its own; those read from a variable borrow its text.
#[derive(Clone, Debug)]
pub(crate) enum Literals<'a> {
    Strings(Cow<'a, [String]>),
    Regexes(Vec<Compiled>),
    Numbers(Vec<f64>),
    Booleans(Vec<bool>),
    Elements(Cow<'a, [String]>),
    Ranges(Vec<IpNet>),
    Clock(Reading, Vec<Moment>),
}

impl Literals<'_> {
    pub(crate) fn new(ty: Type, operator: Operator) -> Self {
        match ty {
            Type::String if operator == Operator::Like => Self::Regexes(Vec::new()),
            Type::String => Self::Strings(Cow::default()),
            Type::Number => Self::Numbers(Vec::new()),
            Type::Boolean => Self::Booleans(Vec::new()),
            Type::Array => Self::Elements(Cow::default()),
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
            Self::Strings(all) | Self::Elements(all) => all.to_mut().push(text.to_owned()),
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

    /// Whether `value` stands in that relation to any of these.
    pub(crate) fn admit(&self, value: &Value, operator: Operator, context: &Context<'_>) -> Result<bool, Cause> {
        context.pay(self.steps(value, context.zone))?;
        Ok(match self {
            Self::Strings(literals) => {
                let text = value.string()?;
                match operator {
                    Operator::Equal | Operator::In => literals.iter().any(|literal| *literal == text),
                    // UTF-16 order, as in JavaScript. It differs from UTF-8's only beyond U+FFFF.
                    _ => literals.iter().any(|other| operator.accepts(text.encode_utf16().cmp(other.encode_utf16()))),
                }
            }
            Self::Regexes(regexes) => {
                let text = value.string()?;
                regexes.iter().any(|regex| regex.is_match(&text, context.budget))
            }
            Self::Elements(literals) => value.array()?.iter().any(|element| literals.contains(element)),
            Self::Ranges(ranges) => {
                let address = value.address()?;
                ranges.iter().any(|range| range.contains(&address)) != (operator == Operator::NotEqual)
            }
            Self::Numbers(literals) => compare(value.number()?, operator, literals.iter().copied()),
            Self::Booleans(literals) => compare(value.boolean()?, operator, literals.iter().copied()),
            Self::Clock(reading, literals) => {
                let read = |moment| reading.of(moment, context.zone);
                compare(read(value.instant()?), operator, literals.iter().copied().map(read))
            }
        })
    }

    /// Reading the value. Going through the literals is paid for by their length, and a regex pays for itself.
    fn steps(&self, value: &Value, zone: Option<&Zone>) -> usize {
        let reading = match (self, value) {
            (Self::Elements(literals), Value::Array(elements)) => {
                elements.len().saturating_mul(literals.iter().map(|literal| 1 + literal.len() / 128).sum())
            }
            (Self::Ranges(_) | Self::Clock(..), Value::String(text)) => 20 + text.len(),
            (Self::Clock(..), _) | (_, Value::Ip(_)) => 10,
            _ => 0,
        };
        match (self, zone) {
            (Self::Clock(Reading::Day | Reading::Time, literals), Some(_)) => {
                reading + Zone::STEPS * (1 + literals.len())
            }
            _ => reading,
        }
    }
}

fn compare<T: PartialOrd>(value: T, operator: Operator, mut literals: impl Iterator<Item = T>) -> bool {
    literals.any(|literal| value.partial_cmp(&literal).is_some_and(|ordering| operator.accepts(ordering)))
}
