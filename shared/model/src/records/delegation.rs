//! An application asks for a sign-in with a [`Petition`]. Once a user has agreed, it has a [`Delegation`].

use jiff::Timestamp;
use serde::{Deserialize, Serialize};
use table::{At, Record, Want};

use super::{Account, Beacon, Entrance, Membership, SessionRecord, Stamp, User};
use crate::Id;
use crate::secrets::digest;

/// What is asked for, and then given.
#[derive(Clone, Serialize, Deserialize)]
pub struct Terms {
    /// The delegation's.
    pub id: Id,
    /// Codes and refresh tokens are this, sealed with the deployment secret. Neither is of use without the other.
    pub seed: String,
    pub application: Id,
    pub scope: Vec<String>,
    pub resources: Vec<String>,
    /// Absent for a device.
    pub callback: Option<Callback>,
}

#[derive(Clone, Serialize, Deserialize)]
pub struct Callback {
    pub redirect_uri: String,
    pub code_challenge: Option<String>,
    pub nonce: Option<String>,
}

/// A request that waits while someone signs in, chooses an account or consents.
#[derive(Clone, Serialize, Deserialize)]
pub struct Petition {
    /// Of the handle that the pages pass along.
    pub digest: String,
    pub terms: Terms,
    pub state: Option<String>,
    /// The account that the application names, as it spelt it.
    pub organization: Option<String>,
    pub login_hint: Option<String>,
    /// An earlier sign-in does not count.
    pub signed_in_since: Option<Timestamp>,
    pub insists_on_consent: bool,
    /// The user has refused a device, which has yet to hear of it.
    pub denied: bool,
    pub expires_at: Timestamp,
}

impl Petition {
    pub fn at(handle: &str) -> At<Self> {
        At::new(format!("PETITION#{}", digest(handle)), "PETITION")
    }
}

impl Record for Petition {
    fn key(&self) -> At<Self> {
        At::new(format!("PETITION#{}", self.digest), "PETITION")
    }

    fn expires(&self) -> Option<Timestamp> {
        Some(self.expires_at)
    }
}

/// One sign-in of a user to an application: its code, and the family of tokens that come from that.
#[derive(Clone, Serialize, Deserialize)]
pub struct Delegation {
    pub terms: Terms,
    /// The application's account.
    pub within: Id,
    pub user: Id,
    /// The account that the tokens are for.
    pub account: Id,
    /// Hints: that account's ancestors, and the user's home.
    pub ancestors: Vec<Id>,
    pub home: Id,
    pub session: Id,
    pub stamp: Stamp,
    pub entrance: Entrance,
    /// The number of the current refresh token. It is 0 until the code has been redeemed.
    pub generation: u32,
    pub rotated_at: Timestamp,
    pub expires_at: Timestamp,
}

impl Delegation {
    pub fn at(id: Id) -> At<Self> {
        At::new(format!("DELEGATION#{id}"), "DELEGATION")
    }
}

impl Record for Delegation {
    fn key(&self) -> At<Self> {
        Self::at(self.terms.id)
    }

    fn expires(&self) -> Option<Timestamp> {
        Some(self.expires_at)
    }

    /// The master only if the tokens are for it.
    fn leads(&self) -> Vec<Want> {
        let lineage = || self.ancestors.iter().copied().chain([self.account]);
        let accounts = lineage().chain([self.home]).filter(|id| self.ancestors.first() != Some(id));
        let own = [
            User::at(self.user).into(),
            SessionRecord::at(self.user, self.session).into(),
            Beacon::ours(self.terms.application).into(),
        ];
        let places = lineage().map(|account| Membership::at(self.user, account).into());
        own.into_iter().chain(accounts.map(|id| Account::at(id).into())).chain(places).collect()
    }
}

/// The keys that sign tokens, oldest first. The last has been published and does not sign yet.
#[derive(Clone, Default, Serialize, Deserialize)]
pub struct SigningKeys {
    pub keys: Vec<SigningKey>,
}

#[derive(Clone, Serialize, Deserialize)]
pub struct SigningKey {
    /// Derived from the modulus and the deployment secret, so that a key from under another secret is known.
    pub id: String,
    /// These two in base64url, as a JWK has them.
    pub modulus: String,
    pub exponent: String,
    /// The private key, encrypted under the deployment secret.
    pub sealed: String,
    pub signs_from: Timestamp,
}

impl SigningKeys {
    pub fn at() -> At<Self> {
        At::new("SIGNING", "SIGNING")
    }
}

impl Record for SigningKeys {
    fn key(&self) -> At<Self> {
        Self::at()
    }
}
