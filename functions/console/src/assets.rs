//! The files that are served as they are.

use tenantry_core::Visitor;
use tenantry_wire::native::escape;
use tenantry_wire::{Failure, Method, Reply, Request, Response, Route};

const FILES: [(&str, &str); 1] = [("style.css", include_str!("../assets/style.css"))];

pub(crate) fn routes() -> Vec<Route> {
    vec![
        Route::public(Method::GET, "/", root),
        Route::public(Method::GET, "/console/assets/{*file}", file),
        Route::public(Method::GET, "/api/v1/openapi.json", openapi),
    ]
}

/// A mailed link whose `url_base` was the bare origin lands here.
async fn root(_: &Visitor, request: &Request) -> Reply {
    let link = request.query("token").map(|token| format!("/console/link?token={}", escape(token)));
    Ok(Response::redirect(302, link.as_deref().unwrap_or("/console")))
}

async fn file(_: &Visitor, request: &Request) -> Reply {
    let (name, text) = FILES.into_iter().find(|(name, _)| *name == request.param("file")).ok_or(Failure::NoRoute)?;
    let media_type = match name.rsplit('.').next() {
        Some("css") => "text/css; charset=utf-8",
        Some("svg") => "image/svg+xml",
        _ => "text/javascript; charset=utf-8",
    };
    Ok(Response::bytes(200, media_type, text))
}

async fn openapi(_: &Visitor, _: &Request) -> Reply {
    Ok(Response::bytes(200, "application/json", include_str!("../assets/openapi.json")))
}
