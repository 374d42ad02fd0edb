//! One person, one answer, however they are named.

use super::*;
use crate::joining::{ANN, join};
use crate::rules::grant;

#[tokio::test]
async fn a_name_that_two_members_have_acts_on_neither() {
    let world = World::new().await;
    let boss = &world.master.manager;
    let bob = boss.post("~/users", json!({ "email": "bob@example.com", "login": ANN })).await.gives(201, "id");
    assert_eq!(boss.get(&format!("~/users/{ANN}")).await.gives(200, "id"), bob);
    let ann = boss.post("~/users", json!({ "email": ANN })).await.gives(201, "id");
    boss.post("~/groups", json!({ "name": "ops" })).await.is(201);
    let dataset = boss.post("~/datasets", json!({ "name": "Survey" })).await.gives(201, "id");

    let attempts = async {
        for (method, path, body, status) in [
            ("DELETE", format!("~/users/{ANN}"), json!({}), 409),
            ("DELETE", format!("/my/users/{ANN}"), json!({}), 409),
            ("PATCH", "~/users/ANN@example.com".into(), json!({ "password": PASSWORD }), 409),
            ("POST", format!("~/users/{ANN}/keys"), json!({ "name": "key" }), 409),
            ("PATCH", "~/users".into(), json!({ "remove": [ANN] }), 400),
            ("PATCH", "/api/account/users/".into(), json!({ ANN: null }), 400),
            ("PUT", format!("~/groups/ops/members/{ANN}"), json!({}), 409),
            ("POST", "/my/groups/ops".into(), json!({ "members": [ANN] }), 409),
            ("PUT", format!("~/datasets/{dataset}/members/{ANN}"), json!({}), 409),
            ("PATCH", format!("~/datasets/{dataset}"), json!({ "owner": ANN }), 409),
            ("POST", "~/check".into(), json!({ "user": ANN, "action": "read" }), 409),
        ] {
            let reply = boss.send(method, &path, body.to_string()).await;
            reply.is(status);
            assert!(reply.text().contains("use the id"), "{method} {path}: {}", reply.text());
        }
    };
    unchanged_by(&world, attempts).await;
    for (name, id) in [("ann", &ann), ("bob@example.com", &bob)] {
        assert_eq!(&boss.get(&format!("~/users/{name}")).await.gives(200, "id"), id);
    }
    let third = boss.post("~/users", json!({ "email": "eve@example.com", "login": "Bob@example.com" })).await;
    assert_eq!(flaws(&third.is(409)), ["login: taken"]);
}

#[tokio::test]
async fn the_check_answers_alike_by_id_login_and_address() {
    let world = World::new().await;
    let parent = world.master.child("Parent").await;
    let (acme, rival) = (parent.child("Acme").await, world.master.child("Rival").await);
    let (ann, outsider) = (acme.member("ann").await, rival.member("outsider").await);
    grant(&acme, "readers", &["ann"], &["can read"]).await;
    let ask = async |who: &Client, user: &str, action: &str, resource: &str| {
        let question = json!({ "user": user, "action": action, "resource": resource });
        who.at(&acme.id).post("~/check", question).await.gives(200, "code")
    };
    for name in [&ann.id, "ann", &ann.email, " ANN@acme.test "] {
        for asker in [&ann, &acme.manager] {
            assert_eq!(ask(asker, name, "read", "").await, "allowed_by_rule", "{name}");
        }
    }
    for name in [&parent.manager.id, &parent.manager.email] {
        for asker in [&parent.manager, &acme.manager] {
            assert_eq!(ask(asker, name, "read", "").await, "manager", "{name}");
        }
        ann.post("~/check", json!({ "user": name, "action": "read" })).await.is(403);
    }
    let dataset =
        format!("/datasets/{}", acme.manager.post("~/datasets", json!({ "name": "D" })).await.gives(201, "id"));
    for code in ["not_a_member", "sharing"] {
        for name in [&outsider.id, &outsider.email] {
            assert_eq!(ask(&acme.manager, name, "view", &dataset).await, code, "{name}");
        }
        acme.manager.put(&format!("~{dataset}/members/{}", outsider.email), json!({})).await.is(204);
    }
}

#[tokio::test]
async fn as_role_binds_the_account_that_a_request_is_about_and_narrows_the_others() {
    let world = World::new().await;
    let (home, host) = (world.master.child("Home").await, world.master.child("Host").await);
    join(&world, &home, ANN).await;
    let ann = join(&world, &host, ANN).await;
    grant(&home, "ops", &["ann"], &["can deploy"]).await;
    grant(&host, "readers", &["ann"], &["can view"]).await;
    assert_eq!(column(&ann.get("/api/v1/accounts?as-role=ops").await.is(200), "name"), json!(["Home", "Host"]));
    for path in ["/api/v1/datasets", "/api/datasets/", "/api/teams/", &format!("/api/users/{}/", host.manager.id)] {
        ann.get(&format!("{path}?as-role=ops")).await.is(200);
    }
    let dataset = host.manager.post("~/datasets", json!({ "name": "D" })).await.gives(201, "id");
    ann.get(&format!("/api/datasets/{dataset}/")).await.is(200);
    ann.get(&format!("/api/datasets/{dataset}/?as-role=ops")).await.is(404);
    for path in ["~", "~/datasets", &format!("~/datasets/{dataset}")] {
        ann.get(&format!("{path}?as-role=ops")).await.is(403);
    }
}

#[tokio::test]
async fn shoji_knows_the_caller_by_their_address_too() {
    let world = World::new().await;
    let ann = join(&world, &world.master, ANN).await;
    let change = json!({ "old_pw": PASSWORD, "new_pw": "another password" });
    ann.post("/api/users/root@master.test/password/", change.clone()).await.is(403);
    ann.post(&format!("/api/users/{ANN}/password/"), change).await.is(204);
}
