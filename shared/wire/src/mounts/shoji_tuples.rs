//! Teams, projects and datasets as Shoji shows them.

use jiff::Timestamp;
use serde_json::{Value, json};
use tenantry_core::sharing::{AssetView, Card, Holder, Holding, Kind, Reach, Rights};

use super::collection;
use crate::Request;
use crate::shoji::{url, url_of};

pub fn rights(rights: Rights) -> Value {
    json!({ "view": rights.view, "edit": rights.edit, "change_permissions": rights.share })
}

/// Crunch's times are UTC, without a zone.
fn time(at: Timestamp) -> String {
    format!("{at:.6}").trim_end_matches('Z').into()
}

fn user_url(request: &Request, user: &Option<Card>) -> Option<String> {
    user.as_ref().map(|user| url_of(request, "users", user.id))
}

/// To Crunch, a dataset in a project is the project's.
fn owner_url(request: &Request, view: &AssetView) -> Option<String> {
    view.project.as_ref().map(|project| url_of(request, "projects", project.id)).or(user_url(request, &view.owner))
}

/// A dataset's URL and tuple, as the account's catalog has them.
pub fn dataset_tuple(request: &Request, view: &AssetView) -> (String, Value) {
    let asset = &view.asset;
    let tuple = json!({
        "id": asset.id,
        "name": asset.name,
        "description": asset.description,
        "archived": asset.archived,
        "is_published": asset.published,
        "size": { "rows": asset.rows, "columns": asset.columns },
        "owner_id": owner_url(request, view),
        "owner_name": view.project.as_ref().or(view.owner.as_ref()).map(|owner| &owner.name),
        "start_date": asset.start_date,
        "end_date": asset.end_date,
        "creation_time": time(asset.created_at),
        "modification_time": time(asset.updated_at),
        "current_editor": user_url(request, &view.editor),
        "current_editor_name": view.editor.as_ref().map(|editor| &editor.name),
    });
    (url_of(request, "datasets", asset.id), tuple)
}

/// A row of one of the account's catalogs.
pub(super) fn account_tuple(request: &Request, view: &AssetView) -> (String, Value) {
    let asset = &view.asset;
    if asset.kind == Kind::Dataset {
        return dataset_tuple(request, view);
    }
    let tuple = json!({ "id": asset.id, "name": asset.name, "owner": user_url(request, &view.owner) });
    (url_of(request, &collection(asset.kind), asset.id), tuple)
}

/// A row of one of the caller's own catalogs.
pub(super) fn own_tuple(request: &Request, view: &AssetView) -> (String, Value) {
    let (url, mut tuple) = account_tuple(request, view);
    tuple["permissions"] = permissions(view.asset.kind, view.rights);
    if view.asset.kind == Kind::Project {
        (tuple["description"], tuple["icon"]) = (json!(view.asset.description), json!(""));
    }
    (url, tuple)
}

fn permissions(kind: Kind, held: Rights) -> Value {
    match kind {
        Kind::Team => json!({ "team_admin": held.edit }),
        Kind::Project => json!({ "view": held.view, "edit": held.edit }),
        Kind::Dataset => rights(held),
    }
}

pub(super) fn entity(request: &Request, view: &AssetView) -> Value {
    let ((own, mut body), asset) = (own_tuple(request, view), &view.asset);
    let below = |names: &[&str]| names.iter().map(|name| (name.to_string(), json!(format!("{own}{name}/")))).collect();
    let (catalogs, mut urls) = match asset.kind {
        Kind::Team => (below(&["members", "datasets"]), json!({})),
        Kind::Project => (below(&["members", "users", "datasets"]), json!({})),
        Kind::Dataset => (below(&["permissions"]), json!({ "editor_url": user_url(request, &view.editor) })),
    };
    body["owner"] = json!(owner_url(request, view));
    match asset.kind {
        Kind::Team => body["creator"] = body["owner"].clone(),
        Kind::Project => {}
        Kind::Dataset => body["notes"] = json!(asset.notes),
    }
    (urls["owner_url"], urls["user_url"]) = (body["owner"].clone(), json!(user_url(request, &view.owner)));
    urls["account_url"] = json!(url(request, format_args!("accounts/{}", asset.account)));
    json!({ "self": own, "body": body, "catalogs": Value::Object(catalogs), "urls": urls })
}

/// A row of a `members` or `permissions` catalog.
pub(super) fn holding_tuple(request: &Request, kind: Kind, Holding { holder, rights }: Holding) -> (String, Value) {
    let (url, mut tuple) = match holder {
        Holder::Team(team) => (url_of(request, "teams", team.id), json!({ "name": team.name })),
        Holder::User { person, is_owner, is_collaborator, ceiling } => {
            let mut tuple = json!({ "name": person.name, "email": person.email, "is_owner": is_owner, "collaborator": is_collaborator });
            if let Some(ceiling) = ceiling.filter(|_| kind == Kind::Project) {
                tuple["allowed_dataset_permissions"] =
                    json!({ "view": ceiling.view_datasets, "edit": ceiling.edit_datasets() });
            }
            (url_of(request, "users", person.id), tuple)
        }
    };
    tuple[if kind == Kind::Dataset { "dataset_permissions" } else { "permissions" }] = permissions(kind, rights);
    (url, tuple)
}

/// A row of a project's `users` catalog.
pub(super) fn reach_tuple(
    request: &Request,
    Reach { person, is_collaborator, rights, routes }: Reach,
) -> (String, Value) {
    let teams: Vec<String> = routes.teams.iter().map(|team| url_of(request, "teams", team.id)).collect();
    let permissions = permissions(Kind::Project, rights);
    let tuple = json!({ "name": person.name, "email": person.email, "collaborator": is_collaborator, "permissions": permissions, "teams": teams });
    (url_of(request, "users", person.id), tuple)
}
