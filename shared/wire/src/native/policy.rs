//! The native shapes of what flows down the tree.

use serde::Serialize;
use tenantry_core::{self as core, AttributesChange, RoleName};
use utoipa::ToSchema;

use crate::json::Object;

/// An account, by id and name.
#[derive(Serialize, ToSchema)]
pub struct Source {
    id: String,
    name: String,
}

impl From<core::Source> for Source {
    fn from(it: core::Source) -> Self {
        Self { id: it.id.to_string(), name: it.name.into() }
    }
}

#[derive(Serialize, ToSchema)]
pub struct HeldRole {
    id: String,
    name: String,
    /// The account above that it comes from. Null for one of this account's own.
    source: Option<Source>,
}

impl From<RoleName> for HeldRole {
    fn from(it: RoleName) -> Self {
        Self { id: it.id.to_string(), name: it.name, source: it.source.map(Source::from) }
    }
}

impl HeldRole {
    /// A reply's `roles` and `held_roles`.
    pub fn both(roles: Vec<RoleName>) -> (Vec<String>, Vec<Self>) {
        roles.into_iter().map(|role| (role.name.clone(), role.into())).unzip()
    }
}

pub fn attributes(metadata: Option<Object>, external_id: Option<String>) -> AttributesChange {
    let mut change = AttributesChange::default();
    (change.metadata, change.external_id) = (metadata, external_id);
    change
}
