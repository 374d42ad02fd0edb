//! Jobs that remove the links to a deleted group or role. The links grant nothing meanwhile.

use model::{Group, Seat};
use serde::{Deserialize, Serialize};
use table::Tx;

use crate::access::Db;
use crate::access::jobs::Work;
use crate::people::users::seats;
use crate::{Id, Result};

const PER_STEP: usize = 40;

#[derive(Serialize, Deserialize)]
pub(crate) struct PurgeGroup {
    pub(crate) account: Id,
    pub(crate) group: Id,
}

impl Work for PurgeGroup {
    const KIND: &str = "purge_group";

    async fn step(self, db: &Db, tx: &mut Tx) -> Result<Option<Self>> {
        let Self { account, group } = self;
        let seated = db.first(&Seat::of(account, group), PER_STEP).await?;
        seated.iter().for_each(|seat| seats::want(db, account, group, seat.user));
        for seat in &seated {
            seats::leave(db, tx, account, group, seat.user).await?;
        }
        Ok((seated.len() == PER_STEP).then_some(self))
    }
}

#[derive(Serialize, Deserialize)]
pub(crate) struct PurgeRole {
    pub(crate) account: Id,
    pub(crate) role: Id,
    pub(crate) after: Option<String>,
}

impl Work for PurgeRole {
    const KIND: &str = "purge_role";

    async fn step(self, db: &Db, tx: &mut Tx) -> Result<Option<Self>> {
        let groups = db.slice(&Group::of(self.account), self.after.as_deref(), 2 * PER_STEP).await?;
        for (_, group) in groups.iter().filter(|(_, group)| group.roles.contains(&self.role)) {
            let roles = group.roles.iter().copied().filter(|id| *id != self.role).collect();
            tx.replace(group, Group { roles, ..group.copy() });
        }
        Ok(groups.get(2 * PER_STEP - 1).map(|(position, _)| Self { after: Some(position.clone()), ..self }))
    }
}
