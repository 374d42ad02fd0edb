//! Whose keys a request is about, and whether the caller may touch them.

use model::values::{fold, trim};
use model::{KeyMaterial, KeyRecord, KeyUse, Owner, Stamp, User, limits};
use table::{Key, Stored, Tx};

use super::Kind;
use crate::access::auth::{Audit, ssh};
use crate::access::permissions::{Action, Scope};
use crate::people::users::identity::Identity;
use crate::{Caller, Error, Id, Page, PageRequest, Ref, Result};

/// The keys of an account, or of one of its users.
#[derive(Debug, Clone)]
pub struct Holder {
    pub account: Ref,
    pub user: Option<Ref>,
}

impl Holder {
    /// The calling user's own keys.
    pub fn own(caller: &Caller) -> Result<Self> {
        caller.require_user().map(|user| Self { account: user.home.into(), user: Some(user.id.into()) })
    }
}

#[derive(Clone, Copy)]
pub(super) enum Verb {
    List,
    Get,
    Create,
    Delete,
}

pub(super) struct Ring<'a> {
    /// The account, or the user's home.
    pub(super) scope: Scope<'a>,
    pub(super) user: Option<Stored<User>>,
    action: Action,
    resource: String,
}

impl<'a> Ring<'a> {
    pub(super) async fn open(caller: &'a Caller, holder: &Holder, verb: Verb) -> Result<Self> {
        let (of_account, of_user) = match verb {
            Verb::List => (Action::ListKeys, Action::ListUserKeys),
            Verb::Get => (Action::GetKey, Action::GetUserKey),
            Verb::Create => (Action::CreateKey, Action::CreateUserKey),
            Verb::Delete => (Action::DeleteKey, Action::DeleteUserKey),
        };
        let scope = caller.enter(&holder.account).await?;
        let Some(user) = &holder.user else {
            scope.require(of_account, "/keys")?;
            return Ok(Self { scope, user: None, action: of_account, resource: "/keys".into() });
        };
        let identity = Identity::of(&scope, &scope.member(user, of_user).await?).await?;
        let resource = identity.member.place.resource();
        identity.home.require(of_user, &resource)?;
        if matches!(verb, Verb::Create | Verb::Delete) {
            identity.spare_managers().await?;
        }
        Ok(Self { scope: identity.home, user: Some(identity.member.user), action: of_user, resource })
    }

    pub(super) fn owner(&self) -> Owner {
        self.user.as_ref().map_or(Owner::Account(self.scope.id()), |user| Owner::User(user.id))
    }

    pub(super) fn is_callers(&self) -> bool {
        self.user.is_some() && self.owner() == self.scope.caller.owner()
    }

    /// A key is proven only if its user made it with a proven credential.
    pub(super) fn stamp(&self) -> Stamp {
        let proven = self.is_callers() && self.scope.caller.is_proven();
        self.user.as_ref().map(|user| user.stamp(proven)).unwrap_or_default()
    }

    pub(super) fn may_get(&self) -> bool {
        self.scope.permits(if self.user.is_some() { Action::GetUserKey } else { Action::GetKey }, &self.resource)
    }

    pub(super) fn counts(&self, key: &KeyRecord, kind: Option<Kind>) -> bool {
        kind.is_none_or(|kind| kind == Kind::of(key)) && self.user.as_ref().is_none_or(|user| user.honours(key.stamp))
    }

    /// A page of the keys. The days of their use are read meanwhile.
    pub(super) async fn page(&self, page: &PageRequest) -> Result<Page<Stored<KeyRecord>>> {
        let (db, range) = (self.scope.db, KeyRecord::of(self.owner()));
        let uses = |page: &Page<Stored<KeyRecord>>| page.items.iter().map(|key| KeyUse::at(key.id).into()).collect();
        db.with_leads(Key::new(range.listing(), "uses"), db.page(&range, page), uses).await
    }

    /// Finds a key by id, by name, or by MD5 or SHA256 fingerprint.
    pub(super) async fn find(&self, named: &str, kind: Option<Kind>) -> Result<Stored<KeyRecord>> {
        let (named, folded, id) = (trim(named), fold(named), Id::parse(named));
        let mut keys = match self.action {
            Action::GetKey | Action::GetUserKey => self.page(&PageRequest::ALL).await?.items,
            _ => self.scope.db.all(&KeyRecord::of(self.owner())).await?,
        };
        keys.retain(|key| {
            let by_print = matches!(&key.material, KeyMaterial::Ssh { md5, sha256, .. }
                if md5.eq_ignore_ascii_case(ssh::without_md5_label(named)) || sha256 == named.trim_end_matches('='));
            self.counts(key, kind) && (by_print || Some(key.id) == id || fold(&key.name) == folded)
        });
        if keys.len() > 1 {
            return Err(Error::conflict("ambiguous_name", "several keys have this name; use the id"));
        }
        keys.pop().ok_or(Error::NotFound("key"))
    }

    /// Counts a new key against the limit.
    pub(super) async fn make_room(&self, tx: &mut Tx) -> Result<()> {
        let held = match &self.user {
            Some(user) => user.keys,
            None => self.scope.db.count(&KeyRecord::of(self.owner())).await?,
        };
        check_room(held)?;
        match &self.user {
            Some(user) => {
                let planted = user.planted || self.scope.plants_on(user);
                tx.replace(user, User { keys: held + 1, planted, ..user.copy() });
            }
            None => self.scope.chain.anchor(tx),
        }
        Ok(())
    }

    pub(super) fn audit(&self, key: Id) -> Audit {
        self.scope.audit(self.action, &self.resource, key)
    }
}

pub(super) fn check_room(held: usize) -> Result<()> {
    let message = format!("an account or user holds at most {} keys; delete one first", limits::KEYS_PER_OWNER);
    if held < limits::KEYS_PER_OWNER { Ok(()) } else { Err(Error::conflict("too_many_keys", message)) }
}
