use jiff::Timestamp;
use serde::{Deserialize, Serialize};

use super::{Claim, Claimed, Profile, account_partition};
use crate::table::{At, Range, Record, Want};
use crate::values::{Id, Login, Name, Realm, fold};

/// The part of an account that every request in its subtree reads, and which therefore stays small.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct Account {
    pub id: Id,
    pub name: Name,
    pub login: Login,
    pub realm: Realm,
    pub enabled: bool,
    /// Counts edits, for `If-Match`.
    pub revision: u64,
    pub created_at: Timestamp,
    pub updated_at: Timestamp,
    /// The truth about where the account stands. The master has none.
    pub(crate) parent: Option<Id>,
    /// The lineage: master first, parent last. Only a hint, since a job rewrites it after an ancestor moves.
    pub(crate) ancestors: Vec<Id>,
    /// Made by someone who did not manage its parent, so its siblings are strangers.
    pub(crate) self_service: bool,
    /// Raised by every change to a group or role.
    pub(crate) rules_version: u64,
    /// Of all its roles together.
    #[serde(default)]
    pub(crate) policy_bytes: usize,
    #[serde(default)]
    pub(crate) regexes: usize,
}

impl Account {
    /// A lineage key must fit 1,024 bytes. Racing moves can take a tree a little past its depth limit.
    const DEEPEST_INDEXED: usize = 31;

    pub(crate) fn at(id: Id) -> At<Self> {
        At::new(account_partition(id), "ACCOUNT")
    }

    pub(crate) fn name_at(name: &str) -> At<Claim> {
        At::new(format!("NAME#{}", fold(name)), "CLAIM")
    }

    pub(crate) fn login_at(login: &str) -> At<Claim<Self>> {
        At::new(format!("LOGIN#{}", fold(login)), "CLAIM")
    }

    pub(crate) fn realm_at(realm: &str) -> At<Claim> {
        At::new(format!("REALM#{}", fold(realm)), "CLAIM")
    }

    pub fn is_master(&self) -> bool {
        self.parent.is_none()
    }

    pub fn etag(&self) -> String {
        self.revision.to_string()
    }

    /// The lineage of this account's children, by its own hint.
    pub(crate) fn lineage(&self) -> Vec<Id> {
        [self.ancestors.as_slice(), &[self.id]].concat()
    }

    /// The account at the end of `lineage` and its descendants, in tree order. A position is the ids below it.
    pub(crate) fn subtree(lineage: &[Id]) -> Range<Self> {
        Range::new("TREE", lineage_key(lineage)).in_index("lineage")
    }

    /// Those of [`Self::subtree`] that stand at one depth.
    pub(crate) fn level(lineage: &[Id], depth: usize) -> Range<Self> {
        Range::new(depth.to_string(), lineage_key(lineage)).in_index("depth")
    }
}

/// Every lineage starts with the master, so the key leaves it out.
fn lineage_key(lineage: &[Id]) -> String {
    lineage.iter().skip(1).take(Account::DEEPEST_INDEXED).fold("/".into(), |key, id| format!("{key}{id}"))
}

impl Record for Account {
    fn key(&self) -> At<Self> {
        Self::at(self.id)
    }

    /// Never the master: it cannot move or be disabled, and one item's read limit would cap the whole service.
    fn leads(&self) -> Vec<Want> {
        self.ancestors.iter().skip(1).map(|id| Self::at(*id).into()).collect()
    }

    fn index(&self) -> Vec<(&'static str, String)> {
        let depth = self.ancestors.len();
        if !(1..=Self::DEEPEST_INDEXED).contains(&depth) {
            return Vec::new();
        }
        vec![("lineage", "TREE".into()), ("depth", depth.to_string()), ("lineage_key", lineage_key(&self.lineage()))]
    }
}

impl Claimed for Account {
    fn found_at(_: &str, id: Id) -> Vec<Want> {
        vec![Self::at(id).into()]
    }
}

/// The rest of an account. It is written only together with its [`Account`], but a read can see one of the two ahead.
#[derive(Clone, Serialize, Deserialize)]
pub(crate) struct Details {
    pub(crate) account: Id,
    /// JSON text, because DynamoDB's own maps limit nesting and numbers.
    pub(crate) settings: String,
    pub(crate) providers: Vec<String>,
    pub(crate) email: Option<crate::Email>,
    pub(crate) profile: Profile,
}

impl Details {
    pub(crate) fn at(account: Id) -> At<Self> {
        At::new(account_partition(account), "DETAILS")
    }

    pub(crate) fn blank(account: Id) -> Self {
        Self { account, settings: "{}".into(), providers: Vec::new(), email: None, profile: Profile::new() }
    }
}

impl Record for Details {
    fn key(&self) -> At<Self> {
        Self::at(self.account)
    }
}

/// An account as its parent lists it: consistently, and by name.
#[derive(Clone, Serialize, Deserialize)]
pub(crate) struct Child {
    pub(crate) parent: Id,
    pub(crate) id: Id,
    pub(crate) name: Name,
    pub(crate) login: Login,
    pub(crate) realm: Realm,
    pub(crate) enabled: bool,
}

impl Child {
    pub(crate) fn of(account: &Account) -> Option<Self> {
        let Account { id, name, login, realm, enabled, parent, .. } = account.clone();
        Some(Self { parent: parent?, id, name, login, realm, enabled })
    }

    pub(crate) fn under(parent: Id) -> Range<Self> {
        Self::starting(parent, "")
    }

    pub(crate) fn starting(parent: Id, prefix: &str) -> Range<Self> {
        Range::new(account_partition(parent), format!("CHILD#{}", fold(prefix)))
    }
}

impl Record for Child {
    fn key(&self) -> At<Self> {
        At::new(account_partition(self.parent), format!("CHILD#{}", fold(&self.name)))
    }
}

/// Where a create or move meets a delete: one adds to it if it exists, the other removes it if it is zero.
#[derive(Clone, Serialize, Deserialize)]
pub(crate) struct ChildCount {
    pub(crate) account: Id,
    pub(crate) count: usize,
}

impl ChildCount {
    pub(crate) fn at(account: Id) -> At<Self> {
        At::new(account_partition(account), "CHILDREN")
    }
}

impl Record for ChildCount {
    fn key(&self) -> At<Self> {
        Self::at(self.account)
    }
}
