//! How requests name things.

use model::{Account, Claim, Claimed};
use table::{At, Record, Stored, Want};

use crate::access::Db;
use crate::{Email, Id, Result};

/// An object, by its id or by its name or login.
#[derive(Debug, Clone, PartialEq, Eq, Hash)]
pub enum Ref {
    Id(Id),
    Name(String),
}

impl Ref {
    pub fn parse(text: &str) -> Self {
        Id::parse(text).map_or_else(|| Self::Name(model::values::trim(text).into()), Self::Id)
    }

    pub fn parse_each(texts: Vec<String>) -> Vec<Self> {
        texts.iter().map(|text| Self::parse(text)).collect()
    }

    pub(crate) fn address(&self) -> Option<Email> {
        if let Self::Name(text) = self { Email::parse(text).ok() } else { None }
    }

    /// The first key to read on the way to the object.
    pub(crate) fn want<T: Record + Claimed>(
        &self,
        by_id: impl Fn(Id) -> At<T>,
        by_name: impl Fn(&str) -> At<Claim<T>>,
    ) -> Want {
        match self {
            Self::Id(id) => by_id(*id).into(),
            Self::Name(name) => by_name(name).into(),
        }
    }

    pub(crate) async fn find<T: Record + Claimed>(
        &self,
        db: &Db,
        by_id: impl Fn(Id) -> At<T>,
        by_name: impl Fn(&str) -> At<Claim<T>>,
    ) -> Result<Option<Stored<T>>> {
        let id = match self {
            Self::Id(id) => Some(*id),
            Self::Name(name) => db.get(by_name(name)).await?.map(|claim| claim.id),
        };
        match id {
            Some(id) => Ok(db.get(by_id(id)).await?),
            None => Ok(None),
        }
    }

    pub(crate) async fn find_account(&self, db: &Db) -> Result<Option<Stored<Account>>> {
        self.find(db, Account::at, Account::login_at).await
    }
}

impl From<Id> for Ref {
    fn from(id: Id) -> Self {
        Self::Id(id)
    }
}

impl std::fmt::Display for Ref {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        match self {
            Self::Id(id) => id.fmt(f),
            Self::Name(name) => f.write_str(&name[..name.floor_char_boundary(256)]),
        }
    }
}
