//! Random changes to accounts, users, keys and invitations. Each gives `None` unless it was acknowledged.

use serde_json::Value;

use super::history::{Outcome, Truth};
use super::oracle::{Oracle, fact};
use super::scene::{Batch, Key, Person, Scene, native};
use crate::harness::*;

pub const SETTINGS: [&str; 3] = ["red", "green", "blue"];

/// Few, so that operations meet, and each account fills with users, rules and shares.
const ACCOUNTS: usize = 4;

impl Scene {
    fn live_accounts(&self) -> usize {
        let oracle = self.oracle();
        self.known.borrow().accounts.iter().filter(|id| oracle.exists(id) == Truth::Yes).count()
    }

    fn parent(&self) -> String {
        self.account().filter(|_| self.chance(0.8)).unwrap_or_else(|| self.world.master.id.clone())
    }

    /// From few enough that requests compete for them, in either letter case.
    fn contested(&self, stem: &str) -> String {
        let name = format!("{stem}{}", self.random.borrow_mut().u8(..24));
        if self.chance(0.5) { name.to_uppercase() } else { name }
    }

    pub async fn create_account(&self) -> Option<()> {
        (self.live_accounts() < ACCOUNTS).then_some(())?;
        let (parent, name) = (self.parent(), self.contested("firm"));
        let (request, id) = match self.chance(0.5) {
            true => (("PUT", format!("/v2/accounts/{parent}"), json!({ "data": { "name": name } })), "/data/id"),
            false => (("POST", "/api/v1/accounts".into(), json!({ "name": name, "parent_id": parent })), "/id"),
        };
        let reply = self.change_as(&self.operator, request, Vec::new()).await.1?;
        let id = reply.body.pointer(id).unwrap().as_str().unwrap();
        let fields = [("parent_id", json!(parent)), ("name", json!(name)), ("enabled", json!(true))];
        self.establish(fields.map(|(name, value)| (fact::field(id, name), value)));
        self.establish([(fact::exists(id), json!(true))]);
        self.known.borrow_mut().accounts.push(id.into());
        Some(())
    }

    pub async fn move_account(&self) -> Option<()> {
        self.move_to(self.account()?, self.parent()).await
    }

    /// Two moves that together would close a loop. Chance alone seldom brings them together.
    pub async fn cross_moves(&self) -> Option<()> {
        let (one, other) = (self.account()?, self.account()?);
        let (there, back) = tokio::join!(self.move_to(one.clone(), other.clone()), self.move_to(other, one));
        there.or(back)
    }

    pub async fn move_to(&self, id: String, to: String) -> Option<()> {
        let request = match self.chance(0.5) {
            true => ("POST", format!("/v2/accounts/{id}/move"), json!({ "data": { "to": to } })),
            false => ("POST", native(&id, "/move"), json!({ "to": to })),
        };
        self.change(request, fact::field(&id, "parent_id"), to).await
    }

    pub async fn edit_account(&self) -> Option<()> {
        let id = self.account()?;
        let (field, value) = match self.pick(&["name", "enabled", "settings", "settings"])? {
            "name" => ("name", json!(self.contested("firm"))),
            "enabled" => ("enabled", json!(self.chance(0.85))),
            _ => (self.pick(&SETTINGS)?, json!(self.fresh("shade"))),
        };
        let request = match SETTINGS.contains(&field) || self.chance(0.5) {
            true => ("PATCH", format!("/v2/accounts/{id}"), json!({ "data": { field: value } })),
            false => ("PATCH", native(&id, ""), json!({ field: value })),
        };
        self.change(request, fact::field(&id, field), value).await
    }

    pub async fn delete_account(&self) -> Option<()> {
        let id = self.account().filter(|_| self.live_accounts() >= ACCOUNTS)?;
        // A password takes long enough to hash that the whole delete can fit between this create's read and its write.
        let latecomer = json!({ "email": self.fresh("late") + "@example.com", "password": PASSWORD });
        let delete = self.change(("DELETE", native(&id, ""), Value::Null), fact::exists(&id), false);
        tokio::join!(self.create(native(&id, "/users"), latecomer), delete).1
    }

    pub async fn create_user(&self) -> Option<()> {
        let (home, email) = (self.account()?, self.contested("person") + "@example.com");
        let id = self.create(native(&home, "/users"), json!({ "email": email })).await?.gives(201, "id");
        self.establish([(fact::exists(&id), json!(true)), (fact::has(&home, &id, "member"), json!(true))]);
        let person = Person { id, email, home };
        self.known.borrow_mut().residents.push(person.clone());
        self.give_key(&person).await
    }

    /// The key is a manager's making, so it is not proven.
    async fn give_key(&self, person: &Person) -> Option<()> {
        let path = native(&person.home, format_args!("/users/{}/keys", person.id));
        self.add_key(Key::of(&self.create(path, json!({ "name": self.fresh("key") })).await?, person));
        Some(())
    }

    pub async fn create_key(&self) -> Option<()> {
        self.give_key(&self.prefer(&self.people(), |oracle, it| oracle.exists(&it.id))?).await
    }

    pub async fn revoke_key(&self) -> Option<()> {
        let key = self.prefer(&self.known.borrow().keys, |oracle, it| oracle.accepts(it)).filter(|it| !it.is_proven)?;
        let path = native(&key.person.home, format_args!("/users/{}/keys/{}", key.person.id, key.id));
        self.change(("DELETE", path, Value::Null), fact::exists(&key.id), false).await
    }

    pub async fn enable_user(&self) -> Option<()> {
        let (Person { id, home, .. }, enabled) = (self.resident()?, self.chance(0.75));
        let request = ("PATCH", native(&home, format_args!("/users/{id}")), json!({ "enabled": enabled }));
        self.change(request, fact::field(&id, "enabled"), enabled).await
    }

    pub async fn set_manager(&self) -> Option<()> {
        let (account, manager) = (self.account()?, self.chance(0.25));
        let id = self.member_of(&account)?.id;
        let index = json!({ format!("/api/users/{id}/"): { "account_permissions": { "alter_users": manager } } });
        let request = match self.chance(0.5) {
            true => ("PATCH", format!("/api/accounts/{account}/users/"), index),
            false => (
                "PATCH",
                native(&account, format_args!("/users/{id}")),
                json!({ "permissions": { "manager": manager } }),
            ),
        };
        self.change(request, fact::has(&account, &id, "manager"), manager).await
    }

    /// Promise 4: anyone tries to make a manager.
    pub async fn escalate(&self) -> Option<()> {
        let key = self.prefer(&self.known.borrow().keys, |oracle, it| oracle.accepts(it))?;
        let account = if self.chance(0.6) { key.person.home.clone() } else { self.account()? };
        let id = self.member_of(&account).filter(|_| self.known.borrow().accounts.contains(&account))?.id;
        let (oracle, is_manager) = (self.oracle(), fact::has(&account, &id, "manager"));
        let body = json!({ "permissions": { "manager": true } });
        let request = ("PATCH", native(&account, format_args!("/users/{id}")), body);
        let client = self.operator.with_token(&key.secret);
        let (outcome, _) = self.change_as(&client, request, vec![(is_manager.clone(), json!(true))]).await;
        // The request must not justify itself. Asking for what is so already takes no right.
        let oracle = Oracle { ignoring: Some(oracle.since + 1), ..oracle };
        let is_justified =
            (oracle.manages(&key, &account) & !Truth::from(key.is_limited())) | oracle.is(&is_manager, true);
        let complaint = format!("{} made {id} a manager", key.person.id);
        assert!(outcome != Outcome::Applied || is_justified != Truth::No, "{}", self.story(&complaint));
        (outcome == Outcome::Refused).then_some(())
    }

    /// The master's managers are demoted at random, and `doctor` must still find one.
    pub async fn reshuffle_master(&self) -> Option<()> {
        let id = self.pick(&self.known.borrow().master_managers)?;
        let body = json!({ "permissions": { "manager": self.chance(0.4) } });
        let request = ("PATCH", native(&self.world.master.id, format_args!("/users/{id}")), body);
        self.change_as(&self.operator, request, Vec::new()).await.1.map(drop)
    }

    pub async fn remove_member(&self) -> Option<()> {
        let account = self.account()?;
        let Person { id, home, .. } = self.member_of(&account)?;
        let path = if self.chance(0.5) {
            native(&account, format_args!("/users/{id}"))
        } else {
            format!("/{account}/users/{id}")
        };
        let ended = if home == account { fact::exists(&id) } else { fact::place(&account, &id) };
        self.change(("DELETE", path, Value::Null), ended, false).await
    }

    /// An invitation, and then a race of two accepts.
    pub async fn invite(&self) -> Option<()> {
        let (account, traveller) = (self.account()?, self.pick(&self.known.borrow().travellers)?);
        let page = format!("/{}", self.fresh("join"));
        let body = json!({ "email": traveller.email, "url_base": page });
        let invite = self.create(native(&account, "/invites"), body).await?.gives(201, "id");
        self.world.settle().await;
        let mut links = self.world.mailbox.to(&traveller.email).into_iter().filter_map(|mail| mail.link);
        let token = links.find_map(|link| Some(link.split_once(&format!("{page}?token="))?.1.to_owned()))?;
        let nobody = self.world.nobody();
        let accept = || {
            let joins = vec![(fact::has(&account, &traveller.id, "member"), json!(true))];
            self.change_as(&nobody, ("POST", "/api/v1/invites/accept".into(), json!({ "token": token })), joins)
        };
        let (one, two) = tokio::join!(accept(), accept());
        let winners = [one.0, two.0].iter().filter(|outcome| **outcome == Outcome::Applied).count();
        assert!(winners <= 1, "{}", self.story(&format!("invitation {invite} was accepted twice")));
        (winners == 1).then_some(())
    }

    /// More rows than one transaction holds.
    pub async fn import_people(&self) -> Option<()> {
        let (account, mark, rows) = (self.account()?, self.fresh("import") + ".test", 20);
        let lines: String = (0..rows).map(|row| format!("{row}@{mark}\n")).collect();
        let request = ("POST", native(&account, "/users/import"), json!(format!("email\n{lines}")));
        let (outcome, reply) = self.change_as(&self.operator, request, Vec::new()).await;
        let marks = (native(&account, "/users"), "/email", format!("@{mark}"), rows);
        self.known.borrow_mut().batches.push(Batch { account, outcome, marks });
        reply.map(drop)
    }
}
