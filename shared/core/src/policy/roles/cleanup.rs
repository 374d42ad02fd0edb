//! The job that takes a deleted role from its holders. It grants nothing meanwhile.

use model::{Account, Application, Group, Holder, Membership, RoleHolder, RoleRef};
use serde::{Deserialize, Serialize};
use table::{At, Record, Tx};

use crate::access::Db;
use crate::access::jobs::Work;
use crate::{Id, Result};

const GROUPS_PER_STEP: usize = 80;
const HOLDERS_PER_STEP: usize = 40;

#[derive(Serialize, Deserialize)]
pub(crate) struct PurgeRole {
    account: Id,
    role: Id,
    /// Among the account's own groups, which come last.
    after: Option<String>,
}

impl PurgeRole {
    pub(crate) fn new(account: Id, role: Id) -> Self {
        Self { account, role, after: None }
    }

    async fn take_from<T: Record>(
        &self,
        db: &Db,
        tx: &mut Tx,
        at: At<T>,
        roles: fn(&mut T) -> &mut Vec<RoleRef>,
    ) -> Result<()> {
        if let Some(old) = db.get(at).await? {
            let mut new = old.copy();
            roles(&mut new).retain(|held| held.role != self.role);
            tx.replace(&old, new);
        }
        Ok(())
    }
}

impl Work for PurgeRole {
    const KIND: &str = "purge_role";

    async fn step(self, db: &Db, tx: &mut Tx) -> Result<Option<Self>> {
        let (listed, own) = (RoleHolder::of(self.role), Group::of(self.account));
        let (holders, groups) = tokio::try_join!(
            db.first(&listed, HOLDERS_PER_STEP),
            db.slice(&own, self.after.as_deref(), GROUPS_PER_STEP)
        )?;
        holders.iter().for_each(|it| db.want(it.holder_at()));
        for entry in &holders {
            let account = entry.account;
            tx.unlink(entry.key());
            match entry.holder {
                Holder::Group(id) => self.take_from(db, tx, Group::at(account, id), |it| &mut it.inherited).await?,
                Holder::User(id) => self.take_from(db, tx, Membership::at(id, account), |it| &mut it.roles).await?,
                Holder::Application(id) => self.take_from(db, tx, Application::at(id), |it| &mut it.roles).await?,
                Holder::Guardrail => self.take_from(db, tx, Account::at(account), |it| &mut it.guardrails).await?,
            }
        }
        if !holders.is_empty() {
            return Ok(Some(self));
        }
        for (_, group) in groups.iter().filter(|(_, group)| group.roles.contains(&self.role)) {
            let roles = group.roles.iter().copied().filter(|id| *id != self.role).collect();
            tx.replace(group, Group { roles, ..group.copy() });
        }
        Ok(groups.get(GROUPS_PER_STEP - 1).map(|(position, _)| Self { after: Some(position.clone()), ..self }))
    }
}
