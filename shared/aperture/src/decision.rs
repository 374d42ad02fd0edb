//! How the outcomes of many rules combine into one.

use crate::{Effect, EvalError, Request, Rule, request::Spellings};

/// The answer, with the caller's tag for the rule that gave it. Only `Allowed` permits anything.
#[derive(Clone, Debug, PartialEq, Eq)]
#[must_use]
pub enum Decision<T> {
    /// A `can` rule matched, and no `can not` rule matched or failed.
    Allowed(T),
    /// A `can not` rule matched.
    Denied(T),
    /// No rule matched or failed.
    NoMatch,
    /// A rule that might have changed the answer could not be evaluated.
    Failed { rule: T, effect: Effect, error: EvalError },
}

/// Decides a request. The first of these that exists wins:
///
/// 1. a `can not` rule that matches;
/// 2. a `can not` rule that cannot be evaluated;
/// 3. a `can` rule that matches;
/// 4. a `can` rule that cannot be evaluated.
///
/// The order of `rules` only picks which of several equals is reported: the earliest.
pub fn decide<'r, T>(rules: impl IntoIterator<Item = (T, &'r Rule)>, request: &Request<'_>) -> Decision<T> {
    let principal = Spellings::of(request.principal);
    let action = Spellings::of(request.action);
    let resource = Spellings::of(request.resource);

    let mut decision = Decision::NoMatch;
    for (tag, rule) in rules {
        let effect = rule.effect();
        if effect == Effect::Allow && decision.outranks_any_can() || !rule.covers(&principal, &action, &resource) {
            continue;
        }
        match (rule.holds(request.conditions), effect) {
            (Ok(false), _) => {}
            (Ok(true), Effect::Deny) => return Decision::Denied(tag),
            (Ok(true), Effect::Allow) => decision = Decision::Allowed(tag),
            (Err(error), _) if decision.yields_to_failed(effect) => {
                decision = Decision::Failed { rule: tag, effect, error };
            }
            (Err(_), _) => {}
        }
    }
    decision
}

impl<T> Decision<T> {
    fn outranks_any_can(&self) -> bool {
        !matches!(self, Self::NoMatch | Self::Failed { effect: Effect::Allow, .. })
    }

    fn yields_to_failed(&self, effect: Effect) -> bool {
        match self {
            Self::NoMatch => true,
            Self::Allowed(_) | Self::Failed { effect: Effect::Allow, .. } => effect == Effect::Deny,
            Self::Denied(_) | Self::Failed { effect: Effect::Deny, .. } => false,
        }
    }
}
