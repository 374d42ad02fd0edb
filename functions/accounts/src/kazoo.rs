use serde_json::{Value, json};
use tenantry_core::accounts::{self, AccountInput, SettingsChange, is_reserved_setting};
use tenantry_core::{Caller, Error, keys};
use tenantry_wire::json::{Object, parse_at};
use tenantry_wire::kazoo::{self, account_document, account_reply};
use tenantry_wire::{Failure, Reply, Request, Route};

pub(crate) fn routes() -> Vec<Route> {
    let one = "/v2/accounts/{account}";
    vec![
        Route::put("/v2/accounts", create),
        Route::put(one, create),
        Route::get(one, get),
        Route::post(one, change),
        Route::patch(one, patch),
        Route::delete(one, delete),
    ]
}

/// Kazoo's document is flat: whatever is not the account's own is a setting.
fn input(request: &Request, settings: fn(Object) -> SettingsChange) -> Result<AccountInput, Failure> {
    let (mut data, mut unreadable) = (kazoo::data(request)?, Vec::new());
    let mut take = |name| data.remove(name).unwrap_or_default();
    let [name, realm] = ["name", "realm"]
        .map(|field| parse_at(field, take(field)).map_err(|error| unreadable.push(error)).unwrap_or_default());
    let enabled = match take("enabled") {
        Value::String(text) => text.trim().to_ascii_lowercase().parse().map_or(Value::String(text), Value::Bool),
        value => value,
    };
    let enabled = parse_at("enabled", enabled).map_err(|error| unreadable.push(error)).unwrap_or_default();
    data.retain(|key, _| !is_reserved_setting(key));
    Ok(AccountInput {
        name,
        realm,
        enabled,
        unreadable,
        enabled_only_if_allowed: true,
        settings: Some(settings(data)),
        ..Default::default()
    })
}

async fn create(caller: &Caller, request: &Request) -> Reply {
    let view =
        accounts::create(caller, Some(&request.account(caller)), input(request, SettingsChange::Replace)?).await?;
    let location = format!("/v2/accounts/{}", view.summary.account.id);
    Ok(account_reply(request, 201, &view, account_document(&view)).header("location", location))
}

async fn get(caller: &Caller, request: &Request) -> Reply {
    let view = accounts::get(caller, &request.account(caller)).await?;
    let mut document = account_document(&view);
    if request.flag("include_api_key")? == Some(true) {
        document["api_key"] = keys::reveal_account_key(caller, &request.account(caller)).await?.expose().into();
    }
    Ok(account_reply(request, 200, &view, document))
}

async fn change(caller: &Caller, request: &Request) -> Reply {
    let input = input(request, SettingsChange::Replace)?;
    input.name.as_ref().ok_or_else(|| Error::required("name"))?;
    let view = accounts::update(caller, &request.account(caller), input).await?;
    Ok(account_reply(request, 200, &view, account_document(&view)))
}

async fn patch(caller: &Caller, request: &Request) -> Reply {
    if kazoo::data(request)?.get("name") == Some(&Value::Null) {
        return Err(Error::required("name").into());
    }
    let view = accounts::update(caller, &request.account(caller), input(request, SettingsChange::Merge)?).await?;
    Ok(account_reply(request, 200, &view, account_document(&view)))
}

async fn delete(caller: &Caller, request: &Request) -> Reply {
    let view = accounts::delete(caller, &request.account(caller)).await?;
    let mut document = account_document(&view);
    document["_read_only"] = json!({ "deleted": true });
    Ok(account_reply(request, 200, &view, document))
}
