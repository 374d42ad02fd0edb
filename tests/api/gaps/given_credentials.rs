//! Passwords and keys that one person set for another: who did is shown, and their removal can end them.

use super::*;
use crate::rules::grant;

#[tokio::test]
async fn a_credential_shows_who_set_it_or_the_one_that_it_was_made_with() {
    let world = World::new().await;
    let acme = world.master.child("Acme").await;
    let (boss, ann, other) = (&acme.manager, acme.member("ann").await, acme.member("other").await);
    let by_boss = json!({ "kind": "user", "id": boss.id, "email": boss.email });
    let password = async || boss.get("~/users/ann/password").await.is(200);
    assert_eq!(password().await, json!({ "is_set": false, "proven": false, "set_by": null }));

    boss.patch("~/users/ann", json!({ "password": PASSWORD })).await.is(200);
    let session = ann.with_token(&sign_in(&world, &ann.email, PASSWORD).await.gives(201, "token"));
    new_key(&session, "ann").await;
    session
        .post("/api/v1/me/password", json!({ "old_password": PASSWORD, "password": "one of her own" }))
        .await
        .is(204);
    assert_eq!(password().await, json!({ "is_set": true, "proven": false, "set_by": by_boss }));
    other.get("~/users/ann/password").await.is(403);

    new_key(&reset_by_mail(&world, &ann.email, PASSWORD).await, "ann").await;
    assert_eq!(password().await, json!({ "is_set": true, "proven": true, "set_by": null }));
    assert_eq!(column(&boss.get("~/users/ann/keys").await.is(200), "set_by"), json!([by_boss, by_boss, null]));
    assert_eq!(boss.post("~/keys", json!({ "name": "ci" })).await.is(201)["set_by"], by_boss);
    assert_healthy(&world).await;
}

#[tokio::test]
async fn a_removal_ends_what_the_leaver_set_only_on_request() {
    for (method, path, status) in
        [("DELETE", "~/users/boss", 204), ("DELETE", "~/admins", 200), ("PATCH", "~/users", 204)]
    {
        for ends in [false, true] {
            let world = World::new().await;
            let acme = world.master.child("Acme").await;
            let (boss, above, below) = (&acme.manager, world.master.manager.at(&acme.id), acme.child("Below").await);
            let (ann, eve) = (acme.member("ann").await, acme.member("eve").await);
            boss.patch("~/users/ann", json!({ "password": PASSWORD })).await.is(200);
            let session = ann.with_token(&sign_in(&world, &ann.email, PASSWORD).await.gives(201, "token"));
            let account_key = ann.with_token(&boss.post("~/keys", json!({ "name": "ci" })).await.gives(201, "secret"));
            let mut given = vec![new_key(&session, "ann").await, session, ann.clone(), account_key, below.manager];
            for _ in 0..16 {
                given.push(new_key(boss, "eve").await);
            }
            let kept = [new_key(&above, "ann").await, reset_by_mail(&world, &eve.email, PASSWORD).await];

            let body = if method == "PATCH" { json!({ "remove": ["boss"] }) } else { json!({ "email": boss.email }) };
            above.send(method, &format!("{path}?end_credentials={ends}"), body.to_string()).await.is(status);
            for client in given {
                assert_eq!(client.get("/api/v1/me").await.status, if ends { 401 } else { 200 }, "{path}");
            }
            sign_in(&world, &ann.email, PASSWORD).await.is(if ends { 401 } else { 201 });
            for client in kept {
                client.get("/api/v1/me").await.is(200);
            }
            let event = above
                .get("~/events")
                .await
                .is(200)
                .as_array()
                .unwrap()
                .iter()
                .any(|it| it["fields"].as_array().unwrap().contains(&json!("credentials")));
            assert_eq!(event, ends);
            assert_healthy(&world).await;
        }
    }
}

#[tokio::test]
async fn ending_credentials_takes_a_manager_and_stays_in_their_subtree() {
    let world = World::new().await;
    let (home, host) = (world.master.child("Home").await, world.master.child("Host").await);
    let at_home = home.member("ann").await;
    crate::joining::join(&world, &host, &home.manager.email).await;
    let desk = host.member("desk").await;
    grant(&host, "desk", &["desk"], &["can *"]).await;
    host.member("bob").await;
    desk.delete("~/users/bob?end_credentials=true").await.is(403);
    host.manager.delete(&format!("~/users/{}?end_credentials=true", home.manager.id)).await.is(204);
    at_home.get("~").await.is(200);

    let successor = host.user("successor", json!({ "manager": true })).await;
    assert_eq!(successor.delete("~/users/boss?end_credentials=true").await.gives(409, "code"), "own_credential");
    let own = reset_by_mail(&world, &successor.email, PASSWORD).await;
    own.delete("~/users/boss?end_credentials=true").await.is(204);
    successor.get("~").await.is(401);
}

#[tokio::test]
async fn what_was_set_with_a_credential_from_the_leaver_ends_too() {
    const SSH_KEY: &str = "ssh-ed25519 AAAAC3NzaC1lZDI1NTE5AAAAIJ9zZzYoYHfkx8wCFtqASV4hlhAerkwG5d/KBEn1pVME";
    let world = World::new().await;
    let acme = world.master.child("Acme").await;
    let (mal, above) = (&acme.manager, world.master.manager.at(&acme.id));
    let account_key = async |maker: &Client| {
        maker.with_token(&maker.post("~/keys", json!({ "name": "ci" })).await.gives(201, "secret"))
    };
    let new_manager = async |maker: &Client, email: &str| {
        let user = json!({ "email": email, "password": PASSWORD, "permissions": { "manager": true } });
        maker.post("~/users", user).await.is(201);
        maker.with_token(&sign_in(&world, email, PASSWORD).await.gives(201, "token"))
    };
    above.post("~/users", json!({ "email": "carol@example.com" })).await.is(201);
    let key = account_key(mal).await;
    let (dan, bob) = (new_manager(&key, "dan@example.com").await, new_manager(mal, "bob@example.com").await);
    let given = [new_key(&key, "carol").await, account_key(&bob).await, account_key(&dan).await, dan, bob.clone()];
    // More than a step of the job, of the kind that takes the most items.
    for number in 0..30 {
        above.post("~/users", json!({ "email": format!("u{number}@example.com") })).await.is(201);
        bob.post(&format!("/my/users/u{number}/keys"), json!({ "name": "laptop", "key": SSH_KEY })).await.is(201);
    }
    let kept = new_key(&above, "carol").await;
    for client in &given[1..] {
        assert_eq!(client.delete("~/users/boss?end_credentials=true").await.gives(409, "code"), "own_credential");
    }
    assert_healthy(&world).await;

    above.delete("~/users/boss?end_credentials=true").await.is(204);
    for client in given {
        client.get("~").await.is(401);
    }
    sign_in(&world, "dan@example.com", PASSWORD).await.is(401);
    assert_eq!(above.get("~/users/u29/keys").await.is(200), json!([]));
    kept.get("~").await.is(200);
    assert_healthy(&world).await;
}

#[tokio::test]
async fn a_credential_from_the_leaver_that_is_out_of_reach_is_no_obstacle() {
    let world = World::new().await;
    let acme = world.master.child("Acme").await;
    let (deputy, below) = (acme.user("deputy", json!({ "manager": true })).await, acme.child("Below").await);
    crate::joining::join(&world, &below, &acme.manager.email).await;
    deputy.at(&below.id).delete(&format!("~/users/{}?end_credentials=true", acme.manager.id)).await.is(204);
    deputy.get("~").await.is(200);
}
