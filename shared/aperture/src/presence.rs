//! The test `sealed exists`.

use std::fmt;

use crate::{context::Context, facts::Facts};

#[derive(Clone, Debug)]
pub(crate) struct Presence {
    pub(crate) name: Box<str>,
    /// The name as written, with its type if it was given one.
    pub(crate) source: Box<str>,
}

impl Presence {
    pub(crate) fn holds(&self, context: &Context<'_>) -> bool {
        context.budget.spend(Facts::steps(&self.name)) && context.value(&self.name).is_ok()
    }
}

impl fmt::Display for Presence {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{} exists", self.source)
    }
}
