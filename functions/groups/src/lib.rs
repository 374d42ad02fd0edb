//! Groups, which give roles to their members, and teams, which are for sharing.
//!
//! ```text
//! PUT /api/v1/accounts/acme/groups/ops/members/ann
//! ```

mod cloudapi;
mod native;

use tenantry_wire::Route;

pub fn routes() -> Vec<Route> {
    [native::routes(), cloudapi::routes(), tenantry_wire::mounts::assets(tenantry_core::sharing::Kind::Team)]
        .into_iter()
        .flatten()
        .collect()
}
