//! Writing shares, with the items that list them.

use serde::{Deserialize, Serialize};

use crate::model::{Asset, Cargo, Claim, Grant, Kind, Rights, User};
use crate::permissions::Chain;
use crate::table::{Db, Record, Stored, Tx};
use crate::{Error, Id, Result, limits};

/// The rights that a request sets. A new share starts with `view` alone.
#[derive(Debug, Clone, Copy, Default, Serialize, Deserialize)]
pub struct RightsChange {
    pub view: Option<bool>,
    pub edit: Option<bool>,
    pub share: Option<bool>,
}

impl RightsChange {
    pub(super) fn apply(self, old: Option<Rights>, kind: Kind) -> Rights {
        let old = old.unwrap_or(Rights::VIEW);
        let (view, edit) = (self.view.unwrap_or(old.view), self.edit.unwrap_or(old.edit));
        match kind {
            Kind::Dataset => Rights { view, edit, share: self.share.unwrap_or(old.share) },
            Kind::Team | Kind::Project => Rights { view: true, edit, share: edit },
        }
    }
}

/// One change to one share. `None` ends it.
#[derive(Clone, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub(crate) enum Share {
    /// `era` is the user's when the change was validated: if they leave meanwhile, it is void like their others.
    User {
        kind: Kind,
        asset: Id,
        user: Id,
        era: u32,
        change: Option<RightsChange>,
    },
    Team {
        kind: Kind,
        asset: Id,
        team: Id,
        change: Option<RightsChange>,
    },
}

impl Share {
    pub(crate) fn want(&self, db: &Db, account: Id) {
        let (Self::User { kind, asset, .. } | Self::Team { kind, asset, .. }) = *self;
        db.want(Asset::at(account, kind, asset));
        match *self {
            Self::User { user, .. } => {
                db.want(User::at(user));
                db.want(Grant::at(user, account, asset));
            }
            Self::Team { team, .. } => db.want(Asset::at(account, Kind::Team, team)),
        }
    }

    pub(crate) async fn apply(&self, db: &Db, tx: &mut Tx, chain: &Chain) -> Result<()> {
        let (Self::User { kind, asset, .. } | Self::Team { kind, asset, .. }) = *self;
        let asset = tx.current(db, Asset::at(chain.id(), kind, asset)).await?.ok_or(Error::NotFound(kind.name()))?;
        match *self {
            Self::User { user, era, change, .. } => {
                let user = tx.current(db, User::at(user)).await?.filter(|user| !user.has_left(era, &chain.ids));
                share_with_user(db, tx, chain, &asset, &user.ok_or(Error::NotFound("user"))?, change).await
            }
            Self::Team { team, change, .. } => share_with_team(db, tx, &asset, team, change).await,
        }
    }
}

async fn share_with_user(
    db: &Db,
    tx: &mut Tx,
    chain: &Chain,
    asset: &Stored<Asset>,
    user: &Stored<User>,
    change: Option<RightsChange>,
) -> Result<()> {
    let grant = tx.current(db, Grant::at(user.id, asset.account, asset.id)).await?;
    let held = grant.as_ref().filter(|grant| !user.has_left(grant.era, &chain.ids)).map(|grant| grant.rights);
    tx.guard(asset);
    match (asset.owner == Some(user.id), held) {
        (true, Some(_)) => return Ok(()),
        // They owned it before they left, and a new share must not bring that back.
        (true, None) => tx.replace(asset, Asset { owner: None, ..asset.copy() }),
        (false, _) => {}
    }
    match &grant {
        Some(grant) => tx.guard(grant),
        None => tx.guard_absent(Grant::at(user.id, asset.account, asset.id)),
    }
    match change {
        Some(change) => give(tx, asset, user, change.apply(held, asset.kind)),
        None => take(tx, asset.account, asset.id, user.id),
    }
    Ok(())
}

async fn share_with_team(
    db: &Db,
    tx: &mut Tx,
    asset: &Stored<Asset>,
    team: Id,
    change: Option<RightsChange>,
) -> Result<()> {
    let mut next = asset.copy();
    let held = next.teams.iter().position(|(id, _)| *id == team).map(|index| next.teams.remove(index).1);
    match change {
        Some(change) => {
            let team = db.get(Asset::at(asset.account, Kind::Team, team)).await?.ok_or(Error::NotFound("team"))?;
            limits::check_count("teams", next.teams.len() + 1, limits::TEAMS_PER_ASSET)?;
            next.teams.push((team.id, change.apply(held, asset.kind)));
            load(tx, &team, asset);
        }
        None => tx.unlink(Cargo::at(team, asset.id)),
    }
    tx.replace(asset, next);
    Ok(())
}

/// Lists an asset under a team or project, on condition that this still exists.
pub(super) fn load(tx: &mut Tx, carrier: &Asset, asset: &Asset) {
    tx.guard_exists(carrier.key());
    tx.link(Cargo { carrier: carrier.id, kind: asset.kind, asset: asset.id });
}

/// The caller also writes or guards the asset, so that no grant lands behind its clean-up.
pub(super) fn give(tx: &mut Tx, asset: &Asset, user: &Stored<User>, rights: Rights) {
    tx.link(Grant { user: user.id, account: asset.account, kind: asset.kind, asset: asset.id, rights, era: user.era });
    tx.link(Claim::new(Grant::holder_at(asset.id, user.id), user.id));
    if user.home != asset.account {
        tx.link(Claim::new(Grant::outsider_at(asset.account, user.id), user.id));
    }
    if user.shares { tx.guard(user) } else { tx.replace(user, User { shares: true, ..user.copy() }) }
}

pub(super) fn take(tx: &mut Tx, account: Id, asset: Id, user: Id) {
    tx.unlink(Grant::at(user, account, asset));
    tx.unlink(Grant::holder_at(asset, user));
}

/// Makes `heir` the owner of `asset`, which the caller then writes.
pub(super) fn bequeath(tx: &mut Tx, asset: &mut Asset, heir: &Stored<User>) {
    give(tx, asset, heir, Rights::ALL);
    let former = asset.owner.replace(heir.id);
    if asset.editor.is_some() && asset.editor == former {
        asset.editor = asset.owner;
    }
}
