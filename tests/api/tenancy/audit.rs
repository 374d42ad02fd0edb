//! The audit log.

use super::replies::*;
use crate::harness::*;

async fn actions(client: &Client, query: &str) -> Vec<String> {
    pages(client, &format!("~/events?{query}"), "action").await.concat()
}

#[tokio::test]
async fn an_event_says_who_what_when_from_where_and_through_which_api() {
    let world = World::new().await;
    let acme = world.master.child("Acme").await;
    let mut boss = acme.manager.clone();
    boss.source = [203, 0, 113, 9].into();
    boss.patch(&kazoo(&acme, ""), json!({ "data": { "org": "A" } })).await.is(200);
    boss.patch("/api/account/", json!({ "name": "Apex" })).await.is(204);
    boss.post("/my", json!({ "city": "Oslo" })).await.is(200);
    let last = boss.patch("~", json!({ "realm": "a.test" })).await;
    boss.patch("~", json!({ "name": "Master" })).await.is(409);

    let events = boss.get("~/events?limit=4").await.is(200);
    assert_eq!(texts(&events, "api"), ["native", "cloudapi", "shoji", "kazoo"]);
    let expected = json!({
        "id": events[0]["id"], "at": events[0]["at"], "actor": { "kind": "user", "id": boss.id, "email": boss.email },
        "action": "updateaccount", "resource": "/account", "target_name": "Apex", "target_id": acme.id,
        "fields": ["realm"], "api": "native",
        "source_ip": "203.0.113.9", "request_id": last.header("x-request-id"),
    });
    assert_eq!(events[0], expected);
    assert!(events[0]["at"].as_str() >= last.body["updated_at"].as_str());
}

#[tokio::test]
async fn a_change_to_the_tree_is_logged_on_each_side_of_it() {
    let world = World::new().await;
    let (old, new) = (branch(&world.master, "Old").await, branch(&world.master, "New").await);
    let shop = branch(&old, "Shop").await;
    shop.manager.post("~/move", json!({ "to": new.id })).await.is(200);
    assert_eq!(actions(&shop.manager, "").await, ["moveaccount", "createaccount"]);
    shop.manager.delete("~").await.is(204);
    assert_eq!(actions(&old.manager, "").await, ["moveaccount", "createaccount", "createaccount"]);
    assert_eq!(actions(&new.manager, "").await, ["deleteaccount", "moveaccount", "createaccount"]);
}

#[tokio::test]
async fn each_making_and_showing_of_an_accounts_key_is_logged() {
    let world = World::new().await;
    let acme = branch(&world.master, "Acme").await;
    for path in ["/api_key", "/api_key", "?include_api_key=true", ""] {
        acme.manager.get(&kazoo(&acme, path)).await.is(200);
    }
    assert_eq!(actions(&acme.manager, "").await, ["revealkey", "revealkey", "createkey", "createaccount"]);
}

#[tokio::test]
async fn filters_combine_and_hold_across_pages() {
    let world = World::new().await;
    let acme = world.master.child("Acme").await;
    let (boss, ann) = (&acme.manager, acme.member("ann").await);
    let mut days = Vec::new();
    for day in ["one", "two", "three"] {
        world.advance(86_400);
        days.push(boss.post("~/groups", json!({ "name": day })).await.gives(201, "created_at"));
        ann.patch("~/users/ann", json!({ "name": day })).await.is(200);
    }
    let groups = pages(boss, "~/events?action=CreateGroup&limit=2", "resource").await;
    assert_eq!(groups, [&["/groups/three", "/groups/two"][..], &["/groups/one"]]);
    for actor in [&ann.id, "ANN@acme.test"] {
        assert_eq!(actions(boss, &format!("actor={actor}&limit=1")).await, ["updateuser"; 3]);
    }
    let second_day = format!("since={}&until={}", days[1], days[2]);
    assert_eq!(actions(boss, &format!("{second_day}&limit=1")).await, ["updateuser", "creategroup"]);
    assert_eq!(actions(boss, &format!("{second_day}&actor={}", boss.id)).await, ["creategroup"]);
    assert_eq!(actions(boss, &format!("since={}&until={}", days[2], days[1])).await, [""; 0]);
    assert_eq!(actions(boss, "since=1900-01-01&until=9000-01-01&limit=4").await, actions(boss, "").await);
    for filter in ["actor", "since", "until"] {
        assert_eq!(flaws(&boss.get(&format!("~/events?{filter}=then")).await.is(400)), [format!("{filter}: invalid")]);
    }
}

#[tokio::test]
async fn events_are_kept_for_as_long_as_the_setting_says() {
    let world = World::with(&[("TENANTRY_AUDIT_DAYS", "2")]).await;
    let root = &world.master.manager;
    world.advance(86_400);
    root.post("~/groups", json!({ "name": "ops" })).await.is(201);
    assert_eq!(actions(root, "").await, ["creategroup", "bootstrap"]);
    world.advance(86_401);
    assert_eq!(actions(root, "").await, ["creategroup"]);
    world.advance(86_400);
    assert_eq!(actions(root, "").await, [""; 0]);
}
