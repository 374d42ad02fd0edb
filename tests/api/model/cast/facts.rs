//! Who is where, as the table's transactions have written it. It is exact even after a request that died.

use std::collections::BTreeMap;

use jiff::Timestamp;
use serde::Deserialize;
use serde::de::DeserializeOwned;
use serde_json::Value;

#[derive(Clone, PartialEq, Deserialize)]
pub struct Account {
    pub parent: Option<String>,
    pub enabled: bool,
    #[serde(default)]
    pub reaching: Vec<String>,
    #[serde(default)]
    pub guardrails: Vec<Value>,
    /// One for each enabled connection.
    #[serde(default)]
    pub terms: Vec<String>,
    pub mfa_since: Option<Timestamp>,
    pub sso_since: Option<Timestamp>,
}

#[derive(Clone, PartialEq, Deserialize)]
pub struct User {
    pub home: String,
    pub email: String,
    pub enabled: bool,
    #[serde(default)]
    pub password: Value,
    #[serde(default)]
    pub has_factors: bool,
    #[serde(default)]
    pub suspended_in: Vec<String>,
    pub keys: usize,
    proof_since: u32,
    exits: Vec<Exit>,
}

#[derive(Clone, PartialEq, Deserialize)]
struct Exit {
    account: String,
    whole_subtree: bool,
    era: u32,
}

/// A membership.
#[derive(Clone, PartialEq, Deserialize)]
pub struct Place {
    pub user: String,
    pub account: String,
    #[serde(flatten)]
    pub rights: Rights,
    /// Absent for an account's founder.
    pub accepted_at: Option<Timestamp>,
    pub created_at: Timestamp,
    era: u32,
}

#[derive(Clone, PartialEq, Deserialize)]
pub struct Invite {
    pub account: String,
    pub email: String,
    #[serde(flatten)]
    pub rights: Rights,
    pub link: String,
}

/// What a place has, or an invitation offers.
#[derive(Clone, PartialEq, Deserialize)]
pub struct Rights {
    permissions: Value,
    pub groups: Vec<String>,
}

impl Rights {
    pub fn manages(&self) -> bool {
        self.permissions["manager"] == true
    }

    /// The ids of its groups, and `manager`.
    pub fn each(&self) -> impl Iterator<Item = &str> {
        self.groups.iter().map(String::as_str).chain(self.manages().then_some("manager"))
    }
}

/// The one role that groups hold is `can *`.
#[derive(Clone, PartialEq, Deserialize)]
pub struct Group {
    pub account: String,
    pub unrestricted: bool,
    roles: Vec<Value>,
    #[serde(default)]
    inherited: Vec<Value>,
}

impl Group {
    pub fn gives_everything(&self) -> bool {
        self.unrestricted || !self.roles.is_empty() || !self.inherited.is_empty()
    }
}

#[derive(Clone, Default, PartialEq)]
pub struct Facts {
    pub accounts: BTreeMap<String, Account>,
    pub users: BTreeMap<String, User>,
    /// By user and account. Some have ended, and wait to be deleted.
    pub stored_places: BTreeMap<String, Place>,
    pub groups: BTreeMap<String, Group>,
    pub invites: BTreeMap<String, Invite>,
}

fn put<T: DeserializeOwned>(among: &mut BTreeMap<String, T>, id: &str, item: &Value) {
    match item {
        Value::Null => among.remove(id),
        item => among.insert(id.into(), T::deserialize(item).unwrap()),
    };
}

impl Facts {
    pub fn write(&mut self, (pk, sk): &(String, String), item: &Value) {
        let ((kind, id), (part, other)) =
            (pk.split_once('#').unwrap_or_default(), sk.split_once('#').unwrap_or((sk, "")));
        match (kind, part) {
            ("ACCOUNT", "ACCOUNT") => put(&mut self.accounts, id, item),
            ("ACCOUNT", "GROUP") => put(&mut self.groups, other, item),
            ("ACCOUNT", "INVITE") => put(&mut self.invites, other, item),
            ("USER", "USER") => put(&mut self.users, id, item),
            ("USER", "IN") => put(&mut self.stored_places, &[id, other].concat(), item),
            _ => {}
        }
    }

    /// The account and those above it, nearest first. Empty if it is gone.
    pub fn chain(&self, account: &str) -> Vec<&str> {
        let first = self.accounts.get_key_value(account).map(|(id, _)| id.as_str());
        let chain = Vec::from_iter(std::iter::successors(first, |id| self.accounts[*id].parent.as_deref()).take(32));
        assert!(chain.len() < 32, "{account} is in a loop");
        chain
    }

    pub fn is_within(&self, account: &str, top: &str) -> bool {
        self.chain(account).contains(&top)
    }

    pub fn is_open(&self, account: &str) -> bool {
        self.accounts.contains_key(account) && self.chain(account).iter().all(|id| self.accounts[*id].enabled)
    }

    /// The one guardrail is against adding members and using applications.
    pub fn is_guarded(&self, account: &str) -> bool {
        self.chain(account).iter().any(|id| !self.accounts[*id].guardrails.is_empty())
    }

    /// Of a user, or of an account that has keys.
    pub fn is_enabled(&self, id: &str) -> bool {
        self.users.get(id).map_or_else(|| self.is_open(id), |user| user.enabled && self.is_open(&user.home))
    }

    fn stands(&self, place: &Place) -> bool {
        let (Some(user), chain) = (self.users.get(&place.user), self.chain(&place.account)) else { return false };
        let covers =
            |exit: &Exit| exit.account == place.account || (exit.whole_subtree && chain.contains(&&*exit.account));
        !chain.is_empty()
            && !user.exits.iter().any(|exit| place.era < exit.era && covers(exit))
            && (place.era >= user.proof_since || chain.contains(&&*user.home))
    }

    pub fn places(&self) -> impl Iterator<Item = &Place> {
        self.stored_places.values().filter(|place| self.stands(place))
    }

    pub fn places_of(&self, user: &str) -> impl Iterator<Item = &Place> {
        self.stored_places.values().filter(move |place| place.user == user && self.stands(place))
    }

    pub fn place(&self, user: &str, account: &str) -> Option<&Place> {
        self.stored_places.get(&[user, account].concat()).filter(|place| self.stands(place))
    }

    pub fn invite(&self, account: &str, email: &str) -> Option<(&String, &Invite)> {
        self.invites.iter().find(|(_, it)| it.account == account && it.email == email)
    }

    pub fn is_suspended(&self, Place { user, account, .. }: &Place) -> bool {
        let user = &self.users[user];
        user.suspended_in.iter().any(|it| it == account || (*it == user.home && self.is_within(account, it)))
    }

    pub fn is_founders(&self, place: &Place) -> bool {
        place.rights.manages() && place.accepted_at.is_none() && self.users[&place.user].home != place.account
    }

    /// Whether they make a manager, or someone who reaches and is protected like one.
    pub fn is_high(&self, account: &str, rights: &Rights) -> bool {
        let reaches = |account: &Account| rights.groups.iter().any(|group| account.reaching.contains(group));
        rights.manages() || self.accounts.get(account).is_some_and(reaches)
    }

    pub fn stands_high(&self, user: &str) -> bool {
        self.places_of(user).any(|place| self.is_high(&place.account, &place.rights))
    }

    pub fn awaits_manager(&self, account: &str, email: &str) -> bool {
        self.invite(account, email).is_some_and(|(_, it)| self.is_high(account, &it.rights))
    }

    /// Whether it has a manager who can get in.
    pub fn is_managed(&self, account: &str) -> bool {
        let serves = |it: &Place| it.rights.manages() && self.is_enabled(&it.user) && !self.is_suspended(it);
        self.stored_places.values().any(|place| place.account == account && self.stands(place) && serves(place))
    }
}
