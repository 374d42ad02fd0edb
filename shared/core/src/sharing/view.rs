use std::collections::{BTreeSet, HashMap};

use jiff::civil::Date;
use model::{Asset, Kind, Rights, User};

use super::viewer::{Access, Right, Routes};
use crate::access::Db;
use crate::{Id, Result};

/// Enough of a user, team or project to show a link to it.
#[derive(Debug, Clone)]
pub struct Card {
    pub id: Id,
    pub name: String,
}

/// An asset, and what one user is to it.
#[derive(Debug, Clone)]
pub struct AssetView {
    pub asset: Asset,
    pub owner: Option<Card>,
    /// Who holds a dataset's lock.
    pub editor: Option<Card>,
    pub project: Option<Card>,
    pub rights: Rights,
    pub may_delete: bool,
    pub routes: Routes,
    /// Filled in only where a listing shows it.
    pub last_access: Option<Date>,
}

impl Card {
    pub(super) fn of_user(user: &User) -> Self {
        Self { id: user.id, name: user.name.clone().unwrap_or_else(|| user.email.to_string()) }
    }

    pub(super) fn of_asset(asset: &Asset) -> Self {
        Self { id: asset.id, name: asset.name.to_string() }
    }
}

fn assemble(asset: Asset, access: Access, cards: &HashMap<Id, Card>) -> AssetView {
    let [owner, editor, project] = [asset.owner, asset.editor, asset.project].map(|id| cards.get(&id?).cloned());
    let (rights, may_delete) = (access.rights(), access.has(Right::Delete));
    AssetView { asset, owner, editor, project, rights, may_delete, routes: access.routes, last_access: None }
}

pub(super) async fn one(db: &Db, asset: &Asset, access: Access) -> Result<AssetView> {
    let projects: Vec<_> = asset.project.iter().map(|id| Asset::at(asset.account, Kind::Project, *id)).collect();
    projects.iter().for_each(|at| db.want(at.clone()));
    let users = db.get_each(asset.owner.into_iter().chain(asset.editor).map(User::at).collect()).await?;
    let projects = db.get_each(projects).await?;
    let cards = users
        .iter()
        .flatten()
        .map(|it| Card::of_user(it))
        .chain(projects.iter().flatten().map(|it| Card::of_asset(it)));
    Ok(assemble(asset.clone(), access, &cards.map(|card| (card.id, card)).collect()))
}

/// Rows of a listing. They leave out the notes, which can be most of a dataset's size.
pub(super) async fn many(db: &Db, rows: Vec<(Asset, Access)>) -> Result<Vec<AssetView>> {
    let users: BTreeSet<Id> = rows.iter().flat_map(|(asset, _)| asset.owner.into_iter().chain(asset.editor)).collect();
    let projects: BTreeSet<(Id, Id)> =
        rows.iter().filter_map(|(asset, _)| Some((asset.account, asset.project?))).collect();
    let (users, projects) = tokio::try_join!(
        db.read_each(users.into_iter().map(User::at).collect()),
        db.read_each(projects.into_iter().map(|(account, id)| Asset::at(account, Kind::Project, id)).collect()),
    )?;
    let cards = users
        .iter()
        .flatten()
        .map(|it| Card::of_user(it))
        .chain(projects.iter().flatten().map(|it| Card::of_asset(it)));
    let cards = cards.map(|card| (card.id, card)).collect();
    Ok(rows
        .into_iter()
        .map(|(asset, access)| assemble(Asset { notes: String::new(), ..asset }, access, &cards))
        .collect())
}
