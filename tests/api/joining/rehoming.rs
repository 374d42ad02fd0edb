//! Removing a guest, and removing a user from home.

use super::*;
use crate::rules::{grant, verdict};

#[tokio::test]
async fn a_removed_guest_keeps_their_home_and_returns_with_nothing() {
    let world = World::new().await;
    let (home, host, ann) = home_and_host(&world).await;
    grant(&host, "ops", &["ann"], &["can deploy"]).await;
    host.manager.delete("~/users/ann").await.is(204);
    ann.get("~").await.is(404);
    ann.at(&home.id).get("~").await.is(200);

    join(&world, &host, ANN).await;
    assert_eq!(verdict(&ann, "deploy", "").await, "no_rule");
    ann.delete("~/users/ann").await.is(204);
    ann.get("~").await.is(404);
}

#[tokio::test]
async fn removal_from_home_makes_the_oldest_outside_invitation_home() {
    let world = World::new().await;
    let (newer, home, older) =
        (world.master.child("Newer").await, world.master.child("Home").await, world.master.child("Older").await);
    let branch = home.child("Branch").await;
    let ann = join(&world, &home, ANN).await;
    for account in [&branch, &older, &newer] {
        join(&world, account, ANN).await;
    }
    let (own_key, planted_key) = (key_for_ann(&world, &ann).await, key_for_ann(&world, &home.manager).await);

    home.manager.delete("~/users/ann").await.is(204);
    for credential in [&ann, &own_key, &sign_in(&world, ANN, PASSWORD).await] {
        assert_eq!(credential.get("/api/v1/me").await.gives(200, "account_name"), "Older");
        assert_eq!(column(&credential.get("/api/v1/accounts").await.is(200), "name"), json!(["Newer", "Older"]));
    }
    planted_key.get("/api/v1/me").await.is(401);
    assert_eq!(column(&branch.manager.get("~/users").await.is(200), "login"), json!(["boss"]));
    assert_eq!(column(&older.manager.get("~/users/ann/keys").await.is(200), "proven"), json!([true]));
    assert_eq!(older.manager.patch("~/users/ann", json!({ "name": "Ann" })).await.is(200)["guest"], false);
}

#[tokio::test]
async fn what_the_old_home_planted_does_not_follow_the_user() {
    let world = World::new().await;
    let (home, host, _) = home_and_host(&world).await;
    home.manager.patch("~/users/ann", json!({ "password": PLANTED })).await.is(200);
    let borrowed = sign_in(&world, ANN, PLANTED).await;
    let pending_change = confirmation_token(&world, &borrowed, "manager@example.com", PLANTED).await;

    home.manager.delete("~/users/ann").await.is(204);
    borrowed.at(&host.id).get("~").await.is(401);
    try_sign_in(&world, ANN, PLANTED).await.is(401);
    confirm(&world, &pending_change).await.is(400);
    reset(&world, &reset_token(&world, ANN).await, PASSWORD).await.is(204);
    assert_eq!(sign_in(&world, ANN, PASSWORD).await.get("/my").await.gives(200, "login"), "host");
}

#[tokio::test]
async fn deleting_the_home_account_rehomes_its_user_too() {
    let world = World::new().await;
    let (home, _, ann) = home_and_host(&world).await;
    world.master.manager.at(&home.id).delete("~").await.is(204);
    world.settle().await;
    assert_eq!(ann.get("/api/v1/me").await.gives(200, "account_name"), "Host");
}

#[tokio::test]
async fn with_no_accepted_invitation_outside_the_identity_is_deleted() {
    let world = World::new().await;
    let (home, host) = (world.master.child("Home").await, world.master.child("Host").await);
    let ann = join(&world, &home, ANN).await;
    ann.post("/api/v1/accounts", json!({ "name": "Side project" })).await.is(201);
    invite(&host.manager, ANN).await;

    home.manager.delete("~/users/ann").await.is(204);
    ann.get("/api/v1/me").await.is(401);
    assert_eq!(references(&world, &format!("USER#{}", ann.id)).await, [""; 0]);
    assert_ne!(accept(&world, ANN).await.gives(201, "user_id"), ann.id);
}
