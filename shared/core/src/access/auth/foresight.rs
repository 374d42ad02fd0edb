//! Guessing what a request will read, so that it travels in the fewest calls.
//!
//! Nothing here decides anything. It only chooses keys, and a wrong guess costs a read.

use model::secrets::Hints;
use model::values::fold;
use model::{Account, Group, Locator, MasterCopy, Membership, Role, User, id_in};
use table::{Key, Record};

use super::{Visitor, known_master};
use crate::access::Db;
use crate::access::permissions::{masters_rules_key, preload_groups, want_memberships};
use crate::{Id, PageRequest, Ref, Result};

/// What the request's path names, to be read along with the credential. It affects speed and nothing else.
#[derive(Default)]
pub struct Aim {
    /// Absent for the caller's home.
    pub account: Option<Ref>,
    pub user: Option<Ref>,
    pub group: Option<Ref>,
    pub role: Option<Ref>,
    /// A team, project or dataset.
    pub asset: Option<Id>,
}

/// What the request is for, where that tells more than its [`Aim`].
#[derive(Default)]
#[doc(hidden)]
pub enum Purpose {
    #[default]
    Other,
    /// A question about the aim's user, or else the caller. It leaves a key's use to `Caller::note_use`.
    Check,
    /// A page of the list that `name` stands for.
    Page { name: String, page: PageRequest },
}

impl Visitor {
    #[doc(hidden)]
    pub fn with_purpose(self, purpose: Purpose) -> Self {
        Self { purpose, ..self }
    }

    pub(super) fn is_checking(&self) -> bool {
        matches!(self.purpose, Purpose::Check)
    }

    /// Wants all that the first read should bring. `credential` names it in the instance's memory.
    pub(super) fn foresee(&self, credential: &Key, hints: Hints, aim: &Aim) {
        let db = &self.db;
        let is_known = db.recall(credential);
        db.recall(&aim.account.as_ref().map_or_else(|| master_key(credential), |it| visit_key(credential, it)));
        let home = || remembered(db, &master_key(credential)).or_else(|| remembered(db, credential)).or(hints.home);
        let account = aim.account.as_ref().map_or_else(home, |named| match named {
            Ref::Id(id) => Some(*id),
            Ref::Name(login) => remembered(db, &Account::login_at(login).0),
        });
        aim.want(db, account);
        if !is_known {
            hints.user.iter().for_each(|user| db.want(User::at(*user)));
            hints.user.zip(hints.home.or(account)).iter().for_each(|(user, at)| db.want(Membership::at(*user, *at)));
            hints.home.iter().for_each(|home| want_home(db, *home, aim));
        }
        if let Purpose::Page { name, page } = &self.purpose {
            db.foresee_page(Key::new(&credential.pk, name), page);
        }
    }

    /// After the first read, in an account whose groups are new to the instance: reads those of whoever will be judged,
    /// and in the same call the ancestors and whatever else is wanted. Only their roles are then left to read.
    pub(super) async fn foresee_rules(&self, own: Option<Id>, home: Id, aim: &Aim) -> Result<()> {
        let db = &self.db;
        let id_of = |named: &Ref| match named {
            Ref::Id(id) => Some(*id),
            Ref::Name(login) => db.peek(&Account::login_at(login)).map(|claim| claim.id),
        };
        let account = aim.account.as_ref().map_or(Some(home), id_of).and_then(|id| db.peek(&Account::at(id)));
        let Some(account) = account else { return Ok(()) };
        let subject = if let (Some(Ref::Id(id)), true) = (&aim.user, self.is_checking()) { Some(*id) } else { None };
        let mut groups = Vec::new();
        for user in own.into_iter().chain(subject).filter_map(|user| db.peek(&User::at(user))) {
            want_memberships(db, &user, &account);
            let Some(place) = db.peek(&Membership::at(user.id, account.id)) else { continue };
            if !place.permissions.manager {
                groups.extend(&place.groups);
                if place.roles.iter().any(|role| account.ancestors.first() == Some(&role.account)) {
                    db.want(MasterCopy::ours());
                }
            }
        }
        preload_groups(db, &account, groups).await
    }
}

impl Aim {
    /// `account` is the id of the one that the request is in, if that is known.
    fn want(&self, db: &Db, account: Option<Id>) {
        self.account.iter().for_each(|account| db.want(account.want(Account::at, Account::login_at)));
        self.asset.iter().for_each(|asset| db.want(Locator::at(*asset)));
        if let Some(Ref::Id(user)) = self.user {
            db.want(User::at(user));
        }
        let address = self.user.as_ref().and_then(Ref::address).map(|email| User::email_at(&email));
        address.iter().for_each(|claim| db.want(claim.clone()));
        let Some(account) = account else { return };
        db.recall(&masters_rules_key(account));
        if let Some(user) = &self.user {
            db.want(user.want(|id| Membership::at(id, account), |login| Membership::login_at(account, login)));
        }
        let addressee = address.and_then(|claim| remembered(db, &claim.0));
        addressee.into_iter().for_each(|user| db.want(Membership::at(user, account)));
        if let Some(group) = &self.group {
            db.want(group.want(|id| Group::at(account, id), |name| Group::name_at(account, name)));
        }
        if let Some(role) = &self.role {
            db.want(role.want(|id| Role::at(account, id), |name| Role::name_at(account, name)));
        }
    }
}

/// The id of the last item that a key led to.
fn remembered(db: &Db, key: &Key) -> Option<Id> {
    id_in(&db.last_lead(key)?.pk)
}

pub(super) fn want_home(db: &Db, home: Id, aim: &Aim) {
    if aim.account.is_none() || known_master(db, home).is_none() {
        db.want(Account::at(home));
    }
}

/// Has the next request with this credential ask at once for its home and what was `read`.
pub(super) fn remember_credential(db: &Db, credential: &Key, home: &Account, mut read: Vec<table::Want>) {
    // Last, where `remembered` looks for it.
    match home.is_master() {
        true => db.remember(master_key(credential), vec![home.key().into()]),
        false => read.push(home.key().into()),
    }
    db.remember(credential.clone(), read);
}

/// A master's credential leads to the master only in a request that names no account.
fn master_key(credential: &Key) -> Key {
    Key::new(&credential.pk, "master")
}

pub(super) fn visit_key(credential: &Key, account: &Ref) -> Key {
    Key::new(&credential.pk, format!("visit {}", fold(&account.to_string())))
}
