//! What a principal holds, and the most that the promises let it do. All of it follows from how it was obtained, and
//! none from what the service has stored about it.

use jiff::Timestamp;

use super::facts::{Facts, Group};

pub const ANYTHING: &str = "can *";
pub const READING: &str = "can getaccount, listusers and getuser";

#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub enum Kind {
    #[default]
    Key,
    Password,
    Session,
    /// A session that a key was exchanged for.
    Exchanged,
    Directory,
    AccessToken,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Rank {
    Stranger,
    Member,
    /// Has every action that a rule can give.
    Ruled,
    /// A manager, with a credential that has limits.
    Limited,
    Manager,
}

#[derive(Debug, Clone, Default)]
pub struct Credential {
    pub holder: &'static str,
    pub kind: Kind,
    pub id: String,
    pub secret: String,
    /// The user or account that it acts as.
    pub subject: String,
    /// It ends with any of these, as with its own id.
    pub sources: Vec<String>,
    /// The user who set it for someone else.
    pub giver: Option<String>,
    pub policy: Option<&'static str>,
    pub within: Option<String>,
    /// The account whose connection it comes from.
    pub vouched_by: Option<String>,
    /// An access token's account, and its refresh token.
    pub grant: Option<(String, Option<String>)>,
    pub is_proven: bool,
    /// It descends from a password, key or address that someone who was no manager gave another user.
    pub is_planted: bool,
    pub has_factor: bool,
    pub made_at: Timestamp,
}

impl Credential {
    pub fn is_limited(&self) -> bool {
        self.policy.is_some() || self.within.is_some() || self.kind == Kind::Directory
    }

    /// Whether it is for the API at large.
    pub fn is_general(&self) -> bool {
        matches!(self.kind, Kind::Key | Kind::Session | Kind::Exchanged)
    }

    /// While its address is the user's, whoever chose that is the user.
    pub fn is_borrowed(&self) -> bool {
        self.is_planted && !self.is_proven
    }

    /// By what it holds in each account of a chain, nearest first.
    fn ranks(&self, facts: &Facts, chain: &[&str]) -> Vec<Rank> {
        let manager = if self.is_limited() { Rank::Limited } else { Rank::Manager };
        let rank_from = |id: &str| {
            if self.within.iter().chain(&self.vouched_by).any(|top| !facts.is_within(id, top)) {
                return Rank::Stranger;
            }
            if id == self.subject {
                return if self.kind == Kind::AccessToken { Rank::Member } else { manager };
            }
            let Some(place) = facts.place(&self.subject, id) else { return Rank::Stranger };
            let extends =
                self.is_proven || self.vouched_by.is_some() || facts.is_within(id, &facts.users[&place.user].home);

            let is_ruled =
                || place.rights.groups.iter().filter_map(|id| facts.groups.get(id)).any(Group::gives_everything);
            match place.rights.manages() {
                _ if !extends || facts.is_suspended(place) => Rank::Stranger,
                true if self.is_borrowed() && !facts.is_founders(place) => Rank::Stranger,
                true => manager,
                false if id == chain[0] && is_ruled() => Rank::Ruled,
                false if id == chain[0] => Rank::Member,
                false if facts.is_high(id, &place.rights) && !self.is_borrowed() => Rank::Ruled,
                false => Rank::Stranger,
            }
        };
        chain.iter().map(|id| rank_from(id)).collect()
    }

    /// Whatever is disabled, and whatever way of signing in is required.
    pub fn rank(&self, facts: &Facts, account: &str) -> Rank {
        self.ranks(facts, &facts.chain(account)).into_iter().max().unwrap_or(Rank::Stranger)
    }

    /// What shuts it out of an account in which it has a rank. Nothing binds a manager from above.
    pub fn bar(&self, facts: &Facts, account: &str) -> Option<&'static str> {
        let chain = facts.chain(account);
        let highest = self.ranks(facts, &chain).iter().rposition(|rank| *rank >= Rank::Limited);
        let is_key = matches!(self.kind, Kind::Key | Kind::Exchanged);
        let binds = |since: Timestamp| facts.users.contains_key(&self.subject) && !(is_key && self.made_at <= since);
        chain[highest.unwrap_or(0)..].iter().map(|id| &facts.accounts[*id]).find_map(|it| match it.enabled {
            false => Some("a disabled account"),
            true if it.mfa_since.is_some_and(binds) && !self.has_factor => Some("require_mfa"),
            true if it.sso_since.is_some_and(binds) && self.vouched_by.is_none() => Some("require_sso"),
            true => None,
        })
    }
}
