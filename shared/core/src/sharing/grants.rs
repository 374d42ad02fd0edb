//! Writing shares, with the items that list them.

use model::{Asset, Cargo, Claim, Grant, Kind, Rights, User, limits};
use serde::{Deserialize, Serialize};
use table::{Record, Stored, Tx};

use crate::access::Db;
use crate::access::permissions::Chain;
use crate::access::permissions::grants::held;
use crate::{Error, Id, Result};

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
        #[serde(default, skip_serializing_if = "std::ops::Not::not")]
        from_above: bool,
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
            Self::User { user, era, change, from_above, .. } => {
                let user = tx.current(db, User::at(user)).await?.filter(|user| !user.has_left(era, &chain.ids));
                share_with_user(db, tx, chain, &asset, &user.ok_or(Error::NotFound("user"))?, change, from_above).await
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
    from_above: bool,
) -> Result<()> {
    let grant = tx.current(db, Grant::at(user.id, asset.account, asset.id)).await?;
    let held = held(db, chain, asset, user, grant.as_deref()).await?;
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
    match change.map(|change| change.apply(held, asset.kind)) {
        Some(rights) => {
            // An edit that gives nothing is not where the share comes from.
            let kept = grant.filter(|old| held.is_some() && !exceeds(rights, old.rights));
            give(tx, asset, user, rights, kept.map_or(from_above, |old| old.from_above));
        }
        None => Grant::unlink(tx, asset.account, asset.id, user.id),
    }
    Ok(())
}

fn exceeds(new: Rights, old: Rights) -> bool {
    (new.view && !old.view) || (new.edit && !old.edit) || (new.share && !old.share)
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
pub(super) fn give(tx: &mut Tx, asset: &Asset, user: &Stored<User>, rights: Rights, from_above: bool) {
    let (account, kind, era) = (asset.account, asset.kind, user.era);
    tx.link(Grant { user: user.id, account, kind, asset: asset.id, rights, era, from_above });
    tx.link(Claim::new(Grant::holder_at(asset.id, user.id), user.id));
    if user.home != asset.account {
        tx.link(Claim::new(Grant::outsider_at(asset.account, user.id), user.id));
    }
    if user.shares { tx.guard(user) } else { tx.replace(user, User { shares: true, ..user.copy() }) }
}

/// Makes `heir` the owner of `asset`, which the caller then writes.
pub(super) fn bequeath(tx: &mut Tx, asset: &mut Asset, heir: &Stored<User>) {
    give(tx, asset, heir, Rights::ALL, false);
    let former = asset.owner.replace(heir.id);
    if asset.editor.is_some() && asset.editor == former {
        asset.editor = asset.owner;
    }
}
