//! What Tenantry's functions share: routing, credentials, and each API's envelope, errors and paging.
//!
//! A function is a list of [`Route`]s. A handler parses its request, calls one operation of `tenantry-core` and renders
//! the result. [`Function`] does the rest: it authenticates, runs the request again if it collided with another,
//! renders errors in the API's own format and writes the log line.
//!
//! ```
//! use tenantry_core::{Caller, groups};
//! use tenantry_wire::{Reply, Request, Response, Route};
//!
//! async fn delete(caller: &Caller, request: &Request) -> Reply {
//!     groups::delete(caller, &request.account(caller), &request.named("group")).await?;
//!     Ok(Response::no_content())
//! }
//!
//! let routes = vec![Route::delete("/{account}/groups/{group}", delete)];
//! ```

pub mod cloudapi;
pub mod cookie;
pub mod idempotency;
pub mod json;
pub mod kazoo;
pub mod mounts;
pub mod native;
pub mod page;
pub mod runtime;
pub mod shoji;
pub mod signature;
pub mod stream;

mod credential;
mod function;
mod gateway;
mod request;
mod response;
mod route;
mod search;
mod spool;

pub use function::Function;
pub use http::Method;
pub use request::{BODY_BYTES, Request};
pub use response::{Failure, Reply, Response};
pub use route::{Doc, Payload, Route, Schemas, api_of};
pub use spool::WholeList;
