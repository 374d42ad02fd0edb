//! Lists of assets. Each row has passed the same test as a single fetch.

use std::collections::BTreeSet;
use std::ops::Bound;

use model::{Asset, Cargo, Grant, Kind, LastAccess, Membership, User};
use table::Stored;

use super::view::{self, AssetView};
use super::viewer::{Access, Graph, Right, Viewer};
use super::{Address, Opened, acquaintances};
use crate::access::Db;
use crate::access::auth::{Who, may_sign_in};
use crate::access::paging::gather;
use crate::access::permissions::{Chain, Shut};
use crate::{Act, Caller, Error, Id, Page, PageRequest, Ref, Result, Sink};

pub(super) const CHUNK: usize = 1_000;

/// Which of the assets that someone can view a list holds.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Selection {
    Viewable,
    /// Reached by some route, not only by managing the account or by a rule.
    Shared,
    Direct,
    /// For managers, who can view what its owner cannot.
    Owned,
}

impl Selection {
    fn holds(self, access: &Access) -> bool {
        match self {
            Self::Viewable => access.has(Right::View),
            Self::Shared => access.has(Right::View) && !access.routes.is_empty(),
            Self::Direct => access.has(Right::View) && access.routes.direct.is_some(),
            Self::Owned => access.routes.owner,
        }
    }
}

#[derive(Clone, Copy)]
struct Wanted {
    kind: Kind,
    selection: Selection,
    /// The user whose days of last access the rows show.
    opened_by: Option<Id>,
}

/// Oldest first; gives the next page's cursor. Only a manager, or a member whose rules speak of the kind, costs a walk of
/// the whole account.
async fn select(
    db: &Db,
    viewer: &Viewer,
    Wanted { kind, selection, opened_by }: Wanted,
    page: &PageRequest,
    sink: Sink<'_, AssetView>,
) -> Result<Option<String>> {
    let (account, range) = (viewer.chain.id(), Asset::of(viewer.chain.id(), kind));
    let cursors = db.cursors(range.listing());
    let mut after = cursors.start(page)?.as_deref().and_then(Id::parse);
    let (graph, reached) = viewer.reach(db, kind).await?;
    let walks = selection == Selection::Viewable && viewer.standing.may_be_allowed(Right::View.action(kind));
    let mut left = page.limit;
    loop {
        let room = left.min(CHUNK);
        let mut found: Vec<(Id, Option<Stored<Asset>>)> = if walks {
            let rows = db.slice(&range, after.map(|id| id.to_string()).as_deref(), room + 1).await?;
            rows.into_iter().map(|(_, asset)| (asset.id, Some(asset))).collect()
        } else {
            let rest = reached.range((after.map_or(Bound::Unbounded, Bound::Excluded), Bound::Unbounded));
            let ids: Vec<Id> = rest.take(room + 1).copied().collect();
            let assets = db.read_each(ids.iter().map(|id| Asset::at(account, kind, *id)).collect()).await?;
            ids.into_iter().zip(assets).collect()
        };
        let more = found.len() > room;
        found.truncate(room);
        after = found.last().map(|(id, _)| *id);
        let mut rows =
            rows(db, viewer, &graph, selection, found.into_iter().filter_map(|(_, it)| it).collect()).await?;
        if let Some(user) = opened_by {
            let days = db.read_each(rows.iter().map(|view| LastAccess::at(user, view.asset.id)).collect()).await?;
            rows.iter_mut().zip(days).for_each(|(view, last)| view.last_access = last.map(|last| last.day));
        }
        left -= rows.len();
        sink(rows)?;
        if !more || left == 0 {
            return Ok(after.filter(|_| more).map(|id| cursors.seal(&id.to_string())));
        }
    }
}

async fn rows(
    db: &Db,
    viewer: &Viewer,
    graph: &Graph,
    selection: Selection,
    assets: Vec<Stored<Asset>>,
) -> Result<Vec<AssetView>> {
    let weighed = assets.into_iter().map(|asset| (asset.copy(), viewer.access(graph, &asset)));
    view::many(db, weighed.filter(|(_, access)| selection.holds(access)).collect()).await
}

/// What the caller can view in an account, as a member or as a collaborator.
pub async fn list(caller: &Caller, account: &Ref, kind: Kind, page: &PageRequest) -> Result<Page<AssetView>> {
    let mut items = Vec::new();
    let next = list_into(caller, account, kind, page, &mut gather(&mut items)).await?;
    Ok(Page { items, next })
}

async fn list_into(
    caller: &Caller,
    account: &Ref,
    kind: Kind,
    page: &PageRequest,
    sink: Sink<'_, AssetView>,
) -> Result<Option<String>> {
    let (db, missing) = (&caller.db, Error::NotFound("account"));
    let chain = match caller.try_enter(account).await? {
        Ok(scope) => scope.chain,
        Err(Shut::Stranger) => Chain::above(db, account.find_account(db).await?.ok_or(missing.clone())?).await?,
        Err(shut) => return Err(shut.refusal("account")),
    };
    let viewer = caller.viewer(chain).await?;
    viewer.standing.require_named_groups()?;
    if !viewer.standing.is_present() {
        let user = viewer.user.as_ref().ok_or(missing.clone())?;
        acquaintances::collaborates(db, user, &viewer.chain).await?.then_some(()).ok_or(missing)?;
        viewer.barred.map_or(Ok(()), |shut| Err(shut.refusal("account")))?;
    }
    viewer.require_any(kind)?;
    select(db, &viewer, Wanted { kind, selection: Selection::Viewable, opened_by: None }, page, sink).await
}

/// All of an account's assets of one kind, for its managers.
pub async fn catalog(caller: &Caller, account: &Ref, kind: Kind) -> Result<Vec<AssetView>> {
    let mut items = Vec::new();
    catalog_into(caller, account, kind, &mut gather(&mut items)).await?;
    Ok(items)
}

#[doc(hidden)]
pub async fn catalog_into(caller: &Caller, account: &Ref, kind: Kind, sink: Sink<'_, AssetView>) -> Result<()> {
    caller.enter(account).await?.require(Act::ReadCatalog, &format!("/{}s", kind.name()))?;
    list_into(caller, account, kind, &PageRequest::ALL, sink).await.map(drop)
}

/// The accounts in which a user has a grant or a membership.
pub(super) async fn haunts(db: &Db, user: &User) -> Result<Vec<Chain>> {
    let mut accounts = BTreeSet::from([user.home]);
    // Grants are keyed by account, so each query can skip to the next one.
    let mut after = None;
    while user.shares
        && let Some((_, grant)) = db.slice(&Grant::of(user.id), after.as_deref(), 1).await?.pop()
    {
        accounts.insert(grant.account);
        after = Some(format!("{}#~", grant.account));
    }
    if user.visits {
        accounts.extend(db.all(&Membership::of(user.id)).await?.iter().map(|place| place.account));
    }
    Chain::preload(db, accounts.clone()).await?;
    let mut chains = Vec::new();
    for account in accounts {
        chains.extend(Chain::load(db, account).await?);
    }
    Ok(chains)
}

/// The caller's assets, in whatever account. A position is an account, and a cursor of its own list.
pub async fn mine(caller: &Caller, kind: Kind, selection: Selection, page: &PageRequest) -> Result<Page<AssetView>> {
    let mut items = Vec::new();
    let next = mine_into(caller, kind, selection, page, &mut gather(&mut items)).await?;
    Ok(Page { items, next })
}

#[doc(hidden)]
pub async fn mine_into(
    caller: &Caller,
    kind: Kind,
    selection: Selection,
    page: &PageRequest,
    sink: Sink<'_, AssetView>,
) -> Result<Option<String>> {
    let Some(user) = caller.user() else { return list_into(caller, &caller.home().id.into(), kind, page, sink).await };
    let cursors = caller.db.cursors(format!("{}s of {}", kind.name(), user.id));
    let start = cursors.start(page)?.unwrap_or_default();
    let (first, within) = start.split_once(' ').map_or((None, ""), |(id, within)| (Id::parse(id), within));
    let mut left = page.limit;
    for chain in haunts(&caller.db, user).await?.into_iter().filter(|chain| Some(chain.id()) >= first) {
        let (account, limit) = (chain.id(), left);
        let mut cursor = Some(within.to_owned()).filter(|within| first == Some(account) && !within.is_empty());
        if limit > 0 {
            let (viewer, page) = (caller.viewer(chain).await?, PageRequest { limit, cursor });
            let mut counting = |rows: Vec<AssetView>| {
                left -= rows.len();
                sink(rows)
            };
            cursor =
                select(&caller.db, &viewer, Wanted { kind, selection, opened_by: None }, &page, &mut counting).await?;
        }
        if limit == 0 || cursor.is_some() {
            return Ok(Some(cursors.seal(&format!("{account} {}", cursor.unwrap_or_default()))));
        }
    }
    Ok(None)
}

/// A place of the caller's own in a team, project or dataset of an account that they do not belong to.
#[derive(Debug, Clone)]
pub struct OutsideShare {
    pub account: Id,
    pub kind: Kind,
    pub id: Id,
    /// Absent if the caller may not view the asset.
    pub name: Option<String>,
}

/// A share needs no consent, so its holder can find every one, and give it up, even if it shows them nothing.
pub async fn outside_shares(caller: &Caller, page: &PageRequest) -> Result<Page<OutsideShare>> {
    let (db, user) = (&caller.db, caller.require_user()?);
    caller.require_own().await?;
    let Page { items: grants, next } = db.page(&Grant::of(user.id), page).await?.keep(|it| it.account != user.home);
    for grant in &grants {
        db.want(Asset::at(grant.account, grant.kind, grant.asset));
        db.want(Grant::at(user.id, grant.account, grant.asset));
    }
    Chain::preload(db, grants.iter().map(|grant| grant.account).collect::<Vec<_>>()).await?;
    let mut items = Vec::new();
    for grant in grants {
        let Grant { account, kind, asset: id, .. } = *grant;
        let found = match caller.find_asset(&Address { account: Some(account.into()), kind, id: id.to_string() }).await
        {
            Err(Error::NotFound(_)) => continue,
            found => found?,
        };
        if found.may_leave() && found.viewer.standing.member.is_none() && !found.viewer.standing.is_manager() {
            let name = found.access.has(Right::View).then(|| found.asset.name.to_string());
            items.push(OutsideShare { account, kind, id, name });
        }
    }
    Ok(Page { items, next })
}

/// A user's datasets, with that user's rights, routes and last access, in accounts that the caller manages: the one
/// named, or else all of them, unpaged.
pub async fn of_user(
    caller: &Caller,
    account: Option<&Ref>,
    user: &Ref,
    selection: Selection,
    page: &PageRequest,
) -> Result<Page<AssetView>> {
    let mut items = Vec::new();
    let next = of_user_into(caller, account, user, selection, page, &mut gather(&mut items)).await?;
    Ok(Page { items, next })
}

#[doc(hidden)]
pub async fn of_user_into(
    caller: &Caller,
    account: Option<&Ref>,
    user: &Ref,
    selection: Selection,
    page: &PageRequest,
    sink: Sink<'_, AssetView>,
) -> Result<Option<String>> {
    const WHAT: &str = "list another user's datasets";
    let db = &caller.db;
    let (user, chains) = match account {
        Some(account) => {
            let scope = caller.enter(account).await?;
            scope.require_manager(WHAT)?;
            scope.require(Act::ReadCatalog, "/datasets")?;
            (
                acquaintances::member_or_collaborator(&scope, user).await?.ok_or(Error::NotFound("user"))?,
                vec![scope.chain],
            )
        }
        None => {
            let user = acquaintances::known(caller, &user.to_string()).await?.0;
            let managed = caller.enter_each(haunts(db, &user).await?.iter().map(Chain::id).collect()).await?;
            let managed: Vec<Chain> =
                managed.into_iter().filter(|it| it.permits(Act::ReadCatalog, "/datasets")).map(|it| it.chain).collect();
            if managed.is_empty() {
                return Err(Error::forbidden(format!("only a manager may {WHAT}")));
            }
            (user, managed)
        }
    };
    // What a user owns is listed whether or not they can reach it: a disabled one is the usual one to expropriate.
    if selection != Selection::Owned && !may_sign_in(db, &user).await? {
        return Ok(None);
    }
    let wanted = Wanted { kind: Kind::Dataset, selection, opened_by: Some(user.id) };
    let (who, mut next) = (Who::proven(user), None);
    for chain in chains {
        next = select(db, &Viewer::load(db, &who, chain).await?, wanted, page, sink).await?;
    }
    Ok(next)
}

/// The datasets that a team or project carries.
pub async fn contents(caller: &Caller, address: &Address, page: &PageRequest) -> Result<Page<AssetView>> {
    let (db, opened) = (&caller.db, caller.open_asset(address).await?);
    let range = Cargo::of(opened.asset.id);
    let (cargo, (graph, _)) = tokio::try_join!(db.page(&range, page), opened.viewer.reach(db, Kind::Dataset))?;
    carried(db, &opened, &graph, cargo).await
}

/// All of [`contents`].
#[doc(hidden)]
pub async fn contents_into(caller: &Caller, address: &Address, sink: Sink<'_, AssetView>) -> Result<()> {
    let (db, opened) = (&caller.db, &caller.open_asset(address).await?);
    let (range, graph) = (&Cargo::of(opened.asset.id), &opened.viewer.reach(db, Kind::Dataset).await?.0);
    Page::each(|page| async move { carried(db, opened, graph, db.page(range, &page).await?).await }, sink).await
}

async fn carried(db: &Db, opened: &Opened, graph: &Graph, cargo: Page<Stored<Cargo>>) -> Result<Page<AssetView>> {
    let (carrier, datasets) = (&opened.asset, cargo.items.iter().filter(|cargo| cargo.kind == Kind::Dataset));
    let found = db.read_each(datasets.map(|it| Asset::at(carrier.account, it.kind, it.asset)).collect()).await?;
    let carried = found.into_iter().flatten().filter(|asset| asset.carriers().any(|(_, id)| id == carrier.id));
    let items = rows(db, &opened.viewer, graph, Selection::Viewable, carried.collect()).await?;
    Ok(Page { items, next: cargo.next })
}
