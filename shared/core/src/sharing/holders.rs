//! Who an asset is shared with, and who reaches it in the end.

use std::collections::{BTreeMap, BTreeSet, HashMap};

use model::{Asset, Grant, Kind, Membership, Permissions, Rights, User};
use table::Stored;

use super::acquaintances::Acquaintance;
use super::catalog::CHUNK;
use super::view::Card;
use super::viewer::{Graph, Right, Routes, Viewer, ceiling};
use super::{Address, Opened};
use crate::access::Db;
use crate::access::auth::{Who, may_sign_in};
use crate::access::paging::gather;
use crate::access::permissions::grants::stands;
use crate::access::permissions::{Chain, want_memberships};
use crate::{Caller, Id, Page, PageRequest, Result, Sink};

#[derive(Debug, Clone)]
pub enum Holder {
    User {
        person: Box<Acquaintance>,
        is_owner: bool,
        /// Their home is another account.
        is_collaborator: bool,
        /// Their dataset ceiling, shown to those who may edit the asset.
        ceiling: Option<Permissions>,
    },
    Team(Card),
}

/// One share of an asset.
#[derive(Debug, Clone)]
pub struct Holding {
    pub holder: Holder,
    pub rights: Rights,
}

/// A user who reaches an asset by some route, and what they can do with it.
#[derive(Debug, Clone)]
pub struct Reach {
    pub person: Acquaintance,
    pub is_collaborator: bool,
    pub rights: Rights,
    pub routes: Routes,
}

/// The users whose own grants on an asset still count.
pub(super) async fn granted(
    db: &Db,
    chain: &Chain,
    asset: &Asset,
    page: &PageRequest,
) -> Result<Page<(Stored<User>, Rights)>> {
    let Page { items: claims, next } = db.page(&Grant::holders(asset.id), page).await?;
    let (users, grants) = tokio::try_join!(
        db.read_each(claims.iter().map(|claim| User::at(claim.id)).collect()),
        db.read_each(claims.iter().map(|claim| Grant::at(claim.id, asset.account, asset.id)).collect()),
    )?;
    let pairs = users.into_iter().zip(grants).filter_map(|(user, grant)| user.zip(grant));
    let mut items = Vec::new();
    for (user, grant) in pairs.collect::<Vec<_>>() {
        if stands(db, chain, asset, &user, &grant).await? {
            items.push((user, grant.rights));
        }
    }
    Ok(Page { items, next })
}

/// The shares of an asset. Those of teams come first, on top of the first page's limit.
pub async fn holders(caller: &Caller, address: &Address, page: &PageRequest) -> Result<Page<Holding>> {
    let (db, opened) = (&caller.db, caller.open_asset(address).await?);
    let (asset, chain) = (&opened.asset, &opened.viewer.chain);
    let team = |(id, rights): &(Id, Rights)| {
        Some(Holding { holder: Holder::Team(Card::of_asset(opened.graph.carriers.get(id)?)), rights: *rights })
    };
    let mut items: Vec<Holding> = asset.teams.iter().filter(|_| page.cursor.is_none()).filter_map(team).collect();
    let Page { items: users, next } = granted(db, chain, asset, page).await?;
    let (db, shown) = (&db.aside(), if opened.access.has(Right::Edit) { users.as_slice() } else { &[] });
    for (user, _) in shown {
        [chain.id(), user.home].into_iter().for_each(|account| db.want(Membership::at(user.id, account)));
    }
    let mut ceilings = Vec::new();
    for (user, _) in shown {
        ceilings.push(ceiling(db, chain, user).await?);
    }
    items.extend(users.iter().enumerate().map(|(index, (user, rights))| Holding {
        rights: *rights,
        holder: Holder::User {
            person: Acquaintance::new(user, None).into(),
            is_owner: asset.owner == Some(user.id),
            is_collaborator: user.home != asset.account,
            ceiling: ceilings.get(index).copied(),
        },
    }));
    Ok(Page { items, next })
}

/// Everyone with a route to an asset, by id. Managers, and those whom only a rule lets in, are not among them. It
/// shows who is in the teams on the way, so for a dataset it takes the right to share.
pub async fn reach(caller: &Caller, address: &Address, page: &PageRequest) -> Result<Page<Reach>> {
    let mut items = Vec::new();
    let next = reach_into(caller, address, page, &mut gather(&mut items)).await?;
    Ok(Page { items, next })
}

#[doc(hidden)]
pub async fn reach_into(
    caller: &Caller,
    address: &Address,
    page: &PageRequest,
    sink: Sink<'_, Reach>,
) -> Result<Option<String>> {
    let (db, opened) = (&caller.db, caller.open_asset(address).await?);
    if opened.asset.kind == Kind::Dataset {
        opened.require(Right::Share)?;
    }
    let cursors = db.cursors(format!("reach {}", opened.asset.id));
    let after = cursors.start(page)?;
    // Each list of holders is in the order of ids, so the page is among the first rows of each.
    let mut claims: BTreeSet<(Id, Id)> = BTreeSet::new();
    for source in opened.graph.carriers.keys().chain([&opened.asset.id]) {
        let users = db.positions(&Grant::holders(*source), after.as_deref(), page.limit.saturating_add(1)).await?;
        claims.extend(users.iter().filter_map(|user| Some((Id::parse(user)?, *source))));
    }
    let claims = Vec::from_iter(claims);
    let mut people: Vec<&[(Id, Id)]> = claims.chunk_by(|one, other| one.0 == other.0).collect();
    let more = people.len() > page.limit;
    people.truncate(page.limit);
    for some in people.chunks(CHUNK) {
        sink(weigh(&db.aside(), &opened, &some.concat()).await?)?;
    }
    Ok(people.last().filter(|_| more).map(|claims| cursors.seal(&claims[0].0.to_string())))
}

/// Each claim is a user, and the asset or a carrier of it that lists them as a holder.
async fn weigh(db: &Db, opened: &Opened, claims: &[(Id, Id)]) -> Result<Vec<Reach>> {
    let (asset, chain, carriers) = (&opened.asset, &opened.viewer.chain, &opened.graph.carriers);
    let (users, grants) = tokio::try_join!(
        db.read_each(claims.iter().map(|(user, _)| User::at(*user)).collect()),
        db.read_each(claims.iter().map(|(user, source)| Grant::at(*user, asset.account, *source)).collect()),
    )?;
    let held: Vec<_> = users.into_iter().zip(grants).filter_map(|(user, grant)| user.zip(grant)).collect();
    for (user, _) in &held {
        want_memberships(db, user, &chain.account);
        db.want(Membership::at(user.id, user.home));
    }
    Chain::preload(db, held.iter().map(|(user, _)| user.home).collect::<Vec<_>>()).await?;
    let mut people: BTreeMap<Id, (Stored<User>, HashMap<Id, Rights>)> = BTreeMap::new();
    for (user, grant) in held {
        if stands(db, chain, carriers.get(&grant.asset).unwrap_or(asset), &user, &grant).await? {
            people.entry(user.id).or_insert((user, HashMap::new())).1.insert(grant.asset, grant.rights);
        }
    }

    let mut graph = Graph { carriers: carriers.clone(), ..Graph::default() };
    let mut items = Vec::new();
    for (user, grants) in people.into_values() {
        graph.grants = grants;
        let viewer = Viewer::load(db, &Who::proven(user.clone()), chain.clone()).await?;
        let access = viewer.access(&graph, asset);
        let rights = if may_sign_in(db, &user).await? { access.rights() } else { Rights::default() };
        let (person, is_collaborator) = (Acquaintance::new(&user, None), user.home != asset.account);
        items.push(Reach { person, is_collaborator, rights, routes: access.routes });
    }
    Ok(items)
}
