//! Refresh tokens: they rotate, and each refresh reads current data.

use futures_util::future::join_all;

use super::*;

#[tokio::test]
async fn reuse_ends_the_family_and_two_tabs_do_not() {
    let mut stage = Stage::set().await;
    let first = stage.tokens().await;
    let tabs =
        Vec::from_iter(join_all((0..4).map(|_| stage.app.refresh(&first, &[]))).await.iter().map(|it| it.is(200)));
    assert!(
        tabs.iter()
            .all(|it| it["refresh_token"] == tabs[0]["refresh_token"] && it["refresh_token"] != first["refresh_token"])
    );
    let [was, is] = [&first, &tabs[0]].map(|it| pick(&claims(&it["id_token"]), &["sub", "auth_time", "sid"]));
    assert_eq!(was, is);

    stage.world.advance(31);
    assert_eq!(stage.app.refresh(&first, &[]).await.gives(400, "error"), "invalid_grant");
    assert_eq!(stage.standing(&tabs[0]).await, DEAD);

    let first = stage.tokens().await;
    let third = stage.app.refresh(&stage.app.refresh(&first, &[]).await.is(200), &[]).await.is(200);
    stage.app.refresh(&first, &[]).await.is(400);
    assert_eq!(stage.standing(&third).await, DEAD);
}

#[tokio::test]
async fn a_revoked_family_gets_no_grace_and_only_its_own_client_revokes_it() {
    let mut stage = Stage::set().await;
    let other = App::register(&stage.world.master, "web").await;
    for kind in ["refresh_token", "access_token"] {
        let first = stage.tokens().await;
        let token = [("token", first[kind].as_str().unwrap()), ("token_type_hint", "refresh_token")];
        other.post("revoke", &token).await.is(200);
        other.refresh(&first, &[]).await.is(400);
        assert_eq!(stage.standing(&first).await, ALIVE);
        for _ in 0..2 {
            stage.app.post("revoke", &token).await.is(200);
        }
        assert_eq!(stage.standing(&first).await, DEAD);
    }
    stage.app.post("revoke", &[("token", "never issued")]).await.is(200);
    assert_eq!(stage.browser.api().get("/api/v1/me/sessions").await.is(200)[0]["applications"], json!([]));
}

#[tokio::test]
async fn each_way_of_losing_access_ends_the_tokens_at_once_on_every_instance() {
    let frozen = json!({ "name": "frozen", "shared": true, "policy": ["can not tenantry:useapplication"] });
    for (method, path, body) in [
        ("PATCH", "~/users/ann", json!({ "enabled": false })),
        ("PATCH", "~/users/ann", json!({ "password": "another password" })),
        ("DELETE", "~/users/ann", json!({})),
        ("DELETE", "~/users/ann/sessions", json!({})),
        ("PATCH", "~", json!({ "enabled": false })),
        ("PATCH", "~", json!({ "require_mfa": true })),
        ("PUT", "~/guardrails/frozen", json!({})),
        ("DELETE", "~", json!({})),
    ] {
        let mut stage = Stage::set().await;
        let (tokens, root) =
            (stage.tokens().await, stage.world.master.manager.through(&stage.world.another_instance()));
        root.post("~/roles", frozen.clone()).await.is(201);
        let code = stage.app.code(&mut stage.browser, &[]).await;
        assert_eq!(stage.standing(&tokens).await, ALIVE);
        assert!(root.at(&stage.acme.id).send(method, path, body.to_string()).await.status < 300);
        assert_eq!(stage.standing(&tokens).await, DEAD, "{method} {path} {body}");
        assert_eq!(stage.app.redeem(&code, &[]).await.gives(400, "error"), "invalid_grant");
    }
}

#[tokio::test]
async fn tokens_end_with_their_application_and_when_their_account_leaves_its_subtree() {
    let mut stage = Stage::set().await;
    let (tokens, root) = (stage.tokens().await, stage.world.master.manager.clone());
    root.delete(&stage.app.path).await.is(204);
    stage.bearer(&tokens).post("~/check", json!({ "action": "read" })).await.is(401);
    assert_eq!(stage.app.refresh(&tokens, &[]).await.gives(401, "error"), "invalid_client");

    let reseller = stage.world.master.child("Reseller").await;
    root.at(&stage.acme.id).post("~/move", json!({ "to": reseller.id })).await.is(200);
    stage.app = App::register(&reseller, "web").await;
    let tokens = stage.tokens().await;
    assert_eq!(stage.standing(&tokens).await, ALIVE);
    root.at(&stage.acme.id).post("~/move", json!({ "to": stage.world.master.id })).await.is(200);
    assert_eq!(stage.standing(&tokens).await, DEAD);
}

#[tokio::test]
async fn a_family_outlives_the_browsers_session_but_not_its_own_thirty_days() {
    let mut stage = Stage::set().await;
    let first = stage.tokens().await;
    stage.world.advance(29 * 86_400);
    stage.browser.api().get("/api/v1/me").await.is(401);
    stage.bearer(&first).get("/api/v1/oauth/userinfo").await.is(401);
    let later = stage.app.refresh(&first, &[]).await.is(200);
    stage.bearer(&later).get("/api/v1/oauth/userinfo").await.is(200);
    stage.world.advance(86_401);
    stage.app.refresh(&later, &[]).await.is(400);
}

#[tokio::test]
async fn a_refresh_has_todays_roles_of_the_applications_account_and_above() {
    let mut stage = Stage::set().await;
    let (root, boss) = (stage.world.master.manager.clone(), stage.acme.manager.clone());
    for name in ["editor", "viewer"] {
        root.post("~/roles", json!({ "name": name, "shared": true })).await.is(201);
    }
    boss.post("~/roles", json!({ "name": "admin" })).await.is(201);
    let (tokens, own) = (stage.tokens().await, App::register(&stage.acme, "web").await);
    boss.patch("~/users/ann", json!({ "roles": ["viewer", "admin"] })).await.is(200);
    boss.post("~/groups", json!({ "name": "staff", "members": ["ann"], "roles": ["editor", "viewer"] })).await.is(201);
    let roles = |tokens: &Value| claims(&tokens["access_token"])["roles"].take();
    let tokens = stage.app.refresh(&tokens, &[]).await.is(200);
    assert_eq!(roles(&tokens), json!(["editor", "viewer"]));
    assert_eq!(roles(&own.sign_in(&mut stage.browser).await), json!(["admin", "editor", "viewer"]));

    boss.patch("~/users/ann", json!({ "permissions": { "manager": true } })).await.is(200);
    root.patch("~/roles/viewer", json!({ "shared": false })).await.is(200);
    assert_eq!(stage.bearer(&tokens).get("/api/v1/oauth/userinfo").await.is(200)["roles"], json!(["editor"]));
    assert_eq!(roles(&stage.app.refresh(&tokens, &[]).await.is(200)), json!(["editor"]));
}

#[tokio::test]
async fn roles_that_would_not_fit_a_header_are_left_to_userinfo() {
    let mut stage = Stage::set().await;
    let names = Vec::from_iter((0..25).map(|number| format!("{number:0>128}")));
    for name in &names {
        stage.acme.manager.post("~/roles", json!({ "name": name })).await.is(201);
    }
    stage.acme.manager.post("~/groups", json!({ "name": "all", "members": ["ann"], "roles": names })).await.is(201);
    let tokens = App::register(&stage.acme, "web").await.sign_in(&mut stage.browser).await;
    assert_eq!(
        pick(&claims(&tokens["access_token"]), &["roles", "roles_omitted"]),
        json!({ "roles": null, "roles_omitted": true })
    );
    assert_eq!(stage.bearer(&tokens).get("/api/v1/oauth/userinfo").await.is(200)["roles"], json!(names));
}

#[tokio::test]
async fn a_refresh_may_move_to_another_of_the_users_accounts() {
    let mut stage = Stage::set().await;
    let globex = stage.world.master.child("Globex").await;
    invite(&stage.world, &globex, &stage.ann, json!({})).await;
    stage.browser.sign_in(&stage.ann.email).await;
    let at_home = stage.app.sign_in_with(&mut stage.browser, &[("organization", "acme")]).await;
    stage.bearer(&at_home).at(&globex.id).post("~/check", json!({ "action": "read" })).await.is(404);
    let moved = stage.app.refresh(&at_home, &[("organization", "globex")]).await.is(200);
    let next = stage.app.refresh(&moved, &[]).await.is(200);
    assert_eq!(claims(&next["access_token"])["org_id"], globex.id);
    globex.manager.delete("~/users/ann").await.is(204);
    stage.app.refresh(&next, &[]).await.is(400);
    stage.app.refresh(&next, &[("organization", "acme")]).await.is(200);
}

#[tokio::test]
async fn a_refresh_takes_three_round_trips_and_a_check_one_at_any_depth_without_the_masters_items() {
    let Stage { world, mut acme, app, .. } = Stage::set().await;
    world
        .master
        .manager
        .post("~/roles", json!({ "name": "editor", "shared": true, "policy": ["can edit"] }))
        .await
        .is(201);
    for depth in 2..6 {
        acme = acme.child(&format!("Level {depth}")).await;
    }
    let (bob, mut browser) = (person(&acme, "bob", json!({ "roles": ["editor"] })).await, Browser::of(world.nobody()));
    browser.sign_in(&bob.email).await;
    app.sign_in(&mut browser).await;
    // This instance knows the account, and has never met the family.
    let elsewhere = App { server: app.server.through(&world.another_instance()), ..app.clone() };
    let mut tokens = elsewhere.sign_in(&mut browser).await;
    for most in [3, 2] {
        let trips = world.probe.trips(async { tokens = app.refresh(&tokens, &[]).await.is(200) }).await;
        assert!(trips <= most, "{trips}");
    }
    let bearer = bob.with_token(tokens["access_token"].as_str().unwrap());
    let check = async || assert_eq!(bearer.post("~/check", json!({ "action": "edit" })).await.is(200)["allowed"], true);
    assert_eq!(world.probe.trips(check()).await, 1);
    let read = world.probe.calls(check()).await.concat();
    assert!(
        !read.contains("APPLICATION")
            && !read.contains("SIGNING")
            && !read.contains(&format!("ACCOUNT#{}", world.master.id))
    );
}
