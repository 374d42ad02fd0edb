//! CloudAPI's protocol, users and keys. Its groups and roles are in `rules::shipped`.

mod keys;
mod protocol;
mod signatures;
mod signer;
mod users;
