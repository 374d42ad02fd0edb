//! Signing in and out.

mod list;
mod opening;

use jiff::Timestamp;
use model::secrets::{Hints, PasswordHash};
use model::values::fold;
use model::{Account, Claim, Claimed, Details, Membership, Method, Password, SessionRecord, Token, User, limits};
use table::{At, Record, Stored, Tx};

pub use list::{SessionView, end, end_all, get, list};
pub(crate) use list::{discard, rewrite_current};
pub(crate) use opening::{Arrival, open};
pub use opening::{Progress, SecondStep, Waiting, finish, waiting, with_passkey};

use crate::access::Db;
use crate::access::auth::Audit;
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

/// [`begin`], for a user who has no second factor.
pub async fn sign_in(visitor: &Visitor, claimant: &Claimant, password: &Secret) -> Result<Session> {
    begin(visitor, claimant, password, None).await?.session()
}

/// Signs in by password, with the second step at once or still to come.
pub async fn begin(
    visitor: &Visitor,
    claimant: &Claimant,
    guess: &Secret,
    second: Option<&SecondStep>,
) -> Result<Progress> {
    let mut tx = Tx::default();
    let (identity, user) = look_up(&visitor.db, claimant).await?;
    let password = visitor.try_password(&mut tx, &identity, user.as_deref(), guess).await?;
    let (Some(user), Some(password)) = (&user, password) else {
        return Err(Error::Unauthenticated { cause: "no such user, or a wrong password" });
    };
    if password.hash.is_imported() {
        rehash(&visitor.db, user, guess).await?;
    }
    let arrival = Arrival::new(user, Method::Password, user.is_proven(password.stamp), password.set_by.clone());
    arrival.conclude(visitor, tx, user, second).await
}

/// Puts our own hash in place of an imported one. The password is the same, so nothing ends and nobody is told.
async fn rehash(db: &Db, user: &Stored<User>, password: &Secret) -> Result<()> {
    let (mut tx, mut changed, hash) = (Tx::default(), user.copy(), PasswordHash::of(password).await?);
    changed.password = changed.password.map(|old| Password { hash, ..old });
    tx.replace(user, changed);
    db.commit(tx).await
}

/// Whoever a browser's cookie signs in. A key, or a session that one was exchanged for, is nobody at a page.
pub async fn resume(visitor: &Visitor, cookie: Option<&str>) -> Result<Option<Caller>> {
    let Some(cookie) = cookie else { return Ok(None) };
    match Box::pin(visitor.again().authenticate(&Credential::Token(Secret::new(cookie)), &Aim::default())).await {
        Err(Error::Unauthenticated { .. }) => Ok(None),
        caller => caller.map(|caller| Some(caller).filter(|caller| id_of(caller).is_some())),
    }
}

/// The caller's entry in their list of sessions.
pub(crate) fn id_of(caller: &Caller) -> Option<Id> {
    caller.token.as_ref()?.listed_as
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
    // Its first request reads the key's item in a second trip anyway.
    let hints = Hints { user: caller.user_id(), home: None };
    let token = Secret::generate_for(PREFIX, key.limits.is_some() || caller.vouched_by().is_some(), hints)?;
    let expires_at = db.after(limits::KAZOO_TOKEN_SECONDS).min(key.expires_at.unwrap_or(Timestamp::MAX));
    let stamp = caller.user().map_or(key.stamp, |user| user.stamp(caller.is_proven()));
    tx.create(Token { hash: token.token_hash(), session: true, stamp, expires_at: Some(expires_at), ..key.copy() });
    let language = db.get(Details::at(account.id)).await?.ok_or(Error::Contended)?.language()?;
    caller.commit(tx, Audit::new(account.id, "signin", RESOURCE, key.key.unwrap_or(account.id))).await?;
    let session = Session { token, expires_at, user_id: caller.user_id(), account_id: account.id };
    Ok(Exchange { session, account, language })
}

/// Ends the session that the caller is using, and the applications' sign-ins through it.
pub async fn sign_out(caller: &Caller) -> Result<()> {
    let Some(token) = caller.token.as_ref().filter(|token| token.session) else {
        return Err(Error::conflict(
            "not_a_session",
            "the credential is a key, not a session; delete the key to end it",
        ));
    };
    let (mut tx, home) = (Tx::default(), caller.home().id);
    tx.unlink(token.key());
    caller.user_id().zip(token.listed_as).into_iter().for_each(|(user, id)| tx.unlink(SessionRecord::at(user, id)));
    caller.commit(tx, Audit::new(home, "signout", RESOURCE, caller.actor().id().unwrap_or(home))).await
}
