use jiff::Timestamp;
use jiff::civil::Date;
use serde::{Deserialize, Serialize};

use super::{Account, Claim, User, account_partition, user_partition};
use crate::Id;
use crate::table::{At, Range, Record, Want};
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
    pub(crate) const ALL: Self = Self { view: true, edit: true, share: true };
    pub(crate) const VIEW: Self = Self { view: true, edit: false, share: false };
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
    pub(crate) owner: Option<Id>,
    pub(crate) teams: Vec<(Id, Rights)>,
    pub(crate) project: Option<Id>,
    pub(crate) editor: Option<Id>,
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
    pub(crate) fn at(account: Id, kind: Kind, id: Id) -> At<Self> {
        At::new(account_partition(account), format!("{}{id}", kind.prefix()))
    }

    pub(crate) fn of(account: Id, kind: Kind) -> Range<Self> {
        Range::new(account_partition(account), kind.prefix())
    }

    /// The teams and the project through which this asset can be reached.
    pub(crate) fn carriers(&self) -> impl Iterator<Item = (Kind, Id)> + use<'_> {
        self.teams.iter().map(|(id, _)| (Kind::Team, *id)).chain(self.project.map(|id| (Kind::Project, id)))
    }

    pub(crate) fn resource(&self) -> String {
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
pub(crate) struct Locator {
    pub(crate) id: Id,
    pub(crate) kind: Kind,
    pub(crate) account: Id,
}

impl Locator {
    pub(crate) fn at(id: Id) -> At<Self> {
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
pub(crate) struct Grant {
    pub(crate) user: Id,
    pub(crate) account: Id,
    pub(crate) kind: Kind,
    pub(crate) asset: Id,
    pub(crate) rights: Rights,
    pub(crate) era: u32,
    /// The user gave it to themselves as a manager above the account, and it counts only while they are one.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub(crate) from_above: bool,
}

impl Grant {
    pub(crate) fn at(user: Id, account: Id, asset: Id) -> At<Self> {
        At::new(user_partition(user), format!("HOLDS#{account}#{asset}"))
    }

    pub(crate) fn of(user: Id) -> Range<Self> {
        Range::new(user_partition(user), "HOLDS#")
    }

    pub(crate) fn within(user: Id, account: Id) -> Range<Self> {
        Range::new(user_partition(user), format!("HOLDS#{account}#"))
    }

    /// The grant as its asset lists it.
    pub(crate) fn holder_at(asset: Id, user: Id) -> At<Claim> {
        At::new(asset_partition(asset), format!("HOLDER#{user}"))
    }

    pub(crate) fn holders(asset: Id) -> Range<Claim> {
        Range::new(asset_partition(asset), "HOLDER#")
    }

    /// Someone from another account who has had a grant in this one. Only their grants say whether they still do.
    pub(crate) fn outsider_at(account: Id, user: Id) -> At<Claim> {
        At::new(account_partition(account), format!("OUTSIDER#{user}"))
    }

    pub(crate) fn outsiders(account: Id) -> Range<Claim> {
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
pub(crate) struct Cargo {
    pub(crate) carrier: Id,
    pub(crate) kind: Kind,
    pub(crate) asset: Id,
}

impl Cargo {
    pub(crate) fn at(carrier: Id, asset: Id) -> At<Self> {
        At::new(asset_partition(carrier), format!("CARRIES#{asset}"))
    }

    pub(crate) fn of(carrier: Id) -> Range<Self> {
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
pub(crate) struct LastAccess {
    pub(crate) user: Id,
    pub(crate) dataset: Id,
    pub(crate) day: Date,
    /// A dataset does not list who opened it, so nothing else removes this when the dataset goes.
    pub(crate) kept_until: Timestamp,
}

impl LastAccess {
    pub(crate) fn at(user: Id, dataset: Id) -> At<Self> {
        At::new(user_partition(user), format!("OPENED#{dataset}"))
    }

    pub(crate) fn of(user: Id) -> Range<Self> {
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
