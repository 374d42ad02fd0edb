use jiff::Timestamp;
use jiff::civil::Date;
use serde::{Deserialize, Serialize};
use table::{At, Range, Record, Tx, Want};

use super::{Account, Claim, User, account_partition, user_partition};
use crate::Id;
use crate::values::Name;

#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Kind {
    Team,
    Project,
    Dataset,
}

impl Kind {
    pub const ALL: [Self; 3] = [Self::Team, Self::Project, Self::Dataset];

    pub fn name(self) -> &'static str {
        match self {
            Self::Team => "team",
            Self::Project => "project",
            Self::Dataset => "dataset",
        }
    }

    fn prefix(self) -> String {
        format!("{}#", self.name().to_ascii_uppercase())
    }
}

/// In a team, `edit` makes an admin. `share` is a dataset's `change_permissions`; elsewhere `edit` covers it.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Rights {
    pub view: bool,
    pub edit: bool,
    pub share: bool,
}

impl Rights {
    pub const ALL: Self = Self { view: true, edit: true, share: true };
    pub const VIEW: Self = Self { view: true, edit: false, share: false };
}

/// A team, a project or a dataset. What it grants to teams, and its project, are here; what it grants to users is
/// in their [`Grant`]s.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct Asset {
    pub id: Id,
    pub kind: Kind,
    pub account: Id,
    pub name: Name,
    pub description: String,
    /// Counts only while the user also has a grant on the asset.
    #[doc(hidden)]
    pub owner: Option<Id>,
    #[doc(hidden)]
    pub teams: Vec<(Id, Rights)>,
    #[doc(hidden)]
    pub project: Option<Id>,
    #[doc(hidden)]
    pub editor: Option<Id>,
    pub notes: String,
    pub archived: bool,
    pub published: bool,
    pub start_date: Option<String>,
    pub end_date: Option<String>,
    pub rows: Option<u64>,
    pub columns: Option<u64>,
    pub created_at: Timestamp,
    pub updated_at: Timestamp,
}

fn asset_partition(asset: Id) -> String {
    format!("ASSET#{asset}")
}

impl Asset {
    pub fn at(account: Id, kind: Kind, id: Id) -> At<Self> {
        At::new(account_partition(account), format!("{}{id}", kind.prefix()))
    }

    pub fn of(account: Id, kind: Kind) -> Range<Self> {
        Range::new(account_partition(account), kind.prefix())
    }

    /// The teams and the project through which this asset can be reached.
    pub fn carriers(&self) -> impl Iterator<Item = (Kind, Id)> + use<'_> {
        self.teams.iter().map(|(id, _)| (Kind::Team, *id)).chain(self.project.map(|id| (Kind::Project, id)))
    }

    pub fn resource(&self) -> String {
        format!("/{}s/{}", self.kind.name(), self.id)
    }

    pub fn etag(&self) -> String {
        self.updated_at.as_nanosecond().to_string()
    }
}

impl Record for Asset {
    fn key(&self) -> At<Self> {
        Self::at(self.account, self.kind, self.id)
    }

    fn leads(&self) -> Vec<Want> {
        let people = self.owner.into_iter().chain(self.editor).map(|user| User::at(user).into());
        self.carriers().map(|(kind, id)| Self::at(self.account, kind, id).into()).chain(people).collect()
    }
}

/// Finds an asset by its id alone.
#[derive(Clone, Serialize, Deserialize)]
pub struct Locator {
    pub id: Id,
    pub kind: Kind,
    pub account: Id,
}

impl Locator {
    pub fn at(id: Id) -> At<Self> {
        At::new(asset_partition(id), "ASSET")
    }
}

impl Record for Locator {
    fn key(&self) -> At<Self> {
        Self::at(self.id)
    }

    fn leads(&self) -> Vec<Want> {
        vec![Asset::at(self.account, self.kind, self.id).into(), Account::at(self.account).into()]
    }
}

/// A user's own place in an asset.
#[derive(Clone, Serialize, Deserialize)]
pub struct Grant {
    pub user: Id,
    pub account: Id,
    pub kind: Kind,
    pub asset: Id,
    pub rights: Rights,
    pub era: u32,
    /// The user gave it to themselves as a manager above the account, and it counts only while they are one.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub from_above: bool,
}

impl Grant {
    pub fn at(user: Id, account: Id, asset: Id) -> At<Self> {
        At::new(user_partition(user), format!("HOLDS#{account}#{asset}"))
    }

    pub fn of(user: Id) -> Range<Self> {
        Range::new(user_partition(user), "HOLDS#")
    }

    pub fn within(user: Id, account: Id) -> Range<Self> {
        Range::new(user_partition(user), format!("HOLDS#{account}#"))
    }

    /// The grant as its asset lists it.
    pub fn holder_at(asset: Id, user: Id) -> At<Claim> {
        At::new(asset_partition(asset), format!("HOLDER#{user}"))
    }

    pub fn holders(asset: Id) -> Range<Claim> {
        Range::new(asset_partition(asset), "HOLDER#")
    }

    /// Deletes a grant, with its place in that list.
    pub fn unlink(tx: &mut Tx, account: Id, asset: Id, user: Id) {
        tx.unlink(Self::at(user, account, asset));
        tx.unlink(Self::holder_at(asset, user));
    }

    /// Someone from another account who has had a grant in this one. Only their grants say whether they still do.
    pub fn outsider_at(account: Id, user: Id) -> At<Claim> {
        At::new(account_partition(account), format!("OUTSIDER#{user}"))
    }

    pub fn outsiders(account: Id) -> Range<Claim> {
        Range::new(account_partition(account), "OUTSIDER#")
    }
}

impl Record for Grant {
    fn key(&self) -> At<Self> {
        Self::at(self.user, self.account, self.asset)
    }
}

/// An asset as the team or project that carries it lists it. The asset's own item is the truth.
#[derive(Clone, Serialize, Deserialize)]
pub struct Cargo {
    pub carrier: Id,
    pub kind: Kind,
    pub asset: Id,
}

impl Cargo {
    pub fn at(carrier: Id, asset: Id) -> At<Self> {
        At::new(asset_partition(carrier), format!("CARRIES#{asset}"))
    }

    pub fn of(carrier: Id) -> Range<Self> {
        Range::new(asset_partition(carrier), "CARRIES#")
    }
}

impl Record for Cargo {
    fn key(&self) -> At<Self> {
        Self::at(self.carrier, self.asset)
    }
}

/// The last day on which a user opened a dataset.
#[derive(Clone, Serialize, Deserialize)]
pub struct LastAccess {
    pub user: Id,
    pub dataset: Id,
    pub day: Date,
    /// A dataset does not list who opened it, so nothing else removes this when the dataset goes.
    pub kept_until: Timestamp,
}

impl LastAccess {
    pub fn at(user: Id, dataset: Id) -> At<Self> {
        At::new(user_partition(user), format!("OPENED#{dataset}"))
    }

    pub fn of(user: Id) -> Range<Self> {
        Range::new(user_partition(user), "OPENED#")
    }
}

impl Record for LastAccess {
    fn key(&self) -> At<Self> {
        Self::at(self.user, self.dataset)
    }

    fn expires(&self) -> Option<Timestamp> {
        Some(self.kept_until)
    }
}
