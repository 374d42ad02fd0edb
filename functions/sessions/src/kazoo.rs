use serde::Deserialize;
use serde_json::json;
use tenantry_core::sessions::{self, Exchange};
use tenantry_core::values::trim;
use tenantry_core::{Error, FieldError, Flaw, Secret, Visitor};
use tenantry_wire::{Method, Reply, Request, Route, json, kazoo};

const KEY_CHARS: usize = 64;

pub(crate) fn routes() -> Vec<Route> {
    vec![Route::public(Method::PUT, "/v2/api_auth", api_auth)]
}

#[derive(Deserialize)]
struct ApiAuth {
    api_key: Secret,
}

async fn api_auth(visitor: &Visitor, request: &Request) -> Reply {
    let ApiAuth { api_key } = json::parse(kazoo::data(request)?)?;
    let length = trim(api_key.expose()).chars().count();
    if length != KEY_CHARS {
        let flaw = if length < KEY_CHARS { Flaw::TooShort(KEY_CHARS) } else { Flaw::TooLong(KEY_CHARS) };
        return Err(FieldError::new("api_key", flaw, format!("must be exactly {KEY_CHARS} characters")).into());
    }
    let Exchange { session, account, language } = match sessions::exchange(visitor, api_key).await {
        // Kazoo answers a key that it does not accept with 404, and its client relies on that not to loop.
        Err(Error::Unauthenticated { .. }) => return Err(Error::NotFound("key").into()),
        exchange => exchange?,
    };
    let mut data = json!({
        "account_id": account.id,
        "account_name": account.name,
        "is_reseller": account.is_master(),
        "reseller_id": "undefined",
        "language": language,
        "apps": [],
    });
    session.user_id.into_iter().for_each(|user| data["owner_id"] = json!(user));
    Ok(kazoo::reply(request, 201, data, json!({ "auth_token": session.token.expose() })))
}
