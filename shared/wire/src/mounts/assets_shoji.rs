//! Teams, projects and datasets on Shoji.

use serde::Deserialize;
use serde_json::Value;
use tenantry_core::sharing::{self, AssetInput, AssetView, Kind, Party, Reach, RightsChange, Selection, ShareChange};
use tenantry_core::{Caller, Error, FieldError, Flaw, Flaws, PageRequest};

use super::shoji_tuples::{account_tuple, entity, holding_tuple, own_tuple, reach_tuple};
use super::{address, asset_views, collection, kind};
use crate::json::{self, Object};
use crate::shoji::{self, ACCOUNT_PATHS, id_in, user_in};
use crate::{Reply, Request, Response, Route};

const IN_CATALOG: [&str; 6] = ["name", "description", "start_date", "end_date", "archived", "is_published"];

fn editable(kind: Kind) -> Vec<&'static str> {
    match kind {
        Kind::Team | Kind::Project => vec!["name", "description", "owner"],
        Kind::Dataset => [&IN_CATALOG[..], &["notes", "size", "owner", "current_editor"]].concat(),
    }
}

pub(super) fn routes(kind: Kind) -> Vec<Route> {
    let all = format!("/api/{}", collection(kind));
    let one = format!("{all}/{{{}}}", kind.name());
    let members = format!("{one}/{}", if kind == Kind::Dataset { "permissions" } else { "members" });
    let mut routes = vec![
        Route::get(&all, list),
        Route::post(&all, create),
        Route::get(&one, get),
        Route::patch(&one, update),
        Route::put(&one, update),
        Route::delete(&one, delete),
        Route::get(&members, list_members),
        Route::patch(&members, change_members),
    ];
    routes.extend(ACCOUNT_PATHS.map(|account| Route::get(format!("{account}/{}", collection(kind)), account_catalog)));
    routes.extend((kind == Kind::Dataset).then(|| Route::patch(&all, update_each)));
    routes.extend((kind != Kind::Dataset).then(|| Route::get(format!("{one}/datasets"), list_datasets)));
    routes.extend((kind == Kind::Project).then(|| Route::get(format!("{one}/users"), list_users)));
    routes
}

async fn account_catalog(caller: &Caller, request: &Request) -> Reply {
    let mut catalog = shoji::open_catalog(request);
    let mut add = |assets: Vec<AssetView>| catalog.add_named(assets.iter().map(|view| account_tuple(request, view)));
    sharing::catalog_into(caller, &request.account(caller), kind(request), &mut add).await?;
    catalog.finish()
}

async fn list(caller: &Caller, request: &Request) -> Reply {
    let selection = if kind(request) == Kind::Project { Selection::Shared } else { Selection::Direct };
    let mut catalog = shoji::open_catalog(request);
    let mut add = |assets: Vec<AssetView>| catalog.add_named(assets.iter().map(|view| own_tuple(request, view)));
    sharing::mine_into(caller, kind(request), selection, &PageRequest::ALL, &mut add).await?;
    catalog.finish()
}

/// Shoji names an owner by URL, and putting a dataset in a project is making the project its owner.
fn input(kind: Kind, body: Object) -> Result<AssetInput, FieldError> {
    let mut input: AssetInput = json::parse::<asset_views::AssetInput>(body)?.into();
    input.editor = input.editor.map(|editor| user_in(&editor).into());
    let Some(owner) = input.owner.take() else { return Ok(input) };
    if id_in("teams", &owner).is_some() {
        return Err(FieldError::new("owner", Flaw::Invalid, "cannot be a team; share with the team instead"));
    }
    match id_in("projects", &owner) {
        Some(project) => input.project = Some(project.into()),
        None => {
            (input.owner, input.project) = (Some(user_in(&owner).into()), (kind == Kind::Dataset).then(String::new))
        }
    }
    Ok(input)
}

fn call_project_owner(error: Error) -> Error {
    error.rename_fields(|field| if field == "project" { "owner" } else { field }.into())
}

async fn create(caller: &Caller, request: &Request) -> Reply {
    let (kind, mut body) = (kind(request), shoji::body(request)?);
    // Crunch's clients send a dataset's table and other things that Tenantry does not keep.
    let project = body.remove("project").filter(|_| kind == Kind::Dataset);
    body.retain(|name, _| editable(kind).contains(&name.as_str()));
    let mut input = input(kind, body)?;
    // Crunch's later name for an owner that is a project.
    if let Some(url) = json::parse_at::<Option<String>>("project", project.unwrap_or_default())? {
        input.project = Some(id_in("projects", &url).unwrap_or(&url).into());
    }
    input.project.take_if(|project| project.is_empty());
    let view = sharing::create(caller, None, kind, input).await.map_err(call_project_owner)?;
    Ok(shoji::created(shoji::url_of(request, &collection(kind), view.asset.id)))
}

async fn get(caller: &Caller, request: &Request) -> Reply {
    let view = sharing::get(caller, &address(caller, request)).await?;
    Ok(shoji::document(request, "entity", entity(request, &view)).etag(&view.asset.etag()))
}

async fn update(caller: &Caller, request: &Request) -> Reply {
    let (address, body) = (address(caller, request), shoji::body(request)?);
    let current = entity(request, &sharing::peek(caller, &address).await?);
    let changes = shoji::changes(body, &current["body"], &editable(address.kind))?;
    sharing::update(caller, &address, input(address.kind, changes)?).await.map_err(call_project_owner)?;
    Ok(Response::no_content())
}

async fn update_each(caller: &Caller, request: &Request) -> Reply {
    let (mut patch, mut flaws) = (shoji::patch(request)?, Flaws::default());
    if patch.has_others(&IN_CATALOG) {
        let mut compare = |datasets: Vec<AssetView>| {
            patch.drop_unchanged(datasets.iter().map(|view| own_tuple(request, view)));
            Ok(())
        };
        sharing::mine_into(caller, Kind::Dataset, Selection::Direct, &PageRequest::ALL, &mut compare).await?;
    }
    let entry = |(key, tuple): (String, Option<Object>)| {
        let tuple =
            tuple.ok_or_else(|| FieldError::new(&key, Flaw::Invalid, "cannot be null; DELETE the dataset instead"))?;
        shoji::refuse_others(&key, &tuple, &IN_CATALOG)?;
        let input: AssetInput = json::parse_at::<asset_views::AssetInput>(&key, tuple.into())?.into();
        let id = id_in("datasets", &key).unwrap_or(key.trim_end_matches('/')).to_owned();
        Ok((key, id, input.description))
    };
    let entries = patch.entries.into_iter().filter_map(|it| flaws.keep(entry(it))).collect();
    flaws.finish()?;
    sharing::describe_each(caller, None, entries).await?;
    Ok(Response::no_content())
}

async fn delete(caller: &Caller, request: &Request) -> Reply {
    sharing::delete(caller, &address(caller, request)).await?;
    Ok(Response::no_content())
}

async fn list_members(caller: &Caller, request: &Request) -> Reply {
    let address = &address(caller, request);
    let fetch = |page| async move { sharing::holders(caller, address, &page).await };
    shoji::paged_catalog(request, fetch, |it| holding_tuple(request, kind(request), it)).await
}

#[derive(Default, Deserialize)]
#[serde(deny_unknown_fields)]
struct Permissions {
    view: Option<bool>,
    #[serde(alias = "team_admin")]
    edit: Option<bool>,
    #[serde(alias = "share")]
    change_permissions: Option<bool>,
}

async fn change_members(caller: &Caller, request: &Request) -> Reply {
    let (patch, mut flaws) = (shoji::patch(request)?, Flaws::default());
    let [name, other] = match kind(request) {
        Kind::Dataset => ["dataset_permissions", "permissions"],
        Kind::Team | Kind::Project => ["permissions", "dataset_permissions"],
    };
    let entry = |(key, tuple): (String, Option<Object>)| {
        let is_sent = |field: &&str| tuple.as_ref().is_some_and(|tuple| tuple.contains_key(*field));
        if let Some(field) = [other, "view", "edit", "change_permissions", "team_admin"].into_iter().find(is_sent) {
            let message = format!("cannot be set here; rights go in {name}");
            return Err(FieldError::new(format!("{key}.{field}"), Flaw::UnknownField, message));
        }
        let sent =
            |mut tuple: Object| json::parse_at(&format!("{key}.{name}"), tuple.remove(name).unwrap_or(Value::Null));
        let sent: Option<Option<Permissions>> = tuple.map(sent).transpose()?;
        let rights = sent.map(Option::unwrap_or_default);
        let rights = rights.map(|it| RightsChange { view: it.view, edit: it.edit, share: it.change_permissions });
        let party = id_in("teams", &key).map_or_else(|| Party::User(user_in(&key).into()), |id| Party::Team(id.into()));
        Ok(ShareChange { field: key, party, rights })
    };
    let changes: Vec<_> = patch.entries.into_iter().filter_map(|it| flaws.keep(entry(it))).collect();
    flaws.finish()?;
    sharing::share(caller, &address(caller, request), &changes, &patch.notice).await?;
    Ok(Response::no_content())
}

async fn list_datasets(caller: &Caller, request: &Request) -> Reply {
    let mut catalog = shoji::open_catalog(request);
    let mut add = |assets: Vec<AssetView>| catalog.add_named(assets.iter().map(|view| own_tuple(request, view)));
    sharing::contents_into(caller, &address(caller, request), &mut add).await?;
    catalog.finish()
}

async fn list_users(caller: &Caller, request: &Request) -> Reply {
    let mut catalog = shoji::open_catalog(request);
    let mut add = |users: Vec<Reach>| catalog.add_named(users.into_iter().map(|reach| reach_tuple(request, reach)));
    sharing::reach_into(caller, &address(caller, request), &PageRequest::ALL, &mut add).await?;
    catalog.finish()
}
