//! Sequences of ordinary calls that cross features, where a right could outlive its source or a name mislead.

mod given_credentials;
mod invitations;
mod last_manager;
mod names;
mod ordinary_values;
mod shares;
mod throttle;

use crate::harness::*;

async fn sign_in(world: &World, email: &str, password: &str) -> Reply {
    world.nobody().post("/api/v1/sessions", json!({ "email": email, "password": password })).await
}

/// A session from a password that is set through the mailbox of `email`.
async fn reset_by_mail(world: &World, email: &str, password: &str) -> Client {
    world.nobody().post("/api/v1/password_resets", json!({ "email": email })).await.is(204);
    let reset = json!({ "token": world.mailed_token(email).await, "password": password });
    world.nobody().post("/api/v1/password_resets/confirm", reset).await.is(204);
    let session = sign_in(world, email, password).await;
    let client = world.nobody().with_token(&session.gives(201, "token")).at(&session.gives(201, "account_id"));
    client.known_as(session.gives(201, "user_id"), email)
}

/// A client with a new key of `user`, made by `maker` in the account that `~` stands for.
async fn new_key(maker: &Client, user: &str) -> Client {
    maker.with_token(&maker.post(&format!("~/users/{user}/keys"), json!({ "name": "new" })).await.gives(201, "secret"))
}

fn manager(is_one: bool) -> serde_json::Value {
    json!({ "permissions": { "manager": is_one } })
}

async fn invite_manager(account: &Tenant, email: &str) -> String {
    account
        .manager
        .post("~/invites", json!({ "email": email, "permissions": { "manager": true } }))
        .await
        .gives(201, "id")
}

async fn assert_healthy(world: &World) {
    world.settle().await;
    let report = tenantry_core::doctor::examine(&world.stack.service).await.unwrap();
    assert_eq!(report.findings().map(ToString::to_string).collect::<Vec<_>>(), [""; 0]);
}
