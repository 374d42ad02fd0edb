use jiff::Timestamp;
use jiff::civil::Date;
use serde::{Deserialize, Serialize};
use table::{At, Range, Record, Want};

use super::{Actor, Claim, Claimed, Entrance, Method, Vouch, account_partition, user_partition};
use crate::secrets::TokenHash;
use crate::values::{Id, Name, fold};

/// When in its user's life a credential was made, and whether it descends from proof of their address.
#[derive(Debug, Clone, Copy, Default, Serialize, Deserialize)]
pub struct Stamp {
    pub era: u32,
    pub proven: bool,
}

/// Whose a credential is.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Owner {
    User(Id),
    Account(Id),
}

impl Owner {
    #[doc(hidden)]
    pub fn user(self) -> Option<Id> {
        if let Self::User(id) = self { Some(id) } else { None }
    }

    fn partition(self) -> String {
        match self {
            Self::User(id) => user_partition(id),
            Self::Account(id) => account_partition(id),
        }
    }
}

/// Who set a credential that is not their own.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct SetBy {
    pub actor: Actor,
    /// The user who set the credential that `actor` was using, and so may be the one who acted.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub behind: Option<Id>,
}

impl SetBy {
    /// `using` is the `set_by` of the actor's own credential.
    pub fn new(actor: Actor, using: Option<&Self>) -> Self {
        let behind = using.and_then(|it| it.givers().find(|giver| Some(*giver) != actor.id()));
        Self { actor, behind }
    }

    /// The users whose removal can end the credential, the nearest first. There are at most two.
    pub fn givers(&self) -> impl Iterator<Item = Id> + use<> {
        let user = if let Actor::User { id, .. } = self.actor { Some(id) } else { None };
        user.into_iter().chain(self.behind)
    }
}

/// What a credential may not go beyond, whatever its owner may do. Whatever is made from it has the same.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct Limits {
    /// They never change, so the compiled policy is kept under this.
    pub id: Id,
    /// The account at the top of the one subtree in which it counts.
    pub within: Option<Id>,
    pub policy: Option<Vec<String>>,
    /// It speaks SCIM, and nothing else.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub is_directory: bool,
}

/// The last day on which a key was presented. Not a change to the model, so it is written apart.
#[derive(Clone, Serialize, Deserialize)]
pub struct KeyUse {
    pub key: Id,
    pub day: Date,
    /// A use that races with the key's deletion leaves this behind.
    pub kept_until: Timestamp,
}

impl KeyUse {
    pub fn at(key: Id) -> At<Self> {
        At::new(format!("USED#{key}"), "USED")
    }
}

impl Record for KeyUse {
    fn key(&self) -> At<Self> {
        Self::at(self.key)
    }

    fn expires(&self) -> Option<Timestamp> {
        Some(self.kept_until)
    }
}

/// A session or an API key, found by its hash.
#[derive(Clone, Serialize, Deserialize)]
pub struct Token {
    pub hash: TokenHash,
    pub owner: Owner,
    /// The owner's home when the token was made: a hint that saves a round trip. For a guest whom a connection
    /// has signed in, it is the account that they are a guest in.
    pub home: Id,
    pub stamp: Stamp,
    pub session: bool,
    /// The API key that this is, or that this session was exchanged for and ends with.
    pub key: Option<Id>,
    pub expires_at: Option<Timestamp>,
    #[serde(default)]
    pub set_by: Option<SetBy>,
    #[serde(default)]
    pub limits: Option<Limits>,
    #[serde(default)]
    pub entrance: Option<Entrance>,
    /// Its entry in the user's list of sessions. Only a sign-in has one.
    #[serde(default)]
    pub listed_as: Option<Id>,
}

impl Token {
    pub fn at(hash: &TokenHash) -> At<Self> {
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
pub struct KeyRecord {
    pub id: Id,
    pub owner: Owner,
    pub name: Name,
    pub material: KeyMaterial,
    pub stamp: Stamp,
    pub expires_at: Option<Timestamp>,
    pub created_at: Timestamp,
    /// Who else has held it, or the credential that it was made with.
    #[serde(default)]
    pub set_by: Option<SetBy>,
    #[serde(default)]
    pub limits: Option<Limits>,
    /// These two are those of the session with which its own user made it.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub methods: Vec<Method>,
    #[serde(default)]
    pub vouch: Option<Vouch>,
}

#[derive(Clone, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum KeyMaterial {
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
    pub fn at(owner: Owner, id: Id) -> At<Self> {
        At::new(owner.partition(), format!("KEY#{id}"))
    }

    pub fn of(owner: Owner) -> Range<Self> {
        Range::new(owner.partition(), "KEY#")
    }

    /// An SSH key's name or MD5 fingerprint. They share one namespace, as they share one place in a `keyId`.
    pub fn alias_at(owner: Owner, alias: &str) -> At<Claim<Self>> {
        At::new(owner.partition(), format!("SSH#{}", fold(alias)))
    }

    pub fn entrance(&self) -> Entrance {
        Entrance { methods: self.methods.clone(), at: self.created_at, vouch: self.vouch }
    }

    pub fn gifts(&self) -> Vec<Gift> {
        Gift::each(self.set_by.as_ref(), self.owner, Some(self.id))
    }

    /// The one key of an account that can be shown again.
    pub fn revealable_at(owner: Owner) -> At<Claim<Self>> {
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

/// A password or key as one of its [givers](SetBy::givers) lists it, so that their removal can end it.
#[derive(Clone, Serialize, Deserialize)]
pub struct Gift {
    giver: Id,
    pub owner: Owner,
    /// The id of a key, of an application for its secret, of a connection or of a webhook. Absent for the owner's password.
    pub key: Option<Id>,
}

impl Gift {
    pub(super) fn each(set_by: Option<&SetBy>, owner: Owner, key: Option<Id>) -> Vec<Self> {
        set_by.into_iter().flat_map(SetBy::givers).map(|giver| Self { giver, owner, key }).collect()
    }

    /// Not in the giver's own partition: it lasts as long as the credential does.
    pub fn of(giver: Id) -> Range<Self> {
        Range::new(format!("GAVE#{giver}"), "GIFT#")
    }

    pub fn is_from(&self, giver: Id) -> bool {
        self.giver == giver
    }
}

impl Record for Gift {
    fn key(&self) -> At<Self> {
        let (Owner::User(holder) | Owner::Account(holder)) = self.owner;
        At::new(format!("GAVE#{}", self.giver), format!("GIFT#{}", self.key.unwrap_or(holder)))
    }
}
