//! Who is asking. A request starts as a [`Visitor`] and, with a good credential, becomes a [`Caller`].

mod authenticate;
mod commit;
pub(crate) mod ssh;
pub(crate) mod throttle;

use std::net::IpAddr;
use std::sync::Arc;

use model::{Account, Actor, Api, Owner, Token, User};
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
    },
    /// An account's own key: a manager of that account.
    Key {
        account: Id,
        key: Id,
    },
}

impl std::ops::Deref for Caller {
    type Target = Visitor;

    fn deref(&self) -> &Visitor {
        &self.visitor
    }
}

impl Caller {
    /// The user's home account, or the account whose key this is.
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
