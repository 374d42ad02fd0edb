//! What a rule's condition is evaluated against.

use crate::{Budget, Conditions, Value, Zone, error::Cause, facts::Fact};

pub(crate) struct Context<'a> {
    pub(crate) conditions: &'a Conditions,
    pub(crate) budget: &'a Budget,
    /// UTC if absent.
    pub(crate) zone: Option<&'a Zone>,
}

impl<'a> Context<'a> {
    pub(crate) fn pay(&self, steps: usize) -> Result<(), Cause> {
        if self.budget.spend(steps) { Ok(()) } else { Err(Cause::Unpaid) }
    }

    pub(crate) fn fact(&self, name: &str) -> Result<&'a Fact, Cause> {
        self.conditions.find(name, self.budget).ok_or(Cause::Missing)
    }

    pub(crate) fn value(&self, name: &str) -> Result<&'a Value, Cause> {
        self.fact(name)?.value().ok_or(Cause::Missing)
    }
}
