//! Finding what an account holds, for any layer. Whether the caller may see it is a separate question.

use std::collections::{HashMap, VecDeque};

use model::values::fold;
use model::{Details, Group, MasterCopy, Role, RoleRef};
use table::Stored;

use super::{Chain, Lent, Scope, Source};
use crate::access::Db;
use crate::{Error, Id, Ref, Result};

/// A role as its holder shows it.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct RoleName {
    pub id: Id,
    pub name: String,
    /// Absent in the role's own account.
    pub source: Option<Source>,
}

impl RoleName {
    pub(crate) fn resource(&self) -> String {
        format!("/roles/{}", self.name)
    }
}

/// Those of some roles that count in a chain's account.
pub(crate) async fn name_roles(db: &Db, chain: &Chain, held: &[RoleRef]) -> Result<Vec<RoleName>> {
    let held: Vec<RoleRef> = held.iter().copied().filter(|it| chain.ids.contains(&it.account)).collect();
    if chain.depth() > 0 && held.iter().any(|it| it.account == chain.ids[0]) {
        db.want(MasterCopy::ours());
    }
    let mut names = Vec::new();
    for role in db.get_each(held.into_iter().map(RoleRef::at).collect()).await?.into_iter().flatten() {
        if role.account == chain.id() || role.shared {
            let source = chain.source_of(db, &role).await?;
            names.push(RoleName { id: role.id, name: role.name.to_string(), source });
        }
    }
    Ok(names)
}

impl Chain {
    /// The account above from which a shared role comes.
    pub(crate) async fn source_of(&self, db: &Db, role: &Role) -> Result<Option<Source>> {
        if role.account == self.id() {
            return Ok(None);
        }
        // The role was shared a moment after its account was read.
        Ok(Some(Source::of(&self.lender(db, role.account).await?.ok_or(Error::Contended)?)))
    }

    /// The ancestors that may have shared roles, nearest first.
    pub(crate) fn lending(&self) -> Vec<Id> {
        let between = self.between.iter().rev().filter(|account| account.lends).map(|account| account.id);
        between.chain(self.ids.first().copied().filter(|_| self.depth() > 0)).collect()
    }
}

impl Scope<'_> {
    /// An account that was there a moment ago and has no details has just been deleted.
    pub(crate) async fn details(&self) -> Result<Stored<Details>> {
        self.db.get(Details::at(self.id())).await?.ok_or(Error::Contended)
    }

    pub(crate) fn want_group(&self, named: &Ref) {
        self.db.want(named.want(|id| Group::at(self.id(), id), |name| Group::name_at(self.id(), name)));
    }

    pub(crate) async fn find_group(&self, named: &Ref) -> Result<Option<Stored<Group>>> {
        named.find(self.db, |id| Group::at(self.id(), id), |name| Group::name_at(self.id(), name)).await
    }

    pub(crate) fn want_role(&self, named: &Ref) {
        self.db.want(named.want(|id| Role::at(self.id(), id), |name| Role::name_at(self.id(), name)));
    }

    pub(crate) async fn find_role(&self, named: &Ref) -> Result<Option<Stored<Role>>> {
        named.find(self.db, |id| Role::at(self.id(), id), |name| Role::name_at(self.id(), name)).await
    }

    fn want_shared(&self, named: &Ref) {
        for account in self.chain.lending() {
            self.db.want(named.want(|id| Role::at(account, id), |name| Role::shared_at(account, name)));
        }
    }

    /// The shared roles of the accounts above that have the name or id, nearest first.
    pub(crate) async fn find_shared(&self, named: &Ref) -> Result<Vec<Stored<Role>>> {
        self.want_shared(named);
        let mut found = Vec::new();
        for account in self.chain.lending() {
            let role = named.find(self.db, |id| Role::at(account, id), |name| Role::shared_at(account, name)).await?;
            found.extend(role.filter(|role| role.shared));
        }
        Ok(found)
    }

    /// Puts the id of a held role in place of its name. Otherwise a list that is sent back as it was read would
    /// exchange the role for a nearer one of that name.
    pub(crate) async fn keeping(&self, held: &[RoleRef], named: &[Ref]) -> Result<Vec<Ref>> {
        let mut by_name = HashMap::<String, VecDeque<Id>>::new();
        for role in name_roles(self.db, &self.chain, held).await? {
            by_name.entry(fold(&role.name)).or_default().push_back(role.id);
        }
        // Held roles of one name take turns, and the last answers for any further mention.
        let mut next_held = |named: &Ref| {
            let Ref::Name(name) = named else { return None };
            let ids = by_name.get_mut(&fold(name))?;
            if ids.len() > 1 { ids.pop_front() } else { ids.front().copied() }
        };
        Ok(named.iter().map(|named| next_held(named).map_or_else(|| named.clone(), Ref::from)).collect())
    }

    /// Whether the caller may read the rules of a role that someone else holds here. One that an account above has not
    /// shared may speak of its other tenants.
    pub(crate) fn may_read(&self, Lent { role, source, .. }: &Lent) -> bool {
        let depth = source.as_ref().filter(|_| !role.shared).and_then(|source| self.chain.depth_of(source.id));
        depth.is_none_or(|depth| self.standing.manages_from.is_some_and(|from| from <= depth))
    }

    /// For each name or id, the account's own role or else the nearest shared one.
    pub(crate) async fn find_nearest_roles(&self, named: &[Ref]) -> Result<Vec<Option<Stored<Role>>>> {
        named.iter().for_each(|role| self.want_role(role));
        let mut found = Vec::new();
        for role in named {
            found.push(self.find_role(role).await?);
        }
        named.iter().zip(&found).filter(|(_, own)| own.is_none()).for_each(|(role, _)| self.want_shared(role));
        for (role, found) in named.iter().zip(&mut found).filter(|(_, own)| own.is_none()) {
            *found = self.find_shared(role).await?.into_iter().next();
        }
        Ok(found)
    }
}
