//! Groups and compiled roles, kept under the rules version of the account that they belong to.

use std::collections::{BTreeMap, BTreeSet, HashMap};
use std::sync::{Arc, Mutex, Weak};

use aperture::{Rule, Zone};
use model::{Account, Group, Lender, Limits, MasterCopy, Role, RoleRef, limits};
use table::{At, Memory, Record, lock};

use super::{Chain, condition_types};
use crate::access::Db;
use crate::access::effort::too_much_work;
use crate::{Effort, Error, Id, Result};

pub(crate) struct CompiledRole {
    pub(crate) id: Id,
    pub(crate) name: String,
    pub(crate) shared: bool,
    /// Only then is it worth supplying them.
    pub(super) reads_attributes: bool,
    pub(crate) rules: Vec<(String, Rule)>,
}

impl CompiledRole {
    fn new(id: Id, texts: Vec<String>, zone: Option<Zone>) -> Result<Self> {
        let parse = |text: String| {
            let rule = Rule::parse(&text, condition_types()).map_err(Error::internal)?;
            Ok((text, if let Some(zone) = &zone { rule.in_zone(zone) } else { rule }))
        };
        let rules: Vec<_> = texts.into_iter().map(parse).collect::<Result<_>>()?;
        let reads_attributes = rules.iter().any(|(_, rule)| rule.reads("user.") || rule.reads("account."));
        Ok(Self { id, name: String::new(), shared: false, reads_attributes, rules })
    }

    fn of(role: Role, effort: &Effort) -> Result<Self> {
        let bytes = role.rules.iter().map(String::len).sum::<usize>() + limits::BYTES_PER_REGEX * role.regexes;
        effort.compiling.spend(bytes).then_some(()).ok_or_else(too_much_work)?;
        let zone = |name: &str| Zone::parse(name).ok_or_else(|| Error::internal(format!("no time zone {name}")));
        let compiled = Self::new(role.id, role.rules, role.time_zone.as_deref().map(zone).transpose()?)?;
        Ok(Self { name: role.name.into(), shared: role.shared, ..compiled })
    }

    /// Counted in rules of ordinary length.
    fn weight(&self) -> usize {
        self.rules.iter().map(|(text, rule)| 1 + text.len() / 100 + 50 * rule.regexes()).sum()
    }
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

impl RuleCache {
    pub(super) fn policy(&self, limits: &Limits) -> Result<Option<Arc<CompiledRole>>> {
        let Some(rules) = &limits.policy else { return Ok(None) };
        if let Some(kept) = self.roles.get(&limits.id, 0).flatten() {
            return Ok(Some(kept));
        }
        let policy = Arc::new(CompiledRole::new(limits.id, rules.clone(), None)?);
        self.roles.insert(limits.id, 0, Some(policy.clone()), policy.weight() + 1);
        Ok(Some(policy))
    }
}

fn weight_of(group: &Group) -> usize {
    group.roles.len() / 10
}

/// Loads an account's groups before its ancestors are known, so that the two share a call. Whatever is in doubt is left
/// to the [`Loader`].
pub(crate) async fn preload_groups(db: &Db, account: &Account, mut groups: Vec<Id>) -> Result<()> {
    let (cache, version) = (&db.service.shared.rules.groups, account.rules_version);
    groups.retain(|id| cache.get(id, version).is_none());
    if groups.is_empty() {
        return Ok(());
    }
    // They may hold the master's roles.
    if !account.is_master() {
        db.want(MasterCopy::ours());
    }
    let keys = groups.into_iter().map(|id| Group::at(account.id, id)).collect();
    for group in db.try_settled_with_wanted(keys).await?.iter().filter(|group| group.version <= version) {
        cache.insert(group.id, version, Some(Arc::new(group.copy())), weight_of(group) + 1);
    }
    Ok(())
}

pub(super) type Found<T> = HashMap<Id, Arc<T>>;

/// Held to the end of a request, so that one which enters an account again, as a long list does, compiles nothing twice.
pub(crate) type RolesInUse = Arc<Mutex<Found<CompiledRole>>>;

/// Loads the groups and roles of a chain's accounts. What this instance has seen at its account's version costs no
/// round trip, and the rest costs one for the groups and one for the roles.
pub(super) struct Loader<'a> {
    db: &'a Db,
    chain: &'a Chain,
    lenders: BTreeMap<Id, Option<Arc<Lender>>>,
}

impl<'a> Loader<'a> {
    pub(super) fn new(db: &'a Db, chain: &'a Chain) -> Self {
        Self { db, chain, lenders: BTreeMap::new() }
    }

    pub(super) async fn meet(&mut self, account: Id) -> Result<Option<Arc<Lender>>> {
        if !self.lenders.contains_key(&account) {
            self.lenders.insert(account, self.chain.lender(self.db, account).await?.map(Arc::new));
        }
        Ok(self.lender(account))
    }

    /// Of an account that has been met.
    pub(super) fn lender(&self, account: Id) -> Option<Arc<Lender>> {
        self.lenders.get(&account)?.clone()
    }

    /// Each is an account and a group.
    pub(super) async fn groups(&mut self, wanted: BTreeSet<(Id, Id)>) -> Result<Found<Group>> {
        let as_read = |group: Group| Ok((group.version, weight_of(&group), group));
        self.load(&self.db.service.shared.rules.groups, wanted, Group::at, as_read).await
    }

    pub(super) async fn roles(&mut self, wanted: BTreeSet<RoleRef>) -> Result<Found<CompiledRole>> {
        let db = self.db;
        let compile = |role: Role| {
            let (version, compiled) = (role.version, CompiledRole::of(role, db.effort())?);
            Ok((version, compiled.weight(), compiled))
        };
        let wanted = wanted.into_iter().map(|it| (it.account, it.role)).collect();
        let found = self.load(&db.service.shared.rules.roles, wanted, Role::at, compile).await?;
        lock(&db.roles_in_use).extend(found.iter().map(|(id, role)| (*id, role.clone())));
        Ok(found)
    }

    /// `compile` gives the version at which a record was written, its weight in the cache, and what to keep.
    async fn load<R: Record, T>(
        &mut self,
        cache: &Cached<T>,
        wanted: BTreeSet<(Id, Id)>,
        at: fn(Id, Id) -> At<R>,
        compile: impl Fn(R) -> Result<(u64, usize, T)>,
    ) -> Result<Found<T>> {
        let (mut found, mut missing) = (Found::new(), Vec::new());
        for (account, id) in wanted {
            let Some(lender) = self.meet(account).await? else { continue };
            match cache.get(&id, lender.rules_version) {
                Some(kept) => found.extend(kept.map(|kept| (id, kept))),
                None => missing.push((account, id, lender.rules_version)),
            }
        }
        // The transaction that raised a version may not have reached these items yet.
        let records = self.db.read_settled(missing.iter().map(|(account, id, _)| at(*account, *id)).collect()).await?;
        let (mut fresh, mut doubtful) = (Vec::new(), BTreeSet::new());
        for ((account, id, version), record) in missing.into_iter().zip(records) {
            let compiled = record.map(|record| compile(record.copy())).transpose()?;
            if compiled.as_ref().is_none_or(|(written, ..)| *written > version) {
                doubtful.insert((account, version));
            }
            let (weight, value) = compiled.map_or((0, None), |(_, weight, value)| (weight, Some(Arc::new(value))));
            fresh.push((id, version, value, weight + 1));
        }
        for (account, version) in doubtful {
            self.confirm(account, version).await?;
        }
        for (id, version, value, weight) in fresh {
            found.extend(value.clone().map(|value| (id, value)));
            cache.insert(id, version, value, weight);
        }
        Ok(found)
    }

    /// Something that was read is gone or newer than its account's version, so the rules may have changed under the load.
    async fn confirm(&self, account: Id, version: u64) -> Result<()> {
        let again = match self.chain.depth_of(account) == Some(0) && self.chain.depth() > 0 {
            true => self.db.read_one(MasterCopy::ours()).await?.map(|copy| copy.lender.rules_version),
            false => self.db.read_one(Account::at(account)).await?.map(|account| account.rules_version),
        };
        (again == Some(version)).then_some(()).ok_or(Error::Contended)
    }
}
