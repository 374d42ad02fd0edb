//! Random changes to groups, roles, domains and sharing. Each gives `None` unless it was acknowledged.

use serde_json::Value;

use super::oracle::fact;
use super::policy::{ALLOWS, DENIES};
use super::scene::{Batch, Scene, Thing, native};
use crate::harness::*;

const ASSETS: [&str; 3] = ["teams", "projects", "datasets"];

impl Scene {
    pub async fn add(
        &self,
        collection: &'static str,
        account: &str,
        body: Value,
        fields: &[(&str, Value)],
    ) -> Option<Thing> {
        let created = self.create(native(account, format_args!("/{collection}")), body).await?;
        let id = created.header("location").rsplit('/').next().unwrap().to_owned();
        let fields = fields.iter().map(|(name, value)| (fact::field(&id, name), value.clone()));
        self.establish(fields.chain([(fact::exists(&id), json!(true))]));
        let thing = Thing { collection, id, account: account.into() };
        self.known.borrow_mut().things.push(thing.clone());
        Some(thing)
    }

    pub async fn create_group(&self) -> Option<()> {
        let account = self.lender()?;
        self.make_group(&account, &self.make_role(&account, ALLOWS, false).await?).await.map(drop)
    }

    pub async fn make_group(&self, account: &str, role: &Thing) -> Option<Thing> {
        let reach = self.pick(&["account", "account", "subtree"])?;
        let body = json!({ "name": self.fresh("ops"), "roles": [role.id], "reach": reach });
        self.add("groups", account, body, &[("role", json!(role.id)), ("reach", json!(reach))]).await
    }

    /// CloudAPI cannot see that a role is shared, and must leave it so.
    pub async fn edit_role(&self) -> Option<()> {
        let (role, rule) = (self.thing(&["roles"])?, self.pick(&[ALLOWS, ALLOWS, DENIES, "can idle"])?);
        let request = match self.chance(0.5) {
            true => ("POST", format!("/{}/roles/{}", role.account, role.id), json!({ "policy": [rule] })),
            false => ("PATCH", role.path(), json!({ "policy": [rule] })),
        };
        self.change(request, fact::field(&role.id, "rule"), rule).await
    }

    pub async fn delete_role(&self) -> Option<()> {
        let role = self.thing(&["roles"])?;
        self.change(("DELETE", role.path(), Value::Null), fact::exists(&role.id), false).await
    }

    pub async fn seat(&self) -> Option<()> {
        let group = self.thing(&["groups"])?;
        self.set_seat(&group, &self.member_of(&group.account)?.id, self.chance(0.75)).await
    }

    pub async fn set_seat(&self, group: &Thing, user: &str, joins: bool) -> Option<()> {
        let request = (if joins { "PUT" } else { "DELETE" }, format!("{}/members/{user}", group.path()), Value::Null);
        self.change(request, fact::has(&group.account, user, &group.id), joins).await
    }

    pub async fn create_domain(&self) -> Option<()> {
        let url = self.pick(&["one.example", "ONE.example", "two.example"])?;
        self.add("domains", &self.account()?, json!({ "url": url, "industry": "retail" }), &[]).await.map(drop)
    }

    pub async fn create_asset(&self) -> Option<()> {
        self.add(self.pick(&ASSETS)?, &self.account()?, json!({ "name": self.fresh("asset") }), &[]).await.map(drop)
    }

    pub async fn delete_thing(&self) -> Option<()> {
        let thing = self.thing(&["groups", "domains", "teams", "projects", "datasets"])?;
        self.change(("DELETE", thing.path(), Value::Null), fact::exists(&thing.id), false).await
    }

    /// With a member or with anyone else. An address can pass to a new user, so people are named by id.
    pub async fn share(&self) -> Option<()> {
        let (asset, gives) = (self.thing(&ASSETS)?, self.chance(0.75));
        let user = if self.chance(0.5) { self.member_of(&asset.account)? } else { self.pick(&self.people())? }.id;
        let path = format!("{}/members/{user}", asset.path());
        let request = if gives { ("PUT", path, json!({})) } else { ("DELETE", path, Value::Null) };
        self.change(request, fact::has(&asset.account, &user, &asset.id), gives).await
    }

    /// Through a team or a project.
    pub async fn route_dataset(&self) -> Option<()> {
        let (dataset, gives) = (self.thing(&["datasets"])?, self.chance(0.75));
        let carrier = self.pick(&["teams", "projects"].map(|it| self.things(it, &dataset.account)).concat())?;
        if carrier.collection == "projects" {
            let project = json!(gives.then_some(carrier.id));
            let request = ("PATCH", dataset.path(), json!({ "project": project }));
            return self.change(request, fact::field(&dataset.id, "project"), project).await;
        }
        let entry = json!({ "team": carrier.id, "remove": !gives });
        let request = ("PATCH", format!("{}/members", dataset.path()), json!({ "members": [entry] }));
        self.change(request, fact::field(&dataset.id, &carrier.id), gives).await
    }

    /// Between two new users, whom no other operation knows.
    pub async fn expropriate(&self) -> Option<()> {
        let (account, datasets, mut users) = (self.account()?, 3, Vec::new());
        for _ in 0..2 {
            let user =
                json!({ "email": self.fresh("owner") + "@example.com", "permissions": { "create_datasets": true } });
            users.push(self.create(native(&account, "/users"), user).await?.gives(201, "id"));
        }
        for _ in 0..datasets {
            self.create(native(&account, "/datasets"), json!({ "name": "estate", "owner": users[0] })).await?;
        }
        let path = native(&account, format_args!("/users/{}/expropriate", users[0]));
        let (outcome, reply) =
            self.change_as(&self.operator, ("POST", path, json!({ "owner": users[1] })), Vec::new()).await;
        let marks = (native(&account, "/datasets"), "/owner/id", users.remove(1), datasets);
        self.known.borrow_mut().batches.push(Batch { account, outcome, marks });
        reply.map(drop)
    }
}
