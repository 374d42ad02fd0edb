//! Signing in and out.

use jiff::Timestamp;
use model::values::fold;
use model::{Account, Claim, Claimed, Details, Membership, Owner, SetBy, Token, User, limits};
use table::{At, Record, Stored, Tx};

use crate::access::Db;
use crate::access::auth::{Audit, home_of};
use crate::{Aim, Caller, Credential, Email, Error, Id, Ref, Result, Secret, Visitor};

const PREFIX: &str = "tns_";
const RESOURCE: &str = "/sessions";

#[derive(Debug)]
pub struct Session {
    pub token: Secret,
    pub expires_at: Timestamp,
    /// Absent when an account's key was exchanged.
    pub user_id: Option<Id>,
    pub account_id: Id,
}

/// What someone signing in calls themselves.
pub enum Claimant {
    Email(String),
    Login { account: String, login: String },
}

pub async fn sign_in(visitor: &Visitor, claimant: &Claimant, password: &Secret) -> Result<Session> {
    let (db, mut tx) = (&visitor.db, Tx::default());
    let (identity, user) = look_up(db, claimant).await?;
    let password = visitor.try_password(&mut tx, &identity, user.as_deref(), password).await?;
    let (Some(user), Some(password)) = (&user, password) else {
        return Err(Error::Unauthenticated { cause: "no such user, or a wrong password" });
    };
    home_of(db, user).await?;
    let session = open(db, &mut tx, user, user.is_proven(password.stamp), password.set_by.clone())?;
    visitor.commit_as(user.actor(), tx, Audit::new(user.home, "signin", RESOURCE, user.id)).await?;
    Ok(session)
}

/// Makes the same reads whether or not the user exists, so that timing does not tell.
async fn look_up(db: &Db, claimant: &Claimant) -> Result<(String, Option<Stored<User>>)> {
    async fn holder<T: Claimed>(db: &Db, at: At<Claim<T>>) -> Result<Option<Id>> {
        Ok(db.read_one(at).await?.map(|claim| claim.id))
    }
    let (identity, user) = match claimant {
        Claimant::Email(email) => {
            let email = Email::parse(email)?;
            (email.folded(), holder(db, User::email_at(&email)).await?)
        }
        Claimant::Login { account, login } => {
            let id = match Ref::parse(account) {
                Ref::Id(id) => Some(id),
                Ref::Name(name) => holder(db, Account::login_at(&name)).await?,
            };
            let named = format!("login\n{}\n{}", id.map_or_else(|| fold(account), |id| id.to_string()), fold(login));
            (named, holder(db, Membership::login_at(id.unwrap_or_else(Id::generate), login)).await?)
        }
    };
    Ok((identity, db.read_one(User::at(user.unwrap_or_else(Id::generate))).await?))
}

/// Adds a new session of the user to `tx`.
pub(crate) fn open(db: &Db, tx: &mut Tx, user: &User, proven: bool, set_by: Option<SetBy>) -> Result<Session> {
    let (token, expires_at) = (Secret::generate(PREFIX)?, db.after(db.settings().session_seconds));
    tx.create(Token {
        hash: token.token_hash(),
        owner: Owner::User(user.id),
        home: user.home,
        stamp: user.stamp(proven),
        session: true,
        key: None,
        set_by,
        limits: None,
        expires_at: Some(expires_at),
    });
    Ok(Session { token, expires_at, user_id: Some(user.id), account_id: user.home })
}

/// A session that an API key was exchanged for, and where it belongs.
pub struct Exchange {
    pub session: Session,
    pub account: Account,
    pub language: String,
}

/// Exchanges an API key for a session of one hour, which also ends when the key does.
pub async fn exchange(visitor: &Visitor, key: Secret) -> Result<Exchange> {
    let caller = visitor.again().authenticate(&Credential::Token(key), &Aim::default()).await?;
    let Some(key) = caller.token.as_ref().filter(|token| !token.session) else {
        return Err(Error::Unauthenticated { cause: "a session is not a key" });
    };
    let (db, mut tx, account) = (&caller.db, Tx::default(), caller.home().clone());
    let token = Secret::generate_for(PREFIX, key.limits.is_some())?;
    let expires_at = db.after(limits::KAZOO_TOKEN_SECONDS).min(key.expires_at.unwrap_or(Timestamp::MAX));
    let stamp = caller.user().map_or(key.stamp, |user| user.stamp(caller.is_proven()));
    tx.create(Token { hash: token.token_hash(), session: true, stamp, expires_at: Some(expires_at), ..key.copy() });
    let language = db.get(Details::at(account.id)).await?.ok_or(Error::Contended)?.language()?;
    caller.commit(tx, Audit::new(account.id, "signin", RESOURCE, key.key.unwrap_or(account.id))).await?;
    let session = Session { token, expires_at, user_id: caller.user_id(), account_id: account.id };
    Ok(Exchange { session, account, language })
}

/// Ends the session that the caller is using.
pub async fn sign_out(caller: &Caller) -> Result<()> {
    let Some(token) = caller.token.as_ref().filter(|token| token.session) else {
        return Err(Error::conflict(
            "not_a_session",
            "the credential is a key, not a session; delete the key to end it",
        ));
    };
    let (mut tx, home) = (Tx::default(), caller.home().id);
    tx.unlink(token.key());
    caller.commit(tx, Audit::new(home, "signout", RESOURCE, caller.actor().id().unwrap_or(home))).await
}
