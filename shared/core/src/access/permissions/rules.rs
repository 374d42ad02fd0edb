//! A member's rules: loaded, compiled and kept under the account's rules version.

use std::collections::{BTreeSet, HashMap, HashSet};
use std::sync::{Arc, LazyLock, Weak};

use aperture::{Conditions, Decision, Effect, Name, Request, Rule, Type, Types, Value};
use jiff::Timestamp;
use model::values::fold;
use model::{Account, Group, Membership, Role, limits};
use table::{At, Memory, Record};

use super::{Citation, Verdict};
use crate::access::Db;
use crate::access::effort::too_much_work;
use crate::{Effort, Error, Id, Result};

const INSTANTS: [(&str, Type); 4] =
    [("requesttime", Type::Date), ("date", Type::Date), ("day", Type::Day), ("time", Type::Time)];

/// The conditions that the service supplies. A rule gives any other its type, as in `size::number`.
pub(crate) fn condition_types() -> &'static Types {
    static TYPES: LazyLock<Types> = LazyLock::new(|| {
        let others = [
            ("sourceip", Type::Ip),
            ("method", Type::String),
            ("user-agent", Type::String),
            ("activeRoles", Type::Array),
        ];
        INSTANTS.into_iter().chain(others).map(|(name, kind)| (name.to_owned(), kind)).collect()
    });
    &TYPES
}

pub(crate) fn set_time(conditions: &mut Conditions, instant: Timestamp) {
    INSTANTS.iter().for_each(|(name, _)| conditions.set(name, Value::Instant(instant)));
}

/// What it costs to find one of a member's roles, in steps.
const STEPS_PER_ROLE: usize = 20;

struct CompiledRole {
    name: String,
    rules: Vec<(String, Rule)>,
}

/// By id, with the one rules version that it is good for, so that an edit replaces an entry and adds none. `None` is a
/// group or role that was deleted by that version.
struct Cached<T> {
    kept: Memory<Id, (u64, Option<Arc<T>>)>,
    /// Finds what is too large to be kept for as long as someone holds it, so that a batch of checks compiles it once.
    in_use: Memory<Id, (u64, Weak<T>)>,
}

impl<T> Cached<T> {
    fn new(room: usize) -> Self {
        Self { kept: Memory::new(room), in_use: Memory::new(limits::GROUPS_PER_USER * limits::ROLES_PER_GROUP) }
    }

    fn get(&self, id: &Id, version: u64) -> Option<Option<Arc<T>>> {
        let in_use = || self.in_use.get(id).filter(|it| it.0 == version)?.1.upgrade().map(Some);
        self.kept.get(id).filter(|it| it.0 == version).map(|it| it.1).or_else(in_use)
    }

    fn insert(&self, id: Id, version: u64, value: Option<Arc<T>>, weight: usize) {
        value.iter().for_each(|value| self.in_use.insert(id, (version, Arc::downgrade(value)), 1));
        self.kept.insert(id, (version, value), weight);
    }
}

pub(crate) struct RuleCache {
    groups: Cached<Group>,
    roles: Cached<CompiledRole>,
}

impl Default for RuleCache {
    fn default() -> Self {
        Self { groups: Cached::new(4_000), roles: Cached::new(10_000) }
    }
}

#[derive(Clone)]
struct HeldGroup {
    group: Arc<Group>,
    /// An inactive group lends only its `can not` rules.
    active: bool,
}

/// A role, through the first group that lends it. Its `can` rules come through the first active one, which can be
/// another: then the role is held twice, once for each kind of rule.
struct HeldRole {
    role: Arc<CompiledRole>,
    group: Arc<Group>,
    allows: bool,
    denies: bool,
}

/// Cheap to clone, since each question of a batch does.
#[derive(Clone, Default)]
pub(super) struct Rules {
    groups: Vec<HeldGroup>,
    compiled: Arc<HashMap<Id, Option<Arc<CompiledRole>>>>,
    roles: Arc<Vec<HeldRole>>,
    effort: Arc<Effort>,
}

/// The groups or roles of one load, from the cache or the table.
struct Batch<T> {
    found: HashMap<Id, Option<Arc<T>>>,
    /// What came from the table, with its weight in the cache.
    fresh: Vec<(Id, usize)>,
    /// Something read is gone or newer than the version, so the rules may have changed under the load.
    doubtful: bool,
}

impl<T> Batch<T> {
    async fn load<R: Record>(
        db: &Db,
        (cache, version): (&Cached<T>, u64),
        ids: BTreeSet<Id>,
        at: impl Fn(Id) -> At<R>,
        compile: impl Fn(R) -> Result<(T, u64, usize)>,
    ) -> Result<Self> {
        let kept = |id: &Id| Some((*id, cache.get(id, version)?));
        let found: HashMap<_, _> = ids.iter().filter_map(kept).collect();
        let missing: Vec<Id> = ids.into_iter().filter(|id| !found.contains_key(id)).collect();
        // The transaction that raised the version may not have reached these items yet.
        let records = db.read_settled(missing.iter().map(|id| at(*id)).collect()).await?;
        let mut batch = Self { found, fresh: Vec::new(), doubtful: false };
        for (id, record) in missing.into_iter().zip(records) {
            let compiled = record.map(|record| compile(record.copy())).transpose()?;
            batch.doubtful |= compiled.as_ref().is_none_or(|(_, written, _)| *written > version);
            batch.fresh.push((id, compiled.as_ref().map_or(1, |(_, _, weight)| weight + 1)));
            batch.found.insert(id, compiled.map(|(value, ..)| Arc::new(value)));
        }
        Ok(batch)
    }

    fn get(&self, id: &Id) -> Option<Arc<T>> {
        self.found.get(id)?.clone()
    }

    fn keep(&self, cache: &Cached<T>, version: u64) {
        self.fresh.iter().for_each(|(id, weight)| cache.insert(*id, version, self.get(id), *weight));
    }
}

fn compile(role: Role, effort: &Effort) -> Result<(CompiledRole, u64, usize)> {
    let bytes = role.rules.iter().map(String::len).sum::<usize>() + limits::BYTES_PER_REGEX * role.regexes;
    effort.compiling.spend(bytes).then_some(()).ok_or_else(too_much_work)?;
    let parse = |text: String| Rule::parse(&text, condition_types()).map(|rule| (text, rule)).map_err(Error::internal);
    let rules: Vec<_> = role.rules.into_iter().map(parse).collect::<Result<_>>()?;
    // Counted in rules of ordinary length.
    let weight = rules.iter().map(|(text, _)| 1 + text.len() / 100).sum::<usize>() + 50 * role.regexes;
    Ok((CompiledRole { name: role.name.into(), rules }, role.version, weight))
}

impl Rules {
    /// No round trip if this version has been seen; otherwise one for the groups and one for their roles.
    pub(super) async fn load(db: &Db, account: &Account, member: &Membership) -> Result<Self> {
        let (cache, version) = (&db.service.shared.rules, account.rules_version);
        let ids = member.groups.iter().copied().collect();
        let as_read = |group: Group| Ok((group.clone(), group.version, group.roles.len() / 10));
        let groups = Batch::load(db, (&cache.groups, version), ids, |id| Group::at(account.id, id), as_read).await?;
        let held: Vec<Arc<Group>> = member.groups.iter().filter_map(|id| groups.get(id)).collect();
        let (effort, lent) = (db.effort().clone(), held.iter().map(|group| group.roles.len()).sum::<usize>());
        effort.deciding.spend(STEPS_PER_ROLE * lent).then_some(()).ok_or_else(too_much_work)?;
        let ids = held.iter().flat_map(|group| group.roles.iter().copied()).collect();
        let compile = |role| compile(role, &effort);
        let roles = Batch::load(db, (&cache.roles, version), ids, |id| Role::at(account.id, id), compile).await?;
        if groups.doubtful || roles.doubtful {
            let again = db.read_one(account.key()).await?;
            again.filter(|account| account.rules_version == version).ok_or(Error::Contended)?;
        }
        groups.keep(&cache.groups, version);
        roles.keep(&cache.roles, version);
        let hold = |group: Arc<Group>| HeldGroup { active: !member.optional_groups.contains(&group.id), group };
        let groups = held.into_iter().map(hold).collect();
        let mut rules = Self { groups, compiled: roles.found.into(), roles: Arc::default(), effort };
        rules.hold_roles();
        Ok(rules)
    }

    /// Lists each rule once, however many groups lend it, in the order in which the groups would.
    fn hold_roles(&mut self) {
        let (mut allowing, mut denying, mut roles) = (HashSet::new(), HashSet::new(), Vec::new());
        for HeldGroup { group, active } in &self.groups {
            for id in &group.roles {
                let (allows, denies) = (*active && allowing.insert(id), denying.insert(id));
                if (allows || denies)
                    && let Some(Some(role)) = self.compiled.get(id)
                {
                    roles.push(HeldRole { role: role.clone(), group: group.clone(), allows, denies });
                }
            }
        }
        self.roles = roles.into();
    }

    /// Makes the named groups the active ones. Gives the first name that is none of the member's groups.
    pub(super) fn act_as(&mut self, names: &[String]) -> Option<String> {
        let own: Vec<String> = self.groups.iter().map(|held| fold(&held.group.name)).collect();
        let named: Vec<String> = names.iter().map(|name| fold(name)).collect();
        self.groups.iter_mut().zip(&own).for_each(|(held, name)| held.active = named.contains(name));
        self.hold_roles();
        names.iter().zip(&named).find(|(_, folded)| !own.contains(folded)).map(|(name, _)| name.clone())
    }

    pub(super) fn is_empty(&self) -> bool {
        self.groups.is_empty()
    }

    fn active_groups(&self) -> impl Iterator<Item = &Group> {
        self.groups.iter().filter(|held| held.active).map(|held| &*held.group)
    }

    /// The `activeRoles` condition. CloudAPI's roles are our groups, so it names both.
    pub(super) fn active_names(&self) -> Value {
        let roles = self.roles.iter().filter(|held| held.allows).map(|held| held.role.name.clone());
        Value::Array(roles.chain(self.active_groups().map(|group| group.name.to_string())).collect())
    }

    fn rules(&self) -> impl Iterator<Item = ((&HeldRole, &String), &Rule)> {
        self.roles.iter().flat_map(|held| {
            let counts = |rule: &Rule| if rule.effect() == Effect::Allow { held.allows } else { held.denies };
            held.role.rules.iter().filter(move |it| counts(&it.1)).map(move |(text, rule)| ((held, text), rule))
        })
    }

    pub(super) fn may_allow(&self, principal: Name<'_>, action: Name<'_>) -> bool {
        self.active_groups().any(|group| group.unrestricted)
            || aperture::could_allow(self.rules().map(|(_, rule)| rule), principal, action, &self.effort.deciding)
    }

    pub(super) fn decide(&self, request: &Request<'_>) -> Verdict {
        let budget = &self.effort.deciding;
        budget.grant(limits::RULE_STEPS_PER_DECISION);
        // A rule that is passed over has still been looked at.
        let passed_over = |held: &HeldRole| if held.allows && held.denies { 0 } else { held.role.rules.len() };
        if !budget.is_overspent() {
            budget.spend(self.roles.iter().map(|held| 1 + passed_over(held)).sum());
        }
        let cite = |(held, text): (&HeldRole, &String)| Citation {
            group: held.group.name.to_string(),
            role: held.role.name.clone(),
            rule: text.clone(),
        };
        let verdict = match aperture::decide_within(self.rules(), request, budget) {
            Ok(Decision::Allowed(rule)) => return Verdict::AllowedByRule(cite(rule)),
            Ok(Decision::Denied(rule)) => Verdict::DeniedByRule(cite(rule)),
            Ok(Decision::Failed { rule, effect, error }) => {
                Verdict::RuleFailed { rule: cite(rule), denies: effect == Effect::Deny, error: error.to_string() }
            }
            Ok(Decision::NoMatch) => Verdict::NoRule,
            // A veto, since a `can not` may be among the rules that were not reached.
            Err(rule) => Verdict::RuleFailed { rule: cite(rule), denies: true, error: too_much_work().to_string() },
        };
        match self.active_groups().find(|group| group.unrestricted) {
            Some(group) if !verdict.is_veto() => Verdict::Unrestricted { group: group.name.to_string() },
            _ => verdict,
        }
    }
}
