//! Tenantry's values and stored records: the format.
//!
//! This crate serves `tenantry-core`, which re-exports the part of it that is public. Fields marked `doc(hidden)` are
//! for `core` alone: they may hold what a caller must not see.

/// Public for `fuzz/`.
#[doc(hidden)]
pub mod imported;
pub mod limits;
pub mod profile;
pub mod secrets;
pub mod values;

mod attributes;
mod error;
mod hashing;
mod records;

pub use attributes::{Attributes, AttributesChange};
pub use error::{Error, FieldError, Flaw, Flaws, Result};
pub use records::*;
pub use values::{Email, Id};
