//! The keys of accounts, and the keys that Kazoo and Shoji show more than once.
//!
//! ```text
//! POST /api/v1/accounts/acme/keys   {"kind": "api", "name": "billing"}
//! ```

mod kazoo;
mod shoji;

use tenantry_wire::Route;

pub fn routes() -> Vec<Route> {
    [kazoo::routes(), shoji::routes(), tenantry_wire::mounts::keys("", "Account")].into_iter().flatten().collect()
}
