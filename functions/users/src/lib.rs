//! Users, their keys, factors and sessions, and what they own and can see.
//!
//! ```text
//! POST /api/v1/accounts/acme/users   {"email": "ann@example.com"}
//! ```

mod access;
mod cloudapi;
mod factors;
mod me;
mod native;
mod sessions;
mod shares;
mod shoji;
mod shoji_actions;
mod spreadsheet;

use tenantry_wire::Route;

pub fn routes() -> Vec<Route> {
    [
        native::routes(),
        me::routes(),
        shares::routes(),
        access::routes(),
        factors::routes(),
        sessions::routes(),
        spreadsheet::routes(),
        shoji::routes(),
        shoji_actions::routes(),
        cloudapi::routes(),
        tenantry_wire::mounts::keys("/users/{user}", "User"),
    ]
    .into_iter()
    .flatten()
    .collect()
}
