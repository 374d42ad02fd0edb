//! Job steps that remove the shares of a deleted asset or a departed user. They grant nothing meanwhile.

use serde::{Deserialize, Serialize};

use super::grants;
use crate::jobs::{self, Pace, Work};
use crate::model::{Asset, Cargo, Grant, Kind, Locator, User};
use crate::permissions::Chain;
use crate::table::{Db, Stored, Tx};
use crate::users::membership;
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
        jobs::start(db, tx, Work::PurgeAsset(Self { account: asset.account, asset: asset.id, carriers, heir }), pace);
    }

    /// For an asset of which only its shares are left.
    pub(crate) fn of_deleted(account: Id, asset: Id) -> Work {
        Work::PurgeAsset(Self { account, asset, carriers: Vec::new(), heir: None })
    }

    pub(crate) async fn step(mut self, db: &Db, tx: &mut Tx) -> Result<Option<Work>> {
        let (holders, cargo) = (Grant::holders(self.asset), Cargo::of(self.asset));
        let (holders, cargo) =
            tokio::try_join!(db.first(&holders, HOLDERS_PER_STEP), db.first(&cargo, CARGO_PER_STEP))?;
        if !cargo.is_empty() {
            self.unload(db, tx, &cargo).await?;
            return Ok(Some(Work::PurgeAsset(self)));
        }
        holders.iter().for_each(|holder| grants::take(tx, self.account, self.asset, holder.id));
        let room = 2 * (HOLDERS_PER_STEP - holders.len());
        let now = self.carriers.split_off(self.carriers.len().saturating_sub(room));
        now.into_iter().for_each(|carrier| tx.unlink(Cargo::at(carrier, self.asset)));
        Ok((room == 0 || !self.carriers.is_empty()).then_some(Work::PurgeAsset(self)))
    }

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

/// Whether a grant came from managing above its account, and that has ended.
pub(crate) async fn has_lapsed(db: &Db, user: Option<&User>, grant: &Grant) -> Result<bool> {
    let asset = db.get(Asset::at(grant.account, grant.kind, grant.asset)).await?;
    let (Some(user), Some(asset), Some(chain)) = (user, asset, Chain::load(db, grant.account).await?) else {
        return Ok(false);
    };
    Ok(!grants::stands(db, &chain, &asset, user, grant).await?)
}

/// Removes a void grant. What the user owned stays, ownerless.
pub(crate) async fn end_grant(db: &Db, tx: &mut Tx, grant: &Stored<Grant>, user_is_gone: bool) -> Result<()> {
    tx.guard(grant);
    grants::take(tx, grant.account, grant.asset, grant.user);
    if user_is_gone {
        tx.unlink(Grant::outsider_at(grant.account, grant.user));
    }
    let Some(asset) = db.get(Asset::at(grant.account, grant.kind, grant.asset)).await? else { return Ok(()) };
    let [owner, editor] = [asset.owner, asset.editor].map(|id| id.filter(|id| *id != grant.user));
    if (owner, editor) != (asset.owner, asset.editor) {
        tx.replace(&asset, Asset { owner, editor, ..asset.copy() });
    }
    Ok(())
}
