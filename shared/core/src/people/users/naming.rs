//! Finding the member whom a request names: by id, login or address.

use model::{Membership, User};

use super::{Member, membership};
use crate::access::permissions::{Action, Scope};
use crate::{Email, Error, Id, Ref, Result};

/// A login may look like an address, and be someone else's. Guessing would act on the wrong person.
pub(crate) fn ambiguous(named: &Ref) -> Error {
    Error::conflict("ambiguous_name", format!("`{named}` is one person's login and another's address; use the id"))
}

impl Scope<'_> {
    pub(crate) fn want_member(&self, named: &Ref) {
        match named {
            Ref::Id(user) => membership::want(self.db, self.id(), *user),
            Ref::Name(login) => self.db.want(Membership::login_at(self.id(), login)),
        }
        named.address().iter().for_each(|email| self.db.want(User::email_at(email)));
    }

    /// Reads many members in a few round trips, for [`Self::find_member`] to find.
    pub(crate) async fn preload_members(&self, named: Vec<&Ref>) -> Result<()> {
        named.iter().for_each(|user| self.want_member(user));
        for user in named {
            match (user, user.address()) {
                (_, Some(email)) => {
                    self.db.get(User::email_at(&email)).await?.iter().for_each(|it| self.want_member(&it.id.into()));
                }
                (Ref::Id(id), _) if self.db.get(User::at(*id)).await?.is_none() => {
                    self.db.want(Membership::invitee_at(self.id(), *id));
                }
                _ => {}
            }
        }
        Ok(())
    }

    pub(crate) async fn find_member(&self, named: &Ref) -> Result<Option<Member>> {
        self.want_member(named);
        let login = match named {
            Ref::Id(id) if self.db.get(User::at(*id)).await?.is_some() => return self.member_by_id(Some(*id)).await,
            Ref::Id(invite) => self.db.get(Membership::invitee_at(self.id(), *invite)).await?,
            Ref::Name(login) => self.db.get(Membership::login_at(self.id(), login)).await?,
        };
        let by_address = match named.address() {
            Some(email) => self.find_member_by_email(&email).await?,
            None => None,
        };
        match (self.member_by_id(login.map(|claim| claim.id)).await?, by_address) {
            (Some(one), Some(other)) if one.user.id != other.user.id => Err(ambiguous(named)),
            (one, other) => Ok(one.or(other)),
        }
    }

    pub(crate) async fn find_member_by_email(&self, email: &Email) -> Result<Option<Member>> {
        self.member_by_id(self.db.get(User::email_at(email)).await?.map(|claim| claim.id)).await
    }

    async fn member_by_id(&self, user: Option<Id>) -> Result<Option<Member>> {
        let Some(user) = user else { return Ok(None) };
        membership::find(self.db, &Default::default(), &self.chain, user).await
    }

    /// The member, if the caller may know of them. What the caller may do to them is asked later.
    pub(crate) async fn member(&self, named: &Ref, action: Action) -> Result<Member> {
        match self.find_member(named).await? {
            Some(member) if self.permits(Action::GetUser, &member.place.resource()) => Ok(member),
            found => self.require_on(action, found, |it| it.place.resource(), ("user", Action::ListUsers), named),
        }
    }
}
