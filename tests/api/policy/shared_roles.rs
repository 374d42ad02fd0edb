//! Roles that are held in the accounts below their own.

use super::*;

#[tokio::test]
async fn a_shared_role_is_held_by_groups_and_members_at_any_depth_and_the_check_names_its_account() {
    let world = World::new().await;
    let branch = world.master.child("Acme").await.child("Branch").await;
    let (id, _, _) =
        (share(&world.master, "editor", &["can edit"]).await, branch.member("ann").await, branch.member("bob").await);
    let source = json!({ "id": world.master.id, "name": "Master" });
    let held = json!({ "roles": ["editor"], "held_roles": [{ "id": id, "name": "editor", "source": source }] });
    let group = json!({ "name": "staff", "members": ["ann"], "roles": ["EDITOR"] });
    assert_eq!(pick(&branch.manager.post("~/groups", group).await.is(201), &["roles", "held_roles"]), held);
    assert_eq!(pick(&give(&branch, "bob", &[&id]).await, &["roles", "held_roles"]), held);

    for (user, group) in [("ann", json!("staff")), ("bob", Value::Null)] {
        let answer = ask(&branch.manager, user, "edit").await;
        let expected = json!({ "allowed": true, "role": "editor", "group": group, "source": source });
        assert_eq!(pick(&answer, &["allowed", "role", "group", "source"]), expected);
        assert!(answer["reason"].as_str().unwrap().contains("`Master`"), "{answer}");
    }
}

#[tokio::test]
async fn the_nearest_role_of_a_name_wins_and_an_id_names_any() {
    let world = World::new().await;
    let acme = world.master.child("Acme").await;
    let branch = acme.child("Branch").await;
    let far = share(&world.master, "editor", &[]).await;
    acme.manager.post("~/roles", json!({ "name": "editor" })).await.is(201);
    let found = async |name: &str| branch.manager.get(&format!("~/roles/{name}")).await.is(200)["source"].take();
    assert_eq!(found("editor").await["name"], "Master");
    set_shared(&acme, "editor", true).await;
    assert_eq!(found("editor").await["name"], "Acme");
    branch.manager.post("~/roles", json!({ "name": "editor" })).await.is(201);
    assert_eq!(found("editor").await, Value::Null);
    assert_eq!(found(&far).await["name"], "Master");
}

#[tokio::test]
async fn the_list_has_the_accounts_own_and_then_those_from_above_at_every_page_size() {
    let world = World::new().await;
    let acme = world.master.child("Acme").await;
    let branch = acme.child("Branch").await;
    for (account, name) in [(&world.master, "b"), (&world.master, "a"), (&acme, "c"), (&branch, "z"), (&branch, "y")] {
        share(account, name, &[]).await;
    }
    world.master.manager.post("~/roles", json!({ "name": "private" })).await.is(201);
    for limit in 1..=6 {
        let rows = branch.manager.rows(&format!("~/roles?limit={limit}")).await.into();
        assert_eq!(texts(&rows, "name"), ["z", "y", "c", "a", "b"], "{limit}");
    }
    assert_eq!(texts(&branch.manager.get("~/roles?inherited=false").await.is(200), "name"), ["z", "y"]);
}

#[tokio::test]
async fn below_it_is_changed_by_nobody() {
    let world = World::new().await;
    let acme = world.master.child("Acme").await;
    let id = share(&world.master, "editor", &["can edit"]).await;
    unchanged_by(&world, async {
        for client in [&acme.manager, &from(&world.master, &acme)] {
            client.patch("~/roles/editor", json!({ "policy": ["can *"] })).await.is(403);
            client.delete(&format!("~/roles/{id}")).await.is(403);
        }
        acme.manager.post(&format!("/my/policies/{id}"), json!({ "name": "mine" })).await.is(403);
    })
    .await;
}

#[tokio::test]
async fn a_role_that_is_private_a_siblings_or_a_childs_is_like_one_that_does_not_exist() {
    let world = World::new().await;
    let (acme, other) = (world.master.child("Acme").await, world.master.child("Other").await);
    let private = world.master.manager.post("~/roles", json!({ "name": "private" })).await.gives(201, "id");
    for id in [private, share(&other, "theirs", &[]).await, share(&acme.child("Branch").await, "low", &[]).await] {
        let (boss, roles) = (&acme.manager, json!({ "roles": [id] }));
        boss.get(&format!("~/roles/{id}")).await.is(404);
        boss.put(&format!("~/guardrails/{id}"), json!({})).await.is(404);
        assert_eq!(faulty(&boss.patch("~/users/boss", roles).await, 400), ["roles"]);
        assert_eq!(faulty(&boss.post("~/groups", json!({ "name": "g", "roles": [id] })).await, 400), ["roles"]);
    }
}

#[tokio::test]
async fn an_edit_an_unshare_and_a_delete_are_in_force_at_once_on_a_warm_instance() {
    let world = World::new().await;
    let acme = world.master.child("Acme").await;
    let branch = acme.child("Branch").await;
    let ann = branch.member("ann").await.through(&world.another_instance());
    for owner in [&world.master, &acme] {
        share(owner, "editor", &["can edit"]).await;
        give(&branch, "ann", &["editor"]).await;
        assert_eq!(verdict(&ann, "edit", "").await, "allowed_by_rule");
        rewrite(owner, "editor", &["can read"]).await;
        assert_eq!(verdict(&ann, "edit", "").await, "no_rule");
        for (shared, code, roles) in [(false, "no_rule", json!([])), (true, "allowed_by_rule", json!(["editor"]))] {
            set_shared(owner, "editor", shared).await;
            assert_eq!(verdict(&ann, "read", "").await, code);
            assert_eq!(ann.get("~/users/ann").await.is(200)["roles"], roles);
        }
        owner.manager.delete("~/roles/editor").await.is(204);
        assert_eq!(verdict(&ann, "read", "").await, "no_rule");
    }
}

#[tokio::test]
async fn a_move_ends_it_for_the_whole_subtree_and_moving_back_restores_it() {
    let world = World::new().await;
    let reseller = world.master.child("Reseller").await;
    let acme = reseller.child("Acme").await;
    let branch = acme.child("Branch").await;
    let ann = branch.member("ann").await.through(&world.another_instance());
    share(&reseller, "editor", &["can edit"]).await;
    branch.manager.post("~/groups", json!({ "name": "staff", "members": ["ann"], "roles": ["editor"] })).await.is(201);
    for (parent, code, count) in [(&reseller, "allowed_by_rule", 1), (&world.master, "no_rule", 0)].repeat(2) {
        relocate(&world, &acme, parent).await;
        assert_eq!(verdict(&ann, "edit", "").await, code);
        assert_eq!(reseller.manager.rows("~/roles/editor/holders").await.len(), count);
        assert_eq!(branch.manager.get("~/groups/staff").await.is(200)["roles"].as_array().unwrap().len(), count);
    }
}

#[tokio::test]
async fn no_rule_shares_a_role_or_changes_a_shared_one() {
    let world = World::new().await;
    let ann = world.master.member("ann").await;
    grant(&world.master, "all", &["ann"], &["can *"]).await;
    let id = share(&world.master, "editor", &[]).await;
    ann.post("~/roles", json!({ "name": "mine", "shared": true })).await.is(403);
    ann.patch("~/roles/all", json!({ "shared": true })).await.is(403);
    for change in [json!({ "shared": false }), json!({ "policy": ["can *"] }), json!({ "name": "other" })] {
        ann.patch("~/roles/editor", change).await.is(403);
    }
    ann.delete("~/roles/editor").await.is(403);
    ann.delete(&format!("/my/policies/{id}")).await.is(403);
    ann.get("~/roles/editor/holders").await.is(403);
    assert_eq!(verdict(&ann, "updaterole", "/roles/editor").await, "managers_only");
}

#[tokio::test]
async fn the_holders_are_the_groups_users_and_guardrails_that_a_delete_would_affect() {
    let world = World::new().await;
    let acme = world.master.child("Acme").await;
    let ann = acme.member("ann").await;
    guard(&world.master, &acme, "editor", &[]).await;
    give(&acme, "ann", &["editor"]).await;
    let mut expected = vec![(&acme, "guardrail", acme.id.clone(), "Acme"), (&acme, "user", ann.id, "ann")];
    for account in [&world.master, &acme] {
        let group = account.manager.post("~/groups", json!({ "name": "staff", "roles": ["editor"] })).await;
        expected.push((account, "group", group.gives(201, "id"), "staff"));
    }
    let rows = world.master.manager.rows("~/roles/editor/holders?limit=1").await;
    assert_eq!(rows.len(), 4);
    for (account, kind, id, name) in expected {
        let account = json!({ "id": account.id, "name": if account.id == acme.id { "Acme" } else { "Master" } });
        assert!(rows.contains(&json!({ "kind": kind, "id": id, "name": name, "account": account })), "{rows:?}");
    }
    acme.manager.get("~/roles/editor/holders").await.is(404);
}

#[tokio::test]
async fn a_write_through_cloudapi_keeps_what_it_cannot_see() {
    let world = World::new().await;
    let acme = world.master.child("Acme").await;
    share(&world.master, "editor", &[]).await;
    let boss = &acme.manager;
    boss.post("~/roles", json!({ "name": "own", "shared": true, "time_zone": "Europe/Berlin" })).await.is(201);
    boss.post("~/groups", json!({ "name": "staff", "reach": "subtree", "roles": ["own", "editor"] })).await.is(201);

    boss.post("/my/policies/own", json!({ "rules": ["can read"] })).await.is(200);
    boss.with_header("accept-version", "~8").post("/my/roles/staff", json!({ "policies": [] })).await.is(200);
    let role = pick(&boss.get("~/roles/own").await.is(200), &["policy", "shared", "time_zone"]);
    assert_eq!(role, json!({ "policy": ["can read"], "shared": true, "time_zone": "Europe/Berlin" }));
    let group = pick(&boss.get("~/groups/staff").await.is(200), &["roles", "reach"]);
    assert_eq!(group, json!({ "roles": ["editor"], "reach": "subtree" }));
}

#[tokio::test]
async fn a_role_that_is_shared_again_does_not_return_to_a_group_that_became_unrestricted() {
    let world = World::new().await;
    let acme = world.master.child("Acme").await;
    share(&world.master, "editor", &[]).await;
    acme.manager.post("~/groups", json!({ "name": "staff", "roles": ["editor"] })).await.is(201);
    let unrestrict = async || acme.manager.patch("~/groups/staff", json!({ "unrestricted": true })).await;
    assert_eq!(faulty(&unrestrict().await, 400), ["roles"]);
    set_shared(&world.master, "editor", false).await;
    unrestrict().await.is(200);
    set_shared(&world.master, "editor", true).await;
    assert_eq!(acme.manager.patch("~/groups/staff", json!({ "members": ["boss"] })).await.is(200)["roles"], json!([]));
    assert_sound(&world).await;
}
