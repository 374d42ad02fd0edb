//! What the table holds, and what it must not.

use tenantry_core::{FORMAT_VERSION, bootstrap};

use super::replies::*;
use crate::harness::*;

#[tokio::test]
async fn no_usable_secret_is_ever_sent_to_the_table() {
    let world = World::new().await;
    let acme = world.master.child("Acme").await;
    let (boss, nobody) = (&acme.manager, world.nobody());
    let mut secrets = vec![PASSWORD.to_owned(), "a wrong one".into()];
    let use_everything = async {
        let ann = json!({ "email": "ann@example.com", "password": PASSWORD });
        boss.post("~/users", ann.clone()).await.is(201);
        nobody.post("/api/v1/sessions", json!({ "email": "typed@wrong.field", "password": secrets[1] })).await.is(401);
        secrets.push(nobody.post("/api/v1/sessions", ann).await.gives(201, "token"));
        secrets.push(boss.post("~/keys", json!({ "name": "a" })).await.gives(201, "secret"));
        secrets.push(boss.post("~/users/ann/keys", json!({ "name": "a" })).await.gives(201, "secret"));
        let key = boss.get(&kazoo(&acme, "/api_key")).await.is(200)["data"].take();
        secrets.push(key["api_key"].as_str().unwrap().into());
        secrets.push(nobody.put("/v2/api_auth", json!({ "data": key })).await.gives(201, "auth_token"));
        let made = boss.post("/api/apikeys/", json!({ "name": "b" })).await;
        secrets.push(boss.get(made.header("location")).await.is(200)["body"]["key"].as_str().unwrap().into());
        boss.post("~/invites", json!({ "email": "guest@example.com" })).await.is(201);
        nobody.post("/api/v1/password_resets", json!({ "email": "ann@example.com" })).await.is(204);
        secrets.extend([world.mailed_token("guest@example.com").await, world.mailed_token("ann@example.com").await]);
    };
    let sent = world.probe.calls(use_everything).await.concat();
    let stored: String = scan(&world).await.values().map(ToString::to_string).collect();
    assert!(sent.contains("$argon2id$") && stored.contains("$argon2id$"));
    assert!(!stored.contains("wrong.field"), "what is typed as an address may be a password");
    for secret in secrets {
        // Past any prefix, so that dropping one hides nothing.
        assert!(!sent.contains(&secret[4..]) && !stored.contains(&secret[4..]), "{secret}");
    }
}

#[tokio::test]
async fn a_table_from_a_later_release_is_neither_served_nor_changed() {
    let world = World::new().await;
    let mut format = scan(&world).await;
    format.retain(|(pk, sk), _| pk == "SYSTEM" && sk == "FORMAT");
    let version = &mut format.values_mut().next().unwrap()["version"];
    assert_eq!(*version, 1);
    *version = (FORMAT_VERSION + 1).into();
    store(&world, format).await;

    let root = world.master.manager.through(&world.another_instance());
    let use_it = async {
        assert_eq!(statuses(&root).await, [503; 4]);
        root.post("~/groups", json!({ "name": "ops" })).await.is(503);
        world.nobody().get("/health").await.is(503);
        let refusal = bootstrap::prepare(&root.stack.service, "root@example.com").await.err().unwrap();
        assert!(refusal.cause().unwrap().contains(&format!("the table has format {}", FORMAT_VERSION + 1)));
    };
    unchanged_by(&world, use_it).await;
}

#[tokio::test]
async fn a_table_gets_one_master() {
    let world = World::new().await;
    let refusal = bootstrap::prepare(&world.stack.service, "other@example.com").await.err().unwrap();
    assert_eq!(refusal.to_string(), "the table already has its master account");
}
