//! Format 2: when a table is raised to it, and that one opens after an export.

use aws_sdk_dynamodb::Client as Table;

use super::*;
use crate::archive::{Destination, export, items};

const FORMAT_2: &str = include_str!("../../fixtures/format-2.jsonl");
/// The scoped key in the fixture. It opens nothing else.
const BACK_END: &str = "tnt_ltd_9c5c58f71fb2035fa229869183558547bde3a9d16f83bf860dc319f8";

async fn version(world: &World) -> Value {
    scan(world).await[&("SYSTEM".into(), "FORMAT".into())]["version"].clone()
}

#[tokio::test]
async fn the_first_use_of_each_feature_raises_the_format_and_nothing_else_does() {
    for (method, path, body) in [
        ("PATCH", "~/roles/staff", json!({ "shared": true })),
        ("PATCH", "~/roles/staff", json!({ "time_zone": "Europe/Berlin" })),
        ("PATCH", "~/groups/staff", json!({ "reach": "subtree" })),
        ("PATCH", "~/users/ann", json!({ "roles": ["staff"] })),
        ("PATCH", "~/users/ann", json!({ "metadata": { "a": 1 } })),
        ("POST", "~/users", json!({ "email": "new@example.com", "external_id": "1" })),
        ("POST", "~/invites", json!({ "email": "new@example.com", "roles": ["staff"] })),
        ("PATCH", "~", json!({ "metadata": { "a": 1 } })),
        ("POST", "/api/v1/accounts", json!({ "name": "Acme", "external_id": "1" })),
        ("POST", "~/keys", json!({ "name": "k", "policy": ["can read"] })),
        ("POST", "~/users/ann/keys", json!({ "name": "k", "within": "my" })),
    ] {
        let world = World::new().await;
        let ann = world.master.member("ann").await;
        grant(&world.master, "staff", &["ann"], &["can read if user.login = ann"]).await;
        ann.get("~/users/ann/access").await.is(200);
        let body = body.to_string().replace("\"my\"", &format!("\"{}\"", world.master.id));
        assert_eq!(version(&world).await, 1);
        assert!(world.master.manager.send(method, path, body.clone()).await.status < 300, "{body}");
        assert_eq!(version(&world).await, 2, "{body}");
        ann.through(&world.another_instance()).get("~").await.is(200);
    }
}

#[tokio::test]
async fn a_refused_use_leaves_the_format_and_racing_first_uses_all_succeed() {
    let world = World::new().await;
    let root = &world.master.manager;
    root.post("~/roles", json!({ "name": "bad", "shared": true, "policy": ["can"] })).await.is(400);
    assert_eq!(version(&world).await, 1);
    let clients = [0, 1, 2].map(|_| root.through(&world.another_instance()));
    futures_util::future::join_all(clients.iter().map(|client| scoped(client, "~", &["can read"]))).await;
    assert_eq!(version(&world).await, 2);
}

/// One of everything that format 2 adds. Gives the secret of the master's scoped key.
async fn furnish(world: &World) -> String {
    let (root, acme) = (&world.master.manager, world.master.child("Acme").await);
    let editor = ["can edit if doc.team::string = user.metadata.team::var", "can rest if day = Sun"];
    share(&world.master, "editor", &editor).await;
    root.patch("~/roles/editor", json!({ "time_zone": "America/New_York" })).await.is(200);
    share(&world.master, "viewer", &["can read"]).await;
    guard(&world.master, &acme, "plans", &["can not export if account.metadata.plan::string = free"]).await;
    world.master.member("sam").await;
    support(&world.master, &["sam"], &["can help"]).await;
    root.at(&acme.id).patch("~", json!({ "metadata": { "plan": "free" }, "external_id": "c1" })).await.is(200);
    let ann = json!({
        "email": "ann@example.com", "password": PASSWORD,
        "roles": ["editor"], "metadata": { "team": "red" }, "external_id": "u1",
    });
    for (path, body) in [
        ("~/users", ann),
        ("~/groups", json!({ "name": "staff", "members": ["ann"], "roles": ["viewer"] })),
        ("~/invites", json!({ "email": "guest@example.com", "roles": ["viewer"] })),
        ("~/users/ann/keys", json!({ "name": "narrow", "within": acme.id })),
    ] {
        acme.manager.post(path, body).await.is(201);
    }
    let key = root.post("~/keys", json!({ "name": "back end", "policy": ["can checkaccess and listaccounts"] })).await;
    world.settle().await;
    key.gives(201, "secret")
}

/// Imports what [`furnish`] made, and asks for each part of it.
async fn assert_opens_whole(file: &str, secret: &str) {
    let copy = Destination::new("not the secret that the table was made with").await;
    copy.import(file).await.unwrap();
    assert_eq!(items(&export(&copy.table, &copy.name).await), items(file));
    let key = Client::new(copy.stack.clone()).with_token(secret).at("acme");
    for (user, action, conditions, code) in [
        ("ann", "read", json!({}), "allowed_by_rule"),
        ("ann", "edit", json!({ "doc.team": "red" }), "allowed_by_rule"),
        ("ann", "rest", json!({ "requesttime": "2025-06-02T01:00:00Z" }), "allowed_by_rule"),
        ("boss", "export", json!({}), "denied_by_guardrail"),
        ("boss", "export", json!({ "account.metadata.plan": "gold" }), "manager"),
        ("sam@master.test", "help", json!({}), "allowed_by_rule"),
    ] {
        let question = json!({ "user": user, "action": action, "conditions": conditions });
        assert_eq!(key.post("~/check", question).await.gives(200, "code"), code, "{action}");
    }
    assert_eq!(key.get("~/users").await.gives(403, "code"), "denied_by_key");
    let acme = key.get("/api/v1/accounts?external_id=c1").await.is(200)[0].take();
    assert_eq!(acme["metadata"], json!({ "plan": "free" }));

    let credentials = json!({ "email": "ann@example.com", "password": PASSWORD });
    let session = Client::new(copy.stack.clone()).post("/api/v1/sessions", credentials).await;
    let ann = key.with_token(&session.gives(201, "token"));
    assert_eq!(ann.get("~/users?external_id=u1").await.is(200)[0]["roles"], json!(["editor"]));
    assert_eq!(ann.get("~/users/ann/keys/narrow").await.is(200)["within"], acme["id"]);
    assert_eq!(doctor::examine(&copy.stack.service).await.unwrap().findings().len(), 0);
}

#[tokio::test]
async fn a_table_of_format_2_survives_export_and_import() {
    let world = World::new().await;
    let secret = furnish(&world).await;
    let file = export(&Table::new(&world.table), &world.stack.service.settings().table).await;
    assert!(file.lines().next().unwrap().contains("\"format_version\":2"));
    assert_opens_whole(&file, &secret).await;
}

#[tokio::test]
async fn the_fixture_of_format_2_opens_whole() {
    assert_opens_whole(FORMAT_2, BACK_END).await;
}
