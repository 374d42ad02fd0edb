//! The console, the API reference, the pages behind mailed links, and the style and script of every hosted page. All
//! of it is compiled in.
//!
//! ```text
//! GET /console/link?token=…
//! ```

mod assets;
mod links;
mod pages;

use tenantry_wire::{Response, Route};

const POLICY: &str = "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self' data:; \
                      connect-src 'self'; form-action 'self'; base-uri 'none'; frame-ancestors 'none'";

pub fn routes() -> Vec<Route> {
    [assets::routes(), links::routes(), pages::routes()].into_iter().flatten().collect()
}

/// A page's URL can hold a token, so no other site learns it as a referrer.
fn page(status: u16, html: impl Into<Vec<u8>>) -> Response {
    let response = Response::bytes(status, "text/html; charset=utf-8", html);
    response.header("content-security-policy", POLICY).header("referrer-policy", "same-origin")
}
