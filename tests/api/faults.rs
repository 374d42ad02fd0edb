//! Each of DynamoDB's ways, one at a time.

use crate::harness::*;
use crate::rules::{grant, rewrite, verdict};

/// A world with no fault but those that the test asks for.
async fn world() -> World {
    let world = World::new().await;
    world.probe.faults.set(0, &[]);
    world
}

#[tokio::test]
async fn a_write_happens_once_whatever_befalls_its_calls() {
    let world = world().await;
    let (root, faults) = (&world.master.manager, &world.probe.faults);
    for fault in [Fault::Conflict, Fault::Throttling, Fault::ServerError, Fault::LostReply, Fault::UnprocessedKeys] {
        faults.once(fault);
        root.post("/api/v1/accounts", json!({ "name": format!("{fault:?}") })).await.is(201);
        assert_eq!(faults.struck()[&fault], 1);
    }
    assert_eq!(root.rows("~/children").await.len(), 5);
    assert_eq!(root.rows("~/events?action=createaccount").await.len(), 5);
}

#[tokio::test]
async fn a_transactions_token_is_kept_while_its_fate_is_unknown_and_changed_once_it_was_cancelled() {
    let world = world().await;
    for (fault, tokens) in [(Fault::LostReply, 1), (Fault::Conflict, 2)] {
        world.probe.faults.once(fault);
        let create = world.master.manager.post("~/roles", json!({ "name": format!("{fault:?}") }));
        let calls = world.probe.overhear(create).await;
        let token = |call: &String| Some(call.split_once("ClientRequestToken")?.1[..36].to_owned());
        let mut sent: Vec<String> = calls.iter().filter_map(token).collect();
        assert_eq!(sent.len(), 2);
        sent.dedup();
        assert_eq!(sent.len(), tokens, "{fault:?}");
    }
}

#[tokio::test]
async fn a_table_that_never_answers_is_a_503_on_every_api() {
    let world = world().await;
    world.probe.faults.set(0, &[(Fault::Throttling, 1.0)]);
    let replies = ["~", "/v2/accounts/my", "/api/account/", "/my"].map(|path| world.master.manager.get(path));
    for reply in futures_util::future::join_all(replies).await {
        reply.is(503);
        assert!(reply.header("retry-after").parse::<u32>().unwrap() > 0);
    }
}

#[tokio::test]
async fn a_revoke_is_seen_at_once_though_replicas_and_indexes_lag() {
    let world = world().await;
    let acme = world.master.child("Acme").await;
    let ann = acme.member("ann").await.through(&world.another_instance());
    ann.get("~").await.is(200);
    world.probe.faults.set(0, &[(Fault::StaleRead, 1.0), (Fault::LaggingIndex, 1.0)]);
    acme.manager.patch("~/users/ann", json!({ "enabled": false })).await.is(200);
    ann.get("~").await.is(401);
}

#[tokio::test]
async fn a_lagging_index_never_lists_an_account_that_has_left_the_subtree() {
    let world = world().await;
    let (acme, rival) = (world.master.child("Acme").await, world.master.child("Rival").await);
    let branch = acme.child("Branch").await;
    world.probe.faults.set(0, &[(Fault::LaggingIndex, 1.0)]);
    world.master.manager.at(&branch.id).post("~/move", json!({ "to": rival.id })).await.is(200);
    assert_eq!(acme.manager.get("~/descendants").await.is(200), json!([]));
    assert_eq!(rival.manager.get("~/descendants").await.is(200), json!([]), "the index is behind");
    assert_eq!(texts(&rival.manager.get("~/children").await.is(200), "name"), ["Branch"]);
    assert_eq!(world.probe.faults.calm(rival.manager.rows("~/descendants")).await.len(), 1);
}

#[tokio::test]
async fn the_sweep_sends_what_the_stream_dropped() {
    let world = world().await;
    world.master.manager.post("~/invites", json!({ "email": "guest@example.com" })).await.is(201);
    world.probe.faults.once(Fault::DroppedRecord);
    world.settle().await;
    assert_eq!(world.mailbox.to("guest@example.com").len(), 0);
    assert!(world.sweep().await);
    assert_eq!(world.mailbox.to("guest@example.com").len(), 1);
}

/// Runs `change` as a slow transaction, and `meanwhile` once half of it can be seen.
async fn halfway<T>(world: &World, seed: u64, change: impl Future<Output = T>, meanwhile: impl Future) -> T {
    let faults = &world.probe.faults;
    faults.set(seed, &[]);
    faults.once(Fault::HalfTransaction);
    tokio::join!(change, faults.while_half_committed(meanwhile)).0
}

#[tokio::test]
async fn an_edit_that_read_half_of_another_does_not_undo_it() {
    let world = world().await;
    let boss = world.master.child("Acme").await.manager;
    for seed in 0..6 {
        let (setting, name) = (json!({ "settings": { "round": seed } }), json!({ "name": format!("Acme {seed}") }));
        halfway(&world, seed, boss.patch("~", setting), boss.patch("~", name)).await.is(200);
        assert_eq!(boss.get("~").await.is(200)["settings"]["round"], seed);
    }
}

#[tokio::test]
async fn rules_loaded_in_the_middle_of_their_edit_are_not_kept() {
    let world = world().await;
    let acme = world.master.child("Acme").await;
    let ann = acme.member("ann").await;
    grant(&acme, "ops", &["ann"], &[]).await;
    for seed in 0..6 {
        let action = format!("step{seed}");
        halfway(&world, seed, rewrite(&acme, "ops", &[&format!("can {action}")]), verdict(&ann, &action, "")).await;
        assert_eq!(verdict(&ann, &action, "").await, "allowed_by_rule");
    }
}
