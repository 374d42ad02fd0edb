//! How the outcomes of many rules combine into one.

use crate::{Budget, Effect, EvalError, Name, Request, Rule, request::Spellings};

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
    decide_within(rules, request, &Budget::new(u64::MAX)).unwrap_or_else(Decision::Denied)
}

/// [`decide`], unless the budget runs out. Then there is no answer, since a rule that was not reached might deny, and
/// the error is the tag of the rule that could not be paid for.
pub fn decide_within<'r, T>(
    rules: impl IntoIterator<Item = (T, &'r Rule)>,
    request: &Request<'_>,
    budget: &Budget,
) -> Result<Decision<T>, T> {
    let [principal, action, resource] =
        [request.principal, request.action, request.resource].map(|name| Spellings::of(name, budget));

    let mut decision = Decision::NoMatch;
    for (tag, rule) in rules {
        let effect = rule.effect();
        let applies = budget.spend(1)
            && !(effect == Effect::Allow && decision.outranks_any_can())
            && rule.concerns(&principal, &action, budget)
            && rule.resources.matches(&resource, budget);
        let outcome = if applies { rule.holds(request.conditions, budget) } else { Ok(false) };
        // Whatever could not be paid for has counted as false, so the outcome means nothing.
        if budget.is_overspent() {
            return Err(tag);
        }
        match (outcome, effect) {
            (Ok(false), _) => {}
            (Ok(true), Effect::Deny) => return Ok(Decision::Denied(tag)),
            (Ok(true), Effect::Allow) => decision = Decision::Allowed(tag),
            (Err(error), _) if decision.yields_to_failed(effect) => {
                decision = Decision::Failed { rule: tag, effect, error };
            }
            (Err(_), _) => {}
        }
    }
    Ok(decision)
}

/// Whether a `can` rule [could apply](Rule::could_apply). False if the budget runs out.
pub fn could_allow<'r>(
    rules: impl IntoIterator<Item = &'r Rule>,
    principal: Name<'_>,
    action: Name<'_>,
    budget: &Budget,
) -> bool {
    let [principal, action] = [principal, action].map(|name| Spellings::of(name, budget));
    let mut paid_for = rules.into_iter().take_while(|_| budget.spend(1));
    paid_for.any(|rule| rule.effect() == Effect::Allow && rule.concerns(&principal, &action, budget))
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
