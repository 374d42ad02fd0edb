//! Every operation of Tenantry.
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
//!
//! The folders are layers, which `docs/architecture.md` draws. This file lays them out flat for callers.

mod access;
mod federation;
mod people;
mod policy;
pub mod provider;
pub mod sharing;
mod tenancy;
mod upkeep;

pub use model::secrets::{DeploymentKey, Secret};
pub use model::{
    Account, Actor, Api, Attributes, AttributesChange, Delivery, Domain, Email, Error, Event, FieldError, Flaw, Flaws,
    Id, Letter, Permissions, PermissionsChange, Profile, Result, Role, Seat, limits, profile, values,
};
pub use table::{Clock, pause};

pub use access::auth::once::{Earlier, Idempotency};
pub use access::auth::ssh::Algorithm;
pub use access::auth::{Aim, Caller, Credential, Origin, Purpose, Signature, Visitor};
pub use access::aws::AwsAccess;
pub use access::config::Config;
pub use access::db::Meter;
pub use access::effort::Effort;
pub use access::fetch;
pub use access::paging::{Cursors, Page, PageRequest, Sink};
pub use access::permissions::{Act, Action, Basis, ByDefault, Citation, RoleName, Ruling, Source, Verdict};
pub use access::reference::Ref;
pub use access::service::{FORMAT_VERSION, Service};
pub use access::settings::{Provider, SettingError, Settings, Variables, is_loopback, origin};
pub use federation::{connections, directory};
pub use people::{brands, factors, invites, keys, mail, sessions, sign_on};
pub use policy::{check, groups, guardrails, review, roles};
pub use tenancy::{accounts, domains, events, feed, sign_ups, tree, webhooks};
pub use upkeep::{bootstrap, doctor, jobs};

/// Users: the members of an account, and the identities behind them.
pub mod users {
    pub use crate::people::users::*;
    pub use crate::sharing::newcomers::{create, create_and_invite, create_member};
}

/// A user's own password and address: changing them, and getting back in by mail.
pub mod passwords {
    pub use crate::people::passwords::*;
    pub use crate::sharing::acquaintances::request_reset_of;
}
