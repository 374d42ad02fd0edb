use jiff::Timestamp;
use serde::{Deserialize, Serialize};
use serde_json::Value;
use table::{At, Range, Record, Stored, Tx, Want};

use super::{Claim, Claimed, Lender, MasterCopy, Profile, RoleRef, account_partition};
use crate::values::{Id, Login, Name, Realm, fold};
use crate::{Attributes, Error, Result};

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
    #[doc(hidden)]
    pub parent: Option<Id>,
    /// The lineage: master first, parent last. Only a hint, since a job rewrites it after an ancestor moves.
    #[doc(hidden)]
    pub ancestors: Vec<Id>,
    /// Made by someone who did not manage its parent, so its siblings are strangers.
    #[doc(hidden)]
    pub self_service: bool,
    /// Raised by every change to a group or role.
    #[doc(hidden)]
    pub rules_version: u64,
    /// Of all its roles together.
    #[serde(default)]
    #[doc(hidden)]
    pub policy_bytes: usize,
    #[serde(default)]
    #[doc(hidden)]
    pub regexes: usize,
    #[serde(default, skip_serializing_if = "Attributes::is_empty")]
    pub attributes: Attributes,
    /// It has had a shared role or a group that reaches.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    #[doc(hidden)]
    pub lends: bool,
    /// Its groups that reach.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    #[doc(hidden)]
    pub reaching: Vec<Id>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    #[doc(hidden)]
    pub guardrails: Vec<RoleRef>,
    /// Since when it has required a second factor.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    #[doc(hidden)]
    pub mfa_since: Option<Timestamp>,
    /// Since when it has required single sign-on.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    #[doc(hidden)]
    pub sso_since: Option<Timestamp>,
    /// The terms of its enabled connections.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    #[doc(hidden)]
    pub terms: Vec<Id>,
}

impl Account {
    /// A lineage key must fit 1,024 bytes. Racing moves can take a tree a little past its depth limit.
    const DEEPEST_INDEXED: usize = 31;

    pub fn at(id: Id) -> At<Self> {
        At::new(account_partition(id), "ACCOUNT")
    }

    pub fn name_at(name: &str) -> At<Claim> {
        At::new(format!("NAME#{}", fold(name)), "CLAIM")
    }

    pub fn login_at(login: &str) -> At<Claim<Self>> {
        At::new(format!("LOGIN#{}", fold(login)), "CLAIM")
    }

    pub fn realm_at(realm: &str) -> At<Claim> {
        At::new(format!("REALM#{}", fold(realm)), "CLAIM")
    }

    pub fn external_at(parent: Id, external_id: &str) -> At<Claim<Self>> {
        At::new(account_partition(parent), format!("CHILDID#{external_id}"))
    }

    /// The claim on its external id, among its siblings. The master has none.
    pub fn external_claim(&self) -> Option<At<Claim<Self>>> {
        Some(Self::external_at(self.parent?, self.attributes.external_id.as_ref()?))
    }

    pub fn lender(&self) -> Lender {
        let (name, reaching) = (self.name.clone(), self.reaching.clone());
        Lender { id: self.id, name, rules_version: self.rules_version, reaching }
    }

    /// Replaces an account that may be the master, whose copies follow it.
    pub fn replace(self, tx: &mut Tx, old: &Stored<Self>) {
        if self.is_master() && self.lends {
            (0..MasterCopy::COUNT).for_each(|number| tx.link(MasterCopy { number, lender: self.lender() }));
        }
        tx.replace(old, self);
    }

    /// Ends one connection's term, and with it every credential that it vouches for, and begins another.
    pub fn exchange_terms(tx: &mut Tx, old: &Stored<Self>, ending: Option<Id>, beginning: Option<Id>) {
        let terms = old.terms.iter().copied().filter(|term| Some(*term) != ending).chain(beginning).collect();
        Self { terms, ..old.copy() }.replace(tx, old);
    }

    pub fn is_master(&self) -> bool {
        self.parent.is_none()
    }

    pub fn requires_mfa(&self) -> bool {
        self.mfa_since.is_some()
    }

    pub fn requires_sso(&self) -> bool {
        self.sso_since.is_some()
    }

    pub fn etag(&self) -> String {
        self.revision.to_string()
    }

    /// The lineage of this account's children, by its own hint.
    pub fn lineage(&self) -> Vec<Id> {
        [self.ancestors.as_slice(), &[self.id]].concat()
    }

    /// The account at the end of `lineage` and its descendants, in tree order. A position is the ids below it.
    pub fn subtree(lineage: &[Id]) -> Range<Self> {
        Range::new("TREE", lineage_key(lineage)).in_index("lineage", "lineage_key")
    }

    /// Those of [`Self::subtree`] that stand at one depth.
    pub fn level(lineage: &[Id], depth: usize) -> Range<Self> {
        Range::new(depth.to_string(), lineage_key(lineage)).in_index("depth", "lineage_key")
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
        let is_masters = |guardrail: &RoleRef| self.ancestors.first() == Some(&guardrail.account);
        let copy = self.guardrails.iter().any(is_masters).then(|| MasterCopy::ours().into());
        self.ancestors.iter().skip(1).map(|id| Self::at(*id).into()).chain(copy).collect()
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
pub struct Details {
    pub account: Id,
    /// JSON text, because DynamoDB's own maps limit nesting and numbers.
    pub settings: String,
    pub providers: Vec<String>,
    pub email: Option<crate::Email>,
    pub profile: Profile,
}

impl Details {
    pub const DEFAULT_LANGUAGE: &str = "en-us";

    pub fn at(account: Id) -> At<Self> {
        At::new(account_partition(account), "DETAILS")
    }

    pub fn blank(account: Id) -> Self {
        Self { account, settings: "{}".into(), providers: Vec::new(), email: None, profile: Profile::new() }
    }

    pub fn language(&self) -> Result<String> {
        let settings: Value = serde_json::from_str(&self.settings).map_err(Error::internal)?;
        Ok(settings.get("language").map_or(Some(Self::DEFAULT_LANGUAGE), Value::as_str).unwrap_or_default().into())
    }
}

impl Record for Details {
    fn key(&self) -> At<Self> {
        Self::at(self.account)
    }
}

/// An account as its parent lists it: consistently, and by name.
#[derive(Clone, Serialize, Deserialize)]
pub struct Child {
    pub parent: Id,
    pub id: Id,
    pub name: Name,
    pub login: Login,
    pub realm: Realm,
    pub enabled: bool,
}

impl Child {
    pub fn of(account: &Account) -> Option<Self> {
        let Account { id, name, login, realm, enabled, parent, .. } = account.clone();
        Some(Self { parent: parent?, id, name, login, realm, enabled })
    }

    pub fn under(parent: Id) -> Range<Self> {
        Self::starting(parent, "")
    }

    pub fn starting(parent: Id, prefix: &str) -> Range<Self> {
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
pub struct ChildCount {
    pub account: Id,
    pub count: usize,
}

impl ChildCount {
    pub fn at(account: Id) -> At<Self> {
        At::new(account_partition(account), "CHILDREN")
    }
}

impl Record for ChildCount {
    fn key(&self) -> At<Self> {
        Self::at(self.account)
    }
}
