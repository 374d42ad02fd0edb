//! Invitations, and the `admins` routes that are built on them.
//!
//! ```text
//! POST /api/v1/accounts/acme/invites   {"email": "ann@example.com", "groups": ["ops"]}
//! ```

mod native;

pub use native::routes;
