use serde::Deserialize;
use serde_json::{Value, json};
use tenantry_core::tree::{self, Branch, Count, Descendant};
use tenantry_core::{Caller, Ref};
use tenantry_wire::kazoo::{self, account_document, account_reply};
use tenantry_wire::{Reply, Request, Route, json};

pub(crate) fn routes() -> Vec<Route> {
    let path = |name: &str| format!("/v2/accounts/{{account}}/{name}");
    vec![
        Route::get(path("children"), children),
        Route::get(path("descendants"), descendants),
        Route::get(path("siblings"), siblings),
        Route::get(path("parents"), ancestors),
        Route::get(path("tree"), ancestors),
        Route::post(path("move"), relocate),
    ]
}

fn row(Branch { id, name, realm, inside }: Branch) -> Value {
    let mut row = json!({ "id": id, "name": name, "realm": realm });
    if let Some(inside) = inside {
        (row["descendants_count"], row["flags"]) = (json!(inside.descendants), json!([]));
    }
    row
}

async fn children(caller: &Caller, request: &Request) -> Reply {
    let account = &request.account(caller);
    let fetch = |page| async move { tree::children(caller, account, "", &page, Count::Descendants).await };
    kazoo::list(request, fetch, row).await
}

async fn siblings(caller: &Caller, request: &Request) -> Reply {
    let account = &request.account(caller);
    kazoo::list(request, |page| async move { tree::siblings(caller, account, &page, Count::Descendants).await }, row)
        .await
}

async fn descendants(caller: &Caller, request: &Request) -> Reply {
    let account = &request.account(caller);
    let row = |Descendant { account, ancestors }| json!({ "id": account.id, "name": account.name, "realm": account.realm, "tree": ancestors, "flags": [] });
    kazoo::list(request, |page| async move { tree::descendants(caller, account, &page).await }, row).await
}

async fn ancestors(caller: &Caller, request: &Request) -> Reply {
    let rows: Vec<Value> = tree::ancestors(caller, &request.account(caller)).await?.into_iter().map(row).collect();
    let extra = json!({ "page_size": rows.len() });
    Ok(kazoo::reply(request, 200, rows.into(), extra))
}

#[derive(Deserialize)]
struct Move {
    to: String,
}

async fn relocate(caller: &Caller, request: &Request) -> Reply {
    let Move { to } = json::parse(kazoo::data(request)?)?;
    let view = tree::relocate(caller, &request.account(caller), &Ref::parse(&to)).await?;
    Ok(account_reply(request, 200, &view, account_document(&view)))
}
