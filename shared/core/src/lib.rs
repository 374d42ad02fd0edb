//! Tenantry's model, and every operation on it.
//!
//! An API handler turns a request into one call of this crate. The table is private here, and each operation takes
//! the [`Caller`] and authorizes inside, so a handler can neither forget a check nor skip the audit log.
//!
//! ```
//! use tenantry_core::{Caller, Ref, Result, groups};
//!
//! async fn add_ops_group(caller: &Caller) -> Result<groups::GroupView> {
//!     let input = groups::GroupInput { name: Some("ops".into()), ..Default::default() };
//!     groups::create(caller, &Ref::parse("acme"), input).await
//! }
//! ```

pub mod accounts;
pub mod bootstrap;
pub mod check;
pub mod doctor;
pub mod domains;
pub mod events;
pub mod groups;
pub mod invites;
pub mod jobs;
pub mod keys;
pub mod limits;
pub mod mail;
pub mod passwords;
pub mod profile;
pub mod roles;
pub mod sessions;
pub mod sharing;
pub mod sign_on;
pub mod tree;
pub mod users;
pub mod values;

mod auth;
mod aws;
mod effort;
mod error;
mod hashing;
mod memory;
mod model;
mod paging;
mod permissions;
mod reference;
mod secrets;
mod service;
mod settings;
mod table;

pub use auth::ssh::Algorithm;
pub use auth::{Aim, Caller, Credential, Origin, Signature, Visitor};
pub use aws::AwsAccess;
pub use effort::Effort;
pub use error::{Error, FieldError, Flaw, Flaws, Result};
pub use model::{
    Account, Actor, Api, Delivery, Domain, Event, Letter, Permissions, PermissionsChange, Profile, Role, Seat,
};
pub use paging::{Cursors, Page, PageRequest};
pub use permissions::{Action, ByDefault, Citation, Verdict};
pub use reference::Ref;
pub use secrets::{DeploymentKey, Secret};
pub use service::{Clock, FORMAT_VERSION, Service};
pub use settings::{Provider, SettingError, Settings, Variables, is_loopback, origin};
pub use table::{Meter, pause};
pub use values::{Email, Id};
