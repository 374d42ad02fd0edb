//! The tree, as Kazoo lists and moves it.

use super::replies::*;
use crate::harness::*;

#[tokio::test]
async fn rows_have_kazoos_fields_and_show_nothing_above_the_caller() {
    let world = World::new().await;
    let acme = world.master.child("Acme").await;
    let shops = line(&acme, "Shop", 3).await;
    let rows = async |account, list| acme.manager.get(&kazoo(account, list)).await.is(200)["data"].take();
    let realm = &rows(&shops[0], "").await["realm"];

    let child = json!([{ "id": shops[0].id, "name": "Shop 1", "realm": realm, "descendants_count": 2, "flags": [] }]);
    assert_eq!(rows(&acme, "/children").await, child);
    assert_eq!(rows(&shops[0], "/siblings").await, child);
    let below = rows(&shops[0], "/descendants").await;
    assert_eq!(texts(&below, "name"), ["Shop 2", "Shop 3"]);
    assert_eq!(below[1]["tree"], json!([acme.id, shops[0].id, shops[1].id]));
    for list in ["/parents", "/tree"] {
        assert_eq!(texts(&rows(&shops[2], list).await, "name"), ["Acme", "Shop 1", "Shop 2"]);
        assert_eq!(rows(&acme, list).await, json!([]));
    }
}

#[tokio::test]
async fn lists_come_fifty_at_a_time_unless_told_otherwise() {
    let world = World::new().await;
    let (expected, mut first) = (Vec::from_iter((0..52).map(|n| format!("Shop {n:02}"))), None);
    for name in &expected {
        first.get_or_insert(branch(&world.master, name).await);
    }
    for path in
        [kazoo(&world.master, "/children"), kazoo(&world.master, "/descendants"), kazoo(&first.unwrap(), "/siblings")]
    {
        let get = async |query: &str| world.master.manager.get(&format!("{path}?{query}")).await.is(200);
        let first = get("page_size=0").await;
        assert_eq!((&first["page_size"], &first["start_key"]), (&json!(50), &json!("")));
        let second = get(&format!("start_key={}", first["next_start_key"].as_str().unwrap())).await;
        assert_eq!((&second["page_size"], second.get("next_start_key")), (&json!(2), None));
        assert_eq!(second["start_key"], first["next_start_key"]);
        assert_eq!([texts(&first["data"], "name"), texts(&second["data"], "name")].concat(), expected);

        assert_eq!(texts(&get("page_size=3").await["data"], "name"), expected[..3]);
        let whole = get("paginate=false").await;
        assert_eq!((texts(&whole["data"], "name").len(), whole.get("page_size")), (52, None));
    }
}

#[tokio::test]
async fn a_move_answers_with_the_moved_account() {
    let world = World::new().await;
    let (east, west) = (branch(&world.master, "East").await, branch(&world.master, "West").await);
    let (root, path) = (&world.master.manager, kazoo(&east, "/move"));
    assert_eq!(members(&root.post(&path, json!({ "data": {} })).await.is(400)["data"]["to"]), ["required"]);
    assert_eq!(root.post(&path, json!({ "data": { "to": west.id } })).await.is(200)["data"]["name"], "East");
    assert_eq!(names(&west.manager, "~/children").await, ["East"]);
}
