//! Whether a user's share of a team, project or dataset still counts.

use model::{Asset, Grant, Rights, User};

use super::{Chain, memberships};
use crate::Result;
use crate::access::Db;

/// `sharing`'s `Viewer` says the same of its own grants, from memory.
pub(crate) async fn stands(db: &Db, chain: &Chain, asset: &Asset, user: &User, grant: &Grant) -> Result<bool> {
    if user.has_left(grant.era, &chain.ids) {
        return Ok(false);
    }
    if !grant.from_above && (asset.owner != Some(user.id) || user.home == chain.id()) {
        return Ok(true);
    }
    let places = memberships(db, user, chain).await?;
    Ok(places.iter().any(|(_, place)| place.permissions.manager || (!grant.from_above && place.account == chain.id())))
}

/// The rights of a grant that still counts.
pub(crate) async fn held(
    db: &Db,
    chain: &Chain,
    asset: &Asset,
    user: &User,
    grant: Option<&Grant>,
) -> Result<Option<Rights>> {
    let Some(grant) = grant else { return Ok(None) };
    Ok(stands(db, chain, asset, user, grant).await?.then_some(grant.rights))
}
