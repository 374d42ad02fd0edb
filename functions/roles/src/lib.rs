//! Roles, the permission check, and CloudAPI's two meanings of `/roles`.
//!
//! ```text
//! POST /api/v1/accounts/acme/check   {"user": "ann", "action": "rebootMachine"}
//! ```

mod check;
mod cloudapi;
mod native;
mod shipped;

use tenantry_wire::Route;

pub fn routes() -> Vec<Route> {
    [native::routes(), check::routes(), cloudapi::routes()].into_iter().flatten().collect()
}
