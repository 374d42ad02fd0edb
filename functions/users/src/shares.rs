//! The caller's shares in other people's accounts, which only the native API lists.

use serde::Serialize;
use tenantry_core::{Caller, sharing};
use tenantry_wire::native::{self, page_request};
use tenantry_wire::{Reply, Request, Route};
use utoipa::ToSchema;

pub(crate) fn routes() -> Vec<Route> {
    let route = Route::get("/api/v1/me/shares", list)
        .named("listOutsideShares", "List the caller's shares in accounts that they do not belong to");
    vec![route.gives_pages::<OutsideShare>()]
}

/// `DELETE /accounts/{account_id}/{kind}s/{id}/members/{the caller}` gives it up.
#[derive(Serialize, ToSchema)]
struct OutsideShare {
    account_id: String,
    /// `team`, `project` or `dataset`.
    kind: String,
    id: String,
    /// Null if the share does not let the caller view it.
    name: Option<String>,
}

async fn list(caller: &Caller, request: &Request) -> Reply {
    let row = |sharing::OutsideShare { account, kind, id, name }| OutsideShare {
        account_id: account.to_string(),
        kind: kind.name().into(),
        id: id.to_string(),
        name,
    };
    Ok(native::page(request, sharing::outside_shares(caller, &page_request(request)?).await?, row))
}
