//! Moving accounts.

use std::time::Duration;

use tenantry_core::Id;
use tokio::time::Instant;

use super::races::assert_is_a_tree;
use super::replies::*;
use crate::harness::*;
use crate::sharing::crashes::crashing_after;

#[tokio::test]
async fn a_move_changes_who_reaches_the_whole_subtree_on_the_next_request() {
    let world = World::new().await;
    let (old, new) = (world.master.child("Old").await, world.master.child("New").await);
    let moved = line(&old, "Shop", 3).await;
    let elsewhere = world.another_instance();
    let reach = async |tenant: &Tenant| tenant.manager.through(&elsewhere).at(&moved[2].id).get("~").await.status;
    assert_eq!([reach(&old).await, reach(&new).await], [200, 404]);

    let reply = world.master.manager.at(&moved[0].id).post("~/move", json!({ "to": "new" })).await;
    assert_eq!(reply.gives(200, "parent_id"), new.id);
    assert_eq!([reach(&old).await, reach(&new).await], [404, 200]);
    assert_eq!(names(&new.manager, "~/descendants").await, ["Shop 1", "Shop 2", "Shop 3"]);
    assert_eq!(old.manager.get("~/children").await.is(200), json!([]));
    assert_is_a_tree(&world).await;
}

#[tokio::test]
async fn by_default_only_the_masters_managers_move() {
    let world = World::new().await;
    let acme = world.master.child("Acme").await;
    let (east, west) = (branch(&acme, "East").await, branch(&acme, "West").await);
    east.manager.post("~/move", json!({ "to": west.id })).await.is(403);
    east.manager.post(&kazoo(&east, "/move"), json!({ "data": { "to": west.id } })).await.is(403);
}

#[tokio::test]
async fn with_the_tree_setting_a_manager_above_moves_within_their_own_subtree() {
    let world = World::with(&[("TENANTRY_ALLOW_MOVE", "tree")]).await;
    let (acme, rival) = (world.master.child("Acme").await, branch(&world.master, "Rival").await);
    let (east, west) = (acme.child("East").await, branch(&acme, "West").await);
    let (above, to) = (acme.manager.at(&east.id), |tenant: &Tenant| json!({ "to": tenant.id }));
    east.manager.post("~/move", to(&west)).await.is(403);
    for outside in [&rival, &world.master] {
        assert_eq!(flaws(&above.post("~/move", to(outside)).await.is(400)), ["to: not_found"]);
    }
    assert_eq!(above.post("~/move", to(&west)).await.gives(200, "parent_id"), west.id);
    assert_eq!(above.post("~/move", to(&acme)).await.gives(200, "parent_id"), acme.id);
    unchanged_by(&world, async { above.post("~/move", to(&acme)).await.is(200) }).await;
}

#[tokio::test]
async fn a_move_may_fill_the_tree_to_its_last_level() {
    let world = World::new().await;
    let (deep, pair) = (line(&world.master, "Deep", 14).await, line(&world.master, "Pair", 2).await);
    pair[0].manager.post("~/move", json!({ "to": deep[13].id })).await.is(200);
    assert_eq!(names(&pair[1].manager, "~/ancestors").await.len(), 16);
}

/// An account with `count` children. All but the first are copies of its items, since requests would take minutes.
async fn crowd(parent: &Tenant, world: &World, count: usize) -> (Tenant, Id) {
    let top = branch(parent, &format!("Crowd of {count}")).await;
    let first = branch(&top, &format!("first-of-{count}")).await;
    let (stored, mut copies, mut last) = (scan(world).await, Contents::new(), Id::generate());
    let own = stored.values().map(|item| item.to_string()).filter(|it| it.contains(&first.id) && !it.contains("LOG#"));
    let own: Vec<_> = own.filter(|item| !item.contains("REALM#")).collect();
    for n in 1..count {
        last = Id::generate();
        for item in &own {
            let copy = item.replace(&first.id, &last.to_string()).replace("first-of", &format!("{n}-of"));
            let copy = serde_json::from_str(&copy).unwrap();
            copies.insert(key_of(&copy), copy);
        }
    }
    let mut counter = stored.into_values().find(|it| it["sk"] == "CHILDREN" && it["account"] == top.id).unwrap();
    counter["count"] = count.into();
    copies.insert(key_of(&counter), counter);
    store(world, copies).await;
    (top, last)
}

#[tokio::test]
async fn a_large_move_is_in_force_at_once_and_takes_no_more_trips_than_a_small_one() {
    let size = scale(150);
    let world = World::new().await;
    let (old, new) = (world.master.child("Old").await, world.master.child("New").await);
    let ((small, _), (large, leaf)) = (crowd(&old, &world, 10).await, crowd(&old, &world, size).await);
    let mut trips = Vec::new();
    for account in [&small, &large] {
        let root = world.master.manager.at(&account.id);
        trips.push(world.probe.trips(async { root.post("~/move", json!({ "to": new.id })).await.is(200) }).await);
    }
    assert!(trips[1] <= trips[0] && trips[1] <= 5, "{trips:?}");

    // The worker has not run, so every lineage below the large account is still the old one.
    old.manager.at(&leaf.to_string()).get("~").await.is(404);
    new.manager.at(&leaf.to_string()).get("~").await.is(200);
    assert_eq!(names(&old.manager, "~/descendants?limit=1000").await, [""; 0]);
    world.settle().await;
    assert_eq!(assert_is_a_tree(&world).await.len(), size + 15);
}

#[tokio::test]
async fn a_job_whose_worker_failed_midway_goes_on_when_its_record_comes_again() {
    let world = World::new().await;
    let (old, new) = (world.master.child("Old").await, world.master.child("New").await);
    let (large, _) = crowd(&old, &world, 150).await;
    world.probe.faults.set(0, &[]);
    world.master.manager.at(&large.id).post("~/move", json!({ "to": new.id })).await.is(200);
    let jobs = async || Vec::from_iter(scan(&world).await.into_values().filter(|item| item["pk"] == "JOB"));

    let id = Id::parse(jobs().await[0]["id"].as_str().unwrap()).unwrap();
    let (failing, deadline) = (crashing_after(&world, 1), Instant::now() + Duration::from_secs(600));
    tenantry_core::jobs::resume(&failing.service, id, deadline).await.unwrap_err();
    assert!(jobs().await[0]["leased_until"].is_string());
    world.settle().await;
    assert_eq!(jobs().await, [""; 0]);
}
