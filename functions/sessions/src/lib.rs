//! Getting in: sessions, passwords, addresses and single sign-on.
//!
//! ```text
//! POST /api/v1/sessions   {"email": "ann@example.com", "password": "…"}
//! ```

mod kazoo;
mod native;
mod oidc;
mod passwords;
mod setback;
mod shares;
mod shoji;
mod sign_on;

use tenantry_wire::Route;

pub fn routes() -> Vec<Route> {
    [native::routes(), passwords::routes(), sign_on::routes(), shares::routes(), kazoo::routes(), shoji::routes()]
        .into_iter()
        .flatten()
        .collect()
}
