use serde::{Deserialize, Serialize};
use table::{At, Record};

use super::account_partition;
use crate::values::{Id, Name};

/// What the hosted pages and the mail look like in an account, and below it until another has its own.
#[derive(Clone, Serialize, Deserialize)]
pub struct Branding {
    pub account: Id,
    /// Absent for the account's own.
    pub name: Option<Name>,
    pub logo_url: Option<String>,
    /// Red, green and blue.
    pub color: Option<[u8; 3]>,
}

impl Branding {
    pub fn at(account: Id) -> At<Self> {
        At::new(account_partition(account), "BRANDING")
    }
}

impl Record for Branding {
    fn key(&self) -> At<Self> {
        Self::at(self.account)
    }
}
