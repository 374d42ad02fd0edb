//! Changing an identity, which is decided at its home and nowhere else.

use super::{Member, managers};
use crate::jobs::Tidy;
use crate::model::{Actor, Claim, Invite, Letter, Mail, Owner, Token, User};
use crate::permissions::Scope;
use crate::secrets::PasswordHash;
use crate::table::{Db, Tx};
use crate::{Caller, Email, Error, Result};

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
        let home = scope.caller.try_enter(&member.user.home.into()).await?.map_err(|_| refusal())?;
        let member = home.find_member(&member.user.id.into()).await?.ok_or(Error::Contended)?;
        Ok(Self { home, member })
    }

    pub(crate) fn is_caller(&self) -> bool {
        self.home.caller.user_id() == Some(self.member.user.id)
    }

    /// No rule lets a non-manager change a manager or a manager's credentials.
    pub(crate) async fn spare_managers(&self) -> Result<()> {
        if self.is_caller() { Ok(()) } else { managers::spare(&self.home, &self.member).await }
    }
}

impl Scope<'_> {
    /// Whether a credential that the caller gives this user, here at their home, is in a non-manager's hands.
    pub(crate) fn plants_on(&self, user: &User) -> bool {
        !self.is_manager() && self.caller.user_id() != Some(user.id)
    }
}

impl User {
    /// For a user who is becoming a manager at home: whoever planted a credential on them must not become one too. Every
    /// unproven credential ends, since any of them may descend from that one.
    pub(crate) fn shed_planted(&mut self, db: &Db, tx: &mut Tx) {
        if std::mem::take(&mut self.planted) {
            self.home_since = self.next_era();
            Tidy::start(db, tx, self);
        }
    }

    /// An invitation is for whoever has its address. Someone who planted a credential under an earlier one, and then
    /// gave the user this one, must not get what it offers.
    pub(crate) fn shed_earlier_addresses(&mut self, db: &Db, tx: &mut Tx) {
        if self.planted && self.home_since < self.proof_since {
            self.home_since = self.proof_since;
            Tidy::start(db, tx, self);
        }
    }

    /// Forgets who the provider said they were.
    pub(crate) fn unbind_subject(&mut self, tx: &mut Tx) {
        if let (Some(provider), Some(subject)) = (&self.provider, self.subject.take()) {
            tx.unlink(Self::subject_at(provider, &subject));
        }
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
    crate::invites::discard_for(db, tx, user.home, &old).await?;
    Mail::new(db, &old, Letter::EmailChanged { to: user.email.clone() }).on_behalf_of(user.home).post(tx);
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
pub(crate) fn set_password(caller: &Caller, tx: &mut Tx, user: &mut User, hash: PasswordHash, proven: bool) {
    let set_by = caller.setting_for(Owner::User(user.id)).filter(|_| !proven);
    replace_password(&caller.db, tx, user, hash, proven, set_by);
    if let Some(token) = caller.token.as_ref().filter(|token| token.session && caller.user_id() == Some(user.id)) {
        tx.replace(token, Token { stamp: user.stamp(user.is_proven(token.stamp)), ..token.copy() });
    }
}

pub(crate) fn replace_password(
    db: &Db,
    tx: &mut Tx,
    user: &mut User,
    hash: PasswordHash,
    proven: bool,
    set_by: Option<Actor>,
) {
    if user.password.is_some() {
        Mail::new(db, &user.email, Letter::PasswordChanged).on_behalf_of(user.home).post(tx);
    }
    user.set_password(tx, hash, proven, set_by);
}
