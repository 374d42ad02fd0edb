//! The job that removes the shares of a deleted asset. They grant nothing meanwhile.

use model::{Asset, Cargo, Grant, Kind, Locator};
use serde::{Deserialize, Serialize};
use table::{Stored, Tx};

use super::grants;
use crate::access::Db;
use crate::access::jobs::{self, Pace, Work};
use crate::access::permissions::Chain;
use crate::people::users::membership;
use crate::{Id, Result};

const HOLDERS_PER_STEP: usize = 45;
const CARGO_PER_STEP: usize = 20;

#[derive(Clone, Serialize, Deserialize)]
pub(crate) struct PurgeAsset {
    account: Id,
    asset: Id,
    /// The teams and project that still list it.
    carriers: Vec<Id>,
    /// Who takes over a project's datasets.
    heir: Option<Id>,
}

impl PurgeAsset {
    /// Deletes the asset.
    pub(crate) fn start(db: &Db, tx: &mut Tx, asset: &Stored<Asset>, pace: Pace) {
        tx.delete(asset);
        tx.unlink(Locator::at(asset.id));
        let carriers = asset.carriers().map(|(_, id)| id).collect();
        let heir = asset.owner.filter(|_| asset.kind == Kind::Project);
        jobs::start(db, tx, Self { account: asset.account, asset: asset.id, carriers, heir }, pace);
    }

    /// For an asset of which only its shares are left.
    pub(crate) fn of_deleted(account: Id, asset: Id) -> Self {
        Self { account, asset, carriers: Vec::new(), heir: None }
    }
}

impl Work for PurgeAsset {
    const KIND: &str = "purge_asset";

    async fn step(mut self, db: &Db, tx: &mut Tx) -> Result<Option<Self>> {
        let (holders, cargo) = (Grant::holders(self.asset), Cargo::of(self.asset));
        let (holders, cargo) =
            tokio::try_join!(db.first(&holders, HOLDERS_PER_STEP), db.first(&cargo, CARGO_PER_STEP))?;
        if !cargo.is_empty() {
            self.unload(db, tx, &cargo).await?;
            return Ok(Some(self));
        }
        holders.iter().for_each(|holder| Grant::unlink(tx, self.account, self.asset, holder.id));
        let room = 2 * (HOLDERS_PER_STEP - holders.len());
        let now = self.carriers.split_off(self.carriers.len().saturating_sub(room));
        now.into_iter().for_each(|carrier| tx.unlink(Cargo::at(carrier, self.asset)));
        Ok((room == 0 || !self.carriers.is_empty()).then_some(self))
    }
}

impl PurgeAsset {
    async fn unload(&self, db: &Db, tx: &mut Tx, cargo: &[Stored<Cargo>]) -> Result<()> {
        let assets = db.get_each(cargo.iter().map(|it| Asset::at(self.account, it.kind, it.asset)).collect()).await?;
        let heir = match (self.heir, Chain::load(db, self.account).await?) {
            (Some(heir), Some(chain)) => membership::find(db, tx, &chain, heir).await?,
            _ => None,
        };
        cargo.iter().for_each(|cargo| tx.delete(cargo));
        for old in assets.into_iter().flatten() {
            let mut new = old.copy();
            new.teams.retain(|(team, _)| *team != self.asset);
            if let (Some(_), Some(heir)) = (new.project.take_if(|project| *project == self.asset), &heir) {
                grants::bequeath(tx, &mut new, &heir.user);
                tx.guard(&heir.place);
            }
            tx.replace(&old, new);
        }
        Ok(())
    }
}
