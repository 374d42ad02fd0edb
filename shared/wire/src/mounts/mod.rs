//! Routes that two functions serve, each under its own paths.
//!
//! The gateway's order among overlapping greedy routes is undocumented, so a user's keys belong to the `users`
//! function and an account's to `keys`. Teams belong to `groups`, and projects and datasets to `datasets`.

mod asset_views;
mod assets_native;
mod assets_shoji;
mod keys;
mod shoji_tuples;

use tenantry_core::sharing::{Address, Kind};

pub use asset_views::Asset;
pub use keys::keys;
pub use shoji_tuples::{dataset_tuple, rights as shoji_rights};

use crate::{Request, Route};

/// Everything about one kind of asset, on the native API and on Shoji.
pub fn assets(kind: Kind) -> Vec<Route> {
    assets_native::routes(kind).into_iter().chain(assets_shoji::routes(kind)).collect()
}

fn collection(kind: Kind) -> String {
    format!("{}s", kind.name())
}

/// The kind whose collection comes first in the route's path.
fn kind(request: &Request) -> Kind {
    let named = |segment: &str| Kind::ALL.into_iter().find(|kind| segment.strip_suffix('s') == Some(kind.name()));
    request.route.split('/').find_map(named).unwrap_or(Kind::Dataset)
}

fn address(caller: &tenantry_core::Caller, request: &Request) -> Address {
    let (kind, account) = (kind(request), request.optional_param("account").map(|_| request.account(caller)));
    Address { account, kind, id: request.param(kind.name()).into() }
}
