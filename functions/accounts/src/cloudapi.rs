use serde_json::json;
use tenantry_core::accounts::{self, AccountInput, AccountView};
use tenantry_core::{Caller, Visitor};
use tenantry_wire::cloudapi::{Params, VERSIONS, with_profile};
use tenantry_wire::native::Time;
use tenantry_wire::{Method, Reply, Request, Response, Route};

pub(crate) fn routes() -> Vec<Route> {
    vec![Route::public(Method::GET, "/--ping", ping), Route::get("/{account}", get), Route::post("/{account}", update)]
}

async fn ping(_: &Visitor, _: &Request) -> Reply {
    Ok(Response::ok(&json!({ "ping": "pong", "cloudapi": { "versions": VERSIONS } })))
}

fn reply(AccountView { summary, email, profile, .. }: AccountView) -> Reply {
    let account = summary.account;
    let document = json!({
        "id": account.id.dashed(),
        "login": account.login,
        "email": email.as_deref().unwrap_or_default(),
        "triton_cns_enabled": false,
        "created": Time(account.created_at),
        "updated": Time(account.updated_at),
    });
    Ok(Response::ok(&with_profile(document, profile)))
}

async fn get(caller: &Caller, request: &Request) -> Reply {
    reply(accounts::get(caller, &request.account(caller)).await?)
}

async fn update(caller: &Caller, request: &Request) -> Reply {
    let params = Params::of(request)?;
    let input = AccountInput { email: params.get("email")?, profile: params.profile()?, ..AccountInput::default() };
    let response = reply(accounts::update(caller, &request.account(caller), input).await?)?;
    Ok(params.warn_of(response, &["login", "password", "triton_cns_enabled"]))
}
