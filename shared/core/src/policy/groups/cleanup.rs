//! Job steps that remove the links to a deleted member, group or role. The links grant nothing meanwhile.

use super::seats;
use crate::jobs::Work;
use crate::model::{Group, Membership, Seat};
use crate::table::{Db, Tx};
use crate::{Id, Result};

const PER_STEP: usize = 40;

pub(crate) async fn unseat(db: &Db, tx: &mut Tx, account: Id, user: Id, mut groups: Vec<Id>) -> Result<Option<Work>> {
    let now = groups.split_off(groups.len().saturating_sub(PER_STEP));
    now.iter().for_each(|group| seats::want(db, account, *group, user));
    // The user may have come back, and joined some of the same groups.
    let place = db.get(Membership::at(user, account)).await?;
    match &place {
        Some(place) => tx.guard(place),
        None => tx.guard_absent(Membership::at(user, account)),
    }
    for group in now.into_iter().filter(|group| place.as_ref().is_none_or(|place| !place.groups.contains(group))) {
        seats::vacate(db, tx, account, group, user).await?;
    }
    Ok((!groups.is_empty()).then_some(Work::Unseat { account, user, groups }))
}

pub(crate) async fn purge_group(db: &Db, tx: &mut Tx, account: Id, group: Id) -> Result<Option<Work>> {
    let seated = db.first(&Seat::of(account, group), PER_STEP).await?;
    seated.iter().for_each(|seat| seats::want(db, account, group, seat.user));
    for seat in &seated {
        seats::leave(db, tx, account, group, seat.user).await?;
    }
    Ok((seated.len() == PER_STEP).then_some(Work::PurgeGroup { account, group }))
}

pub(crate) async fn purge_role(
    db: &Db,
    tx: &mut Tx,
    account: Id,
    role: Id,
    after: Option<String>,
) -> Result<Option<Work>> {
    let groups = db.slice(&Group::of(account), after.as_deref(), 2 * PER_STEP).await?;
    for (_, group) in groups.iter().filter(|(_, group)| group.roles.contains(&role)) {
        tx.replace(
            group,
            Group { roles: group.roles.iter().copied().filter(|id| *id != role).collect(), ..group.copy() },
        );
    }
    let last = groups.get(2 * PER_STEP - 1);
    Ok(last.map(|(position, _)| Work::PurgeRole { account, role, after: Some(position.clone()) }))
}
