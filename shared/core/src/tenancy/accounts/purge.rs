//! Removes what a deleted account held. Nothing can be added meanwhile: every create demands that its account exists.

use futures_util::TryFutureExt;
use model::{
    Application, Asset, Connection, Domain, FeedHead, Group, Holder, KeyRecord, Kind, Membership, Owner, RoleHolder,
    Row, User, Webhook, account_partition,
};
use serde::{Deserialize, Serialize};
use table::{Range, Record, Tx};

use crate::access::Db;
use crate::access::jobs::{Pace, Work};
use crate::federation::connections;
use crate::people::keys::store::discard;
use crate::people::users::{membership, removal};
use crate::sharing::cleanup::PurgeAsset;
use crate::{Id, Result};

#[derive(Serialize, Deserialize)]
pub(crate) struct PurgeAccount {
    pub(crate) account: Id,
    /// The account and those that were above it, who are told of what goes with it.
    #[serde(default)]
    pub(crate) lineage: Vec<Id>,
}

impl Work for PurgeAccount {
    const KIND: &str = "purge_account";

    fn deleted_lineage(&self) -> Vec<Id> {
        self.lineage.clone()
    }

    async fn step(self, db: &Db, tx: &mut Tx) -> Result<Option<Self>> {
        let (account, again) = (self.account, Ok(Some(self)));
        db.want(FeedHead::at(account));
        let (roster, keys) = (Membership::roster(account), KeyRecord::of(Owner::Account(account)));
        // A member is up to 18 of a transaction's 100 items, and a key 6.
        let (members, keys) = tokio::try_join!(db.first(&roster, 4), db.first(&keys, 3))?;
        members.iter().flat_map(|member| member.leads()).for_each(|lead| db.want(lead));
        for member in &members {
            match (db.get(User::at(member.id)).await?, db.get(Membership::at(member.id, account)).await?) {
                (Some(user), Some(place)) if user.home == account => removal::from_home(db, tx, &user, &place).await?,
                (_, Some(place)) => membership::end(db, tx, &place),
                (_, None) => tx.delete(member),
            }
        }
        keys.iter().for_each(|key| discard(tx, key));
        if !members.is_empty() || !keys.is_empty() {
            return again;
        }

        let [teams, projects, datasets] = Kind::ALL.map(|kind| Asset::of(account, kind));
        let assets = tokio::try_join!(db.first(&teams, 10), db.first(&projects, 10), db.first(&datasets, 10))?;
        let assets = [assets.0, assets.1, assets.2].concat();
        assets.iter().for_each(|asset| PurgeAsset::start(db, tx, asset, Pace::Brief));
        if !assets.is_empty() {
            return again;
        }

        if let Some(listed) = db.first(&Application::of(account), 1).await?.pop() {
            tx.unlink(listed.key());
            db.get(Application::at(listed.id)).await?.iter().for_each(|it| Application::discard(tx, it));
            return again;
        }

        if let Some(head) = db.get(FeedHead::at(account)).await? {
            db.all(&Webhook::of(account)).await?.iter().for_each(|webhook| Webhook::discard(tx, webhook));
            tx.delete(&head);
            return again;
        }

        let (domains, connections) = (Domain::of(account), Connection::all_of(db, account));
        let (domains, connections) = tokio::try_join!(db.first(&domains, 20).err_into(), connections)?;
        connections.iter().for_each(|connection| connections::discard(tx, connection));
        for domain in &domains {
            domain.copy().disown(tx);
            tx.delete(domain);
        }
        if !domains.is_empty() || !connections.is_empty() {
            return again;
        }

        // A role from above lists the groups that hold it.
        let groups = db.first(&Group::of(account), 80).await?;
        for group in &groups {
            if tx.room() > group.inherited.len() + 2 {
                tx.delete(group);
                RoleHolder::sync(tx, account, Holder::Group(group.id), &group.inherited, &[]);
            }
        }
        if !groups.is_empty() {
            return again;
        }

        // What is left has no counterpart outside the account's partition.
        let rest =
            db.first(&Range::<Row>::new(account_partition(account), "").between(Some("A".into()), None), 90).await?;
        rest.iter().for_each(|row| tx.unlink(row.key()));
        if rest.len() == 90 { again } else { Ok(None) }
    }
}
