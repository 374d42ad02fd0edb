use jiff::Timestamp;
use serde::{Deserialize, Serialize};

use super::{Actor, Claim, Claimed, account_partition, user_partition};
use crate::secrets::TokenHash;
use crate::table::{At, Range, Record, Want};
use crate::values::{Id, Name, fold};

/// When in its user's life a credential was made, and whether it descends from proof of their address.
#[derive(Debug, Clone, Copy, Default, Serialize, Deserialize)]
pub(crate) struct Stamp {
    pub(crate) era: u32,
    pub(crate) proven: bool,
}

/// Whose a credential is.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub(crate) enum Owner {
    User(Id),
    Account(Id),
}

impl Owner {
    fn partition(self) -> String {
        match self {
            Self::User(id) => user_partition(id),
            Self::Account(id) => account_partition(id),
        }
    }
}

/// A session or an API key, found by its hash.
#[derive(Clone, Serialize, Deserialize)]
pub(crate) struct Token {
    pub(crate) hash: TokenHash,
    pub(crate) owner: Owner,
    /// The owner's home when the token was made: a hint that saves a round trip.
    pub(crate) home: Id,
    pub(crate) stamp: Stamp,
    pub(crate) session: bool,
    /// The API key that this is, or that this session was exchanged for and ends with.
    pub(crate) key: Option<Id>,
    pub(crate) expires_at: Option<Timestamp>,
    #[serde(default)]
    pub(crate) set_by: Option<Actor>,
}

impl Token {
    pub(crate) fn at(hash: &TokenHash) -> At<Self> {
        At::new(format!("TOKEN#{}", hash.0), "TOKEN")
    }
}

impl Record for Token {
    fn key(&self) -> At<Self> {
        Self::at(&self.hash)
    }

    fn expires(&self) -> Option<Timestamp> {
        self.expires_at
    }
}

#[derive(Clone, Serialize, Deserialize)]
pub(crate) struct KeyRecord {
    pub(crate) id: Id,
    pub(crate) owner: Owner,
    pub(crate) name: Name,
    pub(crate) material: KeyMaterial,
    pub(crate) stamp: Stamp,
    pub(crate) expires_at: Option<Timestamp>,
    pub(crate) created_at: Timestamp,
    /// Who else has held it, or the credential that it was made with.
    #[serde(default)]
    pub(crate) set_by: Option<Actor>,
}

#[derive(Clone, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub(crate) enum KeyMaterial {
    /// With a nonce, the key is derived from the deployment secret and can be shown again.
    Api {
        hash: TokenHash,
        nonce: Option<String>,
    },
    Ssh {
        line: String,
        md5: String,
        sha256: String,
    },
}

impl KeyRecord {
    pub(crate) fn at(owner: Owner, id: Id) -> At<Self> {
        At::new(owner.partition(), format!("KEY#{id}"))
    }

    pub(crate) fn of(owner: Owner) -> Range<Self> {
        Range::new(owner.partition(), "KEY#")
    }

    /// An SSH key's name or MD5 fingerprint. They share one namespace, as they share one place in a `keyId`.
    pub(crate) fn alias_at(owner: Owner, alias: &str) -> At<Claim<Self>> {
        At::new(owner.partition(), format!("SSH#{}", fold(alias)))
    }

    pub(crate) fn gift(&self) -> Option<Gift> {
        Gift::new(self.set_by.as_ref(), self.owner, Some(self.id))
    }

    /// The one key of an account that can be shown again.
    pub(crate) fn revealable_at(owner: Owner) -> At<Claim<Self>> {
        At::new(owner.partition(), "REVEALABLE")
    }
}

impl Record for KeyRecord {
    fn key(&self) -> At<Self> {
        Self::at(self.owner, self.id)
    }
}

impl Claimed for KeyRecord {
    fn found_at(partition: &str, id: Id) -> Vec<Want> {
        vec![At::<Self>::new(partition, format!("KEY#{id}")).into()]
    }
}

/// A password or key as the person who set it lists it, so that their removal can end it.
#[derive(Clone, Serialize, Deserialize)]
pub(crate) struct Gift {
    giver: Id,
    pub(crate) owner: Owner,
    /// Absent for the owner's password.
    pub(crate) key: Option<Id>,
}

impl Gift {
    pub(super) fn new(set_by: Option<&Actor>, owner: Owner, key: Option<Id>) -> Option<Self> {
        match set_by? {
            Actor::User { id, .. } => Some(Self { giver: *id, owner, key }),
            Actor::AccountKey { .. } | Actor::Anonymous => None,
        }
    }

    /// Not in the giver's own partition: it lasts as long as the credential does.
    pub(crate) fn of(giver: Id) -> Range<Self> {
        Range::new(format!("GAVE#{giver}"), "GIFT#")
    }

    pub(crate) fn is_from(&self, giver: Id) -> bool {
        self.giver == giver
    }
}

impl Record for Gift {
    fn key(&self) -> At<Self> {
        let (Owner::User(holder) | Owner::Account(holder)) = self.owner;
        At::new(format!("GAVE#{}", self.giver), format!("GIFT#{}", self.key.unwrap_or(holder)))
    }
}
