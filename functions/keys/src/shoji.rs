//! The caller's own API keys.

use serde_json::{Value, json};
use tenantry_core::keys::{self, Holder, KeyView, Kind, NewKey};
use tenantry_core::{Caller, PageRequest};
use tenantry_wire::json::parse_at;
use tenantry_wire::native::Time;
use tenantry_wire::shoji::{self, url_of};
use tenantry_wire::{Reply, Request, Response, Route};

pub(crate) fn routes() -> Vec<Route> {
    let (all, one) = ("/api/apikeys", "/api/apikeys/{key}");
    vec![Route::get(all, list), Route::post(all, create), Route::get(one, get), Route::delete(one, delete)]
}

/// Uses are not recorded: that would put a write on every request.
fn tuple(key: &KeyView) -> Value {
    json!({ "name": key.name, "created": Time(key.created_at), "last_used": null })
}

async fn list(caller: &Caller, request: &Request) -> Reply {
    let keys = keys::list(caller, &Holder::own(caller)?, Some(Kind::Api), &PageRequest::ALL).await?;
    Ok(shoji::catalog(request, keys.items.iter().map(|key| (url_of(request, "apikeys", key.id), tuple(key)))))
}

async fn create(caller: &Caller, request: &Request) -> Reply {
    let name = parse_at("name", shoji::body(request)?.remove("name").unwrap_or_default())?;
    let key = keys::create(caller, &Holder::own(caller)?, NewKey::Revealable { name }).await?;
    Ok(shoji::created(url_of(request, "apikeys", key.id)))
}

async fn get(caller: &Caller, request: &Request) -> Reply {
    let key = keys::reveal_own(caller, request.param("key")).await?;
    let mut body = tuple(&key);
    body["key"] = json!(key.secret.as_ref().map(|secret| secret.expose()));
    Ok(shoji::document(request, "entity", json!({ "body": body })))
}

async fn delete(caller: &Caller, request: &Request) -> Reply {
    keys::delete(caller, &Holder::own(caller)?, Some(Kind::Api), request.param("key")).await?;
    Ok(Response::no_content())
}
