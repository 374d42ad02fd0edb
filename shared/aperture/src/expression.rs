//! Comparisons joined by `and`, `or` and `not`.

use std::fmt;

use crate::{EvalError, comparison::Comparison, context::Context, presence::Presence};

/// `and` and `or` hold lists rather than pairs, so a long chain is no deeper to walk than a short one.
#[derive(Clone, Debug)]
pub(crate) enum Expression {
    Or(Vec<Expression>),
    And(Vec<Expression>),
    Not(Box<Expression>),
    Comparison(Comparison),
    Exists(Presence),
}

impl Expression {
    /// Left to right, stopping as soon as the answer is known: a condition that is never reached may be missing.
    pub(crate) fn evaluate(&self, context: &Context<'_>) -> Result<bool, EvalError> {
        let (operands, decisive) = match self {
            Self::Or(operands) => (operands, true),
            Self::And(operands) => (operands, false),
            Self::Not(operand) => return Ok(context.budget.spend(1) && !operand.evaluate(context)?),
            Self::Comparison(comparison) => return comparison.evaluate(context),
            Self::Exists(presence) => return Ok(presence.holds(context)),
        };
        for operand in operands {
            if operand.evaluate(context)? == decisive {
                return Ok(decisive);
            }
        }
        Ok(!decisive)
    }

    pub(crate) fn reads(&self, prefix: &str) -> bool {
        match self {
            Self::Or(operands) | Self::And(operands) => operands.iter().any(|operand| operand.reads(prefix)),
            Self::Not(operand) => operand.reads(prefix),
            Self::Comparison(comparison) => comparison.reads(prefix),
            Self::Exists(presence) => presence.name.starts_with(prefix),
        }
    }

    fn precedence(&self) -> u8 {
        match self {
            Self::Or(_) => 0,
            Self::And(_) => 1,
            Self::Not(_) | Self::Comparison(_) | Self::Exists(_) => 2,
        }
    }
}

impl fmt::Display for Expression {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (operands, first, between) = match self {
            Self::Or(operands) => (operands.as_slice(), "", " or "),
            Self::And(operands) => (operands.as_slice(), "", " and "),
            Self::Not(operand) => (std::slice::from_ref(&**operand), "not ", ""),
            Self::Comparison(comparison) => return comparison.fmt(f),
            Self::Exists(presence) => return presence.fmt(f),
        };
        operands.iter().enumerate().try_for_each(|(index, operand)| {
            f.write_str(if index == 0 { first } else { between })?;
            if operand.precedence() < self.precedence() { write!(f, "({operand})") } else { operand.fmt(f) }
        })
    }
}
