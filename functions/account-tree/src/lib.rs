//! The tree of accounts: listing around an account, and moving one.
//!
//! ```text
//! POST /api/v1/accounts/acme/move   {"to": "reseller"}
//! ```

mod kazoo;
mod native;

use tenantry_wire::Route;

pub fn routes() -> Vec<Route> {
    [native::routes(), kazoo::routes()].into_iter().flatten().collect()
}
