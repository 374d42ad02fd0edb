//! The two pages that scripts fill: the console and the API reference.

use askama::Template;

use tenantry_core::{Error, Visitor};
use tenantry_wire::native::escape;
use tenantry_wire::{Method, Reply, Request, Response, Route};

#[derive(Template)]
#[template(path = "console.html")]
struct Console;

#[derive(Template)]
#[template(path = "reference.html")]
struct Reference;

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
    Ok(crate::page(200, Console.render().map_err(Error::internal)?))
}

async fn reference(_: &Visitor, _: &Request) -> Reply {
    Ok(crate::page(200, Reference.render().map_err(Error::internal)?))
}
