//! Passwords that another system has hashed. `tests/clients` tries every format, as its own library makes it.

use super::*;
use crate::joining::{accept, reset, reset_token};

/// Of [`PASSWORD`], by Python's `bcrypt`.
const HASH: &str = "$2b$04$UURxxoyNvfmVAqBHP5idNOl8rrBHrOwd9YPunrK6vXN17d.P1LYvO";

#[tokio::test]
async fn an_imported_password_is_unproven_and_is_hashed_again_at_its_first_use() {
    let world = World::new().await;
    let acme = world.master.child("Acme").await;
    let created = acme.manager.post("~/users", json!({ "email": ANN, "password_hash": HASH })).await;
    assert!(created.status == 201 && !created.text().contains(HASH));
    password_session(&world, ANN, "another password").await.is(401);
    assert_eq!(items_mentioning(&world, HASH).await.len(), 1);
    let first = world.nobody().with_token(&password_session(&world, ANN, PASSWORD).await.gives(201, "token"));
    assert_eq!(items_mentioning(&world, HASH).await.len(), 0);
    let second = world.nobody().with_token(&password_session(&world, ANN, PASSWORD).await.gives(201, "token"));
    for session in [first, second] {
        assert_eq!(session.get("/api/v1/me").await.is(200)["proven"], false);
    }
    assert_sound(&world).await;
}

#[tokio::test]
async fn a_hash_never_replaces_a_password_or_opens_what_the_address_is_invited_to() {
    let world = World::new().await;
    let (acme, other) = (world.master.child("Acme").await, world.master.child("Other").await);
    let import = async || {
        acme.manager.send("POST", "~/users/import", format!("email,password_hash\n{ANN}, {HASH} \n")).await.is(200)
    };
    import().await;
    let planted = world.nobody().with_token(&password_session(&world, ANN, PASSWORD).await.gives(201, "token"));
    other.manager.post("~/invites", json!({ "email": ANN })).await.is(201);
    accept(&world, ANN).await;
    assert_ne!(planted.at(&other.id).get("~").await.status, 200);

    assert!(reset(&world, &reset_token(&world, ANN).await, "her own password").await.status < 300);
    import().await;
    password_session(&world, ANN, PASSWORD).await.is(401);
    acme.manager.patch("~/users/ann", json!({ "password_hash": HASH })).await.is(400);
}

#[tokio::test]
async fn a_hash_that_is_unknown_or_too_costly_is_refused_and_not_echoed() {
    let world = World::new().await;
    let digest = "A".repeat(43);
    for hash in [
        "5f4dcc3b5aa765d61d8327deb882cf99".into(),
        HASH.replace("$04$", "$15$"),
        format!("bcrypt$$2x{}", &HASH[3..]),
        format!("scrypt$1$salt$8$1${digest}="),
        format!("pbkdf2_sha256$4000000$salt${digest}="),
        format!("$argon2id$v=19$m=262144,t=1,p=1$c2FsdHNhbHQ${digest}"),
        format!("$scrypt$ln=20,r=8,p=1$c2FsdHNhbHQ${digest}"),
    ] {
        let reply = world.master.manager.post("~/users", json!({ "email": ANN, "password_hash": hash })).await;
        assert_eq!(reply.is(400)["errors"][0]["field"], "password_hash");
        assert!(!reply.text().contains(&hash));
    }
}
