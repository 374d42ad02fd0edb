//! Policy down the tree: what `docs/policy.md` and `docs/api-authzen.md` say.

mod attributes;
mod audit;
mod authzen;
mod cleanup;
mod direct_roles;
mod format;
mod guardrails;
mod guide;
mod language;
mod limits;
mod reach;
mod reviews;
mod scoped_keys;
mod seams;
mod shared_roles;
mod transactions;
mod vectors;

use serde_json::Value;
use tenantry_core::doctor;

use crate::harness::*;
use crate::joining::{accept, join};
use crate::rules::{grant, rewrite, verdict};

/// Creates a shared role, and gives its id.
async fn share(account: &Tenant, name: &str, rules: &[&str]) -> String {
    account.manager.post("~/roles", json!({ "name": name, "policy": rules, "shared": true })).await.gives(201, "id")
}

async fn set_shared(account: &Tenant, role: &str, shared: bool) {
    account.manager.patch(&format!("~/roles/{role}"), json!({ "shared": shared })).await.is(200);
}

/// Replaces a member's direct roles.
async fn give(account: &Tenant, login: &str, roles: &[&str]) -> Value {
    account.manager.patch(&format!("~/users/{login}"), json!({ "roles": roles })).await.is(200)
}

/// The manager of `above`, acting in `below`.
fn from(above: &Tenant, below: &Tenant) -> Client {
    above.manager.at(&below.id)
}

/// Shares a new role of `above`, and lays it on `below`.
async fn guard(above: &Tenant, below: &Tenant, name: &str, rules: &[&str]) -> String {
    let id = share(above, name, rules).await;
    from(above, below).put(&format!("~/guardrails/{id}"), json!({})).await.is(204);
    id
}

/// Gives members some rules in the whole subtree, through a role and a group that are both called `support`.
async fn support(account: &Tenant, members: &[&str], rules: &[&str]) {
    grant(account, "support", members, rules).await;
    account.manager.patch("~/groups/support", json!({ "reach": "subtree" })).await.is(200);
}

/// A client with a new key that has a policy. `owner` is `~`, or a user's path.
async fn scoped(maker: &Client, owner: &str, rules: &[&str]) -> Client {
    let key = json!({ "name": format!("key {}", tenantry_core::Id::generate()), "policy": rules });
    maker.with_token(&maker.post(&format!("{owner}/keys"), key).await.gives(201, "secret"))
}

async fn relocate(world: &World, account: &Tenant, to: &Tenant) {
    from(&world.master, account).post("~/move", json!({ "to": to.id })).await.is(200);
}

/// The check's answer about a user.
async fn ask(client: &Client, user: &str, action: &str) -> Value {
    client.post("~/check", json!({ "user": user, "action": action })).await.is(200)
}

/// The fields that a refusal with this status names.
#[track_caller]
fn faulty(reply: &Reply, status: u16) -> Vec<String> {
    texts(&reply.is(status)["errors"], "field").into_iter().map(Into::into).collect()
}

fn numbered(prefix: &str, numbers: std::ops::Range<usize>) -> Vec<String> {
    numbers.map(|number| format!("{prefix}{number}")).collect()
}

/// Lets the jobs finish, and asserts that the doctor finds nothing.
async fn assert_sound(world: &World) {
    world.settle().await;
    let report = doctor::examine(&world.stack.service).await.unwrap();
    assert_eq!((Vec::from_iter(report.findings().map(ToString::to_string)), report.jobs), (Vec::new(), 0));
}
