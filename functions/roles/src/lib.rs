//! Roles, guardrails, the permission check, access reviews, AuthZEN, and CloudAPI's two meanings of `/roles`.
//!
//! ```text
//! POST /api/v1/accounts/acme/check   {"user": "ann", "action": "rebootMachine"}
//! ```

mod authzen;
mod check;
mod cloudapi;
mod guardrails;
mod native;
mod review;
mod shipped;

use tenantry_wire::Route;

pub fn routes() -> Vec<Route> {
    [native::routes(), check::routes(), guardrails::routes(), review::routes(), authzen::routes(), cloudapi::routes()]
        .into_iter()
        .flatten()
        .collect()
}
