use std::net::IpAddr;

use jiff::Timestamp;
use serde::{Deserialize, Serialize};

use super::{Claim, Claimed, Group, Owner, PermissionsChange, Stamp, account_partition};
use crate::secrets::{TokenHash, digest};
use crate::table::{At, Range, Record, Want};
use crate::{Email, Id};

/// A message in the outbox, from the transaction that causes it until it has been sent or given up.
#[derive(Clone, Serialize, Deserialize)]
pub(crate) struct Mail {
    pub(crate) id: Id,
    pub(crate) to: Email,
    pub(crate) letter: Letter,
    pub(crate) link: Option<LinkSeed>,
    /// The account whose allowance of mail it uses.
    pub(crate) account: Option<Id>,
    /// It has been counted against the rate limits, and is not counted again on a retry.
    pub(crate) counted: bool,
    pub(crate) attempts: u32,
    /// Someone is sending it.
    pub(crate) leased_until: Option<Timestamp>,
    /// The sweep leaves it alone until then.
    pub(crate) retry_at: Option<Timestamp>,
    pub(crate) created_at: Timestamp,
}

/// What a message says.
#[derive(Debug, Clone, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Letter {
    Invitation {
        account: String,
        inviter: String,
    },
    PasswordReset,
    /// Something was shared with a user who must prove their address to reach it.
    Proof {
        account: String,
        thing: String,
    },
    Shared {
        account: String,
        thing: String,
    },
    ConfirmEmail,
    PasswordChanged,
    EmailChanged {
        to: Email,
    },
}

/// With the deployment secret, enough to write a link. Alone, it opens nothing.
#[derive(Clone, Serialize, Deserialize)]
pub(crate) struct LinkSeed {
    pub(crate) nonce: String,
    pub(crate) url_base: Option<String>,
}

impl Mail {
    pub(crate) fn at(id: Id) -> At<Self> {
        At::new("MAIL", id.to_string())
    }

    pub(crate) fn all() -> Range<Self> {
        Range::new("MAIL", "").between(Some("0".into()), None)
    }
}

impl Record for Mail {
    fn key(&self) -> At<Self> {
        Self::at(self.id)
    }
}

/// What a mailed token does, found by the token's hash.
#[derive(Clone, Serialize, Deserialize)]
pub(crate) struct Link {
    pub(crate) hash: TokenHash,
    pub(crate) purpose: Purpose,
    pub(crate) expires_at: Timestamp,
}

#[derive(Clone, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub(crate) enum Purpose {
    Invite { account: Id, invite: Id },
    Reset { user: Id, era: u32 },
    Confirm { user: Id, stamp: Stamp, email: Email },
}

impl Link {
    pub(crate) fn at(hash: &TokenHash) -> At<Self> {
        At::new(format!("LINK#{}", hash.0), "LINK")
    }
}

impl Record for Link {
    fn key(&self) -> At<Self> {
        Self::at(&self.hash)
    }

    fn expires(&self) -> Option<Timestamp> {
        Some(self.expires_at)
    }
}

/// It outlives its link, so that an expired one can be resent.
#[derive(Clone, Serialize, Deserialize)]
pub(crate) struct Invite {
    pub(crate) id: Id,
    pub(crate) account: Id,
    pub(crate) email: Email,
    pub(crate) permissions: PermissionsChange,
    pub(crate) groups: Vec<Id>,
    pub(crate) sponsor: Sponsor,
    pub(crate) link: TokenHash,
    pub(crate) delivery: Delivery,
    pub(crate) expires_at: Timestamp,
    pub(crate) created_at: Timestamp,
    pub(crate) updated_at: Timestamp,
}

/// Who invited, and the circumstances that their rules were asked about, to ask again on acceptance.
#[derive(Clone, Serialize, Deserialize)]
pub(crate) struct Sponsor {
    pub(crate) owner: Owner,
    pub(crate) key: Option<Id>,
    pub(crate) stamp: Stamp,
    pub(crate) name: String,
    pub(crate) at: Timestamp,
    pub(crate) source_ip: Option<IpAddr>,
    pub(crate) method: String,
    pub(crate) user_agent: String,
    pub(crate) as_groups: Option<Vec<String>>,
    pub(crate) url_base: Option<String>,
}

#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Delivery {
    Queued,
    Sent,
    Failed { reason: String },
}

impl Invite {
    pub(crate) fn offers_managing(&self) -> bool {
        self.permissions.manager == Some(true)
    }

    pub(crate) fn at(account: Id, id: Id) -> At<Self> {
        At::new(account_partition(account), format!("INVITE#{id}"))
    }

    pub(crate) fn of(account: Id) -> Range<Self> {
        Range::new(account_partition(account), "INVITE#")
    }

    pub(crate) fn email_at(account: Id, email: &Email) -> At<Claim<Self>> {
        At::new(account_partition(account), format!("INVITED#{}", email.folded()))
    }
}

impl Record for Invite {
    fn key(&self) -> At<Self> {
        Self::at(self.account, self.id)
    }

    fn leads(&self) -> Vec<Want> {
        self.groups.iter().map(|group| Group::at(self.account, *group).into()).collect()
    }
}

impl Claimed for Invite {
    fn found_at(partition: &str, id: Id) -> Vec<Want> {
        vec![At::<Self>::new(partition, format!("INVITE#{id}")).into()]
    }
}

/// A user was removed from their home. Invitations to their address in that subtree cannot be listed, so this ends the
/// older ones, and lasts as long as they could.
#[derive(Clone, Serialize, Deserialize)]
pub(crate) struct Removal {
    account: Id,
    /// A digest, since the user may be gone.
    address: String,
    pub(crate) at: Timestamp,
    kept_until: Timestamp,
}

impl Removal {
    pub(crate) fn new(account: Id, email: &Email, by_rule: bool, at: Timestamp, kept_until: Timestamp) -> Self {
        Self { account, address: Self::address(email, by_rule), at, kept_until }
    }

    pub(crate) fn at(account: Id, email: &Email, by_rule: bool) -> At<Self> {
        At::new(account_partition(account), format!("REMOVED#{}", Self::address(email, by_rule)))
    }

    /// A removal by someone who is no manager is kept apart, because it ends no manager's invitation.
    fn address(email: &Email, by_rule: bool) -> String {
        digest(&email.folded()) + if by_rule { "#RULE" } else { "" }
    }
}

impl Record for Removal {
    fn key(&self) -> At<Self> {
        At::new(account_partition(self.account), format!("REMOVED#{}", self.address))
    }

    fn expires(&self) -> Option<Timestamp> {
        Some(self.kept_until)
    }
}
