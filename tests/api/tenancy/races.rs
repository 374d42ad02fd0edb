//! The tree is a tree under any mix of concurrent creates, renames, moves and deletes.

use std::cell::RefCell;
use std::collections::{BTreeMap, BTreeSet};

use futures_util::future::join_all;
use serde_json::Value;

use super::replies::*;
use crate::harness::*;

/// Holds every lineage, child entry and count against the parent pointers. Gives the accounts' ids.
pub async fn assert_is_a_tree(world: &World) -> BTreeSet<String> {
    let stored = scan(world).await;
    let text = |value: &Value| value.as_str().unwrap().to_owned();
    let kind = |prefix: &'static str| stored.iter().filter(move |((_, sk), _)| sk.starts_with(prefix)).map(|it| it.1);
    assert_eq!(stored.keys().filter(|(pk, _)| pk == "JOB").count(), 0, "jobs are left");

    let accounts: BTreeMap<_, _> = kind("ACCOUNT").map(|account| (text(&account["id"]), account)).collect();
    let (mut children, mut counts) = (BTreeSet::new(), BTreeMap::from_iter(accounts.keys().map(|id| (id.clone(), 0))));
    for (id, account) in &accounts {
        let (mut ancestors, mut at) = (Vec::new(), account);
        while let Some(parent) = at["parent"].as_str() {
            assert!(!ancestors.contains(&parent), "{id} is in or below a cycle");
            ancestors.insert(0, parent);
            at = accounts.get(parent).unwrap_or_else(|| panic!("{id} is an orphan"));
        }
        assert_eq!((&at["id"], &account["ancestors"]), (&json!(world.master.id), &json!(ancestors)), "above {id}");
        if let Some(parent) = ancestors.last() {
            children.insert([parent.to_string(), id.clone(), text(&account["name"])]);
            *counts.get_mut(*parent).unwrap() += 1;
        }
    }
    assert_eq!(children, kind("CHILD#").map(|it| ["parent", "id", "name"].map(|name| text(&it[name]))).collect());
    assert_eq!(counts, kind("CHILDREN").map(|it| (text(&it["account"]), it["count"].as_u64().unwrap())).collect());

    let mut listed = pages(&world.master.manager, "~/descendants?limit=1000", "id").await.concat();
    listed.push(world.master.id.clone());
    listed.sort();
    assert_eq!(listed, Vec::from_iter(accounts.into_keys()));
    listed.into_iter().collect()
}

/// One client's share of the churn. `live` holds the accounts whose creation was acknowledged, and deletion not.
async fn churn(root: Client, live: &RefCell<Vec<String>>, seed: u64) -> Vec<(&'static str, u16)> {
    let (mut random, mut outcomes) = (fastrand::Rng::with_seed(seed), Vec::new());
    for step in 0..20 {
        let [one, other] = [(); 2].map(|()| random.choice(live.borrow().iter()).unwrap().clone());
        let (at, name) = (root.at(&one), format!("{} {seed} {step}", random.alphabetic()));
        let (verb, reply) = match random.u8(..10) {
            0..3 => ("create", root.post("/api/v1/accounts", json!({ "name": name, "parent_id": one })).await),
            3..7 => ("move", at.post("~/move", json!({ "to": other })).await),
            7 => ("rename", at.patch("~", json!({ "name": name })).await),
            _ => ("delete", at.delete("~").await),
        };
        match reply.status {
            201 => live.borrow_mut().push(reply.gives(201, "id")),
            204 => live.borrow_mut().retain(|id| *id != one),
            // A 503 is a request that kept colliding, and wrote nothing.
            status => assert!(status < 500 || reply.body["code"] == "contended", "{verb}: {}", reply.text()),
        }
        outcomes.push((verb, reply.status));
    }
    outcomes
}

#[tokio::test]
async fn concurrent_creates_moves_and_deletes_leave_a_tree() {
    let mut seen = BTreeSet::new();
    for seed in [100, 200] {
        let world = World::new().await;
        let lines = [line(&world.master, "A", 4).await, line(&world.master, "B", 4).await].concat();
        let live = RefCell::new([vec![world.master.id.clone()], lines.into_iter().map(|it| it.id).collect()].concat());
        let clients = (0..6).map(|n| churn(world.master.manager.through(&world.another_instance()), &live, seed + n));
        seen.extend(join_all(clients).await.concat());
        world.settle().await;
        assert_eq!(assert_is_a_tree(&world).await, BTreeSet::from_iter(live.into_inner()), "seed {seed}");
    }
    for outcome in [("create", 201), ("move", 200), ("move", 409), ("delete", 204), ("delete", 409)] {
        assert!(seen.contains(&outcome), "the run never had {outcome:?}");
    }
}

#[tokio::test]
async fn of_two_moves_that_would_close_a_loop_one_is_refused() {
    let world = World::new().await;
    let (a, b) = (line(&world.master, "A", 2).await, line(&world.master, "B", 2).await);
    let moves = [(&a, &b), (&b, &a)].map(|(from, to)| from[0].manager.post("~/move", json!({ "to": to[1].id })));
    assert_eq!(BTreeSet::from_iter(join_all(moves).await.iter().map(|it| it.status)), BTreeSet::from([200, 409]));
    assert_is_a_tree(&world).await;
}

#[tokio::test]
async fn a_delete_and_a_create_below_it_never_both_succeed() {
    let world = World::new().await;
    for n in 0..5 {
        let parent = branch(&world.master, &format!("Parent {n}")).await;
        let child = json!({ "name": format!("Child {n}"), "parent_id": parent.id });
        let (created, deleted) =
            tokio::join!(parent.manager.post("/api/v1/accounts", child), parent.manager.delete("~"));
        assert!([(201, 409), (404, 204)].contains(&(created.status, deleted.status)));
    }
    assert_is_a_tree(&world).await;
}
