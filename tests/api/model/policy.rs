//! Random changes to what flows down the tree. Each gives `None` unless it was acknowledged.

use serde_json::Value;

use super::history::{Outcome, Truth};
use super::oracle::fact;
use super::scene::{Key, Scene, Thing, native};
use crate::harness::*;

pub const ALLOWS: &str = "can reboot";
pub const DENIES: &str = "can not reboot";

impl Scene {
    /// An account, or now and then the master.
    pub fn lender(&self) -> Option<String> {
        if self.chance(0.25) { Some(self.world.master.id.clone()) } else { self.account() }
    }

    /// The master, or an account between it and this one.
    fn ancestor_of(&self, account: &str) -> Option<String> {
        let (oracle, known) = (self.oracle(), self.known.borrow());
        let between = known.accounts.iter().filter(|id| *id != account && oracle.is_within(account, id) == Truth::Yes);
        let between = self.pick(&Vec::from_iter(between)).filter(|_| self.chance(0.7));
        Some(between.unwrap_or(&self.world.master.id).clone())
    }

    /// Mostly one that can be held in the account.
    pub fn role_for(&self, account: &str) -> Option<Thing> {
        self.prefer(&self.roles(), |oracle, role| oracle.counts_in(role, account))
    }

    pub async fn make_role(&self, account: &str, rule: &str, shared: bool) -> Option<Thing> {
        let body = json!({ "name": self.fresh("role"), "policy": [rule], "shared": shared });
        self.add("roles", account, body, &[("rule", json!(rule)), ("shared", json!(shared))]).await
    }

    pub async fn create_shared_role(&self) -> Option<()> {
        self.make_role(&self.lender()?, self.pick(&[ALLOWS, DENIES])?, true).await.map(drop)
    }

    pub async fn share_role(&self) -> Option<()> {
        self.set_shared(&self.thing(&["roles"])?, self.chance(0.7)).await
    }

    async fn set_shared(&self, role: &Thing, shared: bool) -> Option<()> {
        self.change(("PATCH", role.path(), json!({ "shared": shared })), fact::field(&role.id, "shared"), shared).await
    }

    pub async fn give_role(&self) -> Option<()> {
        let account = self.account()?;
        let role = self.role_for(&account).filter(|_| self.chance(0.8));
        self.set_direct_role(&account, &self.member_of(&account)?.id, role.map(|role| role.id)).await
    }

    async fn set_direct_role(&self, account: &str, user: &str, role: Option<String>) -> Option<()> {
        let body = json!({ "roles": Vec::from_iter(&role) });
        let request = ("PATCH", native(account, format_args!("/users/{user}")), body);
        self.change(request, fact::has(account, user, "role"), role).await
    }

    pub async fn edit_group(&self) -> Option<()> {
        let group = self.thing(&["groups"])?;
        if self.chance(0.5) {
            let reach = self.pick(&["subtree", "account"])?;
            let request = ("PATCH", group.path(), json!({ "reach": reach }));
            return self.change(request, fact::field(&group.id, "reach"), reach).await;
        }
        let role = self.role_for(&group.account)?.id;
        self.change(("PATCH", group.path(), json!({ "roles": [role] })), fact::field(&group.id, "role"), role).await
    }

    pub async fn guard(&self) -> Option<()> {
        let (account, lays) = (self.account()?, self.chance(0.5));
        let role = self.prefer(&self.roles(), |oracle, role| match lays {
            true => oracle.lends(role, &account),
            false => oracle.is(&fact::guardrail(&account, &role.id), true),
        })?;
        self.set_guardrail(&account, &role, lays).await
    }

    /// It also forgets the account's guardrails whose roles are no longer from above.
    async fn set_guardrail(&self, account: &str, role: &Thing, lays: bool) -> Option<()> {
        let (oracle, laid) = (self.oracle(), |role: &Thing| fact::guardrail(account, &role.id));
        let others = self.roles().into_iter().filter(|it| it.id != role.id && oracle.is(&laid(it), true) != Truth::No);
        let doubts =
            Vec::from_iter(others.map(|it| (self.history.borrow_mut().begin(vec![(laid(&it), json!(false))]), it)));
        let path = native(account, format_args!("/guardrails/{}", role.id));
        let done = self.change((if lays { "PUT" } else { "DELETE" }, path, Value::Null), laid(role), lays).await;
        for (began, other) in doubts {
            let is_kept = oracle.is_within(account, &other.account) == Truth::Yes;
            self.history.borrow_mut().end(began, if is_kept { Outcome::Refused } else { Outcome::Unknown });
        }
        done
    }

    pub async fn create_scoped_key(&self) -> Option<()> {
        let person = self.prefer(&self.people(), |oracle, it| oracle.exists(&it.id))?;
        let within = self.account().filter(|_| self.chance(0.4));
        let policy = self.pick(&[ALLOWS, "can idle", "can *"]).filter(|_| within.is_none() || self.chance(0.3));
        let body = json!({ "name": self.fresh("key"), "policy": policy.map(|rule| [rule]), "within": within });
        let created = self.create(native(&person.home, format_args!("/users/{}/keys", person.id)), body).await?;
        self.add_key(Key { policy, within, ..Key::of(&created, &person) });
        Some(())
    }

    /// Someone who may gets a key that may not, and uses it.
    pub async fn narrow_and_check(&self) -> Option<()> {
        let wide = self.prefer(&self.known.borrow().keys, |oracle, key| oracle.may_reboot(key, &key.person.home))?;
        let (person, policy) = (&wide.person, "can idle");
        let body = json!({ "name": self.fresh("key"), "policy": [policy] });
        let created = self.create(native(&person.home, format_args!("/users/{}/keys", person.id)), body).await?;
        let key = Key { policy: Some(policy), ..Key::of(&created, person) };
        self.add_key(key.clone());
        self.check_twice(&key, &person.home).await
    }

    /// A resident's key that may not reboot at home.
    fn idle_key(&self) -> Option<Key> {
        let known = self.known.borrow();
        let is_plain = |key: &&Key| known.accounts.contains(&key.person.home) && !key.is_limited();
        let keys: Vec<_> = known.keys.iter().filter(is_plain).cloned().collect();
        self.prefer(&keys, |oracle, key| oracle.accepts(key) & !oracle.may_reboot(key, &key.person.home))
    }

    /// Someone's account moves in under a role, which they use, and out again.
    pub async fn visit_a_lender(&self) -> Option<()> {
        let (key, lender) = (self.idle_key()?, self.account()?);
        let (account, master) = (&key.person.home, &self.world.master.id);
        (self.oracle().is_within(&lender, account) == Truth::No).then_some(())?;
        self.move_to(account.clone(), lender.clone()).await?;
        let role = self.make_role(&lender, ALLOWS, true).await?;
        self.set_direct_role(account, &key.person.id, Some(role.id)).await?;
        self.check_twice(&key, account).await;
        self.move_to(account.clone(), master.clone()).await?;
        self.check_twice(&key, account).await
    }

    /// Someone comes to hold a role from above, uses it, and loses it. Chance alone seldom lines all that up.
    pub async fn lend_and_withdraw(&self) -> Option<()> {
        let key = self.idle_key()?;
        let (account, user) = (&key.person.home, &key.person.id);
        let role = self.make_role(&self.ancestor_of(account)?, ALLOWS, true).await?;
        if self.chance(0.5) {
            self.set_direct_role(account, user, Some(role.id.clone())).await?;
        } else {
            self.set_seat(&self.make_group(account, &role).await?, user, true).await?;
        }
        self.withdraw(&role, &key, account).await
    }

    /// The same for a member of a group that reaches, who asks in an account below it.
    pub async fn reach_and_withdraw(&self) -> Option<()> {
        let account = self.account()?;
        let above = self.ancestor_of(&account)?;
        let key = self.prefer(&self.known.borrow().keys, |oracle, key| {
            Truth::from(key.person.home == above && !key.is_limited()) & oracle.accepts(key)
        })?;
        let role = self.make_role(&above, ALLOWS, false).await?;
        let body = json!({ "name": self.fresh("support"), "roles": [role.id], "reach": "subtree" });
        let group = self.add("groups", &above, body, &[("role", json!(role.id)), ("reach", json!("subtree"))]).await?;
        self.set_seat(&group, &key.person.id, true).await?;
        self.check_twice(&key, &account).await;
        let narrowing = ("PATCH", group.path(), json!({ "reach": "account" }));
        self.change(narrowing, fact::field(&group.id, "reach"), "account").await?;
        self.check_twice(&key, &account).await
    }

    /// Someone who may is stopped by a guardrail, which then ends as any role from above does.
    pub async fn guard_and_withdraw(&self) -> Option<()> {
        let key = self.prefer(&self.known.borrow().keys, |oracle, key| oracle.may_reboot(key, &key.person.home))?;
        let account = &key.person.home;
        self.known.borrow().accounts.contains(account).then_some(())?;
        let role = self.make_role(&self.ancestor_of(account)?, DENIES, true).await?;
        self.set_guardrail(account, &role, true).await?;
        self.withdraw(&role, &key, account).await
    }

    async fn withdraw(&self, role: &Thing, key: &Key, account: &str) -> Option<()> {
        self.check_twice(key, account).await;
        let master = &self.world.master.id;
        match self.pick(&["unshare", "delete", "move", "move"])? {
            "move" if role.account != *master => self.move_to(account.into(), master.clone()).await?,
            "delete" => self.change(("DELETE", role.path(), Value::Null), fact::exists(&role.id), false).await?,
            _ => self.set_shared(role, false).await?,
        }
        self.check_twice(key, account).await
    }

    /// So that an instance that has kept the rules is likely to be asked again.
    async fn check_twice(&self, key: &Key, account: &str) -> Option<()> {
        let first = self.check_with(key, account).await;
        self.check_with(key, account).await.or(first)
    }
}
