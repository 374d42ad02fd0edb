//! Comparisons joined by `and`, `or` and `not`.

use std::fmt;

use crate::{Budget, Conditions, EvalError, comparison::Comparison};

/// `and` and `or` hold lists rather than pairs, so a long chain is no deeper to walk than a short one.
#[derive(Clone, Debug)]
pub(crate) enum Expression {
    Or(Vec<Expression>),
    And(Vec<Expression>),
    Not(Box<Expression>),
    Comparison(Comparison),
}

impl Expression {
    /// Left to right, stopping as soon as the answer is known: a condition that is never reached may be missing.
    pub(crate) fn evaluate(&self, conditions: &Conditions, budget: &Budget) -> Result<bool, EvalError> {
        let (operands, decisive) = match self {
            Self::Or(operands) => (operands, true),
            Self::And(operands) => (operands, false),
            Self::Not(operand) => return Ok(budget.spend(1) && !operand.evaluate(conditions, budget)?),
            Self::Comparison(comparison) => return comparison.evaluate(conditions, budget),
        };
        for operand in operands {
            if operand.evaluate(conditions, budget)? == decisive {
                return Ok(decisive);
            }
        }
        Ok(!decisive)
    }

    fn precedence(&self) -> u8 {
        match self {
            Self::Or(_) => 0,
            Self::And(_) => 1,
            Self::Not(_) | Self::Comparison(_) => 2,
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
        };
        operands.iter().enumerate().try_for_each(|(index, operand)| {
            f.write_str(if index == 0 { first } else { between })?;
            if operand.precedence() < self.precedence() { write!(f, "({operand})") } else { operand.fmt(f) }
        })
    }
}
