//! What is left after a role, a holder or an account is deleted: nothing.

use super::*;

/// Acme, which holds the master's role `editor` in every way. Gives the role's id, and Ann, who holds it directly.
async fn holding(world: &World) -> (Tenant, String, Client) {
    let acme = world.master.child("Acme").await;
    let (id, ann) = (guard(&world.master, &acme, "editor", &["can edit"]).await, acme.member("ann").await);
    acme.manager.patch("~/users/ann", json!({ "roles": ["editor"], "external_id": "u1" })).await.is(200);
    for account in [&world.master, &acme] {
        let group = json!({ "name": "staff", "roles": ["editor"], "reach": "subtree" });
        account.manager.post("~/groups", group).await.is(201);
    }
    (acme, id, ann)
}

#[tokio::test]
async fn a_deleted_role_is_taken_from_every_holder_and_its_name_inherits_nothing() {
    let world = World::new().await;
    let (acme, id, ann) = holding(&world).await;
    for login in numbered("p", 0..45) {
        acme.manager.post("~/users", json!({ "email": format!("{login}@a.test"), "roles": [id] })).await.is(201);
    }
    world.master.manager.delete("~/roles/editor").await.is(204);
    share(&world.master, "editor", &["can edit"]).await;
    assert_eq!(verdict(&ann, "edit", "").await, "no_rule");
    assert_sound(&world).await;
    assert_eq!(references(&world, &id).await, [""; 0]);
    assert!(world.master.manager.rows("~/roles/editor/holders").await.is_empty());
}

#[tokio::test]
async fn a_holder_that_goes_is_taken_off_the_roles_list() {
    let world = World::new().await;
    let (acme, id, _) = holding(&world).await;
    for (path, status) in [("~/users/ann", 204), ("~/groups/staff", 200), ("~/guardrails/editor", 204)] {
        from(&world.master, &acme).delete(path).await.is(status);
    }
    assert_sound(&world).await;
    assert_eq!(references(&world, &id).await, ["GROUP", "ROLE", "ROLENAME", "SHARED"]);
}

#[tokio::test]
async fn a_deleted_account_leaves_nothing_on_the_roles_above_it() {
    let world = World::new().await;
    let (acme, ..) = holding(&world).await;
    share(&acme, "own", &[]).await;
    give(&acme, "boss", &["own"]).await;
    scoped(&acme.manager, "~", &["can listusers"]).await.get("~/users").await.is(200);
    from(&world.master, &acme).patch("~", json!({ "external_id": "c1" })).await.is(200);
    from(&world.master, &acme).delete("~").await.is(204);
    assert_eq!(world.master.manager.rows("~/roles/editor/holders").await.len(), 1);
    assert_sound(&world).await;
    assert_eq!(references(&world, &acme.id).await, [""; 0]);
}

#[tokio::test]
async fn a_guest_who_returns_has_no_role_and_no_attribute_from_before() {
    let world = World::new().await;
    let (acme, ..) = holding(&world).await;
    join(&world, &world.master, "zed@example.com").await;
    join(&world, &acme, "zed@example.com").await;
    let given = json!({ "roles": ["editor"], "external_id": "u2", "metadata": { "a": 1 } });
    acme.manager.patch("~/users/zed", given).await.is(200);
    acme.manager.delete("~/users/zed").await.is(204);
    let zed = join(&world, &acme, "zed@example.com").await.get("~/users/zed").await.is(200);
    let expected = json!({ "roles": [], "external_id": null, "metadata": {} });
    assert_eq!(pick(&zed, &["roles", "external_id", "metadata"]), expected);
    assert_sound(&world).await;
}

#[tokio::test]
async fn a_delete_that_dies_at_any_moment_is_whole_or_not_begun() {
    for moments in 0.. {
        let world = World::new().await;
        let (_, id, ann) = holding(&world).await;
        let root = &world.master.manager;
        let finished = dying_after(moments, root.delete("~/roles/editor")).await.is_some();
        let is_there = root.get("~/roles/editor").await.status == 200;
        assert_eq!(verdict(&ann, "edit", "").await == "allowed_by_rule", is_there);
        assert_sound(&world).await;
        assert_eq!(references(&world, &id).await.is_empty(), !is_there);
        if finished {
            return assert!(!is_there);
        }
    }
}

#[tokio::test]
async fn under_faults_a_role_grants_exactly_while_it_is_shared_from_above() {
    let world = World::new().await;
    let reseller = world.master.child("Reseller").await;
    let acme = reseller.child("Acme").await;
    let ann = acme.member("ann").await.through(&world.another_instance());
    share(&world.master, "far", &["can far"]).await;
    share(&reseller, "near", &["can near"]).await;
    give(&acme, "ann", &["far", "near"]).await;
    world.probe.faults.set(13, &Fault::all());
    for on in [false, true].repeat(4) {
        set_shared(&world.master, "far", on).await;
        assert_eq!(verdict(&ann, "far", "").await == "allowed_by_rule", on);
        relocate(&world, &acme, if on { &reseller } else { &world.master }).await;
        assert_eq!(verdict(&ann, "near", "").await == "allowed_by_rule", on);
    }
    reseller.manager.delete("~/roles/near").await.is(204);
    assert_eq!(verdict(&ann, "near", "").await, "no_rule");
}
