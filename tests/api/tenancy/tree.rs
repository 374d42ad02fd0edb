//! Listing around an account, on the native API.

use super::replies::*;
use crate::harness::*;

#[tokio::test]
async fn children_come_by_name_and_descendants_in_tree_order() {
    let world = World::new().await;
    let acme = world.master.child("Acme").await;
    let (west, east) = (branch(&acme, "West").await, branch(&acme, "east").await);
    line(&east, "East", 2).await;
    line(&west, "West", 1).await;
    branch(&acme, "North").await;

    assert_eq!(pages(&acme.manager, "~/children?limit=2", "name").await, [&["east", "North"][..], &["West"]]);
    assert_eq!(acme.manager.get("~/children").await.is(200)[0]["child_count"], 1);
    assert_eq!(
        pages(&acme.manager, "~/descendants?limit=3", "name").await,
        [["West", "West 1", "east"], ["East 1", "East 2", "North"]]
    );
    assert_eq!(acme.manager.get("~/descendants").await.is(200)[1]["parent_id"], west.id);
    assert_eq!(names(&east.manager, "~/descendants").await, ["East 1", "East 2"]);
    assert_eq!(names(&world.master.manager, "~/descendants").await.len(), 7);

    west.manager.patch("~", json!({ "name": "Central" })).await.is(200);
    assert_eq!(names(&acme.manager, "~/children").await, ["Central", "east", "North"]);
}

#[tokio::test]
async fn ancestors_stop_at_the_callers_own_account() {
    let world = World::new().await;
    let acme = world.master.child("Acme").await;
    let east = acme.child("East").await;
    let shop = east.child("Shop").await;
    assert_eq!(names(&world.master.manager.at(&shop.id), "~/ancestors").await, ["Master", "Acme", "East"]);
    assert_eq!(names(&acme.manager.at(&shop.id), "~/ancestors").await, ["Acme", "East"]);
    assert_eq!(shop.manager.get("~/ancestors").await.is(200), json!([]));
}

#[tokio::test]
async fn a_manager_sees_only_the_outline_of_their_siblings() {
    let world = World::new().await;
    let (acme, _) = (world.master.child("Acme").await, branch(&world.master, "Rival").await);
    let siblings = acme.manager.get("~/siblings").await.is(200);
    assert_eq!(texts(&siblings, "name"), ["Acme", "Rival"]);
    assert_eq!(members(&siblings[1]), ["id", "name", "realm"]);
    assert_eq!(
        members(&acme.manager.get(&kazoo(&acme, "/siblings")).await.is(200)["data"][1]),
        ["id", "name", "realm"]
    );
    assert_eq!(world.master.manager.at(&acme.id).get("~/siblings").await.is(200)[1]["login"], "rival");
    assert_eq!(names(&world.master.manager, "~/siblings").await, ["Master"]);
}

#[tokio::test]
async fn a_setting_hides_siblings_from_all_but_managers_above() {
    let world = World::with(&[("TENANTRY_ALLOW_SIBLING_LISTING", "false")]).await;
    let acme = world.master.child("Acme").await;
    acme.manager.get("~/siblings").await.is(403);
    acme.manager.get(&kazoo(&acme, "/siblings")).await.is(403);
    assert_eq!(names(&branch(&acme, "East").await.manager, "~/siblings").await, ["East"]);
}

#[tokio::test]
async fn creating_an_account_does_not_show_a_member_their_homes_children() {
    let world = World::new().await;
    let acme = world.master.child("Acme").await;
    let ann = acme.member("ann").await;
    let own = ann.post("/api/v1/accounts", json!({ "name": "Peephole" })).await.gives(201, "id");
    ann.get("~/children").await.is(403);
    ann.at(&own).get("~/siblings").await.is(403);
}

#[tokio::test]
async fn children_are_found_by_the_start_of_their_names() {
    let world = World::new().await;
    for name in ["Zoë Ltd", "zoë & co", "Zoo", "Acme"] {
        branch(&world.master, name).await;
    }
    let root = &world.master.manager;
    assert_eq!(pages(root, "~/children?prefix=+ZOE%CC%88&limit=1", "name").await, [["zoë & co"], ["Zoë Ltd"]]);
    assert_eq!(names(root, "~/children?prefix=").await.len(), 4);
    let too_long = format!("~/children?prefix={}", "a".repeat(129));
    assert_eq!(flaws(&root.get(&too_long).await.is(400)), ["prefix: too_long"]);
}
