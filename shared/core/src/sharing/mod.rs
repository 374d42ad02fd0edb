//! Teams, projects and datasets, and who may reach them.
//!
//! The three are one kind of thing, an [`Asset`]. Users hold grants on any of them; teams carry projects and datasets;
//! projects carry datasets. A team or project carries only assets of its own account.

pub(crate) mod acquaintances;
mod bulk;
mod catalog;
pub(crate) mod cleanup;
pub(crate) mod describe;
pub(crate) mod expropriation;
pub(crate) mod grants;
mod graph;
mod holders;
mod lifecycle;
pub(crate) mod newcomers;
mod share;
mod view;
pub(crate) mod viewer;

use jiff::tz::Offset;
use model::{LastAccess, Locator};
use table::{Stored, Tx};

pub(crate) use acquaintances::anyone_with_standing;
pub use acquaintances::{Acquaintance, acquaintances, acquaintances_into, collaborators, find_person, search_people};
pub(crate) use bulk::Edit;
pub use catalog::{
    OutsideShare, Selection, catalog, catalog_into, contents, contents_into, list, mine, mine_into, of_user,
    of_user_into, outside_shares,
};
pub use describe::{Description, describe_each};
pub use expropriation::expropriate;
pub use grants::RightsChange;
pub use holders::{Holder, Holding, Reach, holders, reach, reach_into};
pub use lifecycle::{AssetInput, create, delete, update};
pub use share::{Notice, Party, ShareChange, share};
pub use view::{AssetView, Card};
pub use viewer::{Routes, Via};

pub use model::{Asset, Kind, Rights};

use crate::access::Db;
use crate::access::permissions::{Chain, Shut};
use crate::{Caller, Error, Id, Ref, Result};
use viewer::{Access, Graph, Right, Viewer};

/// An asset as a request names it.
#[derive(Debug, Clone)]
pub struct Address {
    /// If present, the asset must be in this account.
    pub account: Option<Ref>,
    pub kind: Kind,
    pub id: String,
}

/// An asset, and what the caller is to it.
struct Opened {
    viewer: Viewer,
    graph: Graph,
    asset: Stored<Asset>,
    access: Access,
}

impl Caller {
    async fn viewer(&self, chain: Chain) -> Result<Viewer> {
        let mut viewer = Viewer::load(&self.db, &self.who, chain).await?;
        viewer.standing.heed(&self.origin);
        Ok(viewer)
    }

    /// An asset that the caller may view.
    async fn open_asset(&self, address: &Address) -> Result<Opened> {
        let found = self.find_asset(address).await?;
        found.require_view(address).map(|()| found)
    }

    async fn find_asset(&self, address: &Address) -> Result<Opened> {
        let (db, missing) = (&self.db, || Error::NotFound(address.kind.name()));
        let id = Id::parse(&address.id).ok_or_else(missing)?;
        let account = match &address.account {
            Some(named) => named.find_account(db).await?.map(|account| account.id),
            None => db.get(Locator::at(id)).await?.map(|locator| locator.account),
        };
        let account = account.ok_or_else(missing)?;
        db.want(Asset::at(account, address.kind, id));
        let chain = Chain::load(db, account).await?.ok_or_else(missing)?;
        let asset = db.get(Asset::at(account, address.kind, id)).await?.ok_or_else(missing)?;
        let viewer = self.viewer(chain).await?;
        let graph = viewer.graph_for(db, &[&asset]).await?;
        let access = viewer.access(&graph, &asset);
        Ok(Opened { viewer, graph, asset, access })
    }
}

impl Opened {
    fn require_view(&self, address: &Address) -> Result<()> {
        address.account.iter().try_for_each(|_| self.viewer.standing.require_named_groups())?;
        match self.viewer.barred {
            _ if self.access.has(Right::View) => Ok(()),
            Some(shut) if shut != Shut::Stranger && !self.access.routes.is_empty() => Err(shut.refusal("account")),
            // They would know of it, but for a guardrail or their key.
            None if self.access.verdict(Right::View).is_bound()
                && (self.viewer.standing.is_manager() || !self.access.routes.is_empty()) =>
            {
                self.require(Right::View)
            }
            _ => Err(Error::NotFound(address.kind.name())),
        }
    }

    /// Whether the caller has a share of their own here, and a credential that speaks for them about it.
    fn may_leave(&self) -> bool {
        let leaving = Right::Share.action(self.asset.kind);
        self.access.routes.direct.is_some()
            && self.viewer.speaks_for_user
            && self.viewer.standing.limit_against(leaving, &self.asset.resource()).is_none()
    }

    fn require(&self, right: Right) -> Result<()> {
        self.access.verdict(right).insist(right.action(self.asset.kind).name(), &self.asset.resource())
    }

    fn audit(&self, right: Right) -> crate::access::auth::Audit {
        let asset = &self.asset;
        crate::access::auth::Audit::new(asset.account, right.action(asset.kind).name(), asset.resource(), asset.id)
            .about(&asset.name)
    }
}

/// The asset, with no trace left of having looked.
pub async fn peek(caller: &Caller, address: &Address) -> Result<AssetView> {
    let Opened { asset, access, .. } = caller.open_asset(address).await?;
    view::one(&caller.db, &asset, access).await
}

/// Opening a dataset also records the day.
pub async fn get(caller: &Caller, address: &Address) -> Result<AssetView> {
    let db = &caller.db;
    let visit = caller.user_id().zip(Id::parse(&address.id)).filter(|_| address.kind == Kind::Dataset);
    visit.iter().for_each(|(user, dataset)| db.want(LastAccess::at(*user, *dataset)));
    let view = peek(caller, address).await?;
    if let Some((user, dataset)) = visit {
        note_access(db, user, dataset).await?;
    }
    Ok(view)
}

/// Not a change to the model, so it is not audited.
async fn note_access(db: &Db, user: Id, dataset: Id) -> Result<()> {
    let (last, day) = (db.get(LastAccess::at(user, dataset)).await?, Offset::UTC.to_datetime(db.now()).date());
    if last.as_ref().is_none_or(|last| last.day < day) {
        let mut tx = Tx::default();
        tx.save(last.as_ref(), LastAccess { user, dataset, day, kept_until: db.after(3 * 366 * 86_400) });
        // A reader who lost the race to record the same day has nothing to mend.
        return db
            .commit(tx)
            .await
            .or_else(|error| if matches!(error, Error::Contended) { Ok(()) } else { Err(error) });
    }
    Ok(())
}

/// The check's answer about an asset.
pub(crate) async fn decide(db: &Db, viewer: &Viewer, (kind, right): (Kind, Right), id: Id) -> Result<crate::Ruling> {
    viewer.user_id().iter().for_each(|user| db.want(model::Grant::at(*user, viewer.chain.id(), id)));
    let Some(asset) = db.get(Asset::at(viewer.chain.id(), kind, id)).await? else { return Ok(viewer::not_shared()) };
    Ok(viewer.access(&viewer.graph_for(db, &[&asset]).await?, &asset).verdict(right).clone())
}
