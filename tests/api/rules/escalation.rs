//! Only a manager makes or changes a manager, whatever the rules say.

use super::grant;
use crate::harness::*;
use crate::joining::accept;

/// An account, and a member of it whom the rules allow everything.
async fn deputy(world: &World) -> (Tenant, Client) {
    let acme = world.master.child("Acme").await;
    let ann = acme.member("ann").await;
    grant(&acme, "all", &["ann"], &["can *"]).await;
    (acme, ann)
}

#[tokio::test]
async fn no_rule_makes_a_manager() {
    let world = World::new().await;
    let (acme, ann) = deputy(&world).await;
    let (manager, shoji) = (json!({ "manager": true }), json!({ "alter_users": true }));
    let own = format!("{PUBLIC_URL}/api/users/{}/", ann.id);
    for (method, path, body) in [
        ("PATCH", "~/users/ann", json!({ "permissions": manager })),
        ("PATCH", "~/users", json!({ "permissions": { "ann": manager } })),
        ("POST", "~/users", json!({ "email": "new@example.com", "permissions": manager })),
        ("POST", "~/invites", json!({ "email": "new@example.com", "permissions": manager })),
        ("POST", "~/admins", json!({ "email": "new@example.com" })),
        (
            "POST",
            "/api/account/users/",
            json!({ "body": { "email": "new@example.com", "account_permissions": shoji } }),
        ),
        ("PATCH", "/api/account/users/", json!({ "index": { &own: { "account_permissions": shoji } } })),
        ("PATCH", &own[PUBLIC_URL.len()..], json!({ "body": { "account_permissions": shoji } })),
        ("POST", "~/groups", json!({ "name": "owners", "unrestricted": true })),
    ] {
        ann.send(method, path, body.to_string()).await.is(403);
    }
    assert_eq!(acme.manager.get("~/users/ann").await.is(200)["permissions"]["manager"], false);
    ann.post("~/users", json!({ "email": "new@example.com" })).await.is(201);
}

#[tokio::test]
async fn no_rule_changes_a_manager_here_or_of_an_account_below() {
    let world = World::new().await;
    let (acme, ann) = deputy(&world).await;
    let (founder, plain) = (acme.member("founder").await, acme.member("plain").await);
    founder.post("/api/v1/accounts", json!({ "name": "Side project" })).await.is(201);
    let password = json!({ "password": PASSWORD, "password_confirmation": PASSWORD });
    for (id, is_spared) in [(&acme.manager.id, true), (&founder.id, true), (&plain.id, false)] {
        let (native, cloud) = (format!("~/users/{id}"), format!("/my/users/{id}"));
        for (method, path, body, status) in [
            ("PATCH", &native, json!({ "password": PASSWORD }), 200),
            ("PATCH", &native, json!({ "permissions": { "view_datasets": false } }), 200),
            ("PATCH", &native, json!({ "enabled": false }), 200),
            ("PATCH", &format!("/api/users/{id}/"), json!({ "body": { "email": "mine@example.com" } }), 204),
            ("POST", &cloud, json!({ "email": "also-mine@example.com" }), 200),
            ("POST", &format!("{cloud}/change_password"), password.clone(), 200),
            ("POST", &format!("{native}/keys"), json!({ "name": "mine" }), 201),
            ("DELETE", &format!("{native}/keys/tests"), json!({}), 204),
            ("PATCH", &"~/users".into(), json!({ "remove": [id] }), 204),
            ("DELETE", &cloud, json!({}), 404),
        ] {
            ann.send(method, path, body.to_string()).await.is(if is_spared { 403 } else { status });
        }
    }
}

#[tokio::test]
async fn no_rule_gives_an_account_key_or_a_hand_in_the_tree() {
    let world = World::new().await;
    let (acme, ann) = deputy(&world).await;
    acme.manager.post("~/keys", json!({ "name": "ci" })).await.is(201);
    let kazoo = format!("/v2/accounts/{}", acme.id);
    for (method, path, body) in [
        ("POST", "~/keys", json!({ "name": "mine" })),
        ("DELETE", "~/keys/ci", json!({})),
        ("GET", &format!("{kazoo}/api_key"), json!({})),
        ("PUT", &format!("{kazoo}/api_key"), json!({ "data": {} })),
        ("GET", &format!("{kazoo}?include_api_key=true"), json!({})),
        ("PUT", &kazoo, json!({ "data": { "name": "Child" } })),
        ("GET", "~/descendants", json!({})),
        ("PATCH", "~", json!({ "enabled": false })),
        ("DELETE", "~", json!({})),
    ] {
        ann.send(method, path, body.to_string()).await.is(403);
    }
}

#[tokio::test]
async fn no_rule_touches_a_managers_invitation() {
    let world = World::new().await;
    let (acme, ann) = deputy(&world).await;
    let invitation = json!({ "email": "bob@example.com", "permissions": { "manager": true } });
    let path = format!("~/invites/{}", acme.manager.post("~/invites", invitation).await.gives(201, "id"));
    ann.post(&format!("{path}/resend"), json!({})).await.is(403);
    ann.post("~/invites", json!({ "email": "bob@example.com" })).await.is(403);
    ann.delete(&path).await.is(403);
    ann.delete("~/admins?email=bob@example.com").await.is(403);
    accept(&world, "bob@example.com").await.is(201);
}

#[tokio::test]
async fn an_invitation_offers_only_groups_that_the_inviter_may_change() {
    let world = World::new().await;
    let ann = world.master.member("ann").await;
    grant(&world.master, "owners", &[], &["can *"]).await;
    grant(&world.master, "staff", &["ann"], &["can createinvite", "can updategroup /groups/staff"]).await;
    ann.post("~/invites", json!({ "email": ann.email, "groups": ["owners"] })).await.is(403);
    ann.post("~/invites", json!({ "email": "bob@example.com", "groups": ["staff"] })).await.is(201);
}

#[tokio::test]
async fn inviting_oneself_lifts_no_limit_that_one_could_not_lift_directly() {
    let world = World::new().await;
    let ann = world.master.user("ann", json!({ "view_datasets": false })).await;
    let invitation = json!({ "email": ann.email, "permissions": { "view_datasets": true } });
    for (name, rule, lifted) in [("inviters", "can createinvite", false), ("editors", "can updateuser", true)] {
        grant(&world.master, name, &["ann"], &[rule]).await;
        ann.post("~/invites", invitation.clone()).await.is(201);
        accept(&world, &ann.email).await.is(201);
        assert_eq!(ann.get("~/users/ann").await.is(200)["permissions"]["view_datasets"], lifted, "{rule}");
    }
}

#[tokio::test]
async fn a_credential_planted_by_rule_ends_when_its_user_becomes_a_manager() {
    let world = World::new().await;
    let (boss, ann) = (&world.master.manager, world.master.member("ann").await);
    grant(&world.master, "desk", &["ann"], &["can createuser, createuserkey and changeuserpassword"]).await;
    let promotion = json!({ "permissions": { "manager": true } });
    for way in ["invitation", "edit", "batch"] {
        let (email, path) = (format!("{way}@example.com"), format!("~/users/{way}"));
        let sign_in = async || {
            world.nobody().post("/api/v1/sessions", json!({ "email": email, "password": "planted here" })).await
        };
        let id = ann.post("~/users", json!({ "email": email, "password": "planted here" })).await.gives(201, "id");
        let session = ann.with_token(&sign_in().await.gives(201, "token"));
        let key = session.post(&format!("{path}/keys"), json!({ "name": "kept" })).await.gives(201, "secret");
        match way {
            "invitation" => {
                boss.post("~/invites", json!({ "email": email, "permissions": { "manager": true } })).await.is(201);
                let own = ann.with_token(&accept(&world, &email).await.gives(201, "token"));
                own.get("~/events").await.is(200)
            }
            "edit" => boss.patch(&path, promotion.clone()).await.is(200),
            _ => boss.patch("~/users", json!({ "permissions": { id: { "manager": true } } })).await.is(204),
        };
        let statuses = [sign_in().await, session.get("~").await, ann.with_token(&key).get("~").await];
        assert_eq!(statuses.map(|reply| reply.status), [401; 3], "{way}");
    }

    // What a manager gave stands, and so does a password that comes with the promotion.
    let (bob, eve) = (world.master.member("bob").await, world.master.member("eve").await);
    boss.patch("~/users/bob", promotion).await.is(200);
    bob.get("~/events").await.is(200);
    ann.post("~/users/eve/keys", json!({ "name": "planted" })).await.is(201);
    boss.patch("~/users/eve", json!({ "password": PASSWORD, "permissions": { "manager": true } })).await.is(200);
    assert_eq!(boss.get("~/users/eve/keys").await.is(200), json!([]));
    eve.post("/api/v1/sessions", json!({ "email": eve.email, "password": PASSWORD })).await.is(201);
}

#[tokio::test]
async fn editing_an_invitation_takes_the_rights_that_sending_it_would() {
    let world = World::new().await;
    let (boss, ann) = (&world.master.manager, world.master.member("ann").await);
    grant(&world.master, "inviters", &["ann"], &["can createinvite"]).await;
    let offer = json!({ "email": "bob@example.com", "permissions": { "create_datasets": true } });
    let path = format!("~/invites/{}", ann.post("~/invites", offer).await.gives(201, "id"));
    let token = world.mailed_token("bob@example.com").await;
    let change = json!({ "permissions": { "manager": true }, "groups": ["inviters"] });
    for field in ["permissions", "groups"] {
        ann.patch(&path, pick(&change, &[field])).await.is(403);
    }
    assert_eq!(boss.patch(&path, change).await.is(200)["groups"], json!(["inviters"]));
    ann.patch(&path, json!({ "permissions": { "manager": false } })).await.is(403);
    ann.post("/api/v1/invites/accept", json!({ "token": token, "password": PASSWORD })).await.is(201);
    let permissions = boss.get("~/users/bob").await.is(200)["permissions"].take();
    assert_eq!(
        pick(&permissions, &["manager", "create_datasets"]),
        json!({ "manager": true, "create_datasets": true })
    );
}
