//! A cast's changes to accounts, people and keys. Each gives `None` unless it was acknowledged.

use serde_json::Value;

use super::Cast;
use super::changes::Agent;
use super::credential::{ANYTHING, Credential, Kind, READING, Rank};
use crate::harness::*;

/// Few, so that operations meet.
const ACCOUNTS: usize = 7;
const USERS: usize = 22;

impl Cast {
    /// A request by someone who may well have the rank that it takes.
    pub async fn manage(&mut self, need: Rank, account: &str, request: (&str, &str, Value)) -> Option<Reply> {
        self.call(self.actor(account, need)?, need, account, request).await
    }

    /// What it takes in an account to change a user's identity through it. The right itself is judged at their home.
    pub fn need_for_identity(&self, account: &str, user: &str) -> Rank {
        if self.facts.users[user].home == account { Rank::Ruled } else { Rank::Member }
    }

    /// Promise 7.
    fn is_in_force(&self, holds: bool, about: &str) -> Option<()> {
        self.insist(holds, "what is acknowledged is in force", || about.into());
        Some(())
    }

    pub fn has_room(&self) -> bool {
        self.facts.users.len() < USERS
    }

    pub async fn create_user(&mut self) -> Option<()> {
        let account = self.has_room().then(|| self.any_account())?;
        let email = self.new_address(&account);
        let body = json!({ "email": email, "permissions": { "manager": self.chance(0.15) } });
        self.focus.user = self.manage(Rank::Ruled, &account, ("POST", "~/users", body)).await?.gives(201, "id");
        Some(())
    }

    pub async fn change_address(&mut self) -> Option<()> {
        let (account, user) = self.unproven_resident()?;
        let email = self.new_address(&account);
        let (method, path) =
            self.pick(&[("PATCH", format!("~/users/{user}")), ("POST", format!("/{account}/users/{user}"))])?;
        let (by, need) = (self.actor(&account, Rank::Ruled)?, self.need_for_identity(&account, &user));
        self.call(by, need, &account, (method, &path, json!({ "email": email }))).await?;
        self.is_in_force(self.facts.users[&user].email == email, &user)
    }

    pub async fn set_manager(&mut self) -> Option<()> {
        let (account, user) = self.member()?;
        let is_one = self.facts.place(&user, &account)?.rights.manages();
        let manager = self.chance(if is_one { 0.1 } else { 0.5 });
        let shoji = json!({ format!("/api/users/{user}/"): { "account_permissions": { "alter_users": manager } } });
        let native = json!({ "permissions": { "manager": manager } });
        let (path, body) =
            self.pick(&[(format!("/api/accounts/{account}/users/"), shoji), (format!("~/users/{user}"), native)])?;
        self.manage(Rank::Ruled, &account, ("PATCH", &path, body)).await?;
        self.is_in_force(self.facts.place(&user, &account).is_some_and(|it| it.rights.manages() == manager), &user)
    }

    pub fn group_of(&self, account: &str) -> Option<String> {
        self.one_of(self.facts.groups.iter().filter(|(_, it)| it.account == account)).map(|(id, _)| id.clone())
    }

    pub async fn seat(&mut self) -> Option<()> {
        let (account, user) = self.member()?;
        let held = self.pick(&self.facts.place(&user, &account)?.rights.groups).filter(|_| self.chance(0.6));
        let (joins, group) = (held.is_none(), held.or_else(|| self.group_of(&account))?);
        let (method, path) = (if joins { "PUT" } else { "DELETE" }, format!("~/groups/{group}/members/{user}"));
        self.manage(Rank::Ruled, &account, (method, &path, json!({}))).await?;
        self.is_in_force(self.facts.place(&user, &account)?.rights.groups.contains(&group) == joins, &user)
    }

    pub async fn set_reach(&mut self) -> Option<()> {
        let account = self.any_account();
        let (group, reach) = (self.group_of(&account)?, self.pick(&["subtree", "account", "account"])?);
        self.manage(Rank::Ruled, &account, ("PATCH", &format!("~/groups/{group}"), json!({ "reach": reach })))
            .await
            .map(drop)
    }

    pub async fn remove_member(&mut self) -> Option<()> {
        let (account, user) = self.member()?;
        // Mostly guests, or few of the cast would last.
        (self.facts.users[&user].home != account || self.chance(0.4)).then_some(())?;
        // The master's managers made the operator's keys.
        let ends_gifts = self.chance(0.3) && account != self.world.master.id;
        let (by, path) = (self.actor(&account, Rank::Ruled)?, format!("~/users/{user}?end_credentials={ends_gifts}"));
        let need = if self.hands[by].subject == user { Rank::Member } else { Rank::Ruled };
        self.call(by, need, &account, ("DELETE", &path, Value::Null)).await?;
        let facts = self.facts.clone();
        let is_inside = |id: &String| facts.is_within(facts.users.get(id).map_or(id, |user| &user.home), &account);
        self.end_each("its giver's removal", |it| {
            ends_gifts && it.giver.as_ref() == Some(&user) && is_inside(&it.subject)
        });
        self.is_in_force(self.facts.place(&user, &account).is_none(), &user)
    }

    /// Disables or suspends someone, or more often lets them back in.
    pub async fn shut_out(&mut self) -> Option<()> {
        let facts = &self.facts;
        let out = self.one_of(facts.places().filter(|it| !facts.users[&it.user].enabled || facts.is_suspended(it)));
        let (account, user, field, value) = match out.filter(|_| self.chance(0.85)) {
            Some(it) => {
                (it.account.clone(), it.user.clone(), if facts.is_suspended(it) { "active" } else { "enabled" }, true)
            }
            None => self
                .member()
                .map(|(account, user)| (account, user, self.pick(&["active", "enabled"]).unwrap(), false))?,
        };
        let need = if field == "enabled" { self.need_for_identity(&account, &user) } else { Rank::Ruled };
        let request = ("PATCH", &*format!("~/users/{user}"), json!({ field: value }));
        self.call(self.actor(&account, Rank::Ruled)?, need, &account, request).await?;
        let it = &self.facts.users[&user];
        self.is_in_force(
            value == if field == "active" { !it.suspended_in.contains(&account) } else { it.enabled },
            &user,
        )
    }

    pub async fn invite(&mut self) -> Option<()> {
        let proven =
            self.one_of(self.facts.places().filter(|it| self.has_proof(&it.user))).filter(|_| self.chance(0.4));
        let account = proven.filter(|_| self.chance(0.6)).map_or_else(|| self.any_account(), |it| it.account.clone());
        let email = proven.map_or_else(|| self.any_address(), |it| self.facts.users[&it.user].email.clone());
        let held = proven.filter(|it| it.account == account).and_then(|it| self.pick(&it.rights.groups));
        let groups = Vec::from_iter(held.or_else(|| self.group_of(&account)).filter(|_| self.chance(0.6)));
        let invitee = proven.map(|it| it.user.clone());
        let body = json!({ "email": email, "groups": groups, "permissions": { "manager": self.chance(0.3) } });
        self.manage(Rank::Ruled, &account, ("POST", "~/invites", body)).await?;
        if let Some(user) = invitee {
            self.focus.user = user;
            if self.chance(0.4) {
                self.open_newest(&email).await;
            }
        }
        Some(())
    }

    pub async fn found_account(&mut self) -> Option<()> {
        let (home, _) = self.resident().filter(|_| self.facts.accounts.len() < ACCOUNTS)?;
        let request = ("POST", "/api/v1/accounts", json!({ "name": self.fresh("firm") }));
        self.focus.account =
            self.call(self.actor(&home, Rank::Member)?, Rank::Member, "", request).await?.gives(201, "id");
        Some(())
    }

    pub async fn move_account(&mut self) -> Option<()> {
        let (account, to) = (self.any_account(), self.one_of(self.facts.accounts.keys())?.clone());
        let by = self.actor(&to, Rank::Limited)?;
        let may_receive = self.hands[by].rank(&self.facts, &to) >= Rank::Limited;
        self.call(by, Rank::Limited, &account, ("POST", "~/move", json!({ "to": to }))).await?;
        self.insist(may_receive, "an account is moved only to where its mover manages", || account.clone());
        self.is_in_force(self.facts.accounts[&account].parent == Some(to), &account)
    }

    pub async fn delete_account(&mut self) -> Option<()> {
        let is_spare = |id: &&String| self.group_of(id).is_none();
        let account = self.one_of(self.facts.accounts.keys().filter(is_spare))?.clone();
        self.manage(Rank::Limited, &account, ("DELETE", "~", Value::Null)).await?;
        self.is_in_force(!self.facts.accounts.contains_key(&account), &account)
    }

    /// Disables an account, or lays a sign-in rule or the guardrail on it; or more often undoes that.
    pub async fn restrict(&mut self) -> Option<()> {
        let all = self.facts.accounts.iter().filter(|(_, it)| it.parent.is_some()).flat_map(|(id, it)| {
            let states = [!it.enabled, it.mfa_since.is_some(), it.sso_since.is_some(), !it.guardrails.is_empty()];
            ["enabled", "require_mfa", "require_sso", "guardrail"]
                .into_iter()
                .zip(states)
                .map(move |(what, is_on)| (id, what, is_on))
        });
        let chosen = self.any_account();
        let on = self.one_of(all.clone().filter(|(.., is_on)| *is_on)).filter(|_| self.chance(0.9));
        let (account, what, is_on) = on
            .or_else(|| self.one_of(all.filter(|(id, ..)| **id == chosen)))
            .map(|(id, what, is_on)| (id.clone(), what, is_on))?;
        let (above, request) = match what {
            "guardrail" => {
                (self.world.master.id.clone(), (if is_on { "DELETE" } else { "PUT" }, "~/guardrails/plan", Value::Null))
            }
            _ => (
                self.facts.accounts[&account].parent.clone()?,
                ("PATCH", "~", json!({ what: is_on == (what == "enabled") })),
            ),
        };
        let by = self.actor(if self.chance(0.8) { &above } else { &account }, Rank::Manager)?;
        let may = what.starts_with("require") || self.hands[by].rank(&self.facts, &above) >= Rank::Limited;
        self.call(by, Rank::Limited, &account, request).await?;
        self.insist(may, "what is imposed from above is changed from above", || account.clone());
        Some(())
    }

    /// What someone holds who has just set a password or made a key for `subject`: promises 5 and 9.
    pub fn given(&self, by: usize, subject: &str, kind: Kind, secret: String) -> Credential {
        let by = &self.hands[by];
        let new = Credential {
            holder: by.holder,
            kind,
            id: self.fresh("password"),
            secret,
            made_at: self.world.now(),
            ..Default::default()
        };
        let (subject, home) = (subject.to_owned(), self.facts.users.get(subject).map(|user| &user.home));
        if by.subject != subject || home.is_none() {
            let is_planted = home.is_some_and(|home| by.rank(&self.facts, home) < Rank::Limited);
            return Credential { subject, is_planted, giver: Some(by.subject.clone()), ..new };
        }
        let own = Credential { subject, is_proven: by.is_proven, is_planted: by.is_planted, ..new };
        let sources =
            by.sources.iter().filter(|source| self.facts.accounts.values().any(|it| it.terms.contains(source)));
        match kind {
            Kind::Password => own,
            _ => Credential {
                has_factor: by.has_factor,
                vouched_by: by.vouched_by.clone(),
                sources: sources.cloned().collect(),
                ..own
            },
        }
    }

    pub async fn make_key(&mut self) -> Option<()> {
        let (account, user) = self.resident()?;
        let (subject, path) = if self.chance(0.85) {
            (user.clone(), format!("~/users/{user}/keys"))
        } else {
            (account.clone(), "~/keys".into())
        };
        let own = self.credential(|it| it.subject == user && it.is_general() && self.staleness(it).is_none());
        let by = own.filter(|_| self.chance(0.35)).or_else(|| self.actor(&account, Rank::Ruled))?;
        let policy = self.pick(&[None, None, None, None, Some(ANYTHING), Some(READING)])?;
        let within = (subject == user && self.chance(0.2)).then(|| self.any_account());
        let (kind, body) = match subject == self.props.acme && self.chance(0.3) {
            true => (Kind::Directory, json!({ "name": "directory", "kind": "scim" })),
            false => (Kind::Key, json!({ "name": "key", "policy": policy.map(|rule| [rule]), "within": within })),
        };
        let need = if subject == user { Rank::Member } else { Rank::Manager };
        let made = self.call(by, need, &account, ("POST", &path, body)).await?;
        self.focus.user = user;
        let key = self.given(by, &subject, kind, made.gives(201, "secret"));
        self.hold(Credential {
            id: made.gives(201, "id"),
            policy: policy.filter(|_| kind == Kind::Key),
            within,
            ..key
        });
        Some(())
    }

    pub async fn revoke_key(&mut self) -> Option<()> {
        // Those that the cast began with are left to the other ways of ending.
        let is_key = |it: &Credential| matches!(it.kind, Kind::Key | Kind::Directory) && it.giver.is_some();
        let at = self.credential(|it| is_key(it) && self.staleness(it).is_none())?;
        let Credential { id, subject, .. } = self.hands[at].clone();
        let (need, account, path) = match self.facts.users.get(&subject) {
            Some(user) => (Rank::Member, user.home.clone(), format!("~/users/{subject}/keys/{id}")),
            None => (Rank::Limited, subject, format!("~/keys/{id}")),
        };
        self.call(self.actor(&account, Rank::Limited)?, need, &account, ("DELETE", &path, Value::Null)).await?;
        self.end(&id, "a revoke");
        self.focus.credential = at;
        Some(())
    }

    pub async fn exchange_key(&mut self) -> Option<()> {
        let key = self.hands[self.credential(|it| matches!(it.kind, Kind::Key | Kind::Directory))?].clone();
        let body = json!({ "data": { "api_key": key.secret } });
        let reply = self.send(&self.world.nobody(), "PUT", "/v2/api_auth", body).await;
        self.review(Agent::Nobody, "", reply.as_ref());
        let secret = reply.filter(|reply| reply.status == 201)?.gives(201, "auth_token");
        self.insist(self.staleness(&key).is_none(), "a stale credential gives no other", || format!("{key:?}"));
        let kind = if key.kind == Kind::Key { Kind::Exchanged } else { key.kind };
        let sources = [key.sources.clone(), vec![key.id.clone()]].concat();
        self.hold(Credential { kind, id: self.fresh("session"), secret, sources, giver: None, ..key });
        Some(())
    }
}
