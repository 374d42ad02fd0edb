use serde_json::{Value, json};
use tenantry_core::{Caller, keys};
use tenantry_wire::{Reply, Request, Route, kazoo};

pub(crate) fn routes() -> Vec<Route> {
    let path = "/v2/accounts/{account}/api_key";
    vec![Route::get(path, reveal), Route::put(path, rotate)]
}

async fn reveal(caller: &Caller, request: &Request) -> Reply {
    let key = keys::reveal_account_key(caller, &request.account(caller)).await?;
    Ok(kazoo::reply(request, 200, json!({ "api_key": key.expose() }), Value::Null))
}

async fn rotate(caller: &Caller, request: &Request) -> Reply {
    let key = keys::rotate_account_key(caller, &request.account(caller)).await?;
    Ok(kazoo::reply(request, 201, json!({ "api_key": key.expose() }), Value::Null))
}
