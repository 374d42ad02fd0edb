//! One member in one group: the membership's list, the group's seat and its count, written together.

use model::{Group, Holder, Membership, RoleHolder, RoleRef, Seat, limits};
use serde::{Deserialize, Serialize};
use table::Tx;

use crate::access::Db;
use crate::access::jobs::Work;
use crate::{Error, FieldError, Flaw, Id, Result};

const GROUPS_PER_STEP: usize = 40;

pub(crate) fn want(db: &Db, account: Id, group: Id, user: Id) {
    db.want(Group::at(account, group));
    db.want(Membership::at(user, account));
    db.want(Seat::at(account, group, user));
}

pub(crate) fn group_is_full() -> FieldError {
    let message = format!("would take the group past {} members", limits::GROUP_MEMBERS);
    FieldError::new("members", Flaw::TooLong(limits::GROUP_MEMBERS), message)
}

pub(crate) fn check_room(place: &Membership, group: Id) -> Result<(), FieldError> {
    if place.groups.len() < limits::GROUPS_PER_USER || place.groups.contains(&group) {
        return Ok(());
    }
    let message = format!("names `{}`, who is already in {} groups", place.login, limits::GROUPS_PER_USER);
    Err(FieldError::new("members", Flaw::TooLong(limits::GROUPS_PER_USER), message))
}

pub(crate) async fn join(db: &Db, tx: &mut Tx, account: Id, group: Id, user: Id, by_default: bool) -> Result<()> {
    let group = tx.current(db, Group::at(account, group)).await?.ok_or(Error::NotFound("group"))?;
    let place = tx.current(db, Membership::at(user, account)).await?.ok_or(Error::NotFound("user"))?;
    let seat = tx.current(db, Seat::at(account, group.id, user)).await?;
    check_room(&place, group.id)?;
    let members = group.members + usize::from(seat.is_none());
    if members > limits::GROUP_MEMBERS {
        return Err(group_is_full().into());
    }
    let mut joined = without(&place, group.id);
    joined.groups.push(group.id);
    joined.optional_groups.extend((!by_default).then_some(group.id));
    tx.save(seat.as_ref(), Seat::new(&place, group.id, by_default));
    tx.replace(&place, joined);
    tx.replace(&group, Group { members, ..group.copy() });
    Ok(())
}

pub(crate) async fn leave(db: &Db, tx: &mut Tx, account: Id, group: Id, user: Id) -> Result<()> {
    if let Some(place) = tx.current(db, Membership::at(user, account)).await?.filter(|it| it.groups.contains(&group)) {
        tx.replace(&place, without(&place, group));
    }
    vacate(db, tx, account, group, user).await
}

/// Removes the seat, and leaves the membership alone.
async fn vacate(db: &Db, tx: &mut Tx, account: Id, group: Id, user: Id) -> Result<()> {
    let Some(seat) = tx.current(db, Seat::at(account, group, user)).await? else {
        // A batch read can show a join's membership and not yet its seat.
        tx.guard_absent(Seat::at(account, group, user));
        return Ok(());
    };
    tx.delete(&seat);
    if let Some(group) = tx.current(db, Group::at(account, group)).await? {
        tx.replace(&group, Group { members: group.members.saturating_sub(1), ..group.copy() });
    }
    Ok(())
}

fn without(place: &Membership, group: Id) -> Membership {
    let mut place = place.clone();
    place.groups.retain(|id| *id != group);
    place.optional_groups.retain(|id| *id != group);
    place
}

/// Takes a former member out of their groups, and off the lists of their roles. Those grant nothing meanwhile.
#[derive(Serialize, Deserialize)]
pub(crate) struct Unseat {
    pub(crate) account: Id,
    pub(crate) user: Id,
    pub(crate) groups: Vec<Id>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub(crate) roles: Vec<RoleRef>,
}

impl Work for Unseat {
    const KIND: &str = "unseat";

    async fn step(mut self, db: &Db, tx: &mut Tx) -> Result<Option<Self>> {
        let Self { account, user, .. } = self;
        let mut roles = std::mem::take(&mut self.roles);
        let now = self.groups.split_off(self.groups.len().saturating_sub(GROUPS_PER_STEP - roles.len().div_ceil(2)));
        now.iter().for_each(|group| want(db, account, *group, user));
        // The user may have come back, and joined some of the same groups.
        let place = db.get(Membership::at(user, account)).await?;
        match &place {
            Some(place) => tx.guard(place),
            None => tx.guard_absent(Membership::at(user, account)),
        }
        roles.retain(|role| place.as_ref().is_none_or(|place| !place.roles.contains(role)));
        RoleHolder::sync(tx, account, Holder::User(user), &roles, &[]);
        for group in now.into_iter().filter(|group| place.as_ref().is_none_or(|place| !place.groups.contains(group))) {
            vacate(db, tx, account, group, user).await?;
        }
        Ok((!self.groups.is_empty()).then_some(self))
    }
}
