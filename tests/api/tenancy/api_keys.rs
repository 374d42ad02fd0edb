//! API keys, of users and of accounts.

use jiff::{SignedDuration, Timestamp};

use super::replies::*;
use crate::harness::*;

#[tokio::test]
async fn a_key_is_shown_once_and_stops_on_every_instance_when_revoked() {
    let world = World::new().await;
    let acme = world.master.child("Acme").await;
    for keys in ["~/keys", "~/users/boss/keys"] {
        let made = acme.manager.post(keys, json!({ "kind": "api", "name": "billing" })).await;
        let (secret, path) = (made.gives(201, "secret"), made.header("location"));
        assert_eq!((&secret[..4], secret.len()), ("tnt_", 64));
        for shown in [acme.manager.get(path).await, acme.manager.get(keys).await] {
            assert!(shown.is(200).to_string().contains("billing") && !shown.text().contains(&secret[4..]));
        }
        let client = acme.manager.with_token(&secret).through(&world.another_instance());
        assert_eq!(statuses(&client).await, [200; 4]);
        acme.manager.delete(path).await.is(204);
        assert_eq!(statuses(&client).await, [401; 4]);
        acme.manager.get(path).await.is(404);
    }
}

#[tokio::test]
async fn a_key_and_the_tokens_bought_with_it_expire_together() {
    let world = World::new().await;
    let root = &world.master.manager;
    let until =
        |seconds| json!({ "name": "brief", "expires_at": Timestamp::now() + SignedDuration::from_secs(seconds) });
    assert_eq!(flaws(&root.post("~/keys", until(-1)).await.is(400)), ["expires_at: invalid"]);
    let key = root.post("~/keys", until(1_000)).await.gives(201, "secret");
    let token = root.put("/v2/api_auth", json!({ "data": { "api_key": key } })).await.gives(201, "auth_token");
    for (seconds, status) in [(800, 200), (201, 401)] {
        world.advance(seconds);
        assert_eq!(
            [statuses(&root.with_token(&key)).await, statuses(&root.with_token(&token)).await],
            [[status; 4]; 2]
        );
    }
}

#[tokio::test]
async fn an_accounts_key_manages_its_subtree_and_outlasts_its_maker() {
    let world = World::new().await;
    let acme = world.master.child("Acme").await;
    let east = branch(&acme, "East").await;
    let key = acme.manager.with_token(&acme.manager.post("~/keys", json!({ "name": "ci" })).await.gives(201, "secret"));
    world.master.manager.at(&acme.id).delete("~/users/boss").await.is(204);

    assert_eq!(key.get("/api/v1/me").await.gives(200, "kind"), "account_key");
    key.at(&east.id).post("~/users", json!({ "email": "ann@example.com" })).await.is(201);
    key.at(&world.master.id).get("~").await.is(404);
    assert_eq!(names(&key, "/api/v1/accounts").await, ["Acme"]);
}

#[tokio::test]
async fn no_rule_lets_a_member_make_or_reveal_an_accounts_key() {
    let world = World::new().await;
    let acme = world.master.child("Acme").await;
    let ann = acme.member("ann").await;
    acme.manager.post("~/groups", json!({ "name": "all", "members": ["ann"], "unrestricted": true })).await.is(201);
    ann.get("~/keys").await.is(200);
    ann.post("~/keys", json!({ "name": "mine" })).await.is(403);
    ann.post("~/users/boss/keys", json!({ "name": "mine" })).await.is(403);
    for method in ["GET", "PUT"] {
        ann.send(method, &kazoo(&acme, "/api_key"), "").await.is(403);
    }
}

#[tokio::test]
async fn an_owner_holds_at_most_100_keys() {
    let world = World::new().await;
    let root = &world.master.manager;
    let (keys, key) = ("~/users/root/keys", |n| json!({ "name": format!("key {n}") }));
    for n in 1..100 {
        root.post(keys, key(n)).await.is(201);
    }
    assert_eq!(root.post(keys, key(100)).await.is(409)["code"], "too_many_keys");
    root.delete(&format!("{keys}/key%201")).await.is(204);
    root.post(keys, key(100)).await.is(201);
}
