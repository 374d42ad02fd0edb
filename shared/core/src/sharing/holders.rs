//! Who an asset is shared with, and who reaches it in the end.

use std::collections::{BTreeMap, HashMap};

use model::{Asset, Grant, Kind, Membership, Permissions, Rights, User};
use table::Stored;

use super::Address;
use super::acquaintances::Acquaintance;
use super::view::Card;
use super::viewer::{Graph, Right, Routes, Viewer, ceiling};
use crate::access::Db;
use crate::access::auth::{Who, may_sign_in};
use crate::access::permissions::grants::stands;
use crate::access::permissions::{Chain, want_memberships};
use crate::{Caller, Id, Page, PageRequest, Result};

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
    let shown = if opened.access.has(Right::Edit) { users.as_slice() } else { &[] };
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
    let (db, opened) = (&caller.db, caller.open_asset(address).await?);
    let (asset, chain) = (&opened.asset, &opened.viewer.chain);
    if asset.kind == Kind::Dataset {
        opened.require(Right::Share)?;
    }
    let cursors = db.cursors(format!("reach {}", asset.id));
    let after = cursors.start(page)?.as_deref().and_then(Id::parse);
    let mut people: BTreeMap<Id, (Stored<User>, HashMap<_, _>)> = BTreeMap::new();
    for source in opened.graph.carriers.values().chain([asset]) {
        for (user, rights) in granted(db, chain, source, &PageRequest::ALL).await?.items {
            people.entry(user.id).or_insert((user, HashMap::new())).1.insert(source.id, rights);
        }
    }
    people.retain(|id, _| after.is_none_or(|after| *id > after));
    let next = people.keys().nth(page.limit - 1).filter(|_| people.len() > page.limit);
    let next = next.map(|id| cursors.seal(&id.to_string()));
    let people: Vec<_> = people.into_values().take(page.limit).collect();
    for (user, _) in &people {
        want_memberships(db, user, &chain.account);
        db.want(Membership::at(user.id, user.home));
    }
    Chain::preload(db, people.iter().map(|(user, _)| user.home).collect::<Vec<_>>()).await?;

    let mut graph = Graph { carriers: opened.graph.carriers.clone(), ..Graph::default() };
    let mut items = Vec::new();
    for (user, grants) in people {
        graph.grants = grants;
        let viewer = Viewer::load(db, &Who::proven(user.clone()), chain.clone()).await?;
        let access = viewer.access(&graph, asset);
        let rights = if may_sign_in(db, &user).await? { access.rights() } else { Rights::default() };
        let (person, is_collaborator) = (Acquaintance::new(&user, None), user.home != asset.account);
        items.push(Reach { person, is_collaborator, rights, routes: access.routes });
    }
    Ok(Page { items, next })
}
