//! An OAuth client, and the items that follow from it.

use jiff::Timestamp;
use serde::{Deserialize, Serialize};
use table::{At, Range, Record, Stored, Tx, Want};

use super::{Claim, Claimed, Gift, Holder, MasterCopy, Owner, RoleHolder, RoleRef, SetBy, account_partition};
use crate::secrets::TokenHash;
use crate::values::{Id, Name};

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum ApplicationKind {
    Web,
    Spa,
    Native,
    Machine,
}

impl ApplicationKind {
    pub const ALL: &[Self] = &[Self::Web, Self::Spa, Self::Native, Self::Machine];

    pub fn name(self) -> &'static str {
        match self {
            Self::Web => "web",
            Self::Spa => "spa",
            Self::Native => "native",
            Self::Machine => "machine",
        }
    }

    /// Whether it runs where it can keep a secret.
    pub fn is_confidential(self) -> bool {
        matches!(self, Self::Web | Self::Machine)
    }
}

#[derive(Clone, Serialize, Deserialize)]
pub struct Application {
    pub id: Id,
    pub account: Id,
    pub name: Name,
    pub kind: ApplicationKind,
    /// Absent for a public client, and for another once its secret has been ended with whoever made it.
    pub secret: Option<ClientSecret>,
    pub redirect_uris: Vec<String>,
    pub post_logout_redirect_uris: Vec<String>,
    /// The audiences that it may ask for. With none listed, any.
    pub resources: Vec<String>,
    /// Those that it may have beside OpenID's.
    pub scopes: Vec<String>,
    /// A machine's.
    pub roles: Vec<RoleRef>,
    pub created_at: Timestamp,
    pub updated_at: Timestamp,
}

#[derive(Clone, Serialize, Deserialize)]
pub struct ClientSecret {
    /// A machine's tokens name it, and so end with it.
    pub id: Id,
    pub hash: TokenHash,
    pub set_by: Option<SetBy>,
}

impl Application {
    pub fn at(id: Id) -> At<Self> {
        At::new(format!("APPLICATION#{id}"), "APPLICATION")
    }

    pub fn of(account: Id) -> Range<Claim<Self>> {
        Range::new(account_partition(account), "LISTS#")
    }

    pub fn listed_at(&self) -> At<Claim<Self>> {
        At::new(account_partition(self.account), format!("LISTS#{}", self.id))
    }

    /// How rules name it.
    pub fn resource(&self) -> String {
        format!("/applications/{}", self.id)
    }

    pub fn gifts(&self) -> Vec<Gift> {
        let set_by = self.secret.as_ref().and_then(|secret| secret.set_by.as_ref());
        Gift::each(set_by, Owner::Account(self.account), Some(self.id))
    }

    pub fn beacons(&self) -> impl Iterator<Item = Beacon> + use<> {
        let application = self.id;
        (0..MasterCopy::COUNT).map(move |number| Beacon { application, number })
    }

    /// Writes it, new or changed, with the items that follow from it.
    pub fn save(self, tx: &mut Tx, old: Option<&Stored<Self>>) {
        match old {
            Some(old) => old.gifts().iter().for_each(|gift| tx.unlink(gift.key())),
            None => {
                self.beacons().for_each(|beacon| tx.link(beacon));
                tx.link(Claim::new(self.listed_at(), self.id));
            }
        }
        self.gifts().into_iter().for_each(|gift| tx.link(gift));
        let held = old.map_or(&[][..], |old| &old.roles);
        RoleHolder::sync(tx, self.account, Holder::Application(self.id), held, &self.roles);
        tx.save(old, self);
    }

    /// It writes up to 56 items.
    pub fn discard(tx: &mut Tx, old: &Stored<Self>) {
        old.gifts().iter().for_each(|gift| tx.unlink(gift.key()));
        old.beacons().for_each(|beacon| tx.unlink(beacon.key()));
        RoleHolder::sync(tx, old.account, Holder::Application(old.id), &old.roles, &[]);
        tx.unlink(old.listed_at());
        tx.delete(old);
    }
}

impl Record for Application {
    fn key(&self) -> At<Self> {
        Self::at(self.id)
    }
}

impl Claimed for Application {
    fn found_at(_: &str, id: Id) -> Vec<Want> {
        vec![Self::at(id).into()]
    }
}

/// Shows that an application exists. Every tenant's checks ask that of the master's, so there are many, as there are
/// of [`MasterCopy`].
#[derive(Clone, Serialize, Deserialize)]
pub struct Beacon {
    application: Id,
    number: u8,
}

impl Beacon {
    pub fn ours(application: Id) -> At<Self> {
        Self { application, number: MasterCopy::our_number() }.key()
    }
}

impl Record for Beacon {
    fn key(&self) -> At<Self> {
        At::new(format!("BEACON#{}#{}", self.application, self.number), "BEACON")
    }
}
