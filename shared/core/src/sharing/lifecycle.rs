//! Creating, editing and deleting one asset.

use model::values::{Name, trim};
use model::{Asset, Cargo, Kind, Locator, Rights};
use table::Tx;

use super::cleanup::PurgeAsset;
use super::describe::Description;
use super::view::{self, AssetView};
use super::viewer::{Graph, Right, Viewer};
use super::{Address, Opened, expropriation, grants, share};
use crate::access::Db;
use crate::access::auth::sent;
use crate::access::jobs::Pace;
use crate::access::permissions::{Action, Chain};
use crate::{Caller, Error, Flaws, Id, Ref, Result};

/// The fields that a request sets. What is absent stays as it is.
#[derive(Debug, Clone, Default)]
pub struct AssetInput {
    pub description: Description,
    /// A member's id, login or address.
    pub owner: Option<String>,
    /// A project's id; an empty text takes the dataset out of its project.
    pub project: Option<String>,
    /// The caller's id takes the dataset's lock; an empty text releases it.
    pub editor: Option<String>,
}

/// With no account named, the asset goes where its project is, or else to the caller's home.
pub async fn create(caller: &Caller, account: Option<&Ref>, kind: Kind, input: AssetInput) -> Result<AssetView> {
    let (db, mut tx, mut flaws) = (&caller.db, Tx::default(), Flaws::default());
    let account = match (account, input.project.as_deref()) {
        (Some(account), _) => account.clone(),
        (None, Some(id)) => {
            match caller.open_asset(&Address { account: None, kind: Kind::Project, id: id.into() }).await {
                Err(Error::NotFound(_)) => return Err(no_such_project()),
                project => project?.asset.account.into(),
            }
        }
        (None, None) => caller.home().id.into(),
    };
    let scope = caller.enter(&account).await?;
    let action = match kind {
        Kind::Team => Action::CreateTeam,
        Kind::Project => Action::CreateProject,
        Kind::Dataset => Action::CreateDataset,
    };
    scope.require(action, &format!("/{}s", kind.name()))?;
    let mut asset = Asset {
        id: Id::generate(),
        kind,
        account: scope.id(),
        name: Name::parse(input.description.name.as_deref().ok_or_else(|| Error::required("name"))?)?,
        description: String::new(),
        owner: None,
        teams: Vec::new(),
        project: None,
        editor: None,
        notes: String::new(),
        archived: false,
        published: true,
        start_date: None,
        end_date: None,
        rows: None,
        columns: None,
        created_at: db.now(),
        updated_at: db.now(),
    };
    input.description.apply(&mut asset, &mut flaws);
    flaws.finish()?;
    let viewer = caller.viewer(scope.chain.clone()).await?;
    let owner = match other_than(db, &scope.chain, viewer.user_id(), input.owner.as_deref()).await? {
        Some(named) => {
            scope.require_manager("create something for another owner")?;
            Some(expropriation::heir(db, &scope.chain, named, kind == Kind::Dataset).await?.user)
        }
        // Someone who only reaches the account can own nothing in it.
        None => viewer.user.clone().filter(|_| scope.is_manager() || scope.standing.member.is_some()),
    };
    if let Some(owner) = owner {
        asset.owner = Some(owner.id);
        grants::give(&mut tx, &asset, &owner, Rights::ALL, viewer.creates_from_above(owner.id));
    }
    place(db, &mut tx, &viewer, &mut asset, input.project.as_deref()).await?;
    // A project shares its datasets.
    if let Some(refusal) =
        asset.project.and_then(|_| viewer.standing.bound_against(Action::ShareDataset, &asset.resource()))
    {
        refusal.insist(Action::ShareDataset.name(), &asset.resource())?;
    }
    lock(&viewer, &mut asset, input.editor.as_deref())?;
    tx.create(Locator { id: asset.id, kind, account: asset.account });
    tx.create(asset.clone());
    scope.chain.anchor(&mut tx);
    // Without a project the graph of a new asset is empty, and reading it would cost a round trip.
    let graph = if asset.project.is_some() { viewer.graph_for(db, &[&asset]).await? } else { Graph::default() };
    let view = preview(db, &viewer, graph, &asset).await?;
    caller.commit(tx, scope.audit(action, asset.resource(), asset.id).about(&asset.name)).await?;
    Ok(view)
}

/// The name, unless it is `user`'s. Who else it is, or whether it is anyone, is only for those who may change owners.
async fn other_than<'a>(db: &Db, chain: &Chain, user: Option<Id>, named: Option<&'a str>) -> Result<Option<&'a str>> {
    let Some(named) = named else { return Ok(None) };
    Ok((user.is_none() || share::user_id(db, chain, named).await? != user).then_some(named))
}

/// The asset as the caller will see it once it is written.
async fn preview(db: &Db, viewer: &Viewer, mut graph: Graph, asset: &Asset) -> Result<AssetView> {
    if asset.owner.is_some() && asset.owner == viewer.user_id() && !graph.grants.contains_key(&asset.id) {
        graph.grants.insert(asset.id, Rights::ALL);
    }
    view::one(db, asset, viewer.access(&graph, asset)).await
}

pub async fn update(caller: &Caller, address: &Address, input: AssetInput) -> Result<AssetView> {
    let (db, mut tx, mut flaws) = (&caller.db, Tx::default(), Flaws::default());
    let opened = caller.open_asset(address).await?;
    let Opened { viewer, asset: old, .. } = &opened;
    opened.require(Right::Edit)?;
    caller.expect_version(&old.etag())?;
    let mut new = Asset { updated_at: db.now(), ..old.copy() };
    lock(viewer, &mut new, input.editor.as_deref())?;
    if new.editor.is_some() && new.editor != viewer.user_id() {
        let message = "someone else is the dataset's current editor; take the lock first, by setting current_editor";
        return Err(Error::conflict("not_current_editor", message));
    }
    input.description.apply(&mut new, &mut flaws);
    flaws.finish()?;
    place(db, &mut tx, viewer, &mut new, input.project.as_deref()).await?;
    if new.project != old.project {
        // A project is a way to share, and its owner takes over its datasets when it is deleted.
        opened.require_ownership("move it into or out of a project")?;
    }
    if let Some(named) = other_than(db, &viewer.chain, old.owner, input.owner.as_deref()).await? {
        opened.require_ownership("give it another owner")?;
        let heir = expropriation::heir(db, &viewer.chain, named, old.kind == Kind::Dataset).await?.user;
        grants::bequeath(&mut tx, &mut new, &heir);
    }
    tx.replace(old, new.clone());
    let moved = sent([
        ("owner", new.owner != old.owner),
        ("project", new.project != old.project),
        ("current_editor", new.editor != old.editor),
    ]);
    let view = preview(db, viewer, viewer.graph_for(db, &[&new]).await?, &new).await?;
    caller.commit(tx, opened.audit(Right::Edit).fields([input.description.fields(), moved].concat())).await?;
    Ok(view)
}

impl Opened {
    fn require_ownership(&self, to: &str) -> Result<()> {
        if self.access.verdict(Right::Share).is_bound() {
            self.require(Right::Share)?;
        }
        let is_allowed = self.access.routes.owner || self.viewer.standing.is_manager();
        let refusal = || Error::forbidden(format!("only the {}'s owner or a manager may {to}", self.asset.kind.name()));
        is_allowed.then_some(()).ok_or_else(refusal)
    }
}

fn no_such_project() -> Error {
    Error::no_such("project", "names no project of this account")
}

async fn place(db: &Db, tx: &mut Tx, viewer: &Viewer, asset: &mut Asset, project: Option<&str>) -> Result<()> {
    let Some(named) = project.map(trim) else { return Ok(()) };
    let wanted = Some(named)
        .filter(|named| !named.is_empty())
        .map(|id| Id::parse(id).ok_or_else(no_such_project))
        .transpose()?;
    if wanted == asset.project {
        return Ok(());
    }
    if asset.kind != Kind::Dataset {
        return Err(Error::invalid("project", "is only for datasets"));
    }
    if let Some(id) = wanted {
        let project = db.get(Asset::at(asset.account, Kind::Project, id)).await?.ok_or_else(no_such_project)?;
        let access = viewer.access(&viewer.graph_for(db, &[&project]).await?, &project);
        access.has(Right::View).then_some(()).ok_or_else(no_such_project)?;
        access
            .has(Right::Edit)
            .then_some(())
            .ok_or_else(|| Error::forbidden("only a project's editors may add to it"))?;
        grants::load(tx, &project, asset);
    }
    asset.project.iter().for_each(|old| tx.unlink(Cargo::at(*old, asset.id)));
    asset.project = wanted;
    Ok(())
}

fn lock(viewer: &Viewer, asset: &mut Asset, editor: Option<&str>) -> Result<()> {
    let Some(named) = editor.map(trim) else { return Ok(()) };
    let id = Id::parse(named);
    if asset.kind != Kind::Dataset {
        return Err(Error::invalid("current_editor", "is only for datasets"));
    }
    if !named.is_empty() && (id.is_none() || (id != viewer.user_id() && id != asset.editor)) {
        return Err(Error::invalid("current_editor", "must be the caller, or null to release the lock"));
    }
    asset.editor = id;
    Ok(())
}

/// Its shares end at once. A job removes them, and hands a project's datasets to the project's owner.
pub async fn delete(caller: &Caller, address: &Address) -> Result<()> {
    let (opened, mut tx) = (caller.open_asset(address).await?, Tx::default());
    opened.require(Right::Delete)?;
    caller.expect_version(&opened.asset.etag())?;
    PurgeAsset::start(&caller.db, &mut tx, &opened.asset, Pace::Brief);
    caller.commit(tx, opened.audit(Right::Delete)).await
}
