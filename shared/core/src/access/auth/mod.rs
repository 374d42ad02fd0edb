//! Who is asking. A request starts as a [`Visitor`] and, with a good credential, becomes a [`Caller`].

mod authenticate;
mod commit;
pub(crate) mod key_use;
pub(crate) mod ssh;
pub(crate) mod throttle;

use std::net::IpAddr;
use std::sync::Arc;

use model::{Account, Actor, Api, Limits, Owner, Token, User};
use table::{Key, Stored};

pub use authenticate::{Aim, Credential, Signature};
pub(crate) use authenticate::{home_of, may_sign_in};
pub(crate) use commit::{Audit, sent};

use crate::access::Db;
use crate::access::permissions::Chain;
use crate::{Email, Error, Id, Meter, Result, Service, Settings};

/// What is known of a request apart from its credential.
#[derive(Debug, Clone)]
pub struct Origin {
    pub api: Api,
    pub request_id: String,
    pub source_ip: Option<IpAddr>,
    pub method: String,
    pub user_agent: String,
    /// The groups to act with, in place of the caller's default ones.
    pub as_groups: Option<Vec<String>>,
    /// A change applies only to a version with one of these entity tags.
    pub if_match: Option<Vec<String>>,
}

impl Origin {
    /// The `tenantry` command, acting on its own.
    pub fn command() -> Self {
        Self {
            api: Api::Command,
            request_id: Id::generate().to_string(),
            source_ip: None,
            method: String::new(),
            user_agent: String::new(),
            as_groups: None,
            if_match: None,
        }
    }
}

/// One attempt at a request, by someone who has shown no credential.
pub struct Visitor {
    pub(crate) db: Db,
    pub(crate) origin: Origin,
}

impl Service {
    pub fn visit(&self, origin: Origin, meter: &Arc<Meter>) -> Visitor {
        Visitor { db: Db::new(self, meter), origin }
    }
}

impl Visitor {
    /// The same request, with nothing read yet.
    pub fn again(&self) -> Self {
        Self { db: self.db.fresh(), origin: self.origin.clone() }
    }

    pub fn settings(&self) -> &Settings {
        self.db.settings()
    }

    pub fn service(&self) -> &Service {
        &self.db.service
    }
}

/// One attempt at a request, by someone whose credential was good a moment ago.
pub struct Caller {
    visitor: Visitor,
    pub(crate) who: Who,
    pub(crate) home: Chain,
    /// Absent for a signed request.
    pub(crate) token: Option<Stored<Token>>,
    found: authenticate::Found,
    /// Names the credential in the instance's memory of what it leads to.
    credential: Key,
}

#[derive(Clone)]
pub(crate) enum Who {
    User {
        user: Stored<User>,
        proven: bool,
        limits: Option<Arc<Limits>>,
    },
    /// An account's own key: a manager of that account.
    Key {
        account: Id,
        key: Id,
        limits: Option<Arc<Limits>>,
    },
}

impl Who {
    /// A user as they would stand with a proven credential that has no limits.
    pub(crate) fn proven(user: Stored<User>) -> Self {
        Self::User { user, proven: true, limits: None }
    }

    pub(crate) fn limits(&self) -> Option<&Limits> {
        let (Self::User { limits, .. } | Self::Key { limits, .. }) = self;
        limits.as_deref()
    }

    /// The depth in a lineage from which the credential counts, if it counts there at all.
    pub(crate) fn top(&self, lineage: &[Id]) -> Option<usize> {
        let within = self.limits().and_then(|limits| limits.within);
        within.map_or(Some(0), |within| lineage.iter().position(|id| *id == within))
    }
}

impl std::ops::Deref for Caller {
    type Target = Visitor;

    fn deref(&self) -> &Visitor {
        &self.visitor
    }
}

impl Caller {
    /// The user's home account, or the account whose key this is. Where that is the master and the request names an
    /// account, this may be from an earlier request.
    pub fn home(&self) -> &Account {
        &self.home.account
    }

    pub fn user_id(&self) -> Option<Id> {
        self.user().map(|user| user.id)
    }

    pub fn actor(&self) -> Actor {
        match &self.who {
            Who::User { user, .. } => user.actor(),
            Who::Key { key, .. } => Actor::AccountKey { id: *key },
        }
    }

    /// Whether a text is the calling user's id or address.
    pub fn is_named(&self, text: &str) -> bool {
        let is_address_of = |user: &User| Email::parse(text).is_ok_and(|email| email.same_as(&user.email));
        self.user().is_some_and(|user| Id::parse(text) == Some(user.id) || is_address_of(user))
    }

    /// Whether the credential reaches beyond the home subtree.
    pub fn is_proven(&self) -> bool {
        matches!(self.who, Who::User { proven: true, .. })
    }

    pub(crate) fn user(&self) -> Option<&Stored<User>> {
        match &self.who {
            Who::User { user, .. } => Some(user),
            Who::Key { .. } => None,
        }
    }

    pub(crate) fn require_user(&self) -> Result<&Stored<User>> {
        self.user().ok_or_else(|| Error::forbidden("this is for users, and the credential is an account's key"))
    }

    /// For what would let a limited credential outgrow its limits.
    pub(crate) fn require_unlimited(&self, to: &str) -> Result<()> {
        let refusal = || Error::Forbidden { code: "denied_by_key", message: format!("a scoped key may never {to}") };
        self.who.limits().is_none().then_some(()).ok_or_else(refusal)
    }

    pub(crate) fn owner(&self) -> Owner {
        match &self.who {
            Who::User { user, .. } => Owner::User(user.id),
            Who::Key { account, .. } => Owner::Account(*account),
        }
    }

    /// Refuses a change to a version other than the one that the request names.
    pub(crate) fn expect_version(&self, etag: &str) -> Result<()> {
        match &self.origin.if_match {
            Some(tags) if tags.iter().all(|tag| tag != etag) => Err(Error::Stale),
            _ => Ok(()),
        }
    }
}
