use std::net::IpAddr;

use jiff::Timestamp;
use serde::{Deserialize, Serialize};
use table::{At, Range, Record};

use crate::values::{Email, Id};

/// The way a request came in.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Api {
    Native,
    Kazoo,
    Shoji,
    CloudApi,
    /// The pages behind mailed links.
    Pages,
    /// The `tenantry` command.
    Command,
}

impl Api {
    pub fn name(self) -> &'static str {
        match self {
            Self::Native => "native",
            Self::Kazoo => "kazoo",
            Self::Shoji => "shoji",
            Self::CloudApi => "cloudapi",
            Self::Pages => "pages",
            Self::Command => "command",
        }
    }
}

#[derive(Debug, Clone, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Actor {
    User {
        id: Id,
        email: Email,
    },
    AccountKey {
        id: Id,
    },
    /// Nobody was signed in.
    Anonymous,
}

impl Actor {
    pub fn id(&self) -> Option<Id> {
        match self {
            Self::User { id, .. } | Self::AccountKey { id } => Some(*id),
            Self::Anonymous => None,
        }
    }
}

/// One entry of an account's audit log.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct Event {
    pub id: Id,
    pub account: Id,
    pub at: Timestamp,
    pub actor: Actor,
    pub action: String,
    pub resource: String,
    /// The id of what was acted on.
    pub target: Id,
    /// What it was called then, where `resource` does not say.
    #[serde(default)]
    pub target_name: Option<String>,
    /// The names of the fields that changed, never their values.
    pub fields: Vec<String>,
    pub api: Api,
    pub source_ip: Option<IpAddr>,
    pub request_id: String,
    #[doc(hidden)]
    pub kept_until: Timestamp,
}

impl Event {
    /// Newest first. The log has its own partition, to keep its writes off the account's.
    pub fn of(account: Id) -> Range<Self> {
        Range::new(format!("LOG#{account}"), "AT#").backwards()
    }

    /// Sorts before the position of every event at that instant, and after all earlier ones.
    pub fn position(at: Timestamp) -> String {
        format!("{:021}", at.as_nanosecond().max(0))
    }
}

impl Record for Event {
    fn key(&self) -> At<Self> {
        At::new(format!("LOG#{}", self.account), format!("AT#{}#{}", Self::position(self.at), self.id))
    }

    fn expires(&self) -> Option<Timestamp> {
        Some(self.kept_until)
    }
}
