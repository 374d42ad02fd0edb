//! One test of one condition, such as `size > 3` or `owner = user.email::var`.

use std::{fmt, sync::Arc};

use crate::{EvalError, context::Context, literals::Literals, operator::Operator, variable::Variable};

#[derive(Clone, Debug)]
pub(crate) struct Comparison {
    pub(crate) name: Arc<str>,
    pub(crate) operator: Operator,
    /// The right side, in the order written. There is more than one only if an `in (…)` has a variable.
    pub(crate) operands: Box<[Operand]>,
    /// Compiling loses how names and literals were spelt, so the printed form is kept.
    pub(crate) canonical: Box<str>,
}

#[derive(Clone, Debug)]
pub(crate) enum Operand {
    Literals(Literals<'static>),
    Variable(Variable),
}

impl Comparison {
    pub(crate) fn evaluate(&self, context: &Context<'_>) -> Result<bool, EvalError> {
        // This pays for finding each name, and for going through the literals.
        let paid = context.pay(4 * self.operands.len() + self.canonical.len() / 2);
        let value = paid.and_then(|()| context.value(&self.name)).map_err(|cause| cause.at(&self.name))?;
        for operand in &self.operands {
            let passes = match operand {
                Operand::Literals(literals) => literals.admit(value, self.operator, context),
                Operand::Variable(variable) => {
                    let literals = variable.read(value, self.operator, context);
                    literals.map_err(|cause| cause.at(&variable.name))?.admit(value, self.operator, context)
                }
            };
            if passes.map_err(|cause| cause.at(&self.name))? {
                return Ok(true);
            }
        }
        Ok(false)
    }

    pub(crate) fn reads(&self, prefix: &str) -> bool {
        let reads = |operand: &Operand| matches!(operand, Operand::Variable(it) if it.name.starts_with(prefix));
        self.name.starts_with(prefix) || self.operands.iter().any(reads)
    }
}

impl fmt::Display for Comparison {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.canonical)
    }
}
