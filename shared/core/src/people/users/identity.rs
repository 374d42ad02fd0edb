//! Changing an identity, which is decided at its home and nowhere else.

use model::secrets::PasswordHash;
use model::{Claim, Invite, Letter, Mail, Owner, SetBy, User};
use table::Tx;

use super::{Member, managers};
use crate::access::Db;
use crate::access::auth::Audit;
use crate::access::permissions::{Act, Action, Scope, Shut};
use crate::people::leaks::hash_unless_leaked;
use crate::people::sessions;
use crate::people::users::tidy::Tidy;
use crate::{Caller, Email, Error, Ref, Result, Secret};

/// A user at home, and the caller's standing there.
pub(crate) struct Identity<'a> {
    pub(crate) home: Scope<'a>,
    pub(crate) member: Member,
}

impl<'a> Identity<'a> {
    /// Follows a member of any account to their home. Even the user's own request goes there, so that the rules of
    /// their home cannot be dodged through an account that they manage.
    pub(crate) async fn of(scope: &Scope<'a>, member: &Member) -> Result<Self> {
        let refusal =
            || Error::forbidden("the user is a guest here: only their membership is this account's to manage");
        let home = scope.caller.try_enter(&member.user.home.into()).await?;
        let home = home.map_err(|shut| {
            if matches!(shut, Shut::NeedsFactor | Shut::NeedsSso) { shut.refusal("account") } else { refusal() }
        })?;
        let member = home.find_member(&member.user.id.into()).await?.ok_or(Error::Contended)?;
        Ok(Self { home, member })
    }

    /// The user whom a request names, once the caller is found to have the right to `act` on them at their home.
    pub(crate) async fn open(caller: &'a Caller, account: &Ref, user: &Ref, act: Act) -> Result<Self> {
        let scope = caller.enter(account).await?;
        let member = match scope.find_member(user).await? {
            Some(member) if scope.permits(act, &member.place.resource()) => member,
            _ => scope.member(user, Action::GetUser).await?,
        };
        let identity = Self::of(&scope, &member).await?;
        identity.home.require(act, &identity.member.place.resource())?;
        if act.changes_a_user() {
            identity.spare_managers().await?;
        }
        Ok(identity)
    }

    pub(crate) fn audit(&self, act: Act) -> Audit {
        self.home.audit(act, self.member.place.resource(), self.member.user.id)
    }

    pub(crate) fn is_caller(&self) -> bool {
        self.home.caller.user_id() == Some(self.member.user.id)
    }

    /// No rule lets a non-manager change a manager or a manager's credentials.
    pub(crate) async fn spare_managers(&self) -> Result<()> {
        if self.is_caller() && self.home.caller.who.limits().is_none() {
            Ok(())
        } else {
            managers::spare(&self.home, &self.member).await
        }
    }
}

impl Scope<'_> {
    /// Whether a credential that the caller gives this user, here at their home, is in a non-manager's hands.
    pub(crate) fn plants_on(&self, user: &User) -> bool {
        !self.is_manager() && self.caller.user_id() != Some(user.id)
    }
}

/// For a user who is becoming a manager at home: whoever planted a credential on them must not become one too. Every
/// unproven credential ends, since any of them may descend from that one.
pub(crate) fn shed_planted(db: &Db, tx: &mut Tx, user: &mut User) {
    if std::mem::take(&mut user.planted) {
        user.home_since = user.next_era();
        Tidy::start(db, tx, user);
    }
}

/// An invitation is for whoever has its address. Someone who planted a credential under an earlier one, and then
/// gave the user this one, must not get what it offers. Newer credentials end too, since they may descend from that one.
pub(crate) fn shed_earlier_addresses(db: &Db, tx: &mut Tx, user: &mut User) {
    if user.planted && user.home_since < user.proof_since {
        user.home_since = user.next_era();
        Tidy::start(db, tx, user);
    }
}

/// Gives the user another address. Unless `keeps_proof`, all proof and all access outside their home end with it.
pub(crate) async fn change_email(db: &Db, tx: &mut Tx, user: &mut User, email: Email, keeps_proof: bool) -> Result<()> {
    let old = std::mem::replace(&mut user.email, email);
    if old.is_same_mailbox(&user.email) {
        return Ok(());
    }
    db.want(Invite::email_at(user.home, &old));
    Claim::transfer(db, tx, "email", Some(User::email_at(&old)), User::email_at(&user.email), user.id).await??;
    // The old address may have been a mistake, and its invitation would let a stranger in.
    crate::people::invites::discard_for(db, tx, user.home, &old).await?;
    // Whoever takes an address back needs no telling.
    if !user.email.is_placeholder() {
        Mail::new(db.now(), &old, Letter::EmailChanged { to: user.email.clone() }).on_behalf_of(user.home).post(tx);
    }
    user.unbind_subject(tx);
    user.links_since = user.next_era();
    if !keeps_proof {
        user.proof_since = user.era;
        if user.visits || user.shares {
            Tidy::start(db, tx, user);
        }
    }
    Ok(())
}

/// Sets a password and ends the user's sessions, except the one that the caller is using.
pub(crate) async fn set_password(
    caller: &Caller,
    tx: &mut Tx,
    user: &mut User,
    new: &Secret,
    proven: bool,
) -> Result<()> {
    let set_by = caller.setting_for(Owner::User(user.id)).filter(|_| !proven);
    replace_password(&caller.db, tx, user, hash_unless_leaked(&caller.db, new).await?, proven, set_by);
    sessions::rewrite_current(caller, tx, user, None).await
}

pub(crate) fn replace_password(
    db: &Db,
    tx: &mut Tx,
    user: &mut User,
    hash: PasswordHash,
    proven: bool,
    set_by: Option<SetBy>,
) {
    if user.password.is_some() {
        Mail::new(db.now(), &user.email, Letter::PasswordChanged).on_behalf_of(user.home).post(tx);
    }
    user.set_password(tx, hash, proven, set_by);
}
