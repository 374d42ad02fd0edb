//! Datasets and projects. Their handlers are in `tenantry_wire::mounts`, since teams have the same ones.
//!
//! ```text
//! PUT /api/v1/accounts/acme/datasets/{id}/members/ann   {"edit": true}
//! ```

use tenantry_core::sharing::Kind;
use tenantry_wire::{Route, mounts};

pub fn routes() -> Vec<Route> {
    [Kind::Dataset, Kind::Project].into_iter().flat_map(mounts::assets).collect()
}
