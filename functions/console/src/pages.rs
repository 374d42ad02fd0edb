//! The two pages that scripts fill: the console and the API reference.

use tenantry_core::Visitor;
use tenantry_wire::native::escape;
use tenantry_wire::{Method, Reply, Request, Response, Route};

pub(crate) fn routes() -> Vec<Route> {
    vec![
        Route::public(Method::GET, "/", root),
        Route::public(Method::GET, "/console", console),
        Route::public(Method::GET, "/console/api", reference),
    ]
}

/// A mailed link whose `url_base` was the bare origin lands here.
async fn root(_: &Visitor, request: &Request) -> Reply {
    let link = request.query("token").map(|token| format!("/console/link?token={}", escape(token)));
    Ok(Response::redirect(302, link.as_deref().unwrap_or("/console")))
}

async fn console(_: &Visitor, _: &Request) -> Reply {
    Ok(crate::page(200, include_str!("../templates/console.html")))
}

async fn reference(_: &Visitor, _: &Request) -> Reply {
    Ok(crate::page(200, include_str!("../templates/reference.html")))
}
