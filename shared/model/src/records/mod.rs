//! The items of the table and their keys. `docs/architecture.md` has them all on one page.
//!
//! These types are the stored format: a field may be added with a default, never renamed or removed.

mod account;
mod asset;
mod claim;
mod credential;
mod domain;
mod event;
mod group;
mod mail;
mod system;
mod user;

pub use account::Account;
pub(crate) use account::{Child, ChildCount, Details};
pub use asset::{Asset, Kind, Rights};
pub(crate) use asset::{Cargo, Grant, LastAccess, Locator};
pub(crate) use claim::{Claim, Claimed, Row};
pub(crate) use credential::{Gift, KeyMaterial, KeyRecord, Owner, Stamp, Token};
pub use domain::Domain;
pub use event::{Actor, Api, Event};
pub(crate) use group::Group;
pub use group::{Role, Seat};
pub use mail::{Delivery, Letter};
pub(crate) use mail::{Invite, Link, LinkSeed, Mail, Purpose, Removal, Sponsor};
pub(crate) use system::{Counter, Format};
pub(crate) use user::{Exit, Membership, Password, User};
pub use user::{Permissions, PermissionsChange, Profile};

use crate::Id;

pub(crate) fn account_partition(account: Id) -> String {
    format!("ACCOUNT#{account}")
}

/// The id in an account's or a user's partition key.
pub(crate) fn id_in(partition: &str) -> Option<Id> {
    Id::parse(partition.split_once('#')?.1)
}

pub(crate) fn user_partition(user: Id) -> String {
    format!("USER#{user}")
}
