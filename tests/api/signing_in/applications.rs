//! Registering applications, and what becomes of them.

use tenantry_core::doctor;

use super::*;

#[tokio::test]
async fn a_secret_is_shown_once_and_only_a_confidential_kind_has_one() {
    let world = World::new().await;
    let root = &world.master.manager;
    for (kind, has_secret) in [("web", true), ("spa", false), (" Native ", false), ("machine", true)] {
        let made = root.post("~/applications", json!({ "name": "App", "kind": kind })).await;
        let shown = root.get(made.header("location")).await;
        assert_eq!(
            (made.is(201).get("secret").is_some(), shown.is(200).get("secret"), &shown.body["has_secret"]),
            (has_secret, None, &json!(has_secret))
        );
        assert_eq!(
            root.post(&format!("{}/secret", made.header("location")), json!({})).await.status,
            if has_secret { 200 } else { 409 }
        );
        assert!(items_mentioning(&world, made.body["secret"].as_str().unwrap_or("tnc_")).await.is_empty());
        root.with_header("if-match", "\"1\"").delete(made.header("location")).await.is(412);
    }
    assert_eq!(column(&root.pages("~/applications?limit=3").await[1], "kind"), json!(["machine"]));
}

#[tokio::test]
async fn a_bad_field_is_named_and_changes_nothing() {
    let world = World::new().await;
    let (root, app) = (&world.master.manager, App::register(&world.master, "web").await);
    let mut cases = vec![
        (json!({ "name": " " }), "name: too_short"),
        (json!({ "kind": "spa" }), "kind: invalid"),
        (json!({ "roles": ["any"] }), "roles: invalid"),
        (json!({ "scopes": ["two words"] }), "scopes[0]: bad_format"),
        (json!({ "resources": ["api"] }), "resources[0]: bad_format"),
        (json!({ "post_logout_redirect_uris": ["http://app.test"] }), "post_logout_redirect_uris[0]: bad_format"),
        (json!({ "redirect_uris": vec![CALLBACK; 21] }), "redirect_uris: too_long"),
    ];
    let long = format!("{CALLBACK}/{}", "x".repeat(1_024));
    for uri in [
        "http://app.test/cb",
        "/cb",
        "https://app.test/#x",
        "https://*.app.test/",
        "https://a@app.test/",
        "app:/cb",
        &long,
    ] {
        cases.push((json!({ "redirect_uris": [CALLBACK, uri] }), "redirect_uris[1]: bad_format"));
    }
    unchanged_by(&world, async {
        for (body, flaw) in cases {
            assert_eq!(flaws(&root.patch(&app.path, body).await.is(400)), [flaw]);
        }
        for (kind, uri) in [
            ("native", "javascript:alert(1)"),
            ("native", "data:text/html,x"),
            ("native", "http://app.test"),
            ("machine", CALLBACK),
        ] {
            root.post("~/applications", json!({ "name": "App", "kind": kind, "redirect_uris": [uri] })).await.is(400);
        }
        assert_eq!(
            flaws(&root.post("~/applications", json!({ "name": "App", "kind": "cli" })).await.is(400)),
            ["kind: not_a_choice"]
        );
    })
    .await;
}

#[tokio::test]
async fn no_rule_lets_a_member_register_one_and_an_account_has_at_most_a_hundred() {
    let Stage { world, acme, ann, .. } = Stage::set().await;
    acme.manager.post("~/roles", json!({ "name": "all", "policy": ["can *"] })).await.is(201);
    acme.manager.patch("~/users/ann", json!({ "roles": ["all"] })).await.is(200);
    let body = json!({ "name": "App", "kind": "spa" });
    ann.post("~/applications", body.clone()).await.is(403);
    let listed = items_naming(&world, &App::register(&acme, "spa").await.id)
        .await
        .into_iter()
        .find(|it| it["pk"] == format!("ACCOUNT#{}", acme.id))
        .unwrap();
    let copy = |number| {
        let item = json!({ "pk": listed["pk"], "sk": format!("LISTS#{number}"), "id": listed["id"] });
        (key_of(&item), item)
    };
    store(&world, (1..100).map(copy).collect()).await;
    assert_eq!(acme.manager.post("~/applications", body).await.gives(409, "code"), "too_many_applications");
}

#[tokio::test]
async fn deleting_it_or_its_account_leaves_nothing_of_it() {
    let Stage { world, acme, .. } = Stage::set().await;
    let root = &world.master.manager;
    root.post("~/roles", json!({ "name": "sync", "shared": true })).await.is(201);
    let apps = [
        App::register(&acme, "machine").await,
        App::register(&acme, "machine").await,
        App::register(&acme, "machine").await,
    ];
    for app in &apps {
        acme.manager.patch(&app.path, json!({ "roles": ["sync"] })).await.is(200);
    }
    acme.manager.put("~/branding", json!({})).await.is(200);
    assert_eq!(doctor::examine(&world.stack.service).await.unwrap().findings().len(), 0);
    acme.manager.delete(&apps[0].path).await.is(204);
    assert_eq!(logged(&acme).await[0], "tenantry:deleteapplication");
    root.at(&acme.id).delete("~").await.is(204);
    world.settle().await;
    while world.sweep().await {}
    for app in &apps {
        assert_eq!(items_naming(&world, &app.id).await, Vec::<Value>::new());
    }
    assert_eq!(doctor::examine(&world.stack.service).await.unwrap().findings().len(), 0);
}

#[tokio::test]
async fn a_secret_can_be_ended_with_the_manager_who_made_it() {
    let Stage { world, acme, .. } = Stage::set().await;
    let (machine, root) = (App::register(&acme, "machine").await, world.master.manager.at(&acme.id));
    root.delete("~/users/boss?end_credentials=true").await.is(204);
    machine.token(&[("grant_type", "client_credentials")]).await.is(401);
    App { secret: None, ..machine.clone() }.token(&[("grant_type", "client_credentials")]).await.is(400);
    assert_eq!(root.get(&machine.path).await.is(200)["has_secret"], false);
}
