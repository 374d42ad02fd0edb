//! A member's rules: loaded, compiled and kept under the account's rules version.

use std::collections::{BTreeSet, HashMap};
use std::sync::{Arc, LazyLock};

use aperture::{Conditions, Decision, Effect, Name, ParseError, Request, Rule, Type, Types, Value};
use jiff::Timestamp;

use super::{Citation, Verdict};
use crate::memory::Memory;
use crate::model::{Account, Group, Membership, Role};
use crate::table::{At, Db, Record};
use crate::values::fold;
use crate::{Error, Id, Result};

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

pub(crate) fn parse_rule(text: &str) -> Result<Rule, ParseError> {
    Rule::parse(text, condition_types())
}

struct CompiledRole {
    name: String,
    rules: Vec<(String, Rule)>,
}

/// By id, with the one rules version that it is good for, so that an edit replaces an entry and adds none. `None` is a
/// group or role that was deleted by that version.
type Cached<T> = Memory<Id, (u64, Option<Arc<T>>)>;

pub(crate) struct RuleCache {
    groups: Cached<Group>,
    roles: Cached<CompiledRole>,
}

impl Default for RuleCache {
    fn default() -> Self {
        Self { groups: Memory::new(4_000), roles: Memory::new(10_000) }
    }
}

#[derive(Clone)]
struct HeldGroup {
    group: Arc<Group>,
    roles: Vec<Arc<CompiledRole>>,
    /// An inactive group lends only its `can not` rules.
    active: bool,
}

#[derive(Clone, Default)]
pub(super) struct Rules(Vec<HeldGroup>);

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
        let kept = |id: &Id| cache.get(id).filter(|(good_for, _)| *good_for == version).map(|(_, it)| (*id, it));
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
        self.fresh.iter().for_each(|(id, weight)| cache.insert(*id, (version, self.get(id)), *weight));
    }
}

fn compile(role: Role) -> Result<(CompiledRole, u64, usize)> {
    let parse = |text: String| parse_rule(&text).map(|rule| (text, rule)).map_err(Error::internal);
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
        let ids = held.iter().flat_map(|group| group.roles.iter().copied()).collect();
        let roles = Batch::load(db, (&cache.roles, version), ids, |id| Role::at(account.id, id), compile).await?;
        if groups.doubtful || roles.doubtful {
            let again = db.read_one(account.key()).await?;
            again.filter(|account| account.rules_version == version).ok_or(Error::Contended)?;
        }
        groups.keep(&cache.groups, version);
        roles.keep(&cache.roles, version);
        let hold = |group: Arc<Group>| HeldGroup {
            roles: group.roles.iter().filter_map(|id| roles.get(id)).collect(),
            active: !member.optional_groups.contains(&group.id),
            group,
        };
        Ok(Self(held.into_iter().map(hold).collect()))
    }

    /// Makes the named groups the active ones. Gives the first name that is none of the member's groups.
    pub(super) fn act_as(&mut self, names: &[String]) -> Option<String> {
        let held: Vec<String> = self.0.iter().map(|held| fold(&held.group.name)).collect();
        let folded: Vec<String> = names.iter().map(|name| fold(name)).collect();
        self.0.iter_mut().zip(&held).for_each(|(group, name)| group.active = folded.contains(name));
        names.iter().zip(&folded).find(|(_, name)| !held.contains(name)).map(|(name, _)| name.clone())
    }

    pub(super) fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    /// The `activeRoles` condition. CloudAPI's roles are our groups, so it names both.
    pub(super) fn active_names(&self) -> Value {
        let names = self
            .0
            .iter()
            .filter(|held| held.active)
            .flat_map(|held| held.roles.iter().map(|role| role.name.clone()).chain([held.group.name.to_string()]));
        Value::Array(names.collect())
    }

    pub(super) fn may_allow(&self, principal: Name<'_>, action: Name<'_>) -> bool {
        self.0.iter().filter(|held| held.active).any(|held| {
            let mut rules = held.roles.iter().flat_map(|role| &role.rules);
            held.group.unrestricted
                || rules.any(|(_, rule)| rule.effect() == Effect::Allow && rule.could_apply(principal, action))
        })
    }

    pub(super) fn decide(&self, request: &Request<'_>) -> Verdict {
        let rules = self.0.iter().flat_map(|held| {
            held.roles.iter().flat_map(move |role| {
                let counted = role.rules.iter().filter(move |(_, rule)| held.active || rule.effect() == Effect::Deny);
                counted.map(move |(text, rule)| ((held, role, text), rule))
            })
        });
        let cite = |(held, role, text): (&HeldGroup, &Arc<CompiledRole>, &String)| Citation {
            group: held.group.name.to_string(),
            role: role.name.clone(),
            rule: text.clone(),
        };
        let verdict = match aperture::decide(rules, request) {
            Decision::Allowed(rule) => return Verdict::AllowedByRule(cite(rule)),
            Decision::Denied(rule) => Verdict::DeniedByRule(cite(rule)),
            Decision::Failed { rule, effect, error } => {
                Verdict::RuleFailed { rule: cite(rule), denies: effect == Effect::Deny, error: error.to_string() }
            }
            Decision::NoMatch => Verdict::NoRule,
        };
        match self.0.iter().find(|held| held.active && held.group.unrestricted) {
            Some(held) if !verdict.is_veto() => Verdict::Unrestricted { group: held.group.name.to_string() },
            _ => verdict,
        }
    }
}
