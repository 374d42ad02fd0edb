//! Who is asking. A request starts as a [`Visitor`] and, with a good credential, becomes a [`Caller`].

pub(crate) mod access_token;
mod authenticate;
mod commit;
mod foresight;
pub(crate) mod key_use;
pub(crate) mod once;
pub(crate) mod signing;
pub(crate) mod ssh;
pub(crate) mod throttle;
mod vouch;

use std::net::IpAddr;
use std::sync::Arc;

use jiff::Timestamp;
use model::{Account, Actor, Api, Application, Entrance, Limits, Owner, Token, User, Vouch};
use table::{Key, Stored};

use authenticate::known_master;
pub use authenticate::{Credential, Signature};
pub(crate) use authenticate::{home_of, may_sign_in, passes};
pub(crate) use commit::{Audit, sent};
pub use foresight::{Aim, Purpose};
pub(crate) use vouch::require_vouched;

use crate::access::Db;
use crate::access::permissions::{Chain, Shut};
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
    purpose: Purpose,
}

impl Service {
    pub fn visit(&self, origin: Origin, meter: &Arc<Meter>) -> Visitor {
        Visitor { db: Db::new(self, meter), origin, purpose: Purpose::Other }
    }
}

impl Visitor {
    /// The same request, with nothing read yet.
    pub fn again(&self) -> Self {
        Self { db: self.db.fresh(), origin: self.origin.clone(), purpose: Purpose::Other }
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
        assurance: Assurance,
    },
    /// An account's own key: a manager of that account.
    Key {
        account: Id,
        key: Id,
        limits: Option<Arc<Limits>>,
    },
    /// An application that acts for itself, and only in a check.
    Machine(Stored<Application>),
}

/// What an account's sign-in rules ask of a user's credential.
#[derive(Clone, Copy)]
pub(crate) struct Assurance {
    pub(crate) mfa: bool,
    pub(crate) vouch: Option<Vouch>,
    /// When it was made, if it is a key: no later rule binds it.
    key_made: Option<Timestamp>,
}

impl Assurance {
    /// Someone who is not at the door now, and whom no sign-in rule binds.
    pub(crate) fn waived(mfa: bool, vouch: Option<Vouch>) -> Self {
        Self { mfa, vouch, key_made: Some(Timestamp::MIN) }
    }

    /// A credential with no entrance is older than the first rule.
    pub(crate) fn of(entrance: Option<&Entrance>, is_key: bool) -> Self {
        let key_made = is_key.then(|| entrance.map_or(Timestamp::MIN, |it| it.at));
        Self { mfa: entrance.is_some_and(Entrance::has_factor), vouch: entrance.and_then(|it| it.vouch), key_made }
    }

    /// Which of an account's rules the credential fails. A factor is no help to one that fails both.
    pub(crate) fn fails(self, mfa_since: Option<Timestamp>, sso_since: Option<Timestamp>) -> Option<Shut> {
        let binds = |since: Option<Timestamp>| since.is_some_and(|since| self.key_made.is_none_or(|made| made > since));
        let lacks_sso = (binds(sso_since) && self.vouch.is_none()).then_some(Shut::NeedsSso);
        lacks_sso.or((binds(mfa_since) && !self.mfa).then_some(Shut::NeedsFactor))
    }
}

impl Who {
    /// A user as they would stand with a proven credential that has no limits.
    pub(crate) fn proven(user: Stored<User>) -> Self {
        Self::User { assurance: Assurance::waived(user.has_factors, None), user, proven: true, limits: None }
    }

    /// The same, as if no account had a sign-in rule.
    pub(crate) fn waiving_rules(&self) -> Self {
        let mut who = self.clone();
        if let Self::User { assurance, .. } = &mut who {
            *assurance = Assurance::waived(assurance.mfa, assurance.vouch);
        }
        who
    }

    pub(crate) fn has_mfa(&self) -> bool {
        matches!(self, Self::User { assurance: Assurance { mfa: true, .. }, .. })
    }

    pub(crate) fn vouch(&self) -> Option<Vouch> {
        if let Self::User { assurance, .. } = self { assurance.vouch } else { None }
    }

    /// Whether a user's credential is good beyond their home subtree, wherever it counts at all.
    pub(crate) fn needs_no_proof(&self) -> bool {
        matches!(self, Self::User { proven: true, .. }) || self.vouch().is_some()
    }

    /// A sign-in rule of the chain that the credential fails. Managers above a rule are exempt from it.
    pub(crate) fn unmet_rule(&self, chain: &Chain, manages_from: Option<usize>) -> Option<Shut> {
        let Self::User { assurance, .. } = self else { return None };
        let binding = chain.rule_makers().filter(|(depth, _)| manages_from.is_none_or(|from| from >= *depth));
        // A provider that was connected below a rule is not the one that the rule asks for.
        let seen_from = |depth: usize| {
            let is_below = |vouch: &Vouch| chain.ids.iter().skip(depth + 1).any(|id| *id == vouch.account);
            Assurance { vouch: assurance.vouch.filter(|vouch| !is_below(vouch)), ..*assurance }
        };
        binding
            .filter_map(|(depth, it)| seen_from(depth).fails(it.mfa_since, it.sso_since))
            .max_by_key(|shut| *shut == Shut::NeedsSso)
    }

    pub(crate) fn limits(&self) -> Option<&Limits> {
        match self {
            Self::User { limits, .. } | Self::Key { limits, .. } => limits.as_deref(),
            Self::Machine(_) => None,
        }
    }

    /// The depth in a lineage from which the credential counts, if it counts there at all.
    pub(crate) fn top(&self, lineage: &[Id]) -> Option<usize> {
        let within = self.limits().and_then(|limits| limits.within);
        let mut fences = within.into_iter().chain(self.vouch().map(|vouch| vouch.account));
        fences.try_fold(0, |top: usize, fence| Some(top.max(lineage.iter().position(|id| *id == fence)?)))
    }
}

impl std::ops::Deref for Caller {
    type Target = Visitor;

    fn deref(&self) -> &Visitor {
        &self.visitor
    }
}

impl Caller {
    /// The user's home account, or the account that this key or access token is for. Where that is the master and the
    /// request names an account, this may be from an earlier request. A guest whom a connection has signed in is at
    /// home where they are a guest, and shows nothing of their real one.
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
            Who::Machine(application) => Actor::AccountKey { id: application.id },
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

    /// Whether the credential, or the session that made it, was signed in with a second factor.
    pub fn has_mfa(&self) -> bool {
        self.who.has_mfa()
    }

    /// The account whose connection the credential comes from, and to whose subtree it is limited.
    pub fn vouched_by(&self) -> Option<Id> {
        self.who.vouch().map(|vouch| vouch.account)
    }

    /// Whether this is a guest whom a connection has signed in.
    pub(crate) fn is_lodger(&self) -> bool {
        self.user().is_some_and(|user| user.home != self.home.id())
    }

    pub(crate) fn user(&self) -> Option<&Stored<User>> {
        match &self.who {
            Who::User { user, .. } => Some(user),
            Who::Key { .. } | Who::Machine(_) => None,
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
            Who::Machine(application) => Owner::Account(application.account),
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
