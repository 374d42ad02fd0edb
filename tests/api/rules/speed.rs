//! What a check costs in round trips, and that what makes it cheap never makes it stale.

use super::{grant, rewrite, verdict};
use crate::harness::*;

/// A member of an account at some depth, with 2 roles in each of many groups.
async fn member_at(world: &World, depth: usize, groups: usize) -> Client {
    let mut account = world.master.clone();
    for level in 0..depth {
        let input = json!({ "name": format!("Level {level}"), "parent_id": account.id });
        let created = world.master.manager.post("/api/v1/accounts", input).await;
        account = Tenant::new(created.gives(201, "id"), created.gives(201, "login"), world.master.manager.clone());
    }
    let ann = account.member("ann").await;
    for n in 0..groups {
        let roles = [format!("read{n}"), format!("write{n}")];
        for role in &roles {
            account.manager.post("~/roles", json!({ "name": role, "policy": [format!("can {role}")] })).await.is(201);
        }
        let group = json!({ "name": format!("group{n}"), "members": ["ann"], "roles": roles });
        account.manager.post("~/groups", group).await.is(201);
    }
    ann
}

/// The round trips of a member's first and second checks on a new instance.
async fn first_and_warm(world: &World, ann: &Client, action: &str) -> [usize; 2] {
    let ann = ann.through(&world.another_instance());
    let check = async || assert_eq!(verdict(&ann, action, "").await, "allowed_by_rule");
    [world.probe.trips(check()).await, world.probe.trips(check()).await]
}

#[tokio::test]
async fn a_check_takes_one_round_trip_warm_and_three_cold_at_depth_1() {
    let world = World::new().await;
    let ann = member_at(&world, 1, 2).await;
    assert_eq!(first_and_warm(&world, &ann, "write1").await, [3, 1]);
}

#[tokio::test]
async fn nor_does_it_take_more_at_depth_16_with_more_roles_than_one_batch_reads() {
    let world = World::new().await;
    let ann = member_at(&world, 16, 52).await;
    assert_eq!(first_and_warm(&world, &ann, "write51").await, [3, 1]);
    assert_eq!(first_and_warm(&world, &ann.at("my"), "write51").await, [5, 1]);

    let checks: Vec<_> = (0..100).map(|n| json!({ "action": format!("read{n}") })).collect();
    let batch = async || ann.post("~/check", json!({ "checks": checks })).await.is(200);
    batch().await;
    assert_eq!(world.probe.trips(batch()).await, 1);
}

#[tokio::test]
async fn a_guests_check_costs_no_more() {
    let world = World::new().await;
    let (home, host) = (world.master.child("Home").await, world.master.child("Host").await);
    let host = host.child("Branch").await;
    crate::joining::join(&world, &home, "ann@example.com").await;
    let ann = crate::joining::join(&world, &host, "ann@example.com").await;
    grant(&host, "ops", &["ann"], &["can deploy"]).await;
    for named in [&host.id, &host.login] {
        let [first, warm] = first_and_warm(&world, &ann.at(named), "deploy").await;
        assert!(first <= 5 && warm == 1, "{named}: {first} cold, {warm} warm");
    }
}

#[tokio::test]
async fn every_change_made_through_one_instance_shows_in_the_next_check_on_another() {
    let world = World::new().await;
    let (account, boss) = (&world.master, &world.master.manager);
    let ann = account.member("ann").await.through(&world.another_instance());
    let is_now = async |code: &str| assert_eq!(verdict(&ann, "deploy", "").await, code);
    is_now("no_rule").await;
    grant(account, "ops", &["ann"], &["can deploy"]).await;
    is_now("allowed_by_rule").await;
    rewrite(account, "ops", &["can not deploy"]).await;
    is_now("denied_by_rule").await;
    boss.patch("~/groups/ops", json!({ "roles": [] })).await.is(200);
    is_now("no_rule").await;
    boss.patch("~/groups/ops", json!({ "unrestricted": true })).await.is(200);
    is_now("unrestricted_group").await;
    boss.delete("~/groups/ops/members/ann").await.is(204);
    is_now("no_rule").await;
    boss.patch("~/groups/ops", json!({ "unrestricted": false, "members": ["ann"], "roles": ["ops"] })).await.is(200);
    is_now("denied_by_rule").await;
    boss.delete("~/roles/ops").await.is(204);
    is_now("no_rule").await;
}
