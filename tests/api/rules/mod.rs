//! Groups, roles and rules: keeping them, enforcing them and asking about them.

mod check;
mod enforcement;
mod escalation;
mod first_sight;
mod groups;
pub mod guide;
mod roles;
mod shipped;
mod simulate;
mod sizes;
mod speed;
mod work;

use crate::harness::*;

/// Gives members some rules, through a role and a group that are both called `name`.
pub async fn grant(account: &Tenant, name: &str, members: &[&str], rules: &[&str]) {
    account.manager.post("~/roles", json!({ "name": name, "policy": rules })).await.is(201);
    account.manager.post("~/groups", json!({ "name": name, "members": members, "roles": [name] })).await.is(201);
}

pub async fn rewrite(account: &Tenant, role: &str, rules: &[&str]) {
    account.manager.patch(&format!("~/roles/{role}"), json!({ "policy": rules })).await.is(200);
}

/// The code of the check's answer about the caller.
pub async fn verdict(client: &Client, action: &str, resource: &str) -> String {
    client.post("~/check", json!({ "action": action, "resource": resource })).await.gives(200, "code")
}
