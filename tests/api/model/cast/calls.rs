//! The one way that a cast's requests are made, and the invariants on who is answered and with what.

use serde_json::Value;

use super::Cast;
use super::changes::Agent;
use super::credential::{Credential, Kind, READING, Rank};
use crate::harness::*;

const ACCESS_TOKEN_SECONDS: i64 = 300;

/// Where an id or a secret could be found in a text.
pub fn words(text: &str) -> impl Iterator<Item = &str> {
    text.split(|it: char| !it.is_ascii_alphanumeric() && !"_-.".contains(it)).filter(|word| word.len() >= 10)
}

impl Cast {
    #[track_caller]
    pub fn insist(&self, holds: bool, invariant: &str, about: impl FnOnce() -> String) {
        let (seed, done) = (self.seed, self.done);
        assert!(holds, "{}\nbroken in operation {done} of seed {seed}: {invariant}", self.story(&about()));
    }

    /// Promise 2: why it works nowhere.
    pub fn staleness(&self, it: &Credential) -> Option<&'static str> {
        let ended = it.sources.iter().chain([&it.id]).find_map(|source| self.ended.get(source).copied());
        ended.or_else(|| (!self.facts.is_enabled(&it.subject)).then_some("a disabled or deleted owner")).or_else(|| {
            let (account, _) = it.grant.as_ref()?;
            if it.rank(&self.facts, account) == Rank::Stranger {
                return Some("a token's lost place");
            }
            let is_exempt = it.rank(&self.facts, &self.world.master.id) >= Rank::Limited;
            it.bar(&self.facts, account).or((self.facts.is_guarded(account) && !is_exempt).then_some("a guardrail"))
        })
    }

    /// Why the promises forbid a request that takes a rank in an account.
    pub fn objection(&self, it: &Credential, need: Rank, account: &str, path: &str) -> Option<&'static str> {
        let is_for_it = match &it.grant {
            Some(_) if self.world.now().as_second() > it.made_at.as_second() + ACCESS_TOKEN_SECONDS => false,
            Some((own, _)) => path.ends_with("/userinfo") || (path == "~/check" && self.facts.is_within(account, own)),
            None if it.kind == Kind::Directory => path.starts_with("~/scim/") && account == it.subject,
            None => it.policy != Some(READING) || need <= Rank::Member,
        };
        let suffices = |it: &Credential| it.rank(&self.facts, account) >= need;
        self.staleness(it).or_else(|| match account {
            _ if !is_for_it => Some("what it is for"),
            "" => None,
            _ if suffices(it) => it.bar(&self.facts, account),
            _ if suffices(&Credential { is_planted: false, ..it.clone() }) => Some("being planted"),
            _ if suffices(&Credential { is_proven: true, ..it.clone() }) => Some("want of proof"),
            _ if suffices(&Credential { policy: None, within: None, ..it.clone() }) => Some("its limits"),
            _ if suffices(&Credential { vouched_by: None, is_proven: true, ..it.clone() }) => Some("its connection"),
            _ if self.facts.place(&it.subject, account).is_some_and(|it| self.facts.is_suspended(it)) => {
                Some("suspension")
            }
            _ => Some("its rank"),
        })
    }

    pub fn client(&self, by: usize, account: &str) -> Client {
        let Credential { holder, kind, id, subject, secret, .. } = &self.hands[by];
        let client = self.operator.with_token(secret).at(account);
        client.known_as(format!("{holder}'s {kind:?} {id} as {subject} at {account}"), "")
    }

    /// A request that takes a rank in an account, or names none. Gives the reply if it is a success.
    pub async fn call(&mut self, by: usize, need: Rank, account: &str, request: (&str, &str, Value)) -> Option<Reply> {
        let ((method, path, body), it) = (request, self.hands[by].clone());
        // A change to what is so already takes no right.
        let objections = [Rank::Member, need].map(|need| self.objection(&it, need, account, path));
        let is_repeated = method == "POST" && path.starts_with('~') && !path.contains("/scim/") && self.chance(0.15);
        let mut client = self.client(by, account);
        if is_repeated {
            client = client.with_header("idempotency-key", &self.fresh("once"));
        }
        let reply = self.send(&client, method, path, body.clone()).await;
        let about = || format!("{method} {path} in {account} with {it:?}");
        // It suspends the manager whom it refuses to delete.
        let is_directorys_delete = method == "DELETE" && path.starts_with("~/scim/");
        let has_written = self.review(Agent::Holder(by), account, reply.as_ref().filter(|_| !is_directorys_delete));
        let is_granted = has_written || reply.as_ref().is_some_and(|reply| reply.status < 300);
        match objections[usize::from(method == "GET" || has_written || !is_granted)] {
            Some(cause) => {
                self.insist(!is_granted, &format!("a credential is refused for {cause}"), about);
                reply.iter().for_each(|_| self.count(format!("refused for {cause}")));
            }
            None if is_granted => self.count(format!("granted to a {:?}", it.kind)),
            None => {}
        }
        if is_repeated && has_written {
            let (before, again) = (self.facts.clone(), self.send(&client, method, path, body).await);
            self.review(Agent::Holder(by), account, again.as_ref());
            self.insist(self.facts == before, "a repeat makes no second change", about);
            self.count("repeats");
        }
        let reply = reply?;
        if reply.status == 401 && it.is_general() && self.has_no_excuse(&it) {
            self.end(&it.id, "having been refused before");
        }
        (reply.status < 300).then_some(reply)
    }

    /// Whether a 401 cannot be for something that may yet be undone.
    fn has_no_excuse(&self, it: &Credential) -> bool {
        let is_suspended = self.facts.users.get(&it.subject).is_some_and(|user| !user.suspended_in.is_empty());
        self.facts.is_enabled(&it.subject) && !is_suspended && it.vouched_by.is_none() && it.within.is_none()
    }

    /// A request that takes no credential.
    pub async fn visit(&mut self, agent: Agent, path: &str, body: Value) -> Option<Reply> {
        let reply = self.send(&self.world.nobody(), "POST", path, body).await;
        self.review(agent, "", reply.as_ref());
        reply.filter(|reply| reply.status < 300)
    }

    /// Takes in what a request wrote, holds that against the promises, and says whether there was anything.
    pub fn review(&mut self, agent: Agent, account: &str, reply: Option<&Reply>) -> bool {
        let text = reply.map(Reply::text).unwrap_or_default();
        // Kazoo's envelope repeats the request's own token.
        let is_own = |word: &str| matches!(agent, Agent::Holder(by) if self.hands[by].secret == word);
        let is_shown = words(&text).any(|word| self.secrets.contains(word) && !is_own(word));
        self.insist(!is_shown, "a secret is shown once", || text.clone());
        let mut written = self.world.probe.faults.written();
        written.retain(|((pk, _), _)| !["RATE#", "DIRECTORY#", "SIGNING"].iter().any(|it| pk.starts_with(it)));
        if written.is_empty() {
            return false;
        }
        let is_refused = reply.is_some_and(|reply| reply.status >= 400);
        self.insist(!is_refused, "a refused request changes nothing", || format!("{text} wrote {written:?}"));
        let before = self.facts.clone();
        for (key, item) in written {
            self.facts.write(&key, &item);
            self.stored.push_str(&item.to_string());
        }
        if self.facts != before {
            self.judge_change(&before, &agent, account);
            self.note_due(&before, account);
            self.follow_change(&before, &agent, account, reply.is_some());
        }
        true
    }

    /// Puts a credential into its holder's hand.
    pub fn hold(&mut self, it: Credential) -> usize {
        self.secrets.insert(it.secret.clone());
        self.hands.push(it);
        self.focus.credential = self.hands.len() - 1;
        self.focus.credential
    }

    pub fn end(&mut self, source: &str, cause: &'static str) {
        self.ended.entry(source.into()).or_insert(cause);
    }

    /// Ends those that are `chosen`, and whatever comes from them.
    pub fn end_each(&mut self, cause: &'static str, chosen: impl Fn(&Credential) -> bool) {
        for it in self.hands.iter().filter(|it| chosen(it)) {
            self.ended.entry(it.id.clone()).or_insert(cause);
        }
    }
}
