//! A set of roles that someone holds or is bound by, and what their rules decide.

use std::collections::HashSet;
use std::sync::Arc;

use aperture::{Decision, Effect, Name, Request, Rule, Value};
use model::values::fold;
use model::{Group, Lender, limits};

use super::cache::CompiledRole;
use super::{Basis, Citation, Ruling, Source, Verdict};
use crate::Effort;
use crate::access::effort::too_much_work;

/// A role that counts, with the account that it is from.
#[derive(Clone)]
pub(crate) struct Lent {
    pub(crate) role: Arc<CompiledRole>,
    /// Absent for the account's own, and for a key's policy.
    pub(crate) source: Option<Arc<Lender>>,
    pub(crate) basis: Basis,
}

/// One way of holding roles: a group, or none.
#[derive(Clone)]
pub(crate) struct Channel {
    /// With its own account.
    pub(crate) group: Option<(Arc<Group>, Arc<Lender>)>,
    pub(crate) basis: Basis,
    /// An inactive channel lends only its `can not` rules.
    pub(crate) active: bool,
    pub(crate) roles: Arc<[Lent]>,
}

impl Channel {
    fn group(&self) -> Option<&Group> {
        self.group.as_ref().map(|(group, _)| &**group)
    }
}

/// A role, through the first channel that lends it. Its `can` rules come through the first active one, which can be
/// another: then the role is held twice, once for each kind of rule.
struct HeldRole {
    lent: Lent,
    channel: usize,
    allows: bool,
    denies: bool,
}

/// Cheap to clone, since each question of a batch does.
#[derive(Clone, Default)]
pub(crate) struct Rules {
    pub(crate) channels: Vec<Channel>,
    roles: Arc<Vec<HeldRole>>,
    effort: Arc<Effort>,
}

impl Rules {
    pub(super) fn new(channels: Vec<Channel>, effort: &Arc<Effort>) -> Self {
        let mut rules = Self { channels, roles: Arc::default(), effort: effort.clone() };
        rules.hold_roles();
        rules
    }

    /// Lists each rule once, however many groups lend it, in the order in which the groups would.
    fn hold_roles(&mut self) {
        let (mut allowing, mut denying, mut roles) = (HashSet::new(), HashSet::new(), Vec::new());
        for (channel, Channel { active, roles: lent, .. }) in self.channels.iter().enumerate() {
            for lent in lent.iter() {
                let (allows, denies) = (*active && allowing.insert(lent.role.id), denying.insert(lent.role.id));
                roles.extend((allows || denies).then(|| HeldRole { lent: lent.clone(), channel, allows, denies }));
            }
        }
        self.roles = roles.into();
    }

    /// Makes the named groups the active ones. Gives the first name that is none of the member's groups.
    pub(super) fn act_as(&mut self, names: &[String]) -> Option<String> {
        let named: Vec<String> = names.iter().map(|name| fold(name)).collect();
        let mut own = Vec::new();
        for channel in &mut self.channels {
            let Some(name) = channel.group().map(|group| fold(&group.name)) else { continue };
            channel.active = named.contains(&name);
            own.push(name);
        }
        self.hold_roles();
        names.iter().zip(&named).find(|(_, folded)| !own.contains(folded)).map(|(name, _)| name.clone())
    }

    pub(super) fn is_empty(&self) -> bool {
        self.channels.is_empty()
    }

    pub(super) fn reads_attributes(&self) -> bool {
        self.roles.iter().any(|held| held.lent.role.reads_attributes)
    }

    fn unrestricted(&self) -> Option<&Channel> {
        self.channels.iter().find(|channel| channel.active && channel.group().is_some_and(|group| group.unrestricted))
    }

    /// The `activeRoles` condition. CloudAPI's roles are our groups, so it names both.
    pub(super) fn active_names(&self) -> Value {
        let roles = self.roles.iter().filter(|held| held.allows).map(|held| held.lent.role.name.clone());
        let groups = self.channels.iter().filter(|channel| channel.active).filter_map(Channel::group);
        Value::Array(roles.chain(groups.map(|group| group.name.to_string())).collect())
    }

    fn rules(&self) -> impl Iterator<Item = ((&HeldRole, &String), &Rule)> {
        self.roles.iter().flat_map(|held| {
            let counts = |rule: &Rule| if rule.effect() == Effect::Allow { held.allows } else { held.denies };
            held.lent.role.rules.iter().filter(move |it| counts(&it.1)).map(move |(text, rule)| ((held, text), rule))
        })
    }

    /// The actions that the `can` rules spell out.
    pub(crate) fn named_actions(&self) -> impl Iterator<Item = &str> {
        self.rules().filter(|(_, rule)| rule.effect() == Effect::Allow).flat_map(|(_, rule)| rule.named_actions())
    }

    pub(super) fn may_allow(&self, principal: Name<'_>, action: Name<'_>) -> bool {
        self.unrestricted().is_some()
            || aperture::could_allow(self.rules().map(|(_, rule)| rule), principal, action, &self.effort.deciding)
    }

    pub(super) fn decide(&self, request: &Request<'_>) -> Ruling {
        let budget = &self.effort.deciding;
        budget.grant(limits::RULE_STEPS_PER_DECISION);
        // A rule that is passed over has still been looked at.
        let passed_over = |held: &HeldRole| if held.allows && held.denies { 0 } else { held.lent.role.rules.len() };
        if !budget.is_overspent() {
            budget.spend(self.roles.iter().map(|held| 1 + passed_over(held)).sum());
        }
        let ruling = match aperture::decide_within(self.rules(), request, budget) {
            Ok(Decision::Allowed(rule)) => return self.cite(rule, Verdict::AllowedByRule),
            Ok(Decision::Denied(rule)) => self.cite(rule, Verdict::DeniedByRule),
            Ok(Decision::Failed { rule, effect, error }) => self.cite(rule, |rule| Verdict::RuleFailed {
                rule,
                denies: effect == Effect::Deny,
                error: error.to_string(),
            }),
            Ok(Decision::NoMatch) => Verdict::NoRule.into(),
            // A veto, since a `can not` may be among the rules that were not reached.
            Err(rule) => {
                self.cite(rule, |rule| Verdict::RuleFailed { rule, denies: true, error: too_much_work().to_string() })
            }
        };
        match self.unrestricted() {
            Some(Channel { group: Some((group, source)), basis, .. }) if !ruling.is_veto() => {
                let verdict = Verdict::Unrestricted { group: group.name.to_string() };
                Ruling { verdict, basis: *basis, source: (*basis != Basis::Own).then(|| Source::of(source)) }
            }
            _ => ruling,
        }
    }

    fn cite(&self, (held, text): (&HeldRole, &String), verdict: impl FnOnce(Citation) -> Verdict) -> Ruling {
        let group = self.channels[held.channel].group().map(|group| group.name.to_string()).unwrap_or_default();
        let verdict = verdict(Citation { group, role: held.lent.role.name.clone(), rule: text.clone() });
        Ruling { verdict, basis: held.lent.basis, source: held.lent.source.as_deref().map(Source::of) }
    }
}
