use serde_json::{Value, json};
use tenantry_core::Caller;
use tenantry_core::accounts::{self, AccountInput, AccountView};
use tenantry_wire::json::parse_at;
use tenantry_wire::shoji::{self, ACCOUNT_PATHS, url, url_of};
use tenantry_wire::{Reply, Request, Response, Route};

pub(crate) fn routes() -> Vec<Route> {
    let entity = ACCOUNT_PATHS.into_iter().flat_map(|path| [Route::get(path, get), Route::patch(path, update)]);
    entity.chain([Route::get("/api", root), Route::get("/api/feature_flag", feature_flag)]).collect()
}

async fn root(caller: &Caller, request: &Request) -> Reply {
    let catalogs = ["users", "teams", "projects", "datasets", "apikeys", "public"];
    let catalogs = Value::from_iter(catalogs.map(|name| (name, url(request, name))));
    let account = url_of(request, "accounts", caller.home().id);
    let mut views = json!({ "account": account, "feature_flag": url(request, "feature_flag") });
    let mut urls = json!({ "account_url": account, "logout_url": url(request, "logout") });
    if let Some(user) = caller.user_id().map(|id| url_of(request, "users", id)) {
        (views["user"], urls["user_url"]) = (json!(user), json!(user));
    }
    Ok(shoji::document(request, "catalog", json!({ "index": {}, "catalogs": catalogs, "views": views, "urls": urls })))
}

/// `scrunch` asks this on connecting. Tenantry has no optional features.
async fn feature_flag(_: &Caller, request: &Request) -> Reply {
    Ok(shoji::document(request, "view", json!({ "value": { "active": false } })))
}

fn body(caller: &Caller, view: &AccountView) -> Value {
    let providers = view.providers.iter().filter_map(|id| caller.settings().provider(id));
    let providers: Vec<Value> = providers.map(|it| json!({ "id": it.id, "name": it.name })).collect();
    json!({ "id": view.summary.account.id, "name": view.summary.account.name, "oauth_providers": providers })
}

async fn get(caller: &Caller, request: &Request) -> Reply {
    let view = accounts::get(caller, &request.account(caller)).await?;
    let own = url_of(request, "accounts", view.summary.account.id);
    let all = ["users", "teams", "projects", "datasets", "collaborators"];
    let shown = if view.summary.caller_manages { &all[..] } else { &all[..1] };
    let catalogs = Value::from_iter(shown.iter().map(|name| (*name, format!("{own}{name}/"))));
    Ok(shoji::document(request, "entity", json!({ "self": own, "body": body(caller, &view), "catalogs": catalogs })))
}

async fn update(caller: &Caller, request: &Request) -> Reply {
    let (account, mut changes) = (request.account(caller), shoji::body(request)?);
    // Other members may be sent back as they are, which takes a read to tell.
    if changes.keys().any(|name| name != "name") {
        changes = shoji::changes(changes, &body(caller, &accounts::get(caller, &account).await?), &["name"])?;
    }
    let name = parse_at("name", changes.remove("name").unwrap_or_default())?;
    accounts::update(caller, &account, AccountInput { name, ..AccountInput::default() }).await?;
    Ok(Response::no_content())
}
