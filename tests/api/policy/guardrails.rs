//! Shared roles whose `can not` rules bind a subtree.

use super::*;

const DENIED: &str = "denied_by_guardrail";

#[tokio::test]
async fn it_binds_everyone_in_the_subtree_but_the_managers_of_its_own_account_and_above() {
    let world = World::new().await;
    let vendor = world.master.child("Vendor").await;
    let reseller = vendor.child("Reseller").await;
    let (acme, other) = (reseller.child("Acme").await, reseller.child("Other").await);
    let branch = acme.child("Branch").await;
    let (ann, sam) = (branch.member("ann").await, vendor.member("sam").await);
    branch.manager.post("~/groups", json!({ "name": "all", "members": ["ann"], "unrestricted": true })).await.is(201);
    support(&vendor, &["sam"], &["can *"]).await;
    let key = ann.with_token(&acme.manager.post("~/keys", json!({ "name": "ci" })).await.gives(201, "secret"));
    guard(&vendor, &acme, "free", &["can not export", "can not listusers"]).await;

    for bound in [&ann, &sam, &key, &branch.manager, &acme.manager, &reseller.manager] {
        assert_eq!(verdict(&bound.at(&branch.id), "export", "").await, DENIED);
        assert_eq!(bound.at(&branch.id).get("~/users").await.gives(403, "code"), DENIED);
    }
    for free in [from(&vendor, &branch), from(&world.master, &branch), other.manager, reseller.manager] {
        assert_eq!(verdict(&free, "export", "").await, "manager");
    }
    let answer = ask(&from(&vendor, &branch), "boss", "export").await;
    let source = json!({ "id": vendor.id, "name": "Vendor" });
    let expected = json!({ "allowed": false, "role": "free", "group": null, "source": source });
    assert_eq!(pick(&answer, &["allowed", "role", "group", "source"]), expected);
}

#[tokio::test]
async fn it_binds_collaborators_who_may_still_give_up_a_share() {
    let world = World::new().await;
    let (acme, other) = (world.master.child("Acme").await, world.master.child("Other").await);
    let zed = join(&world, &other, "zed@example.com").await.at(&acme.id);
    let ceiling = json!({ "permissions": { "edit_datasets": true } });
    other.manager.patch("~/users/zed", ceiling).await.is(200);
    let id = acme.manager.post("~/datasets", json!({ "name": "Survey" })).await.gives(201, "id");
    let (survey, share) = (format!("~/datasets/{id}"), format!("~/datasets/{id}/members/{}", zed.id));
    acme.manager.put(&share.replace(&zed.id, &zed.email), json!({ "view": true, "edit": true })).await.is(204);
    zed.patch(&survey, json!({ "notes": "one" })).await.is(200);
    guard(&world.master, &acme, "frozen", &["can not updatedataset"]).await;
    assert_eq!(zed.patch(&survey, json!({ "notes": "two" })).await.gives(403, "code"), DENIED);
    zed.patch(&format!("/api/datasets/{id}/"), json!({ "body": { "notes": "two" } })).await.is(403);
    zed.get(&survey).await.is(200);
    rewrite(&world.master, "frozen", &["can not *"]).await;
    zed.get(&survey).await.is(403);
    zed.delete(&share).await.is(204);
}

#[tokio::test]
async fn one_against_everything_holds_on_all_four_apis_and_lets_people_leave() {
    let world = World::new().await;
    let (acme, other) = (world.master.child("Acme").await, world.master.child("Other").await);
    let ann = join(&world, &acme, "ann@example.com").await;
    join(&world, &other, "zed@example.com").await;
    let guest = join(&world, &acme, "zed@example.com").await;
    guard(&world.master, &acme, "suspended", &["can not *"]).await;
    for path in [
        "~",
        "~/keys",
        "~/events",
        "~/descendants",
        "/api/v1/me",
        "/v2/accounts/my",
        "/v2/accounts/my/children",
        "/v2/accounts/my/api_key",
        "/api/account/",
        "/api/account/users/",
        "/my",
        "/my/users",
        "/my/keys",
    ] {
        acme.manager.get(path).await.is(403);
    }
    guest.get("/api/v1/me").await.is(200);
    guest.delete("~/users/zed").await.is(204);
    ann.delete("/api/v1/sessions/current").await.is(204);
}

#[tokio::test]
async fn its_can_rules_give_nothing_and_a_rule_that_cannot_be_evaluated_refuses() {
    let world = World::new().await;
    let acme = world.master.child("Acme").await;
    let ann = acme.member("ann").await;
    guard(&world.master, &acme, "free", &["can *", "can not upload if size::number > 5"]).await;
    assert_eq!(verdict(&ann, "read", "").await, "no_rule");
    for (conditions, code) in [(json!({ "size": 5 }), "manager"), (json!({ "size": 6 }), DENIED), (json!({}), DENIED)] {
        let question = json!({ "action": "upload", "conditions": conditions });
        assert_eq!(acme.manager.post("~/check", question).await.gives(200, "code"), code);
    }
}

#[tokio::test]
async fn the_list_runs_from_the_top_down() {
    let world = World::new().await;
    let acme = world.master.child("Acme").await;
    let branch = acme.child("Branch").await;
    guard(&acme, &branch, "local", &[]).await;
    let id = guard(&world.master, &acme, "free", &["can not export"]).await;
    from(&world.master, &acme).put("~/guardrails/free", json!({})).await.is(204);
    let list = branch.manager.get("~/guardrails").await.is(200);
    assert_eq!(texts(&list, "name"), ["free", "local"]);
    let (source, laid_on) =
        (json!({ "id": world.master.id, "name": "Master" }), json!({ "id": acme.id, "name": "Acme" }));
    let row = json!({ "id": id, "name": "free", "policy": ["can not export"], "source": source, "laid_on": laid_on });
    assert_eq!(list[0], row);
    branch.member("ann").await.get("~/guardrails").await.is(403);
}

#[tokio::test]
async fn only_those_who_are_exempt_lay_it_lift_it_move_out_from_under_it_or_change_its_attributes() {
    let world = World::with(&[("TENANTRY_ALLOW_MOVE", "tree")]).await;
    let reseller = world.master.child("Reseller").await;
    let (acme, other) = (reseller.child("Acme").await, reseller.child("Other").await);
    let (branch, desk) = (acme.child("Branch").await, acme.child("Desk").await);
    guard(&world.master, &acme, "free", &["can not export"]).await;
    for bound in [acme.manager.clone(), from(&reseller, &acme)] {
        bound.delete("~/guardrails/free").await.is(403);
        bound.at(&branch.id).put("~/guardrails/free", json!({})).await.is(403);
        bound.patch("~", json!({ "metadata": { "plan": "gold" } })).await.is(403);
        bound.patch("~", json!({ "external_id": "gold" })).await.is(403);
    }
    let mover = from(&reseller, &branch);
    assert_eq!(mover.post("~/move", json!({ "to": other.id })).await.gives(403, "code"), DENIED);
    mover.post(&format!("/v2/accounts/{}/move", branch.id), json!({ "data": { "to": other.id } })).await.is(403);
    mover.post("~/move", json!({ "to": desk.id })).await.is(200);
    mover.at(&acme.id).post("~/move", json!({ "to": other.id })).await.is(200);
    assert_eq!(verdict(&branch.manager, "export", "").await, DENIED);

    relocate(&world, &branch, &reseller).await;
    assert_eq!(verdict(&branch.manager, "export", "").await, "manager");
    from(&world.master, &acme).delete("~/guardrails/free").await.is(204);
    from(&world.master, &acme).delete("~/guardrails/free").await.is(404);
    assert_eq!(verdict(&acme.manager, "export", "").await, "manager");
}

#[tokio::test]
async fn a_name_that_two_ancestors_share_is_a_conflict_and_a_role_below_does_not_shadow_it() {
    let world = World::new().await;
    let reseller = world.master.child("Reseller").await;
    let acme = reseller.child("Acme").await;
    let (id, root) = (share(&world.master, "free", &["can not export"]).await, from(&world.master, &acme));
    acme.manager.post("~/roles", json!({ "name": "free" })).await.is(201);
    root.put("~/guardrails/free", json!({})).await.is(204);
    assert_eq!(verdict(&acme.manager, "export", "").await, DENIED);
    guard(&reseller, &acme, "free", &[]).await;
    root.put("~/guardrails/free", json!({})).await.is(409);
    root.delete("~/guardrails/free").await.is(409);
    root.delete(&format!("~/guardrails/{id}")).await.is(204);
    assert_eq!(verdict(&acme.manager, "export", "").await, "manager");
}

#[tokio::test]
async fn it_binds_only_while_its_role_is_shared_from_an_ancestor_and_outlives_whoever_laid_it() {
    let world = World::new().await;
    let reseller = world.master.child("Reseller").await;
    let acme = reseller.child("Acme").await;
    guard(&reseller, &acme, "free", &["can not export"]).await;
    let reseller = Tenant { manager: from(&world.master, &reseller), ..reseller };
    reseller.manager.delete("~/users/boss").await.is(204);
    let boss = acme.manager.through(&world.another_instance());
    let binds = async || {
        let is_denied = verdict(&boss, "export", "").await == DENIED;
        assert_eq!(boss.rows("~/guardrails").await.len(), usize::from(is_denied));
        is_denied
    };
    for on in [false, true] {
        set_shared(&reseller, "free", on).await;
        assert_eq!(binds().await, on);
    }
    for (parent, on) in [(&world.master, false), (&reseller, true)] {
        relocate(&world, &acme, parent).await;
        assert_eq!(binds().await, on);
    }
    reseller.manager.delete("~/roles/free").await.is(204);
    assert!(!binds().await);
}

#[tokio::test]
async fn it_reads_the_attributes_of_the_account_that_it_is_laid_on() {
    let world = World::new().await;
    let acme = world.master.child("Acme").await;
    let branch = acme.child("Branch").await;
    guard(&world.master, &acme, "plans", &["can not export if account.metadata.plan::string != gold"]).await;
    from(&acme, &branch).patch("~", json!({ "metadata": { "plan": "gold" } })).await.is(200);
    for (plan, code) in [("free", DENIED), ("gold", "manager")] {
        from(&world.master, &acme).patch("~", json!({ "metadata": { "plan": plan } })).await.is(200);
        assert_eq!(verdict(&branch.manager, "export", "").await, code);
    }
}

#[tokio::test]
async fn one_against_createuser_stops_every_way_of_adding_a_member() {
    let world = World::new().await;
    let acme = world.master.child("Acme").await;
    let (boss, ann, new) = (&acme.manager, acme.member("ann").await, json!({ "email": "new@example.com" }));
    let survey = boss.post("~/datasets", json!({ "name": "Survey" })).await.gives(201, "id");
    boss.post("~/invites", json!({ "email": "early@example.com" })).await.is(201);
    guard(&world.master, &acme, "full", &["can not createuser"]).await;
    world.settle().await;
    unchanged_by(&world, async {
        for (method, path, body) in [
            ("POST", "~/users", new.clone()),
            ("POST", "~/invites", new.clone()),
            ("POST", "~/invites", json!({ "email": world.master.manager.email })),
            ("POST", "~/admins", new.clone()),
            ("POST", "/api/account/users/", json!({ "body": new })),
            ("POST", "/my/users", json!({ "email": "new@example.com", "login": "new", "password": PASSWORD })),
            ("PUT", &format!("~/datasets/{survey}/members/new@example.com"), json!({ "view": true })),
            ("POST", "/api/v1/accounts", json!({ "name": "Annex" })),
        ] {
            boss.send(method, path, body.to_string()).await.is(403);
        }
        ann.post("/api/v1/accounts", json!({ "name": "Annex" })).await.is(403);
        boss.send("POST", "~/users/import", "email\nnew@example.com\n").await.is(403);
        assert_eq!(accept(&world, "early@example.com").await.gives(403, "code"), DENIED);
    })
    .await;
    boss.post("~/invites", json!({ "email": ann.email })).await.is(201);
    from(&world.master, &acme).post("~/invites", new).await.is(201);
    accept(&world, "new@example.com").await.is(201);
}

#[tokio::test]
async fn an_import_that_is_still_running_skips_its_other_rows_even_if_its_sender_is_gone() {
    let world = World::new().await;
    let acme = world.master.child("Acme").await;
    let people: String = (0..1_001).map(|n| format!("p{n}@example.com\n")).collect();
    acme.manager.send("POST", "~/users/import", format!("email\n{people}")).await.is(202);
    guard(&world.master, &acme, "full", &["can not createuser"]).await;
    let root = from(&world.master, &acme);
    root.delete("~/users/boss").await.is(204);
    assert_sound(&world).await;
    assert_eq!(root.get("~/users").await.is(200), json!([]));
}

#[tokio::test]
async fn an_import_takes_updategroup_for_the_groups_of_its_rows() {
    let world = World::new().await;
    let acme = world.master.child("Acme").await;
    grant(&acme, "staff", &[], &[]).await;
    guard(&world.master, &acme, "fixed", &["can not updategroup"]).await;
    acme.manager.send("POST", "~/users/import", "email,groups\nzoe@example.com,staff\n").await.is(403);
    acme.manager.send("POST", "~/users/import", "email\nzoe@example.com\n").await.is(200);
}
