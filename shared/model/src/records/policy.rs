//! What carries policy from an account to those below it.

use std::sync::LazyLock;

use serde::{Deserialize, Serialize};
use table::{At, Range, Record, Tx, Want};

use super::{Account, Application, Group, Membership, Role};
use crate::values::{Id, Name};

/// A role, by where it is stored. One from another account counts only while it is shared and that is an ancestor.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub struct RoleRef {
    pub account: Id,
    pub role: Id,
}

impl RoleRef {
    pub fn at(self) -> At<Role> {
        Role::at(self.account, self.role)
    }
}

/// What a request must know of an account to use its groups and roles.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
pub struct Lender {
    pub id: Id,
    pub name: Name,
    pub rules_version: u64,
    pub reaching: Vec<Id>,
}

/// The master's [`Lender`], for requests below it. If they all read one item, its read limit would cap the service.
#[derive(Clone, Serialize, Deserialize)]
pub struct MasterCopy {
    pub number: u8,
    pub lender: Lender,
}

impl MasterCopy {
    pub const COUNT: u8 = 32;

    pub fn at(number: u8) -> At<Self> {
        At::new(format!("MASTER#{number}"), "COPY")
    }

    /// A process keeps to one, so that it can ask for it before it knows that it will be needed.
    pub fn ours() -> At<Self> {
        Self::at(Self::our_number())
    }

    pub(super) fn our_number() -> u8 {
        static NUMBER: LazyLock<u8> = LazyLock::new(|| fastrand::u8(..MasterCopy::COUNT));
        *NUMBER
    }
}

impl Record for MasterCopy {
    fn key(&self) -> At<Self> {
        Self::at(self.number)
    }
}

/// A holder as their role lists them, unless they are a group of its own account. The holder's own item is the truth.
#[derive(Clone, Copy, Serialize, Deserialize)]
pub struct RoleHolder {
    pub role: Id,
    pub account: Id,
    pub holder: Holder,
}

#[derive(Clone, Copy, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Holder {
    Group(Id),
    User(Id),
    Guardrail,
    Application(Id),
}

impl RoleHolder {
    /// `position` is one in [`Self::of`].
    pub fn at(role: Id, position: &str) -> At<Self> {
        At::new(format!("ROLE#{role}"), format!("HELD#{position}"))
    }

    pub fn of(role: Id) -> Range<Self> {
        Range::new(format!("ROLE#{role}"), "HELD#")
    }

    pub fn holder_at(&self) -> Want {
        match self.holder {
            Holder::Group(id) => Group::at(self.account, id).into(),
            Holder::User(id) => Membership::at(id, self.account).into(),
            Holder::Guardrail => Account::at(self.account).into(),
            Holder::Application(id) => Application::at(id).into(),
        }
    }

    /// Keeps the lists in step with a holder whose roles go from `old` to `new`.
    pub fn sync(tx: &mut Tx, account: Id, holder: Holder, old: &[RoleRef], new: &[RoleRef]) {
        let entry = |held: &RoleRef| Self { role: held.role, account, holder };
        old.iter().filter(|held| !new.contains(held)).for_each(|held| tx.unlink(entry(held).key()));
        new.iter().filter(|held| !old.contains(held)).for_each(|held| tx.link(entry(held)));
    }
}

impl Record for RoleHolder {
    fn key(&self) -> At<Self> {
        let id = match self.holder {
            Holder::Group(id) | Holder::User(id) | Holder::Application(id) => id,
            Holder::Guardrail => self.account,
        };
        Self::at(self.role, &format!("{}#{id}", self.account))
    }
}
