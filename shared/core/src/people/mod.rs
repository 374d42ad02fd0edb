//! Users, and how they come in: invitations, passwords, keys, sessions and the mail for them.

mod bulk;
pub mod invites;
pub mod keys;
pub mod mail;
pub mod passwords;
pub mod sessions;
pub mod sign_on;
pub mod users;

pub(crate) use bulk::Edit;
