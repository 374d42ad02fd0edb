//! Large groups, and users in many. `TENANTRY_TEST_SCALE=10000` runs them at the documented size.

use super::{grant, verdict};
use crate::harness::*;

/// By default, just enough for a job of several steps.
fn size() -> usize {
    scale(90).min(10_000)
}

/// Copies the user or group called `original`, and gives the names of the copies, in order.
async fn copies_of(world: &World, original: &serde_json::Value, copies: usize) -> Vec<String> {
    multiply(world, original["id"].as_str().unwrap(), "original", copies).await;
    let mut names = Vec::from_iter((0..copies).map(|number| format!("original{number}")));
    names.sort();
    names
}

async fn set_member_count(world: &World, group: &str, count: usize) {
    let mut item = items_naming(world, &format!("GROUP#{group}")).await.remove(0);
    item["members"] = count.into();
    store(world, [(key_of(&item), item)].into()).await;
}

#[tokio::test]
async fn a_long_member_list_is_in_force_when_the_reply_comes() {
    let world = World::new().await;
    let (boss, ann) = (&world.master.manager, world.master.member("ann").await);
    let original = boss.post("~/users", json!({ "email": "original@example.com" })).await.is(201);
    let mut members = copies_of(&world, &original, size().min(1_000) - 1).await;
    members.insert(0, "ann".into());
    boss.post("~/roles", json!({ "name": "ops", "policy": ["can deploy"] })).await.is(201);

    boss.post("~/groups", json!({ "name": "all", "members": members, "roles": ["ops"] })).await.is(201);
    assert_eq!(boss.get("/my/groups/all").await.is(200)["members"], json!(members));
    let last = boss.post("~/check", json!({ "user": members.last(), "action": "deploy" })).await;
    assert_eq!(last.gives(200, "code"), "allowed_by_rule");

    let kept = [&["original".into()], &members[members.len() / 2..]].concat();
    boss.post("/my/groups/all", json!({ "members": kept })).await.is(200);
    assert_eq!(boss.get("~/groups/all").await.is(200)["members"], json!(kept));
    assert_eq!(boss.get("~").await.is(200)["groups"][0]["member_count"], kept.len());
    assert_eq!(verdict(&ann, "deploy", "").await, "no_rule");
}

#[tokio::test]
async fn a_request_names_at_most_1000_members() {
    let world = World::new().await;
    let refusal = world.master.manager.post("~/groups", json!({ "name": "all", "members": vec!["root"; 1_001] })).await;
    assert_eq!(refusal.gives(400, "detail"), "members must have at most 1000 entries");
    world.master.manager.post("~/groups", json!({ "name": "all", "members": vec!["root"; 1_000] })).await.is(201);
}

#[tokio::test]
async fn a_large_group_is_listed_whole_and_deleted_without_a_trace() {
    let world = World::new().await;
    let (boss, ann) = (&world.master.manager, world.master.member("ann").await);
    let original = boss.post("~/users", json!({ "email": "original@example.com" })).await.is(201);
    grant(&world.master, "all", &["original"], &["can deploy"]).await;
    let id = boss.get("~/groups/all").await.gives(200, "id");
    let copies = copies_of(&world, &original, size() - 2).await;
    set_member_count(&world, &id, size() - 1).await;

    boss.send("PUT", "~/groups/all/members/ann", "").await.is(204);
    let everyone = [&["ann".into(), "original".into()], &copies[..]].concat();
    assert_eq!(boss.patch("~/groups/all", json!({ "name": "All" })).await.is(200)["members"], json!(everyone));
    assert_eq!(boss.get("/my/groups").await.is(200)[0]["members"], json!(everyone));
    assert_eq!(verdict(&ann, "deploy", "").await, "allowed_by_rule");

    boss.delete("/my/groups/all").await.is(204);
    let last = boss.post("~/check", json!({ "user": copies.last(), "action": "deploy" })).await;
    assert_eq!(last.gives(200, "code"), "no_rule");
    world.settle().await;
    assert_eq!(references(&world, &id).await, [""; 0]);
}

#[tokio::test]
async fn a_group_takes_its_10000th_member_and_no_more() {
    let world = World::new().await;
    let (boss, _) = (&world.master.manager, world.master.member("ann").await);
    let id = boss.post("~/groups", json!({ "name": "all" })).await.gives(201, "id");
    set_member_count(&world, &id, 9_999).await;
    boss.send("PUT", "~/groups/all/members/ann", "").await.is(204);
    let refusal = boss.send("PUT", "~/groups/all/members/root", "").await;
    assert_eq!(refusal.gives(400, "detail"), "members would take the group past 10000 members");
}

#[tokio::test]
async fn a_user_is_in_up_to_100_groups() {
    let world = World::new().await;
    let (boss, ann) = (&world.master.manager, world.master.member("ann").await);
    let original = boss.post("~/groups", json!({ "name": "original" })).await.is(201);
    let groups = copies_of(&world, &original, 100).await;
    boss.post("~/invites", json!({ "email": ann.email, "groups": groups })).await.is(201);
    crate::joining::accept(&world, &ann.email).await.is(201);
    assert_eq!(ann.get("~/users/ann/groups").await.is(200).as_array().unwrap().len(), 100);

    let refusal = boss.send("PUT", "~/groups/original/members/ann", "").await;
    assert_eq!(refusal.gives(400, "detail"), "members names `ann`, who is already in 100 groups");
    let refusal = boss.post("~/groups", json!({ "name": "more", "members": ["root", "ann"] })).await;
    assert_eq!(flaws(&refusal.is(400)), ["members: too_long"]);
    boss.patch("~/groups/original0", json!({ "members": ["root", "ann"] })).await.is(200);

    boss.delete("~/users/ann").await.is(204);
    world.settle().await;
    // Her session is void, and left to expire.
    assert_eq!(references(&world, &ann.id).await, ["SESSION", "TOKEN"]);
}

#[tokio::test]
async fn an_unpaged_list_that_takes_several_reads_has_each_row_once() {
    let world = World::new().await;
    let boss = &world.master.manager;
    let original = boss.post("~/users", json!({ "email": "original@example.com" })).await.is(201);
    let mut logins = copies_of(&world, &original, 1_001).await;
    logins.insert(0, "original".into());
    logins.push("root".into());

    assert_eq!(texts(&boss.get("/my/users").await.is(200), "login"), logins);
    assert_eq!(boss.get("~/users/export").await.text().lines().count(), 1 + logins.len());
    for catalog in ["/api/account/users/", "/api/users/"] {
        let reply = boss.get(catalog).await;
        let counts = [reply.is(200)["index"].as_object().unwrap().len(), reply.text().matches("\"email\":").count()];
        assert_eq!(counts, [logins.len(); 2], "{catalog}");
    }
}

#[tokio::test]
async fn the_pages_of_an_unpaged_list_load_its_readers_rules_once() {
    let world = World::new().await;
    let (boss, ann) = (&world.master.manager, world.master.member("ann").await);
    let original = boss.post("~/users", json!({ "email": "original@example.com" })).await.is(201);
    copies_of(&world, &original, 1_001).await;
    // More than an instance keeps.
    let mut roles = vec!["reader".to_owned()];
    boss.post("~/roles", json!({ "name": "reader", "policy": ["can listusers and getuser"] })).await.is(201);
    for role in (0..22).map(|number| format!("heavy{number}")) {
        let policy = Vec::from_iter((0..100).map(|number| format!("can a{number} /{}", "b".repeat(900))));
        boss.post("~/roles", json!({ "name": role, "policy": policy })).await.is(201);
        roles.push(role);
    }
    boss.post("~/groups", json!({ "name": "all", "members": ["ann"], "roles": roles })).await.is(201);
    let calls = world.probe.calls(async { ann.get("/my/users").await.is(200) }).await;
    assert_eq!(calls.iter().filter(|call| call.contains("ROLE#")).count(), 1);
}
