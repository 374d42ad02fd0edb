//! The files that are served as they are.

use tenantry_core::Visitor;
use tenantry_wire::{Failure, Method, Reply, Request, Response, Route};

struct Asset {
    name: &'static str,
    media_type: &'static str,
    /// Changes when the text does.
    tag: &'static str,
    /// Its name changes with its text too.
    is_immutable: bool,
    text: &'static str,
}

include!(concat!(env!("OUT_DIR"), "/assets.rs"));

pub(crate) fn routes() -> Vec<Route> {
    vec![
        Route::public(Method::GET, "/console/assets/{*file}", file),
        Route::public(Method::GET, "/api/v1/openapi.json", openapi),
    ]
}

async fn file(_: &Visitor, request: &Request) -> Reply {
    serve(request, request.param("file"))
}

async fn openapi(_: &Visitor, request: &Request) -> Reply {
    serve(request, "openapi.json")
}

/// A browser keeps a bundle for good. Of any other file it asks each time whether it has changed.
fn serve(request: &Request, name: &str) -> Reply {
    let asset = ASSETS.iter().find(|asset| asset.name == name).ok_or(Failure::NoRoute)?;
    let quoted = format!("\"{}\"", asset.tag);
    let is_current = |held: &str| held.trim() == "*" || held.trim().trim_start_matches("W/") == quoted;
    let response = match request.header("if-none-match") {
        Some(held) if held.split(',').any(is_current) => Response::empty(304),
        _ => Response::bytes(200, asset.media_type, asset.text),
    };
    let caching = if asset.is_immutable { "public, max-age=31536000, immutable" } else { "no-cache" };
    // Weak, because the same tag stands for the compressed form.
    Ok(response.header("etag", format!("W/{quoted}")).header("cache-control", caching))
}
