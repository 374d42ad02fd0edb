//! A customer's own identity provider, and what its word leaves behind.

use jiff::Timestamp;
use serde::{Deserialize, Serialize};
use table::{At, Db, Range, Record, Stored, Want};

use super::{Account, Claim, Claimed, Gift, Owner, RoleRef, SetBy, User, account_partition};
use crate::Result;
use crate::secrets::digest;
use crate::values::{Id, Name};

#[derive(Clone, Serialize, Deserialize)]
pub struct Connection {
    pub id: Id,
    pub account: Id,
    pub name: Name,
    pub protocol: Protocol,
    /// Absent while it is disabled. Its account lists this, and it is new whenever the provider is another.
    pub term: Option<Id>,
    /// With none, it is for every domain that the account has verified.
    pub domains: Vec<String>,
    pub creates_users: bool,
    /// For the users that it creates.
    pub roles: Vec<RoleRef>,
    /// The provider's name for a group, and the account's group.
    pub groups: Vec<(String, Id)>,
    pub claims: ClaimNames,
    /// Who chose the provider, and so may be able to have it say anything.
    pub set_by: Option<SetBy>,
    pub tested_at: Option<Timestamp>,
    pub created_at: Timestamp,
    pub updated_at: Timestamp,
}

#[derive(Clone, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Protocol {
    Oidc(Oidc),
    Saml(Saml),
}

#[derive(Clone, Default, Serialize, Deserialize)]
pub struct Oidc {
    pub issuer: String,
    pub client_id: String,
    /// Encrypted under the deployment secret.
    pub sealed_secret: String,
    pub scopes: Vec<String>,
    /// An address counts even if the provider does not call it verified.
    pub trusts_addresses: bool,
}

#[derive(Clone, Serialize, Deserialize)]
pub struct Saml {
    pub provider: saml::Provider,
    pub metadata_url: Option<String>,
    /// Why that URL could not be read, the last time.
    pub refresh_failure: Option<String>,
    /// The expiry of which the managers were last warned, and how many days ahead.
    pub warned: Option<(Timestamp, i64)>,
}

/// The claims or attributes to read, where they are not the usual ones.
#[derive(Debug, Clone, Default, Serialize, Deserialize)]
#[non_exhaustive]
pub struct ClaimNames {
    pub email: Option<String>,
    pub name: Option<String>,
    pub groups: Option<String>,
}

impl Connection {
    pub fn at(id: Id) -> At<Self> {
        At::new(format!("CONNECTION#{id}"), "CONNECTION")
    }

    pub fn of(account: Id) -> Range<Claim<Self>> {
        Range::new(account_partition(account), "CONNECTS#")
    }

    /// Oldest first.
    pub async fn all_of(db: &Db, account: Id) -> Result<Vec<Stored<Self>>> {
        let listed = db.all(&Self::of(account)).await?;
        let found = db.get_each(listed.iter().map(|claim| Self::at(claim.id)).collect()).await?;
        Ok(found.into_iter().flatten().collect())
    }

    pub fn listed_at(&self) -> At<Claim<Self>> {
        At::new(account_partition(self.account), format!("CONNECTS#{}", self.id))
    }

    /// How rules name it.
    pub fn resource(&self) -> String {
        format!("/connections/{}", self.id)
    }

    pub fn issuer(&self) -> &str {
        match &self.protocol {
            Protocol::Oidc(it) => &it.issuer,
            Protocol::Saml(it) => &it.provider.entity_id,
        }
    }

    /// The same for as long as a subject means the same person. Some providers give each client its own subjects.
    pub fn realm(&self) -> String {
        let client = if let Protocol::Oidc(it) = &self.protocol { it.client_id.as_str() } else { "" };
        digest(&format!("{}\n{}\n{client}", self.id, self.issuer().trim_end_matches('/')))
    }

    pub fn gifts(&self) -> Vec<Gift> {
        Gift::each(self.set_by.as_ref(), Owner::Account(self.account), Some(self.id))
    }

    /// Whether an account that requires single sign-on can rely on it.
    pub fn is_dependable(&self) -> bool {
        self.term.is_some() && self.tested_at.is_some()
    }
}

impl Record for Connection {
    fn key(&self) -> At<Self> {
        Self::at(self.id)
    }

    fn leads(&self) -> Vec<Want> {
        vec![Account::at(self.account).into()]
    }
}

impl Claimed for Connection {
    fn found_at(_: &str, id: Id) -> Vec<Want> {
        vec![Self::at(id).into()]
    }
}

/// On a credential that rests on a connection's word. It counts only in that account's subtree, and only while the
/// account lists the term.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
pub struct Vouch {
    pub account: Id,
    pub term: Id,
}

/// Who a connection says that a user is.
#[derive(Clone, PartialEq, Eq, Serialize, Deserialize)]
pub struct Binding {
    /// The connection's.
    pub account: Id,
    pub realm: String,
    /// A digest, since the user's item is read with every request.
    pub subject: String,
}

impl Binding {
    pub fn new(connection: &Connection, subject: &str) -> Self {
        Self { account: connection.account, realm: connection.realm(), subject: digest(subject) }
    }

    pub fn claim_at(&self) -> At<Claim<User>> {
        User::subject_at(&self.realm, &self.subject)
    }
}

/// A SAML assertion, between the provider's POST and the browser's GET that shows its cookie. It stays for as long as
/// the attempt that it answers could last, so that none is accepted twice.
#[derive(Clone, Serialize, Deserialize)]
pub struct Received {
    pub digest: String,
    /// As JSON, until it is used.
    pub assertion: Option<String>,
    pub until: Timestamp,
}

impl Received {
    pub fn at(digest: &str) -> At<Self> {
        At::new(format!("RECEIVED#{digest}"), "RECEIVED")
    }
}

impl Record for Received {
    fn key(&self) -> At<Self> {
        Self::at(&self.digest)
    }

    fn expires(&self) -> Option<Timestamp> {
        Some(self.until)
    }
}
