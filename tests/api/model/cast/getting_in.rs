//! A cast's passwords, mailed links, sessions and factors. Each gives `None` unless it was acknowledged.

use std::collections::HashMap;

use serde_json::Value;

use super::changes::Agent;
use super::credential::{Credential, Kind, Rank};
use super::{Cast, PRINCIPALS};
use crate::harness::*;

/// The requests of a scene that may hash a password. Each costs as much as some thirty others.
const HASHES: usize = 8;
/// A link's page says where it is redeemed. Any other is an invitation's.
const PAGES: [(&str, &str); 3] = [
    ("/reset", "/api/v1/password_resets/confirm"),
    ("/address", "/api/v1/me/email/confirm"),
    ("/sign-up", "/api/v1/sign_ups/confirm"),
];

#[derive(Clone)]
struct Link {
    address: String,
    token: String,
    path: &'static str,
    tries: usize,
    is_used: bool,
}

#[derive(Default)]
pub struct Post {
    links: Vec<Link>,
    /// The credential that asked for each new address.
    askers: HashMap<String, usize>,
    /// By user, those not yet used.
    recovery_codes: HashMap<String, Vec<String>>,
    hashes: usize,
}

pub fn owner_of(address: &str) -> &'static str {
    PRINCIPALS.into_iter().find(|name| address.starts_with(name)).unwrap_or("stranger")
}

impl Cast {
    fn spend(&mut self, hashes: usize) -> Option<()> {
        (self.post.hashes + hashes <= HASHES).then(|| self.post.hashes += hashes)?;
        (0..hashes).for_each(|_| self.count("hashes"));
        Some(())
    }

    fn new_password(&mut self) -> String {
        let password = self.fresh("a-password-of-their-own-");
        self.secrets.insert(password.clone());
        password
    }

    /// Holds a session that a reply gives. However it was opened, its user could sign in, and showed any factor.
    pub fn hold_session(&mut self, reply: &Reply, from: Credential) -> Option<()> {
        let (subject, secret) = (reply.gives(201, "user_id"), reply.body["token"].as_str()?.into());
        let may = self.facts.is_enabled(&subject) && (from.has_factor || !self.facts.users[&subject].has_factors);
        self.insist(may, "a session takes an enabled user, and their factor", || subject.clone());
        let (id, made_at) = (self.fresh("session"), self.world.now());
        self.hold(Credential { kind: Kind::Session, id, secret, subject, made_at, giver: None, ..from });
        Some(())
    }

    async fn sign_in(&mut self, password: usize) -> Option<()> {
        let it = self.spend(1).map(|()| self.hands[password].clone())?;
        let code = self.chance(0.8).then(|| self.post.recovery_codes.get_mut(&it.subject)?.pop()).flatten();
        let body = json!({ "email": self.facts.users.get(&it.subject)?.email, "password": it.secret, "code": code });
        let reply = self.visit(Agent::Nobody, "/api/v1/sessions", body).await?;
        self.insist(self.staleness(&it).is_none(), "a stale credential gives no other", || format!("{it:?}"));
        self.hold_session(&reply, Credential { has_factor: code.is_some(), ..it })
    }

    pub async fn use_password(&mut self) -> Option<()> {
        self.sign_in(self.credential(|it| it.kind == Kind::Password)?).await
    }

    pub async fn set_password(&mut self) -> Option<()> {
        let (account, user) = self.resident().filter(|_| self.post.hashes + 2 <= HASHES)?;
        let (by, password) = (self.actor(&account, Rank::Ruled)?, self.new_password());
        // The few hashes go mostly to a password that a rule lets someone set.
        (self.hands[by].rank(&self.facts, &account) < Rank::Manager || self.chance(0.3)).then_some(())?;
        let new = self.given(by, &user, Kind::Password, password.clone());
        let need = self.need_for_identity(&account, &user);
        self.call(by, need, &account, ("PATCH", &format!("~/users/{user}"), json!({ "password": password }))).await?;
        self.spend(1)?;
        self.focus.user = user;
        let new = self.hold(new);
        self.sign_in(new).await
    }

    /// A credential of a user's, and their password from the same hand.
    fn signed_in(&self) -> Option<(usize, Credential)> {
        let is_live = |it: &Credential| self.staleness(it).is_none();
        let password = &self.hands[self.credential(|it| it.kind == Kind::Password && is_live(it))?];
        let is_theirs = |it: &Credential| (it.holder, &it.subject) == (password.holder, &password.subject);
        Some((self.credential(|it| it.is_general() && is_theirs(it) && is_live(it))?, password.clone()))
    }

    pub async fn change_own_password(&mut self) -> Option<()> {
        let ((by, old), (), password) = (self.signed_in()?, self.spend(2)?, self.new_password());
        let mut new = self.given(by, &self.hands[by].subject, Kind::Password, password.clone());
        // It descends from the old password as much as from the request's credential.
        new.is_proven |= old.is_proven;
        let body = json!({ "old_password": old.secret, "password": password });
        self.call(by, Rank::Member, "", ("POST", "/api/v1/me/password", body)).await?;
        self.hold(new);
        Some(())
    }

    pub async fn change_own_address(&mut self) -> Option<()> {
        let (by, password) = self.signed_in()?;
        let it = &self.hands[by];
        ((it.is_planted && self.facts.stands_high(&it.subject)) || self.chance(0.05)).then(|| self.spend(1))??;
        let email = self.fresh(self.hands[by].holder) + "@example.com";
        self.post.askers.insert(email.clone(), by);
        let body = json!({ "email": email, "password": password.secret, "url_base": PAGES[1].0 });
        self.call(by, Rank::Member, "", ("POST", "/api/v1/me/email", body)).await?;
        self.open_newest(&email).await
    }

    pub async fn reset_password(&mut self) -> Option<()> {
        let email = self.facts.users[&self.member()?.1].email.clone();
        self.visit(Agent::Nobody, "/api/v1/password_resets", json!({ "email": email, "url_base": PAGES[0].0 })).await?;
        self.open_newest(&email).await
    }

    /// For an account of one's own, or to join Acme by its verified domain.
    pub async fn sign_up(&mut self) -> Option<()> {
        let email = self.has_room().then(|| self.any_address())?;
        let own = json!({ "email": email, "account_name": "Own", "url_base": PAGES[2].0 });
        let (path, body) = self.pick(&[("/api/v1/sign_ups", own), ("/api/v1/joins", json!({ "email": email }))])?;
        self.visit(Agent::Nobody, path, body).await?;
        self.open_newest(&email).await
    }

    async fn collect_mail(&mut self) {
        self.world.settle().await;
        self.review(Agent::Worker, "", None);
        for mail in self.world.mailbox.take() {
            let Some((page, token)) = mail.link.as_ref().and_then(|link| link.split_once("token=")) else { continue };
            let path = PAGES
                .iter()
                .find(|it| page.ends_with(&format!("{}?", it.0)))
                .map_or("/api/v1/invites/accept", |it| it.1);
            if self.secrets.insert(token.into()) {
                self.post.links.push(Link { address: mail.to, token: token.into(), path, tries: 0, is_used: false });
            }
        }
    }

    /// Now and then it is left for later.
    pub async fn open_newest(&mut self, address: &str) -> Option<()> {
        self.chance(0.8).then_some(())?;
        self.collect_mail().await;
        self.redeem(self.post.links.iter().rposition(|link| link.address == address)?).await
    }

    pub async fn open_link(&mut self) -> Option<()> {
        if self.chance(0.4) {
            self.collect_mail().await;
        }
        let (links, is_choosy) = (&self.post.links, self.chance(0.85));
        let is_easy =
            |it: &Link| self.facts.users.iter().any(|(id, user)| user.email == it.address && self.has_proof(id));

        let is_fresh = |it: &Link| !it.is_used && it.tries < 2 && (is_easy(it) || self.chance(0.1));
        self.redeem(self.one_of((0..links.len()).filter(|at| !is_choosy || is_fresh(&links[*at])))?).await
    }

    async fn redeem(&mut self, at: usize) -> Option<()> {
        let Link { address, token, path, is_used, .. } = self.post.links[at].clone();
        let (asker, before) =
            (self.post.askers.get(&address).copied().filter(|_| path == PAGES[1].1), self.facts.clone());
        let mut body = json!({ "token": token });
        if path != PAGES[0].1 && path != PAGES[1].1 && self.chance(0.3) {
            body["take_back"] = true.into();
        }
        // Without a password, an invitation is accepted only by someone who has a proven one.
        let is_wanted = PAGES.iter().any(|it| it.1 == path) || self.chance(0.08);
        let password = (is_wanted && path != PAGES[1].1 && self.post.hashes < HASHES).then(|| self.new_password());
        password.iter().for_each(|password| body["password"] = json!(password));
        self.post.links[at].tries += 1;
        let reply = self.visit(Agent::Link(address.clone(), asker), path, body).await?;
        self.insist(!is_used, "a link works once", || address.clone());
        self.post.links[at].is_used = true;
        let (subject, user) = self.facts.users.iter().find(|(_, user)| user.email == address)?;
        let is_set = before.users.get(subject).is_none_or(|old| old.password != user.password);
        let (subject, is_planted) = (subject.clone(), self.has_planted_address.get(subject) == Some(&true));
        let proof =
            Credential { holder: owner_of(&address), subject, is_proven: true, is_planted, ..Default::default() };
        if let Some(secret) = password.filter(|_| is_set) {
            self.spend(1);
            let password =
                self.hold(Credential { kind: Kind::Password, id: self.fresh("password"), secret, ..proof.clone() });
            if path == PAGES[0].1 {
                self.sign_in(password).await;
            }
        }
        if reply.status == 201 {
            self.hold_session(&reply, proof);
        }
        Some(())
    }

    pub async fn sign_out(&mut self) -> Option<()> {
        let at =
            self.credential(|it| matches!(it.kind, Kind::Session | Kind::Exchanged) && self.staleness(it).is_none())?;
        let it = self.hands[at].clone();
        match self.facts.users.get(&it.subject).map(|user| user.home.clone()).filter(|_| self.chance(0.3)) {
            Some(home) => {
                let (by, path) = (self.actor(&home, Rank::Ruled)?, format!("~/users/{}/sessions", it.subject));
                self.call(by, Rank::Member, &home, ("DELETE", &path, Value::Null)).await?;
                let in_use = self.hands[by].id.clone();
                self.end_each("signing out", |any| {
                    any.kind == Kind::Session && any.subject == it.subject && any.id != in_use
                });
            }
            None => {
                self.call(at, Rank::Member, "", ("DELETE", "/api/v1/sessions/current", Value::Null)).await?;
                self.end(&it.id, "signing out");
            }
        }
        self.focus.credential = at;
        Some(())
    }

    pub async fn add_factor(&mut self) -> Option<()> {
        let by = self.credential(|it| it.kind == Kind::Session && self.staleness(it).is_none())?;
        let begun = self.call(by, Rank::Member, "", ("POST", "/api/v1/me/factors", json!({ "kind": "totp" }))).await?;
        let (path, secret) =
            (format!("/api/v1/me/factors/{}/confirm", begun.gives(201, "id")), begun.gives(201, "secret"));
        let body = json!({ "code": totp(&secret, self.world.now()) });
        self.secrets.insert(secret);
        // Confirming it counts as showing it, even if the reply is lost.
        self.hands[by].has_factor = true;
        let reply = self.call(by, Rank::Member, "", ("POST", &path, body)).await?;
        let codes: Vec<String> = serde_json::from_value(reply.body["recovery_codes"].clone()).unwrap_or_default();
        self.secrets.extend(codes.clone());
        self.post.recovery_codes.entry(self.hands[by].subject.clone()).or_default().extend(codes);
        Some(())
    }

    pub async fn reset_factors(&mut self) -> Option<()> {
        let (user, home) = self
            .one_of(self.facts.users.iter().filter(|(_, it)| it.has_factors))
            .map(|(id, it)| (id.clone(), it.home.clone()))?;
        let by = self.actor(&home, Rank::Manager)?;
        self.call(by, Rank::Manager, &home, ("DELETE", &format!("~/users/{user}/factors"), Value::Null)).await?;
        let Credential { subject, giver, .. } = &self.hands[by];
        self.insist(*subject != user && giver.as_ref() != Some(&user), "nobody resets their own factors", || {
            user.clone()
        });
        self.end_each("a reset of factors", |it| it.kind == Kind::Session && it.subject == user);
        Some(())
    }
}
