use jiff::Timestamp;
use serde::{Deserialize, Serialize};
use table::{At, Range, Record};

use super::{Claim, account_partition};
use crate::Id;

/// A web site that an account has registered.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct Domain {
    pub id: Id,
    #[doc(hidden)]
    pub account: Id,
    /// The URL's host, in lower case and Punycode.
    pub domain: String,
    pub url: String,
    pub industry: String,
    pub google_ua_code: Option<String>,
    pub web_analytics: bool,
    pub display_numbers: bool,
    pub call_shield: bool,
    pub track_chats: bool,
    pub track_leads: bool,
    pub digital_ai: bool,
    pub created_at: Timestamp,
    pub updated_at: Timestamp,
}

impl Domain {
    pub fn at(account: Id, id: Id) -> At<Self> {
        At::new(account_partition(account), format!("DOMAIN#{id}"))
    }

    pub fn of(account: Id) -> Range<Self> {
        Range::new(account_partition(account), "DOMAIN#")
    }

    pub fn claim_at(account: Id, host: &str) -> At<Claim> {
        At::new(account_partition(account), format!("HOST#{host}"))
    }

    pub fn host_at(&self) -> At<Claim> {
        Self::claim_at(self.account, &self.domain)
    }

    pub fn resource(&self) -> String {
        format!("/domains/{}", self.domain)
    }

    pub fn etag(&self) -> String {
        self.updated_at.as_nanosecond().to_string()
    }
}

impl Record for Domain {
    fn key(&self) -> At<Self> {
        Self::at(self.account, self.id)
    }
}
