//! Where two of the features meet.

use super::*;

#[tokio::test]
async fn a_list_of_roles_that_is_sent_back_keeps_a_shared_one_over_a_nearer_of_its_name() {
    let world = World::new().await;
    let acme = world.master.child("Acme").await;
    let (boss, viewer) = (&acme.manager, share(&world.master, "viewer", &["can read"]).await);
    acme.member("ann").await;
    give(&acme, "ann", &["viewer"]).await;
    boss.post("~/groups", json!({ "name": "staff", "roles": ["viewer"] })).await.is(201);
    let invite = boss.post("~/invites", json!({ "email": "new@example.com", "roles": ["viewer"] })).await;
    let own = boss.post("~/roles", json!({ "name": "viewer", "policy": ["can *"] })).await.gives(201, "id");
    for path in ["~/users/ann", "~/groups/staff", &format!("~/invites/{}", invite.gives(201, "id"))] {
        for (sent, held) in [
            (json!(["Viewer"]), vec![&*viewer]),
            (json!(["viewer", "viewer"]), vec![&viewer]),
            (json!([own, viewer]), vec![&own, &viewer]),
            (json!(["viewer", "viewer"]), vec![&own, &viewer]),
        ] {
            let holder = boss.patch(path, json!({ "roles": sent })).await.is(200);
            assert_eq!(texts(&holder["held_roles"], "id"), held, "{path} {sent}");
        }
    }
}

#[tokio::test]
async fn only_a_manager_gives_a_role_the_name_of_a_shared_one() {
    let world = World::new().await;
    let acme = world.master.child("Acme").await;
    share(&world.master, "viewer", &[]).await;
    let mal = acme.member("mal").await;
    grant(&acme, "maker", &["mal"], &["can createrole and updaterole"]).await;
    mal.post("~/roles", json!({ "name": "Viewer" })).await.is(403);
    mal.post("/my/policies", json!({ "name": "viewer", "rules": ["can *"] })).await.is(403);
    mal.post("~/roles", json!({ "name": "mine" })).await.is(201);
    mal.patch("~/roles/mine", json!({ "name": "viewer" })).await.is(403);
    acme.manager.patch("~/roles/mine", json!({ "name": "viewer" })).await.is(200);
    mal.patch("~/roles/viewer", json!({ "description": "ours" })).await.is(200);
}

#[tokio::test]
async fn a_scoped_key_never_changes_who_reaches() {
    let world = World::new().await;
    world.master.member("sam").await;
    world.master.member("eve").await;
    support(&world.master, &["sam"], &["can help"]).await;
    let key = scoped(&world.master.manager, "~", &["can *"]).await;
    for (method, path, body) in [
        ("POST", "~/groups", json!({ "name": "all", "reach": "subtree" })),
        ("PATCH", "~/groups/support", json!({ "reach": "account" })),
        ("PUT", "~/groups/support/members/eve", json!({})),
        ("DELETE", "~/groups/support/members/sam", json!({})),
        ("DELETE", "~/groups/support", json!({})),
        ("POST", "~/invites", json!({ "email": "new@example.com", "groups": ["support"] })),
    ] {
        assert_eq!(key.send(method, path, body.to_string()).await.gives(403, "code"), "denied_by_key", "{path}");
    }
    let import = key.with_header("content-type", "text/csv");
    import.send("POST", "~/users/import", "email,groups\nnew@example.com,support\n").await.is(403);
    assert_eq!(verdict(&key, "updategroup", "/groups/support").await, "denied_by_key");
}

#[tokio::test]
async fn what_someone_creates_where_they_only_reach_has_no_owner() {
    let world = World::new().await;
    let acme = world.master.child("Acme").await;
    let sam = world.master.member("sam").await.at(&acme.id);
    support(&world.master, &["sam"], &["can createdataset, createteam and createproject"]).await;
    for path in ["~/datasets", "~/teams", "~/projects"] {
        let made = sam.post(path, json!({ "name": "Survey" })).await.is(201);
        assert_eq!(made.get("owner"), Some(&Value::Null), "{made}");
    }
    assert_sound(&world).await;
}

#[tokio::test]
async fn a_guardrail_that_begins_at_a_time_stops_an_earlier_invitation() {
    let world = World::new().await;
    let acme = world.master.child("Acme").await;
    let end = jiff::Timestamp::now() + jiff::SignedDuration::from_hours(1);
    let rule = format!("can not createuser if requesttime > \"{end:.0}\"");
    guard(&world.master, &acme, "trial", &[&rule]).await;
    acme.manager.post("~/invites", json!({ "email": "late@example.com" })).await.is(201);
    world.advance(7_200);
    assert_eq!(accept(&world, "late@example.com").await.gives(403, "code"), "denied_by_guardrail");
}

#[tokio::test]
async fn the_check_shows_an_unshared_rule_from_above_only_to_its_holder_and_its_managers() {
    let world = World::new().await;
    let acme = world.master.child("Acme").await;
    let (sam, rule) = (world.master.member("sam").await.at(&acme.id), "can refund if account.id != secret");
    support(&world.master, &["sam"], &[rule]).await;
    for reader in [&sam, &from(&world.master, &acme)] {
        assert_eq!(ask(reader, &sam.email, "refund").await["rule"], rule);
    }
    let answer = ask(&acme.manager, &sam.email, "refund").await;
    assert!(answer["allowed"] == true && !answer.to_string().contains("secret"), "{answer}");
    set_shared(&world.master, "support", true).await;
    assert_eq!(ask(&acme.manager, &sam.email, "refund").await["rule"], rule);
}

#[tokio::test]
async fn an_export_holds_what_a_list_would() {
    let world = World::new().await;
    let acme = world.master.child("Acme").await;
    acme.member("ann").await;
    guard(&world.master, &acme, "private", &["can not getuser /users/ann"]).await;
    let file = acme.manager.get("~/users/export").await.text();
    assert!(file.contains("boss@") && !file.contains("ann@"), "{file}");
    rewrite(&world.master, "private", &["can not listusers"]).await;
    acme.manager.get("~/users/export").await.is(403);
}

#[tokio::test]
async fn a_guardrail_comes_back_with_its_account_whatever_was_laid_meanwhile() {
    let world = World::new().await;
    let (first, second) = (world.master.child("First").await, world.master.child("Second").await);
    let acme = first.child("Acme").await;
    guard(&first, &acme, "plan", &["can not export"]).await;
    relocate(&world, &acme, &second).await;
    guard(&second, &acme, "other", &[]).await;
    relocate(&world, &acme, &first).await;
    assert_eq!(texts(&acme.manager.get("~/guardrails").await.is(200), "name"), ["plan"]);
    assert_sound(&world).await;
}

#[tokio::test]
async fn authzen_takes_properties_over_context_and_authorizes_before_it_finds_a_name_ambiguous() {
    let world = World::new().await;
    let (ann, root) = (world.master.member("ann").await, &world.master.manager);
    grant(&world.master, "owners", &["ann"], &["can edit if resource.owner::string = user.login::var"]).await;
    let evaluate = async |client: &Client, user: &str, properties: Value| {
        let question = json!({
            "subject": { "type": "user", "id": user }, "action": { "name": "edit" },
            "resource": { "type": "doc", "id": "1", "properties": properties }, "context": { "resource.owner": "ann" },
        });
        client.with_header("content-type", "application/json").post("~/access/v1/evaluation", question).await
    };
    assert_eq!(evaluate(root, "ann", json!({ "owner": "bob" })).await.is(200)["decision"], false);
    assert_eq!(evaluate(root, "ann", json!({ "size": 1 })).await.is(200)["decision"], true);

    world.master.member("pat").await;
    root.patch("~/users/root", json!({ "external_id": "pat" })).await.is(200);
    evaluate(root, "pat", json!({})).await.is(409);
    evaluate(&ann, "pat", json!({})).await.is(403);
}
