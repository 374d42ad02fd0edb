//! Short ways to make the requests, and read the replies, that these tests have in common.

use serde_json::Value;

use crate::harness::*;

/// The names of an object's members, in order.
pub fn members(object: &Value) -> Vec<&str> {
    let mut names: Vec<_> = object.as_object().unwrap().keys().map(String::as_str).collect();
    names.sort_unstable();
    names
}

/// One member of each row of a native list, page by page.
pub async fn pages(client: &Client, path: &str, member: &str) -> Vec<Vec<String>> {
    client.pages(path).await.iter().map(|page| texts(page, member).into_iter().map(Into::into).collect()).collect()
}

pub async fn names(client: &Client, path: &str) -> Vec<String> {
    pages(client, path, "name").await.concat()
}

/// A child account with no users, run by its parent's manager.
pub async fn branch(parent: &Tenant, name: &str) -> Tenant {
    let created = parent.manager.post("/api/v1/accounts", json!({ "name": name, "parent_id": parent.id })).await;
    Tenant::new(created.gives(201, "id"), created.gives(201, "login"), parent.manager.clone())
}

/// Branches, each below the one before.
pub async fn line(top: &Tenant, stem: &str, length: usize) -> Vec<Tenant> {
    let mut line = Vec::new();
    for level in 1..=length {
        line.push(branch(line.last().unwrap_or(top), &format!("{stem} {level}")).await);
    }
    line
}

pub fn kazoo(account: &Tenant, rest: &str) -> String {
    format!("/v2/accounts/{}{rest}", account.id)
}

/// Gives a user a password, and signs them in.
pub async fn session(home: &Tenant, user: &Client) -> Client {
    home.manager.patch(&format!("~/users/{}", user.id), json!({ "password": PASSWORD })).await.is(200);
    let sign_in = json!({ "email": user.email, "password": PASSWORD });
    user.with_token(&user.post("/api/v1/sessions", sign_in).await.gives(201, "token"))
}

/// The status of a plain read on each of the four APIs.
pub async fn statuses(client: &Client) -> [u16; 4] {
    let mut statuses = [0; 4];
    for (status, path) in statuses.iter_mut().zip(["/api/v1/me", "/v2/accounts/my", "/api/account/", "/my"]) {
        *status = client.get(path).await.status;
    }
    statuses
}
