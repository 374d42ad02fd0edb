//! Catalog edits of up to 1,000 entries: validated whole, and finished whatever happens.

use super::crashes::*;
use super::office::*;

/// Validating a batch takes a handful of round trips, and one for each entry would be a thousand.
const TRIPS_MOST: usize = 15;

fn each(keys: impl IntoIterator<Item = String>, tuple: &Value) -> Value {
    Value::from_iter(keys.into_iter().map(|key| (key, tuple.clone())))
}

fn addresses(count: usize) -> impl Iterator<Item = String> {
    (0..count).map(|number| format!("crowd{number}@acme.test"))
}

/// Sends 999 good entries with a bad one, and then 1,001.
async fn is_refused_whole(world: &World, by: &Client, path: &str, mut index: Value, bad: &str, why: &str) {
    assert_eq!(index.as_object().unwrap().len(), 999);
    let tuple = index.as_object().unwrap().values().next().unwrap().clone();
    index[bad] = tuple.clone();
    let refuse = async {
        assert_eq!(by.patch(path, json!({ "index": index })).await.gives(400, "message"), format!("{bad} {why}"))
    };
    let mut trips = 0;
    let calls = world.probe.calls(async { trips = world.probe.trips(refuse).await }).await;
    assert_eq!(calls.iter().filter(|call| call.contains("TransactItems")).count(), 0);
    assert!(trips <= TRIPS_MOST, "{trips} round trips");
    index["one more"] = tuple;
    assert_eq!(by.patch(path, index).await.gives(400, "message"), "index must have at most 1000 entries");
}

async fn creators(boss: &Client) -> usize {
    let users = index(boss, "/api/account/users/").await;
    let is_one = |user: &&Value| user["account_permissions"]["create_datasets"] == true;
    users.as_object().unwrap().values().filter(is_one).count()
}

#[tokio::test]
async fn a_thousand_users_are_validated_whole_and_then_all_changed() {
    let office = Office::new().await;
    let Office { world, boss, ann, .. } = &office;
    crowd(&office, 1_000).await;
    let (users, promote) = ("/api/account/users/", json!({ "account_permissions": { "create_datasets": true } }));
    let stranger = user_url(&world.master.manager);
    is_refused_whole(world, boss, users, each(addresses(999), &promote), &stranger, "names no member of the account")
        .await;
    let shares = Thing::dataset(ann, "Survey").await.below("permissions");
    is_refused_whole(world, ann, &shares, each(addresses(999), &json!({})), &stranger, "names no user").await;

    boss.patch(users, each(addresses(1_000), &promote)).await.is(204);
    assert_eq!(creators(boss).await, 3 + 1_000);
}

#[tokio::test]
async fn collaborators_in_a_batch_cost_no_round_trip_each() {
    let office = Office::new().await;
    crowd(&office, 100).await;
    let outsider = office.world.master.child("Other").await.manager;
    let shares = Thing::dataset(&outsider, "Survey").await.below("permissions");
    let mut index = each(addresses(100), &json!({}));
    index["nobody"] = json!({});
    let trips = office.world.probe.trips(async { outsider.patch(&shares, index).await.is(400) }).await;
    assert!(trips <= TRIPS_MOST, "{trips} round trips");
}

#[tokio::test]
async fn a_thousand_datasets_are_validated_whole_and_an_interrupted_edit_is_finished() {
    let Office { world, ann, .. } = Office::new().await;
    let ids = multiply(&world, &Thing::dataset(&ann, "Survey").await.id, "Survey", 999).await;
    let archive = each(ids.iter().map(|id| url(format_args!("datasets/{id}"))), &json!({ "archived": true }));
    let unknown = url(format_args!("datasets/{}", "f".repeat(32)));
    is_refused_whole(&world, &ann, "/api/datasets/", archive, &unknown, "names no dataset").await;

    let archived = async || items_naming(&world, r#""archived":true"#).await.len();
    let batch = json!({ "datasets": each(ids.into_iter().take(150), &json!({ "archived": true })) });
    let reply = ann.through(&crashing_after(&world, 2)).patch("~/datasets", batch).await;
    assert_eq!(reply.gives(503, "code"), "unfinished");
    assert_eq!(archived().await, 40);
    recover(&world).await;
    assert_eq!(archived().await, 150);
}

#[tokio::test]
async fn the_parts_of_a_bulk_edit_are_each_in_a_partition_of_their_own() {
    let world = World::new().await;
    let file: String = (0..1_200).map(|n| format!("user{n}@example.com\n")).collect();
    world.master.manager.send("POST", "~/users/import", format!("email\n{file}")).await.is(202);
    let parts = items_mentioning(&world, "BULK#").await;
    let partitions: std::collections::HashSet<_> = parts.iter().map(|part| part["pk"].to_string()).collect();
    assert!(parts.len() > 5 && partitions.len() == parts.len(), "{partitions:?}");
}

#[tokio::test]
async fn an_interrupted_patch_of_users_is_no_success_and_the_worker_finishes_it() {
    let office = Office::new().await;
    let Office { world, boss, .. } = &office;
    crowd(&office, 100).await;
    let mut batch = each(addresses(100), &json!({ "account_permissions": { "create_datasets": true } }));
    addresses(10).for_each(|address| batch[address] = json!(null));
    boss.through(&crashing_after(world, 3)).patch("/api/account/users/", batch).await.is(503);
    assert!((4..93).contains(&creators(boss).await));

    recover(world).await;
    assert_eq!(creators(boss).await, 3 + 90);
    assert_eq!(sorted(&index(boss, "/api/account/users/").await, "email").len(), 5 + 90);
    assert_eq!(items_naming(world, "BULK#").await, [""; 0]);
}

#[tokio::test]
async fn an_interrupted_share_is_finished_without_those_who_left_meanwhile() {
    let office = Office::new().await;
    let Office { world, boss, ann, .. } = &office;
    let (ids, survey) = (crowd(&office, 60).await, Thing::dataset(ann, "Survey").await);
    let batch = json!({ "members": ids.iter().map(|id| json!({ "user": id })).collect::<Vec<_>>() });
    let holders = async || ann.rows(&survey.members()).await.len();
    ann.through(&crashing_after(world, 2)).patch(&survey.members(), batch).await.is(503);
    assert_eq!(holders().await, 1 + 16);

    boss.delete(&format!("~/users/{}", ids[59])).await.is(204);
    recover(world).await;
    assert_eq!(holders().await, 1 + 59);
    assert_eq!(items_naming(world, &ids[59]).await, [""; 0]);
}

#[tokio::test]
async fn a_native_batch_names_every_bad_entry_and_changes_nothing() {
    let Office { world: _world, ann, bob, .. } = Office::new().await;
    let survey = Thing::dataset(&ann, "Survey").await;
    let members = json!([
        { "user": "bob" }, { "user": "nobody" }, { "user": bob.email }, { "user": "ann", "remove": true },
        { "user": "vic", "permissions": { "edit": true } }, { "team": survey.id },
    ]);
    let problem = ann.patch(&survey.members(), json!({ "members": members })).await.is(400);
    assert_eq!(sorted(&problem["errors"], "field"), [1, 2, 3, 4, 5].map(|entry| format!("members[{entry}]")));
    assert_eq!(survey.rights(&bob).await, "---");
}

#[tokio::test]
async fn a_batch_cannot_leave_the_account_without_a_manager() {
    let Office { world: _world, boss, ann, .. } = Office::new().await;
    let manages = |it: bool| json!({ "account_permissions": { "alter_users": it } });
    boss.patch("/api/account/users/", json!({ &boss.email: manages(false), &ann.email: null })).await.is(409);
    boss.patch("/api/account/users/", json!({ &boss.email: null, &ann.email: manages(true) })).await.is(204);
    ann.get("/api/account/datasets/").await.is(200);
}
