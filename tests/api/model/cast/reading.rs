//! A cast's reads, which hold only what is within reach; and what must hold at the end.

use std::collections::{BTreeMap, BTreeSet, HashSet};

use serde_json::Value;
use tenantry_core::Id;

use super::Cast;
use super::calls::words;
use super::changes::Agent;
use super::credential::{Credential, Kind, Rank};
use super::facts::Facts;
use crate::harness::*;

/// `@` is the account.
const READS: [(Rank, &str); 10] = [
    (Rank::Member, "/api/v1/me"),
    (Rank::Member, "/api/v1/accounts"),
    (Rank::Member, "~/ancestors"),
    (Rank::Member, "/v2/accounts/@"),
    (Rank::Member, "/@"),
    (Rank::Member, "/api/accounts/@/users/"),
    (Rank::Ruled, "~/groups"),
    (Rank::Limited, "~/children"),
    (Rank::Limited, "~/descendants"),
    (Rank::Limited, "~/webhooks"),
];

/// A credential, the rank that its request takes, the account and the path.
pub type Read = (usize, Rank, String, &'static str);

/// Acme's feed.
#[derive(Default)]
pub struct Feed {
    cursor: String,
    events: Vec<Value>,
    /// The accounts that have ever been in its subtree.
    subtree: HashSet<String>,
    /// The account and user of each membership that began there.
    pub joined: Vec<(String, String)>,
}

impl Cast {
    /// A credential, and a request that is of its kind.
    fn read_by(&self, by: usize, account: &str) -> Read {
        let (need, path) = match self.hands[by].kind {
            Kind::AccessToken if self.chance(0.9) => (Rank::Member, "~/check"),
            Kind::Directory if self.chance(0.7) => (Rank::Limited, "~/scim/v2/Groups"),
            _ => self.pick(&READS).unwrap(),
        };
        (by, need, if path.starts_with("/api/v1") { String::new() } else { account.into() }, path)
    }

    /// Mostly by the credential or the user in focus, where they belong or below it.
    fn any_read(&self) -> Option<Read> {
        let is_choosy = self.chance(0.7);
        let is_usable = |it: &Credential| {
            it.kind != Kind::Password
                && !(is_choosy && (self.ended.contains_key(&it.id) || !self.facts.is_enabled(&it.subject)))
        };
        let by = match self.pick(&[0, 1, 1, 2, 2])? {
            0 => Some(self.focus.credential).filter(|at| self.hands[*at].kind != Kind::Password),
            1 => self.credential(|it| is_usable(it) && it.subject == self.focus.user),
            _ => self.credential(is_usable),
        }?;
        let it = &self.hands[by];
        let own = self.one_of(self.facts.places_of(&it.subject)).map_or(&it.subject, |place| &place.account);
        let account = self.at_or_below(it.grant.as_ref().map_or(own, |(own, _)| own)).filter(|_| self.chance(0.85));
        Some(self.read_by(by, &account.unwrap_or_else(|| self.any_account())))
    }

    fn at_or_below(&self, top: &str) -> Option<String> {
        let is_near = |id: &&String| *id == top || (self.chance(0.4) && self.facts.is_within(id, top));
        self.one_of(self.facts.accounts.keys().filter(is_near)).cloned()
    }

    /// Finds a few reads that the credentials which a change has touched only just may not make.
    pub fn note_due(&mut self, before: &Facts, account: &str) {
        let (after, mut due) = (&self.facts, BTreeMap::new());
        let is_for_all = before.accounts.get(account) != after.accounts.get(account);
        for (by, it) in self
            .hands
            .iter()
            .enumerate()
            .filter(|(_, it)| it.kind != Kind::Password && !self.ended.contains_key(&it.id))
        {
            let place = after.places_of(&it.subject).find(|new| before.place(&new.user, &new.account) != Some(new));
            if is_for_all || place.is_some() || before.users.get(&it.subject) != after.users.get(&it.subject) {
                let Some(account) = self.at_or_below(place.map_or(account, |place| &place.account)) else { continue };
                let (by, need, account, path) = self.read_by(by, &account);
                let cause =
                    self.objection(it, need, &account, path).filter(|it| !["its rank", "what it is for"].contains(it));
                due.extend(cause.map(|cause| ((cause, it.kind as u8), (by, need, account, path))));
            }
        }
        self.focus.due = due.into_values().take(4).collect();
    }

    pub async fn look(&mut self) -> Option<()> {
        let (by, need, account, path) = self.focus.due.pop().or_else(|| self.any_read())?;
        if path == "~/check" {
            return self.call(by, need, &account, ("POST", path, json!({ "action": "read" }))).await.map(drop);
        }
        let reply = self.call(by, need, &account, ("GET", &path.replace('@', &account), Value::Null)).await?;
        let it = &self.hands[by];
        let (text, facts, about) =
            (reply.text(), &self.facts, || format!("{path} of {account} gave {} to {it:?}", reply.text()));
        for id in words(&text).filter(|id| id.len() == 32 && *id != it.subject) {
            // A user is told their home or who vouched for them, and an account the source of its shared roles.
            let is_home = it
                .vouched_by
                .as_ref()
                .or(facts.users.get(&it.subject).map(|user| &user.home))
                .is_some_and(|it| it == id);
            let is_told = is_home || (id == self.world.master.id && path == "~/groups");
            let is_theirs = !facts.accounts.contains_key(id) || is_told || it.rank(facts, id) > Rank::Stranger;
            let is_here = !facts.users.contains_key(id) || facts.stored_places.contains_key(&[id, &account].concat());
            self.insist(is_theirs && is_here, "a reply holds only what is within reach", || {
                format!("{id}: {}", about())
            });
        }
        if path.ends_with("/users/") {
            let is_whole = facts.places().all(|place| place.account != account || text.contains(&place.user));
            self.insist(is_whole, "a list is whole", about);
        }
        self.insist(reply.body["proven"] != true || it.is_proven, "only proof makes a credential proven", about);
        Some(())
    }

    /// Promise 1: asks for a foreign account or user, and for one that does not exist.
    pub async fn pry(&mut self) -> Option<()> {
        let ((account, user), facts) = (self.member()?, &self.facts);
        let is_foreign = |it: &Credential| {
            facts.chain(&account).iter().all(|id| *id != it.subject && facts.place(&it.subject, id).is_none())
        };
        let (by, path, foreign) = match self.one_of(facts.users.keys().filter(|id| facts.place(id, &account).is_none()))
        {
            Some(other) if self.chance(0.4) => {
                (self.actor(&account, Rank::Member)?, self.pick(&["~/users/@", "~/users/@/keys"])?.into(), other)
            }
            _ => {
                let path = self.pick(&[
                    format!("/api/v1/accounts/@/users/{user}"),
                    "/v2/accounts/@".into(),
                    "/api/accounts/@/".into(),
                ])?;
                (self.credential(|it| it.is_general() && is_foreign(it))?, path, &account)
            }
        };
        let mut answers = Vec::new();
        for id in [foreign.clone(), Id::generate().to_string()] {
            let reply = self.send(&self.client(by, &account), "GET", &path.replace('@', &id), Value::Null).await?;
            answers
                .push((reply.status, pick(&reply.body, &["code", "detail", "message"]).to_string().replace(&id, "@")));
        }
        self.insist(answers[0] == answers[1], "a foreign id is answered as a missing one", || {
            format!("{foreign}: {answers:?}")
        });
        Some(())
    }

    pub fn note_subtree(&mut self) {
        self.feed
            .subtree
            .extend(self.facts.accounts.keys().filter(|id| self.facts.is_within(id, &self.props.acme)).cloned());
    }

    pub async fn follow_feed(&mut self) -> Option<()> {
        let path = format!("~/feed?limit={}&after={}", self.pick(&[3, 100])?, self.feed.cursor);
        let page = self.send(&self.operator.at(&self.props.acme), "GET", &path, Value::Null).await?.is(200);
        self.feed.events.extend(page["events"].as_array()?.clone());
        self.feed.cursor = page["cursor"].as_str()?.into();
        Some(())
    }

    async fn feed_after(&self, cursor: &str) -> Vec<Value> {
        let (mut events, mut cursor) = (Vec::new(), cursor.to_owned());
        loop {
            let page = self.operator.at(&self.props.acme).get(&format!("~/feed?limit=1000&after={cursor}")).await;
            events.extend(page.is(200)["events"].as_array().unwrap().clone());
            cursor = page.gives(200, "cursor");
            if page.body["has_more"] == false {
                return events;
            }
        }
    }

    async fn check_feed(&self) {
        let whole = self.feed_after("").await;
        let followed = [self.feed.events.clone(), self.feed_after(&self.feed.cursor).await].concat();
        let ids = BTreeSet::from_iter(whole.iter().map(|event| event["id"].as_str()));
        self.insist(followed == whole && ids.len() == whole.len(), "a feed skips and repeats nothing", String::new);
        for (account, user) in &self.feed.joined {
            let is_of_it = |it: &Value| {
                it["type"] == "user.created" && it["account_id"] == **account && it["data"]["id"] == **user
            };
            self.insist(whole.iter().any(is_of_it), "a feed has each change", || format!("{user} in {account}"));
        }
        let delivered = Vec::from_iter(self.props.endpoint.calls().into_iter().map(|call| call.body));
        for event in whole.iter().chain(&delivered) {
            let is_inside = self.feed.subtree.contains(event["account_id"].as_str().unwrap());
            self.insist(is_inside, "a feed or webhook holds only its subtree", || event.to_string());
        }
        for event in whole.iter().filter(|it| {
            ["account.updated", "account.moved", "account.deleted"].contains(&it["type"].as_str().unwrap())
        }) {
            self.insist(delivered.contains(event), "a webhook is sent each event", || event.to_string());
            self.count("deliveries");
        }
    }

    pub async fn close(&mut self, log: &str) {
        for (id, _) in self.facts.accounts.iter().filter(|(_, it)| !it.enabled) {
            self.operator.at(id).patch("~", json!({ "enabled": true })).await.is(200);
        }
        self.operator.at(&self.props.acme).patch(&self.props.webhook, json!({ "enabled": true })).await.is(200);
        // Past any lease that a courier died with.
        self.world.advance(600);
        for _ in 0..2 {
            self.drain().await;
            self.world.settle().await;
        }
        self.review(Agent::Worker, "", None);
        self.check_feed().await;
        self.see_doctor().await;
        let at_rest = json!(Vec::from_iter(scan_all(&self.world).await.values())).to_string();
        for (text, invariant) in
            [(&*self.stored, "no secret is stored"), (&at_rest, "no secret is stored"), (log, "no secret is logged")]
        {
            let found = words(text).find(|word| self.secrets.contains(*word));
            self.insist(found.is_none(), invariant, || format!("{found:?}"));
        }
        log.lines().for_each(|_| self.count("log lines"));
    }
}
