//! The public Rust paths. The test is that this compiles.
#![allow(clippy::all, deprecated, unused)]

use tenantry_core::{Caller, Visitor};
use tenantry_wire::{Reply, Request, Route};

fn any<T>() -> T {
    unreachable!()
}

include!("../../fixtures/release-1/paths.rs");

/// These take a trait that has no public name, so they could not be generated.
fn routes() -> [Route; 6] {
    async fn signed_in(_: &Caller, _: &Request) -> Reply {
        any()
    }
    async fn public(_: &Visitor, _: &Request) -> Reply {
        any()
    }
    [
        Route::get("/", signed_in),
        Route::post("/", signed_in),
        Route::put("/", signed_in),
        Route::patch("/", signed_in),
        Route::delete("/", signed_in),
        Route::public(http::Method::GET, "/", public),
    ]
}
