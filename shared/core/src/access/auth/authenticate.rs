//! From a credential to a [`Caller`], as a rule in one round trip.

use std::sync::Arc;

use futures_util::future::join;
use model::secrets::{self, Hints, Secret};
use model::{
    Account, Entrance, KeyMaterial, KeyRecord, KeyUse, Limits, Listing, Membership, Owner, SetBy, Stamp, Token, User,
};
use table::{Key, Record, Stored, Want, lock};

use super::foresight::{remember_credential, visit_key, want_home};
use super::{Aim, Assurance, Caller, Visitor, Who, access_token, require_vouched, signing, ssh, vouch};
use crate::access::Db;
use crate::access::permissions::{Chain, want_memberships};
use crate::{Error, Id, Ref, Result};

pub enum Credential {
    /// A session or an API key.
    Token(Secret),
    Signature(Signature),
}

/// An HTTP Signature whose date has been found fresh.
pub struct Signature {
    pub account: String,
    /// Absent when the account's own key signs.
    pub user: Option<String>,
    pub key: String,
    pub algorithm: ssh::Algorithm,
    pub signature: Vec<u8>,
    /// What the client may have signed. The gateway decodes the path, so its spelling has to be guessed.
    pub texts: Vec<String>,
}

/// A credential that exists, before its owner is looked at.
#[derive(Clone)]
pub(super) struct Found {
    owner: Owner,
    home: Id,
    stamp: Stamp,
    key: Option<Id>,
    token: Option<Stored<Token>>,
    set_by: Option<SetBy>,
    limits: Option<Arc<Limits>>,
    entrance: Option<Entrance>,
    is_access_token: bool,
}

pub(super) fn refuse<T>(cause: &'static str) -> Result<T> {
    Err(Error::Unauthenticated { cause })
}

impl Visitor {
    /// [`Self::authenticate`] for the check, which takes an application's access token too. No other operation may be
    /// given the result.
    #[doc(hidden)]
    pub async fn authenticate_for_check(self, credential: &Credential, aim: &Aim) -> Result<Caller> {
        let token = match credential {
            Credential::Token(token) if access_token::has_the_shape(token) => token,
            _ => return self.authenticate(credential, aim).await,
        };
        let db = &self.db;
        db.service.want_format(db);
        // They are read only if the signing keys have to be, or else once the token has proved genuine.
        signing::unverified(token.expose()).inspect(|claims| access_token::want(db, claims));
        let claims = access_token::open(db, token).await?;
        let name = Key::new(claims.grant.to_string(), "access token");
        self.foresee(&name, Hints { user: None, home: Some(claims.org_id) }, aim);
        db.flush().await?;
        db.service.require_format(db).await?;
        self.foresee_rules(Some(claims.sub), claims.org_id, aim).await?;
        let (who, home) = access_token::holder(&self, &claims).await?;
        let found = Found {
            owner: Owner::Account(home.id()),
            home: home.id(),
            stamp: Stamp::default(),
            key: None,
            token: None,
            set_by: None,
            limits: None,
            entrance: None,
            is_access_token: true,
        };
        Ok(Caller { visitor: self, who, home, token: None, found, credential: name })
    }

    /// [`Self::authenticate`] for SCIM, which takes a directory's key too. The aim's user is a `userName`.
    #[doc(hidden)]
    pub async fn authenticate_directory(self, credential: &Credential, aim: &Aim) -> Result<Caller> {
        if let (Some(Ref::Id(account)), Some(user_name)) = (&aim.account, &aim.user) {
            self.db.want(Listing::name_at(*account, &user_name.to_string()));
        }
        self.recognize(credential, aim).await
    }

    pub async fn authenticate(self, credential: &Credential, aim: &Aim) -> Result<Caller> {
        let caller = self.recognize(credential, aim).await?;
        let message = "a key of the kind scim does SCIM and nothing else".into();
        if caller.is_directory() { Err(Error::Forbidden { code: "denied_by_key", message }) } else { Ok(caller) }
    }

    async fn recognize(self, credential: &Credential, aim: &Aim) -> Result<Caller> {
        let db = &self.db;
        let (name, hints) = match credential {
            Credential::Token(secret) if access_token::has_the_shape(secret) => return refuse(Error::ACCESS_TOKEN),
            Credential::Token(secret) => (Key::new(secret.token_hash().0, "token"), secret.hints()),
            Credential::Signature(Signature { account, user, key, .. }) => {
                (Key::new(secrets::digest(&format!("{account}\n{user:?}\n{key}")), "signature"), Hints::default())
            }
        };
        db.service.want_format(db);
        self.foresee(&name, hints, aim);

        // A key's use is written beside a read: the first if the key is known here, or else the second, or a check's last.
        let (mut read, uses) = (Vec::new(), &db.service.shared.key_uses);
        let known = uses.key_behind(&name);
        let found = match credential {
            Credential::Token(secret) => join(find_token(db, secret, &mut read), uses.note(db, known)).await.0?,
            Credential::Signature(signature) => find_signer(db, signature, &mut read).await?,
        };
        db.service.require_format(db).await?;
        if let Some(key) = found.key.filter(|_| known.is_none() && found.token.is_some()) {
            uses.learn(&name, key);
            if self.is_checking() {
                db.want(KeyUse::at(key));
            }
        }
        let identified = async {
            want_owner(db, &found, aim, &read);
            self.foresee_rules(found.owner.user(), found.home, aim).await?;
            identify(db, &found, aim, &mut read).await
        };
        let (who, home) = join(identified, uses.note(db, found.key.filter(|_| !self.is_checking()))).await.0?;
        // Sessions are many, and most say all that there is to remember.
        if found.key.is_some() || hints.home != Some(home.id()) {
            remember_credential(db, &name, &home.account, read);
        }
        Ok(Caller { visitor: self, who, home, token: found.token.clone(), found, credential: name })
    }
}

impl Caller {
    /// The key that the credential is, or that its session was exchanged for.
    pub(crate) fn key(&self) -> Option<Id> {
        self.found.key
    }

    /// Records the day, if the credential is a key. A check does so beside its work, since it has no read to spare.
    #[doc(hidden)]
    pub async fn note_use(&self) {
        self.db.service.shared.key_uses.note(&self.db, self.key()).await;
    }

    pub(crate) fn entrance(&self) -> Option<&Entrance> {
        self.found.entrance.as_ref()
    }

    pub(crate) fn is_directory(&self) -> bool {
        self.who.limits().is_some_and(|limits| limits.is_directory)
    }

    pub(crate) fn is_access_token(&self) -> bool {
        self.found.is_access_token
    }

    /// Who set the credential, or the one that it was made with, if not its owner.
    pub(crate) fn set_by(&self) -> Option<&SetBy> {
        self.found.set_by.as_ref()
    }

    /// The `set_by` of a credential that the caller makes for `owner`.
    pub(crate) fn setting_for(&self, owner: Owner) -> Option<SetBy> {
        let as_setter = || Some(SetBy::new(self.actor(), self.set_by()));
        match (self.owner(), owner) {
            (Owner::User(own), Owner::User(user)) if own == user => self.found.set_by.clone(),
            (Owner::Account(_), Owner::Account(_)) => self.found.set_by.clone().or_else(as_setter),
            _ => as_setter(),
        }
    }

    /// The same caller, with nothing read yet: for a second operation that must see the first.
    pub async fn afresh(&self) -> Result<Self> {
        let visitor = self.again();
        want_owner(&visitor.db, &self.found, &Aim::default(), &[]);
        let (who, home) = identify(&visitor.db, &self.found, &Aim::default(), &mut Vec::new()).await?;
        Ok(Self {
            visitor,
            who,
            home,
            token: self.token.clone(),
            found: self.found.clone(),
            credential: self.credential.clone(),
        })
    }

    /// Has these keys read with this credential, the next time it is used on this account.
    pub(crate) fn remember_visit(&self, account: &Ref, wants: Vec<Want>) {
        self.db.remember(visit_key(&self.credential, account), wants);
    }
}

async fn find_token(db: &Db, secret: &Secret, read: &mut Vec<Want>) -> Result<Found> {
    let Some(token) = db.get(Token::at(&secret.token_hash())).await? else {
        return refuse("no such token, or it has expired");
    };
    if let Some(key) = token.key.filter(|_| token.session) {
        read.push(KeyRecord::at(token.owner, key).into());
    }
    let (set_by, limits) = (token.set_by.clone(), token.limits.clone().map(Arc::new));
    Ok(Found {
        owner: token.owner,
        home: token.home,
        stamp: token.stamp,
        key: token.key,
        entrance: token.entrance.clone(),
        is_access_token: false,
        token: Some(token),
        set_by,
        limits,
    })
}

async fn find_signer(db: &Db, signed: &Signature, read: &mut Vec<Want>) -> Result<Found> {
    let named = Ref::parse(&signed.account);
    read.push(named.want(Account::at, Account::login_at));
    let Some(account) = named.find_account(db).await?.map(|account| account.id) else {
        return refuse("the keyId names no account");
    };
    let mut owner = Owner::Account(account);
    if let Some(user) = signed.user.as_deref().map(Ref::parse) {
        let (by_id, by_login) = (|id| Membership::at(id, account), |login: &str| Membership::login_at(account, login));
        read.push(user.want(by_id, by_login));
        let Some(membership) = user.find(db, by_id, by_login).await? else { return refuse("the keyId names no user") };
        owner = Owner::User(membership.user);
    }
    let named = Ref::parse(ssh::without_md5_label(&signed.key));
    let (by_id, by_alias) = (|id| KeyRecord::at(owner, id), |alias: &str| KeyRecord::alias_at(owner, alias));
    read.push(named.want(by_id, by_alias));
    let Some(key) = named.find(db, by_id, by_alias).await? else { return refuse("the keyId names no key") };
    match &key.material {
        KeyMaterial::Ssh { line, .. } if ssh::verifies(line, signed) => Ok(Found {
            owner,
            home: account,
            stamp: key.stamp,
            key: Some(key.id),
            token: None,
            set_by: key.set_by.clone(),
            limits: None,
            entrance: Some(key.entrance()),
            is_access_token: false,
        }),
        _ => refuse("the signature does not verify"),
    }
}

fn want_owner(db: &Db, found: &Found, aim: &Aim, read: &[Want]) {
    read.iter().for_each(|want| db.want(want.clone()));
    want_home(db, found.home, aim);
    if let Owner::User(id) = found.owner {
        db.want(User::at(id));
        db.want(Membership::at(id, found.home));
    }
}

async fn identify(db: &Db, found: &Found, aim: &Aim, read: &mut Vec<Want>) -> Result<(Who, Chain)> {
    let (is_elsewhere, limits) = (aim.account.is_some(), found.limits.clone());
    let is_session = found.token.as_ref().is_some_and(|token| token.session);
    let (who, home) = match (found.owner, found.key) {
        (Owner::Account(account), Some(key)) => {
            (Who::Key { account, key, limits }, open_home(db, account, is_elsewhere).await?)
        }
        (Owner::Account(_), None) => return refuse("an account's session has no key"),
        (Owner::User(id), _) => {
            let Some(user) = db.get(User::at(id)).await? else { return refuse("the user no longer exists") };
            if !user.honours(found.stamp) || (is_session && !user.honours_session(found.stamp)) {
                return refuse("the credential was ended by a change to its user");
            }
            read.extend([user.key().into(), Membership::at(id, user.home).into()]);
            db.want(Membership::at(id, user.home));
            if let Some(Ref::Id(target)) = aim.account {
                db.peek(&Account::at(target)).iter().for_each(|target| drop(want_memberships(db, &user, target)));
            }
            require_enabled(&user)?;
            let assurance = Assurance::of(found.entrance.as_ref(), found.key.is_some());
            let home = match (open_home(db, user.home, is_elsewhere).await?, assurance.vouch) {
                (home, Some(it)) if !home.ids.contains(&it.account) => {
                    vouch::lodging(db, &user, it, found.home).await?
                }
                _ if user.is_left_nothing(found.stamp) => return refuse("the user is suspended"),
                (home, _) => home,
            };
            require_vouched(db, &user, found.stamp, assurance.vouch).await?;
            (Who::User { proven: user.is_proven(found.stamp), user, limits, assurance }, home)
        }
    };
    if let Some(key) = found.key.filter(|_| is_session)
        && db.get(KeyRecord::at(found.owner, key)).await?.is_none()
    {
        return refuse("the key behind this session was revoked");
    }
    Ok((who, home))
}

/// The home of a user who may sign in.
pub(crate) async fn home_of(db: &Db, user: &User) -> Result<Chain> {
    require_enabled(user)?;
    open_home(db, user.home, true).await
}

fn require_enabled(user: &User) -> Result<()> {
    if user.enabled { Ok(()) } else { refuse("the user is disabled") }
}

pub(crate) async fn may_sign_in(db: &Db, user: &User) -> Result<bool> {
    passes(home_of(db, user).await)
}

/// Whether a step of authentication has passed. Any other failure stays one.
pub(crate) fn passes<T>(outcome: Result<T>) -> Result<bool> {
    match outcome {
        Err(Error::Unauthenticated { .. }) => Ok(false),
        outcome => outcome.map(|_| true),
    }
}

pub(super) fn known_master(db: &Db, account: Id) -> Option<Stored<Account>> {
    lock(&db.service.shared.master).clone().filter(|master| master.id == account)
}

/// An application's back end has the master's key, and its requests about tenants must not all read one item.
async fn open_home(db: &Db, account: Id, spares_master: bool) -> Result<Chain> {
    if let Some(master) = known_master(db, account).filter(|_| spares_master) {
        return Chain::above(db, master).await;
    }
    match Chain::load(db, account).await? {
        None => refuse("the account no longer exists"),
        Some(chain) if chain.closed_at().is_some() => refuse("the account, or one above it, is disabled"),
        Some(chain) => {
            if chain.account.is_master() {
                *lock(&db.service.shared.master) = Some(chain.account.clone());
            }
            Ok(chain)
        }
    }
}
