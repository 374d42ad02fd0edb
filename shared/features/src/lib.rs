//! This crate is only its list of dependencies.
//!
//! `sam build` runs Cargo once for each function, and Cargo resolves features anew each time. `lettre` and
//! `openidconnect` turn on features in crates below the AWS SDK, so the SDK would be compiled three times. Every
//! function depends on this crate, which makes it once. Nothing here is linked into a function that doesn't use it.
