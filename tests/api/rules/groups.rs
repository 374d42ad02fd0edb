//! Groups on the native API, and their links through renames and deletes.

use futures_util::future::join_all;

use super::{grant, verdict};
use crate::harness::*;

#[tokio::test]
async fn a_group_is_made_read_and_edited_by_name_or_id() {
    let world = World::new().await;
    let (account, boss) = (&world.master, &world.master.manager);
    let (_, bob) = (account.member("ann").await, account.member("bob").await);
    boss.post("~/roles", json!({ "name": "Readers" })).await.is(201);

    let input = json!({ "name": " Night Shift ", "members": [bob.id, "ANN", "ann"], "roles": ["readers"] });
    let created = boss.post("~/groups", input).await;
    let id = created.gives(201, "id");
    assert_eq!(created.header("location"), format!("/api/v1/accounts/{}/groups/{id}", account.id));
    assert_eq!(
        pick(&created.body, &["name", "members", "roles"]),
        json!({ "name": "Night Shift", "members": ["ann", "bob"], "roles": ["Readers"] })
    );
    assert_eq!(boss.get("~/groups/night%20shift").await.is(200), created.body);
    assert_eq!(boss.get("~/groups").await.is(200), json!([created.body]));

    let edited = boss.patch(&format!("~/groups/{id}"), json!({ "members": ["bob"] })).await.is(200);
    assert_eq!(pick(&edited, &["members", "roles"]), json!({ "members": ["bob"], "roles": ["Readers"] }));
    assert_eq!(boss.get("~/users/ann/groups").await.is(200), json!([]));
    assert_eq!(boss.get("~/users/bob/groups").await.is(200), json!([{ "name": "Night Shift", "default": true }]));
}

#[tokio::test]
async fn adding_or_removing_a_member_twice_is_the_same_as_once() {
    let world = World::new().await;
    let (boss, _) = (&world.master.manager, world.master.member("ann").await);
    boss.post("~/groups", json!({ "name": "ops" })).await.is(201);
    for (method, count) in [("PUT", 1), ("PUT", 1), ("DELETE", 0), ("DELETE", 0)] {
        boss.send(method, "~/groups/ops/members/ann", "").await.is(204);
        assert_eq!(boss.get("~").await.is(200)["groups"][0]["member_count"], count);
    }
    boss.send("PUT", "~/groups/ops/members/nobody", "").await.is(404);
}

#[tokio::test]
async fn members_added_at_once_all_stay() {
    let world = World::new().await;
    let (boss, logins) = (&world.master.manager, ["ann", "bob", "cat", "dan"]);
    for login in logins {
        world.master.member(login).await;
    }
    boss.post("~/groups", json!({ "name": "ops" })).await.is(201);
    let add = async |login| boss.send("PUT", &format!("~/groups/ops/members/{login}"), "").await.is(204);
    tokio::join!(join_all(logins.map(add)), async {
        boss.patch("~/groups/ops", json!({ "name": "Ops" })).await.is(200)
    });
    assert_eq!(boss.get("~/groups/ops").await.is(200)["members"], json!(logins));
    let outline = &boss.get("~").await.is(200)["groups"][0];
    assert_eq!(pick(outline, &["name", "member_count"]), json!({ "name": "Ops", "member_count": 4 }));
}

#[tokio::test]
async fn an_unknown_member_or_role_refuses_the_whole_request() {
    let world = World::new().await;
    let (boss, _) = (&world.master.manager, world.master.member("ann").await);
    let other = world.master.child("Other").await;
    let foreign_role = other.manager.post("~/roles", json!({ "name": "theirs" })).await.gives(201, "id");

    let input = json!({ "name": "ops", "members": ["ann", other.manager.id], "roles": [foreign_role] });
    assert_eq!(flaws(&boss.post("~/groups", input).await.is(400)), ["roles: not_found", "members: not_found"]);
    assert_eq!(boss.get("~/groups").await.is(200), json!([]));

    let before = boss.post("~/groups", json!({ "name": "ops" })).await.is(201);
    let refusal = boss.patch("~/groups/ops", json!({ "name": "devs", "members": ["ann", "zed"] })).await;
    assert_eq!(refusal.gives(400, "detail"), "members names `zed`, who is not a member");
    assert_eq!(boss.get("~/groups").await.is(200), json!([before]));
}

#[tokio::test]
async fn names_are_unique_within_an_account_however_they_are_spelt() {
    let world = World::new().await;
    let (boss, other) = (&world.master.manager, world.master.child("Other").await);
    for list in ["~/groups", "~/roles"] {
        boss.post(list, json!({ "name": "Caf\u{e9}" })).await.is(201);
        assert_eq!(flaws(&boss.post(list, json!({ "name": "CAFE\u{301}" })).await.is(409)), ["name: taken"]);
        other.manager.post(list, json!({ "name": "Caf\u{e9}" })).await.is(201);

        boss.post(list, json!({ "name": "bar" })).await.is(201);
        boss.patch(&format!("{list}/bar"), json!({ "name": "caf\u{e9}" })).await.is(409);
        assert_eq!(flaws(&boss.post(list, json!({})).await.is(400)), ["name: required"]);
        assert_eq!(flaws(&boss.post(list, json!({ "name": other.id })).await.is(400)), ["name: bad_format"]);
    }
}

#[tokio::test]
async fn renames_keep_links_and_free_the_old_names() {
    let world = World::new().await;
    let (boss, ann) = (&world.master.manager, world.master.member("ann").await);
    grant(&world.master, "old", &["ann"], &["can deploy"]).await;
    assert_eq!(verdict(&ann, "deploy", "").await, "allowed_by_rule");

    boss.patch("~/roles/old", json!({ "name": "deployers" })).await.is(200);
    boss.patch("~/groups/old", json!({ "name": "ops" })).await.is(200);
    grant(&world.master, "old", &[], &["can not deploy"]).await;

    let answer = ann.post("~/check", json!({ "action": "deploy" })).await.is(200);
    assert_eq!(
        pick(&answer, &["allowed", "group", "role"]),
        json!({ "allowed": true, "group": "ops", "role": "deployers" })
    );
    assert_eq!(column(&boss.get("~/groups").await.is(200), "roles"), json!([["deployers"], ["old"]]));
}

#[tokio::test]
async fn a_deleted_role_leaves_no_link_and_its_namesake_inherits_nothing() {
    let world = World::new().await;
    let (boss, ann) = (&world.master.manager, world.master.member("ann").await);
    grant(&world.master, "ops", &["ann"], &["can deploy"]).await;
    let id = boss.get("~/roles/ops").await.gives(200, "id");
    assert_eq!(references(&world, &id).await, ["GROUP", "ROLE", "ROLENAME"]);
    assert_eq!(verdict(&ann, "deploy", "").await, "allowed_by_rule");

    boss.delete("~/roles/ops").await.is(204);
    assert_eq!(references(&world, &id).await, [""; 0]);
    boss.post("~/roles", json!({ "name": "ops", "policy": ["can deploy"] })).await.is(201);
    assert_eq!(boss.get("~/groups/ops").await.is(200)["roles"], json!([]));
    assert_eq!(verdict(&ann, "deploy", "").await, "no_rule");
}

#[tokio::test]
async fn a_deleted_group_leaves_no_link_and_its_namesake_inherits_nothing() {
    let world = World::new().await;
    let (boss, ann) = (&world.master.manager, world.master.member("ann").await);
    grant(&world.master, "ops", &["ann"], &["can deploy"]).await;
    let id = boss.get("~/groups/ops").await.gives(200, "id");
    assert_eq!(references(&world, &id).await, ["GROUP", "GROUPNAME", "IN", "SEAT"]);
    assert_eq!(verdict(&ann, "deploy", "").await, "allowed_by_rule");

    boss.delete("~/groups/ops").await.is(200);
    assert_eq!(references(&world, &id).await, [""; 0]);
    let namesake = boss.post("~/groups", json!({ "name": "ops", "roles": ["ops"] })).await.is(201);
    assert_eq!(namesake["members"], json!([]));
    assert_eq!(verdict(&ann, "deploy", "").await, "no_rule");
}

#[tokio::test]
async fn a_deleted_user_leaves_no_link_and_their_namesake_inherits_nothing() {
    let world = World::new().await;
    let (boss, ann) = (&world.master.manager, world.master.member("ann").await);
    grant(&world.master, "ops", &["ann"], &["can deploy"]).await;
    assert!(references(&world, &ann.id).await.contains(&"SEAT".into()));

    boss.delete("~/users/ann").await.is(204);
    assert_eq!(references(&world, &ann.id).await, [""; 0]);
    let namesake = world.master.member("ann").await;
    assert_eq!(boss.get("~/groups/ops").await.is(200)["members"], json!([]));
    assert_eq!(boss.get("~").await.is(200)["groups"][0]["member_count"], 0);
    assert_eq!(verdict(&namesake, "deploy", "").await, "no_rule");
}

#[tokio::test]
async fn a_stale_if_match_changes_no_group_or_role() {
    let world = World::new().await;
    let boss = &world.master.manager;
    grant(&world.master, "ops", &[], &[]).await;
    for path in ["~/groups/ops", "~/roles/ops"] {
        let careful = boss.with_header("if-match", boss.get(path).await.header("etag"));
        careful.patch(path, json!({ "name": "Ops" })).await.is(200);
        careful.patch(path, json!({ "name": "OPS" })).await.is(412);
        careful.delete(path).await.is(412);
        assert_eq!(boss.get(path).await.gives(200, "name"), "Ops");
    }
}
