//! Values that people really send, and fields that must not be dropped in silence.

use super::*;
use crate::rules::grant;

#[tokio::test]
async fn the_last_day_of_9999_is_an_instant() {
    let world = World::new().await;
    let boss = &world.master.manager;
    for never in ["9999-12-31T23:59:59Z", "9999-12-31T23:59:59.9999999+00:00", "9999-12-31T00:00:00-08:00"] {
        let key = boss.post("~/keys", json!({ "name": "forever", "expires_at": never })).await;
        assert_eq!(key.gives(201, "expires_at"), "9999-12-31T23:59:59.000Z");
        boss.with_token(&key.gives(201, "secret")).get("~").await.is(200);
        assert_eq!(
            boss.post("~/datasets", json!({ "name": "D", "end_date": never })).await.gives(201, "end_date"),
            never
        );
    }
    boss.post("~/keys", json!({ "name": "no zone", "expires_at": "9999-12-31T23:59:59" })).await.is(400);
    assert_eq!(boss.get("~/events?until=9999-12-31").await.is(200), boss.get("~/events").await.is(200));
}

#[tokio::test]
async fn an_address_or_a_name_with_an_apostrophe_is_a_login() {
    let world = World::new().await;
    let boss = &world.master.manager;
    let long = format!("{}@example.com", "a".repeat(60));
    for (number, login) in ["ann.o'lee@example.com", "o'brien", "ann_x.com#EXT#@corp.example", &long].iter().enumerate()
    {
        let user = json!({ "login": login, "email": format!("{number}@example.com"), "password": PASSWORD });
        assert_eq!(boss.post("/my/users", user).await.gives(201, "login"), *login);
        boss.get(&format!("~/users/{}", login.replace('#', "%23"))).await.is(200);
        let claim = json!({ "account": world.master.login, "login": login, "password": PASSWORD });
        world.nobody().post("/api/v1/sessions", claim).await.is(201);
    }
    boss.post("~/users", json!({ "email": "x@example.com", "login": "a/b@example.com" })).await.is(400);
    boss.post("/api/v1/accounts", json!({ "name": "A", "login": "o'brien" })).await.is(400);
}

#[tokio::test]
async fn kazoo_makes_no_key_past_the_limit() {
    let world = World::new().await;
    let boss = &world.master.manager;
    let first = boss.post("~/keys", json!({ "name": "filler" })).await.gives(201, "id");
    let mut copies = scan(&world).await;
    copies.retain(|(_, sk), _| *sk == format!("KEY#{first}"));
    let ((pk, sk), key) = copies.pop_first().unwrap();
    let copy = |n| {
        let mut key = key.clone();
        key["sk"] = format!("{sk}{n}").into();
        ((pk.clone(), format!("{sk}{n}")), key)
    };
    store(&world, (1..100).map(copy).collect()).await;
    let refusal = boss.get("/v2/accounts/my/api_key").await;
    assert_eq!(refusal.gives(409, "message"), "too_many_keys");
    boss.put("/v2/accounts/my/api_key", json!({ "data": {} })).await.is(409);
    store(&world, [(copy(1).0, json!(null))].into()).await;
    boss.get("/v2/accounts/my/api_key").await.is(200);
    boss.put("/v2/accounts/my/api_key", json!({ "data": {} })).await.is(201);
}

#[tokio::test]
async fn cloudapi_drops_no_field_of_another_version() {
    let world = World::new().await;
    let version = |range| world.master.manager.with_header("api-version", range);
    let created = version("~7.2").post("/my/role", json!({ "name": "ops", "policy": ["can reboot"] })).await;
    assert_eq!(created.is(201)["policy"], json!(["can reboot"]));
    assert_eq!(version("~7.2").get(created.header("location")).await.is(200)["rules"], json!(["can reboot"]));
    assert_eq!(world.master.manager.get("~/groups").await.is(200), json!([]));

    for (range, path, field) in [
        ("~7.2", "/my/roles", "policy"),
        ("~9", "/my/roles", "rules"),
        ("~7.1", "/my/roles", "members"),
        ("~7.1", "/my/roles/ops", "rules"),
        ("*", "/my/policies/ops", "policy"),
        ("*", "/my/groups", "policies"),
    ] {
        let refusal = version(range).post(path, json!({ "name": "new", field: ["x"] })).await.gives(409, "message");
        assert!(refusal.starts_with(&format!("{field} is not a field")), "{refusal}");
    }
    let edit = version("*").post("/my/users/root", json!({ "password": "not this way" })).await;
    assert_eq!((edit.status, edit.header("warning")), (200, "299 - \"not changed by this route: password\""));
    let user = json!({ "login": "bob", "email": "bob@example.com", "password": PASSWORD, "enabled": false });
    for (path, body, status) in [("/my/users", user, 201), ("/my/users/bob", json!({ "enabled": false }), 200)] {
        let reply = version("*").post(path, body).await;
        assert_eq!((reply.status, reply.header("warning")), (status, "299 - \"not changed by this route: enabled\""));
    }
}

#[tokio::test]
async fn cloudapis_request_id_is_a_uuid() {
    let world = World::new().await;
    let reply = world.master.manager.get("/my").await;
    assert_eq!(reply.header("request-id").split('-').map(str::len).collect::<Vec<_>>(), [8, 4, 4, 4, 12]);
}

#[tokio::test]
async fn shoji_invites_a_user_who_would_have_no_way_in() {
    let world = World::new().await;
    let (boss, desk) = (&world.master.manager, world.master.member("desk").await);
    grant(&world.master, "desk", &["desk"], &["can createuser"]).await;
    for (maker, login, mut body, mails) in [
        (boss, "plain", json!({}), 1),
        (boss, "quiet", json!({ "send_invite": false }), 0),
        (boss, "given", json!({ "password": PASSWORD }), 0),
        (&desk, "unauthorized", json!({}), 0),
    ] {
        let email = format!("{login}@example.com");
        body["email"] = email.clone().into();
        maker.post("/api/account/users/", json!({ "body": body })).await.is(201);
        world.settle().await;
        assert_eq!(world.mailbox.to(&email).len(), mails, "{login}");
    }
    crate::joining::accept(&world, "plain@example.com").await.is(201);
    sign_in(&world, "given@example.com", PASSWORD).await.is(201);
}

#[tokio::test]
async fn shoji_drops_no_project_and_no_misplaced_right() {
    let world = World::new().await;
    let (boss, ann) = (&world.master.manager, world.master.member("ann").await);
    let project = boss.post("/api/projects/", json!({ "name": "P" })).await.header("location").to_owned();
    let dataset = boss.post("/api/datasets/", json!({ "name": "D", "project": project })).await;
    let path = &dataset.header("location")[PUBLIC_URL.len()..];
    assert_eq!(boss.get(path).await.is(200)["body"]["owner"], project);
    for tuple in [json!({ "permissions": { "edit": true } }), json!({ "edit": true })] {
        let refusal = boss.patch(&format!("{path}permissions/"), json!({ &ann.email: tuple })).await;
        assert!(refusal.gives(400, "message").contains("rights go in dataset_permissions"));
    }
}
