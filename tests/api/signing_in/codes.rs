//! The token endpoint: who the client is, and a code's one use.

use futures_util::future::join_all;

use super::app::VERIFIER;
use super::*;

#[tokio::test]
async fn a_code_is_bound_to_its_client_its_address_and_its_verifier_and_a_miss_does_not_use_it_up() {
    let Stage { world, app, mut browser, .. } = Stage::set().await;
    let (code, other, wrong) =
        (app.code(&mut browser, &[]).await, App::register(&world.master, "web").await, VERIFIER.to_lowercase());
    unchanged_by(&world, async {
        assert_eq!(other.redeem(&code, &[]).await.gives(400, "error"), "invalid_grant");
        assert_eq!(app.refresh(&json!({ "refresh_token": code }), &[]).await.gives(400, "error"), "invalid_grant");
        for change in [
            ("code_verifier", &*wrong),
            ("code_verifier", ""),
            ("redirect_uri", "https://app.test/x"),
            ("code", "tnr_x"),
        ] {
            assert_eq!(app.redeem(&code, &[change]).await.gives(400, "error"), "invalid_grant", "{change:?}");
        }
    })
    .await;
    let tokens = app.redeem(&code, &[("redirect_uri", "")]).await.is(200);
    assert_eq!(app.redeem(tokens["refresh_token"].as_str().unwrap(), &[]).await.gives(400, "error"), "invalid_grant");

    let late = app.code(&mut browser, &[]).await;
    world.advance(301);
    assert_eq!(app.redeem(&late, &[]).await.gives(400, "error"), "invalid_grant");
}

#[tokio::test]
async fn a_web_application_with_a_nonce_may_go_without_pkce_and_then_sends_no_verifier() {
    let Stage { app, mut browser, .. } = Stage::set().await;
    let code = app.code(&mut browser, &[("code_challenge", ""), ("nonce", "n")]).await;
    app.redeem(&code, &[]).await.is(400);
    app.redeem(&code, &[("code_verifier", ""), ("redirect_uri", "")]).await.is(400);
    app.redeem(&code, &[("code_verifier", "")]).await.is(200);
}

#[tokio::test]
async fn a_code_that_is_used_again_ends_what_it_gave() {
    let mut stage = Stage::set().await;
    let code = stage.app.code(&mut stage.browser, &[]).await;
    let tokens = stage.app.redeem(&code, &[]).await.is(200);
    // Someone who has only seen the code cannot sign her out with it.
    stage.app.redeem(&code, &[("code_verifier", "")]).await.is(400);
    assert_eq!(stage.standing(&tokens).await, ALIVE);
    assert_eq!(stage.app.redeem(&code, &[]).await.gives(400, "error"), "invalid_grant");
    assert_eq!(stage.standing(&tokens).await, DEAD);
    assert_eq!(logged(&stage.acme).await[0], "tenantry:replaytoken");
}

#[tokio::test]
async fn of_many_uses_of_a_code_at_once_one_succeeds() {
    let Stage { app, mut browser, .. } = Stage::set().await;
    let code = app.code(&mut browser, &[]).await;
    let mut statuses =
        Vec::from_iter(join_all((0..5).map(|_| app.redeem(&code, &[]))).await.iter().map(|it| it.status));
    statuses.sort();
    assert_eq!(statuses, [200, 400, 400, 400, 400]);
}

#[tokio::test]
async fn a_secret_comes_by_basic_or_in_the_form_and_errors_are_in_oauths_format() {
    let world = World::new().await;
    let (machine, spa) = (App::register(&world.master, "machine").await, App::register(&world.master, "spa").await);
    let (secret, grant) = (machine.secret.clone().unwrap(), ("grant_type", "client_credentials"));
    let in_form = App { secret: None, ..machine.clone() };
    in_form.token(&[grant, ("client_secret", &secret), ("unknown", "ignored")]).await.is(200);
    App { secret: Some(secret.replace('_', "%5F")), ..machine.clone() }.token(&[grant]).await.is(200);

    let by_basic = App { secret: Some("wrong".into()), ..machine.clone() }.token(&[grant]).await;
    assert_eq!(
        (by_basic.gives(401, "error"), by_basic.header("www-authenticate")),
        ("invalid_client".into(), "Basic realm=\"oauth\"")
    );
    let (path, nobody) = ("/api/v1/oauth/token", world.nobody());
    for (reply, status, error) in [
        (in_form.token(&[grant]).await, 400, "invalid_client"),
        (in_form.token(&[grant, ("client_secret", "wrong")]).await, 400, "invalid_client"),
        (spa.token(&[grant, ("client_secret", &secret)]).await, 400, "invalid_client"),
        (spa.token(&[grant]).await, 400, "unauthorized_client"),
        (App::register(&world.master, "web").await.token(&[grant]).await, 400, "unauthorized_client"),
        (machine.token(&[grant, ("client_id", &spa.id)]).await, 400, "invalid_request"),
        (machine.token(&[grant, grant]).await, 400, "invalid_request"),
        (machine.token(&[]).await, 400, "invalid_request"),
        (machine.token(&[("grant_type", "refresh_token")]).await, 400, "invalid_request"),
        (machine.token(&[("grant_type", "password")]).await, 400, "unsupported_grant_type"),
        (nobody.post(path, json!({ "grant_type": "client_credentials" })).await, 400, "invalid_request"),
        (nobody.get(path).await, 405, "invalid_request"),
        (nobody.send("POST", path, "x".repeat(1_100_000)).await, 413, "invalid_request"),
    ] {
        assert_eq!(reply.gives(status, "error"), error, "{}", reply.text());
        assert!(reply.body.as_object().unwrap().len() == 2 && !reply.headers.contains_key("www-authenticate"));
    }
}

#[tokio::test]
async fn resources_become_the_audience_and_scopes_are_those_that_were_registered() {
    let Stage { world, app, mut browser, .. } = Stage::set().await;
    let (api, files) = (("resource", "https://api.test/"), ("resource", "https://files.test/mcp"));
    let both = app.sign_in_with(&mut browser, &[api, files, ("scope", "openid admin reports")]).await;
    assert_eq!(
        pick(&claims(&both["access_token"]), &["aud", "scope"]),
        json!({ "aud": [api.1, files.1], "scope": "openid" })
    );
    assert_eq!(app.refresh(&both, &[("resource", "https://other.test")]).await.gives(400, "error"), "invalid_target");
    assert_eq!(app.refresh(&both, &[("scope", "openid email")]).await.gives(400, "error"), "invalid_scope");
    assert_eq!(claims(&app.refresh(&both, &[files]).await.is(200)["access_token"])["aud"], files.1);

    world
        .master
        .manager
        .patch(&app.path, json!({ "resources": ["https://api.test"], "scopes": ["reports"] }))
        .await
        .is(200);
    assert_eq!(browser.open(&app.authorize_url(&[files])).await.returned()["error"], "invalid_target");
    let tokens = app.sign_in_with(&mut browser, &[api, ("scope", "admin reports")]).await;
    assert_eq!(tokens["scope"], "reports");
    world.master.manager.patch(&app.path, json!({ "scopes": [] })).await.is(200);
    assert_eq!(app.refresh(&tokens, &[]).await.is(200)["scope"], "");
}
