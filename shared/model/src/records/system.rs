use serde::{Deserialize, Serialize};
use table::{At, Record};

use crate::Id;

/// Written once, with the master account.
#[derive(Clone, Serialize, Deserialize)]
pub struct Format {
    pub version: u32,
    pub master: Id,
}

impl Format {
    pub fn at() -> At<Self> {
        At::new("SYSTEM", "FORMAT")
    }

    /// There in its place while `tenantry import` fills the table.
    pub fn import_marker_at() -> At<super::Row> {
        At::new("SYSTEM", "IMPORT")
    }
}

impl Record for Format {
    fn key(&self) -> At<Self> {
        Self::at()
    }
}

/// One window of a rate limit.
#[derive(Clone, Serialize, Deserialize)]
pub struct Counter {
    pk: String,
    pub count: i64,
    pub ttl: i64,
}

impl Counter {
    /// The subject is hashed: it may be an address, or a password typed in the wrong field.
    pub fn at(key: &crate::secrets::DeploymentKey, subject: &str) -> At<Self> {
        At::new(format!("RATE#{}", key.derive("rate", subject)), "RATE")
    }
}

impl Record for Counter {
    fn key(&self) -> At<Self> {
        At::new(&self.pk, "RATE")
    }
}
