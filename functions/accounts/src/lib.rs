//! Accounts, their domains and their audit logs. This function also has the gateway's `$default` route, so it answers
//! every path that no other function claims.
//!
//! ```text
//! POST /api/v1/accounts   {"name": "Acme"}
//! ```

mod branding;
mod cloudapi;
mod domains;
mod events;
mod kazoo;
mod native;
mod shoji;

use tenantry_wire::Route;

pub fn routes() -> Vec<Route> {
    let families = [
        native::routes,
        branding::routes,
        domains::routes,
        events::routes,
        kazoo::routes,
        shoji::routes,
        cloudapi::routes,
    ];
    families.into_iter().flat_map(|routes| routes()).collect()
}
