//! Applications, and the OpenID Connect and OAuth 2.1 provider that signs their users in.
//!
//! ```text
//! GET /.well-known/openid-configuration
//! ```

mod applications;
mod authorize;
mod consent;
mod device;
mod discovery;
mod errors;
mod logout;
mod parameters;
mod tokens;

use tenantry_wire::Route;

/// The protocol's endpoints are below this.
const BASE: &str = "/api/v1/oauth";

pub fn routes() -> Vec<Route> {
    let routes = [
        applications::routes(),
        discovery::routes(),
        authorize::routes(),
        tokens::routes(),
        device::routes(),
        logout::routes(),
    ];
    routes.into_iter().flatten().collect()
}
