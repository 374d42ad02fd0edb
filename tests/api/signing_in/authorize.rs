//! The authorization endpoint and its pages: who is sent back, with what, and who is not sent anywhere.

use super::*;

#[tokio::test]
async fn a_stranger_signs_in_and_returns_with_a_code_for_tokens_that_say_who_they_are() {
    let Stage { world, acme, ann, app, .. } = Stage::set().await;
    let mut browser = Browser::of(world.nobody());
    let page =
        browser.open(&app.authorize_url(&[("nonce", "n-1"), ("login_hint", &ann.email)])).await.is(200, "Sign in");
    assert!(page.says(&format!("value=\"{}\"", ann.email)));
    let wrong =
        browser.press(&page, "Sign in", &[("email", &ann.email), ("password", "wrong")]).await.is(400, "Sign in");
    let returned = browser.enter_password(&wrong, " ANN@acme.test ").await.returned();
    assert_eq!((&*returned["state"], &*returned["iss"]), ("a state & more", PUBLIC_URL));

    let reply = app.redeem(&returned["code"], &[]).await;
    let (tokens, sid) = (reply.is(200), browser.api().get("/api/v1/me/sessions").await.is(200)[0]["id"].take());
    assert_eq!(reply.header("cache-control"), "no-store");
    assert_eq!(
        pick(&tokens, &["token_type", "expires_in", "scope"]),
        json!({ "token_type": "Bearer", "expires_in": 300, "scope": "openid profile email" })
    );
    let (id, access) = (claims(&tokens["id_token"]), claims(&tokens["access_token"]));
    for it in [&id, &access] {
        let expected =
            json!({ "iss": PUBLIC_URL, "sub": ann.id, "org_id": acme.id, "roles": [], "amr": ["pwd"], "sid": sid });
        assert_eq!(pick(it, &["iss", "sub", "org_id", "roles", "amr", "sid"]), expected);
    }
    assert_eq!(
        pick(&id, &["aud", "nonce", "email", "email_verified", "name", "preferred_username"]),
        json!({ "aud": app.id, "nonce": "n-1", "email": ann.email, "email_verified": false, "name": "Ann", "preferred_username": "ann" })
    );
    assert_eq!(
        pick(&access, &["aud", "client_id", "email"]),
        json!({ "aud": PUBLIC_URL, "client_id": app.id, "email": null })
    );
    assert_eq!(logged(&acme).await[..2], ["tenantry:useapplication", "signin"]);
}

#[tokio::test]
async fn a_bad_client_or_redirect_uri_gets_a_page_and_is_never_redirected_to() {
    let Stage { world, app, mut browser, .. } = Stage::set().await;
    let machine = App::register(&world.master, "machine").await;
    let mut urls = Vec::from_iter(["", "nobody", &machine.id].map(|id| app.authorize_url(&[("client_id", id)])));
    for uri in [
        "https://evil.test/callback",
        "https://app.test/callback/",
        "https://app.test/callback?x",
        "https://app.test:8443/callback",
        "http://app.test/callback",
        "https://APP.test/callback",
        "https://app.test/callback/../x",
    ] {
        urls.push(app.authorize_url(&[("redirect_uri", uri), ("response_type", "token")]));
    }
    urls.push(app.authorize_url(&[]) + "&redirect_uri=https://evil.test/");
    unchanged_by(&world, async {
        for url in urls {
            assert!(!browser.open(&url).await.is(400, "This link does not work").0.headers.contains_key("location"));
        }
    })
    .await;
}

#[tokio::test]
async fn any_other_mistake_goes_back_in_oauths_format() {
    let Stage { world, app, mut browser, .. } = Stage::set().await;
    let (spa, long) = (App::register(&world.master, "spa").await, "n".repeat(4_097));
    for (app, changes, error) in [
        (&app, &[("response_type", "token")][..], "unsupported_response_type"),
        (&app, &[("response_type", "")], "invalid_request"),
        (&app, &[("code_challenge", "")], "invalid_request"),
        (&spa, &[("code_challenge", ""), ("nonce", "n")], "invalid_request"),
        (&app, &[("code_challenge_method", "")], "invalid_request"),
        (&app, &[("code_challenge_method", "plain")], "invalid_request"),
        (&app, &[("code_challenge", "short")], "invalid_request"),
        (&app, &[("prompt", "none login")], "invalid_request"),
        (&app, &[("max_age", "soon")], "invalid_request"),
        (&app, &[("nonce", &long)], "invalid_request"),
        (&app, &[("scope", "openid"), ("scope", "email")], "invalid_request"),
        (&app, &[("response_mode", "form_post")], "invalid_request"),
        (&app, &[("request", "a.b.c")], "request_not_supported"),
        (&app, &[("resource", "/relative")], "invalid_target"),
        (&app, &[("resource", "https://api.test/#part")], "invalid_target"),
    ] {
        let returned = browser.open(&app.authorize_url(changes)).await.returned();
        assert_eq!(Vec::from_iter(returned.keys()), ["error", "error_description", "iss", "state"], "{changes:?}");
        assert_eq!(returned["error"], error, "{changes:?}");
    }
}

#[tokio::test]
async fn a_native_application_listens_on_any_port_of_loopback_or_has_a_scheme_of_its_own() {
    let Stage { world, mut browser, .. } = Stage::set().await;
    let app = App::register(&world.master, "native").await;
    let uris = ["http://localhost/cb", "http://127.0.0.1:1/cb", "http://[::1]/cb", "com.example.app:/cb"];
    world.master.manager.patch(&app.path, json!({ "redirect_uris": uris })).await.is(200);
    for uri in ["http://localhost:51234/cb", "http://127.0.0.1:80/cb", "http://[::1]:9/cb", "com.example.app:/cb"] {
        let code = app.code(&mut browser, &[("redirect_uri", uri), ("state", ""), ("scope", "")]).await;
        assert_eq!(app.redeem(&code, &[("redirect_uri", uri)]).await.is(200).get("id_token"), None);
    }
    for uri in ["http://localhost:1/other", "http://localhost.evil.test/cb", "http://localhost:1@evil.test/cb", ""] {
        browser.open(&app.authorize_url(&[("redirect_uri", uri)])).await.is(400, "This link does not work");
    }
}

#[tokio::test]
async fn someone_in_several_accounts_chooses_one_unless_the_application_names_it() {
    let Stage { world, acme, ann, app, mut browser } = Stage::set().await;
    let (globex, rival) = (world.master.child("Globex").await, world.master.child("Rival").await);
    invite(&world, &globex, &ann, json!({})).await;
    browser.sign_in(&ann.email).await;
    let silently = app.authorize_url(&[("prompt", "none")]);
    assert_eq!(browser.open(&silently).await.returned()["error"], "account_selection_required");

    let page = browser.open(&app.authorize_url(&[])).await.is(200, "Choose an account");
    assert_eq!(page.items(), ["Acme", "Globex"]);
    browser.press(&page, "Continue", &[("account", &rival.id)]).await.is(200, "Choose an account");
    let chosen = browser.press(&page, "Continue", &[("account", &globex.id)]).await.returned();
    let id = claims(&app.redeem(&chosen["code"], &[]).await.is(200)["id_token"]);
    assert_eq!(pick(&id, &["org_id", "email_verified"]), json!({ "org_id": globex.id, "email_verified": true }));
    browser.press(&page, "Continue", &[("account", &acme.id)]).await.is(404, "This sign-in has ended");

    for (named, account) in [
        (("prompt", "none"), &globex.id),
        (("organization", "ACME"), &acme.id),
        (("organization_id", &globex.id), &globex.id),
    ] {
        assert_eq!(claims(&app.sign_in_with(&mut browser, &[named]).await["access_token"])["org_id"], json!(account));
    }
    for named in ["rival", "nowhere"] {
        let page = browser
            .open(&app.authorize_url(&[("organization", named)]))
            .await
            .is(403, "No account for this application");
        assert_eq!(browser.press(&page, "Go back", &[]).await.returned()["error"], "access_denied");
    }
}

#[tokio::test]
async fn a_tenants_application_takes_consent_once_for_what_it_asked() {
    let Stage { acme, mut browser, .. } = Stage::set().await;
    let (app, narrow) = (App::register(&acme, "web").await, [("scope", "openid")]);
    assert_eq!(browser.open(&app.authorize_url(&[("prompt", "none")])).await.returned()["error"], "consent_required");
    let page = browser.open(&app.authorize_url(&narrow)).await.is(200, "Sign in to Reports?");
    assert!(page.says("registered by Acme") && page.says("sent to app.test"));
    assert!(page.0.header("content-security-policy").contains("frame-ancestors 'none'"));
    let mut elsewhere =
        Browser { client: browser.client.with_header("sec-fetch-site", "cross-site"), ..browser.clone() };
    elsewhere.press(&page, "Allow", &[]).await.is(403, "This cannot be done");
    assert_eq!(browser.press(&page, "Deny", &[]).await.returned()["error"], "access_denied");
    assert_eq!(browser.press(&page, "Allow", &[]).await.returned()["error"], "access_denied");

    app.sign_in_with(&mut browser, &narrow).await;
    assert!(browser.open(&app.authorize_url(&narrow)).await.returned().contains_key("code"));
    browser.open(&app.authorize_url(&[narrow[0], ("prompt", "consent")])).await.is(200, "Sign in to Reports?");
    let wider = browser.open(&app.authorize_url(&[])).await.is(200, "Sign in to Reports?");
    assert_eq!(wider.items()[1..], ["See your name and login", "See your email address"]);

    let native = App::register(&acme, "native").await;
    native.sign_in(&mut browser).await;
    browser.open(&native.authorize_url(&[])).await.is(200, "Sign in to Reports?");
}

#[tokio::test]
async fn a_tenants_application_gets_nobody_and_learns_nothing_from_outside_its_subtree() {
    let Stage { world, acme, ann, mut browser, .. } = Stage::set().await;
    let globex = world.master.child("Globex").await;
    let (app, mut root) = (App::register(&globex, "web").await, Browser::of(world.nobody()));
    root.sign_in(&person(&world.master, "chief", json!({ "permissions": { "manager": true } })).await.email).await;
    for browser in [&mut browser, &mut root] {
        for named in ["", "acme", "globex"] {
            browser
                .open(&app.authorize_url(&[("organization", named)]))
                .await
                .is(403, "No account for this application");
        }
    }
    acme.manager.post("~/roles", json!({ "name": "secret" })).await.is(201);
    acme.manager.patch("~/users/ann", json!({ "roles": ["secret"] })).await.is(200);
    invite(&world, &globex, &ann, json!({})).await;
    browser.sign_in(&ann.email).await;
    let tokens = app.sign_in(&mut browser).await;
    let bearer = world.nobody().with_token(tokens["access_token"].as_str().unwrap());
    let told = [
        claims(&tokens["id_token"]),
        claims(&tokens["access_token"]),
        bearer.get("/api/v1/oauth/userinfo").await.is(200),
    ];
    assert!(
        told.iter()
            .all(|it| it["org_id"] == globex.id && !it.to_string().contains(&acme.id) && it["roles"] == json!([]))
    );
    bearer.at(&acme.id).post("~/check", json!({ "action": "read" })).await.is(404);
    assert_eq!(app.refresh(&tokens, &[("organization", "acme")]).await.gives(400, "error"), "invalid_request");

    // A password that her home's manager sets proves nothing, and so opens nothing of Globex's.
    acme.manager.patch("~/users/ann", json!({ "password": PASSWORD })).await.is(200);
    browser.sign_in(&ann.email).await;
    assert!(
        browser
            .open(&app.authorize_url(&[]))
            .await
            .is(403, "No account for this application")
            .says("prove your address")
    );
}

#[tokio::test]
async fn prompt_and_max_age_have_someone_sign_in_again_and_then_only_once() {
    let Stage { world, ann, app, mut browser, .. } = Stage::set().await;
    world.advance(100);
    assert!(browser.open(&app.authorize_url(&[("max_age", "3600")])).await.returned().contains_key("code"));
    assert_eq!(
        browser.open(&app.authorize_url(&[("max_age", "50"), ("prompt", "none")])).await.returned()["error"],
        "login_required"
    );
    for demand in [("max_age", "50"), ("prompt", "login"), ("max_age", "0")] {
        let (before, page) =
            (world.now().as_second(), browser.open(&app.authorize_url(&[demand])).await.is(200, "Sign in"));
        let code = &browser.enter_password(&page, &ann.email).await.returned()["code"];
        assert!(claims(&app.redeem(code, &[]).await.is(200)["id_token"])["auth_time"].as_i64().unwrap() >= before);
    }
}

#[tokio::test]
async fn a_key_in_the_cookie_signs_nobody_in_to_an_application() {
    let Stage { world, ann, app, .. } = Stage::set().await;
    let key = ann.post("~/users/ann/keys", json!({ "name": "k" })).await.gives(201, "secret");
    let exchanged = ann.put("/v2/api_auth", json!({ "data": { "api_key": key } })).await.gives(201, "auth_token");
    for session in [key, exchanged] {
        Browser { session, client: world.nobody() }.open(&app.authorize_url(&[])).await.is(200, "Sign in");
    }
}

#[tokio::test]
async fn a_request_may_come_as_a_form_and_lasts_an_hour_while_its_address_is_registered() {
    let Stage { world, ann, app, mut browser, .. } = Stage::set().await;
    let url = app.authorize_url(&[]);
    let (path, query) = url.split_once('?').unwrap();
    assert!(browser.send("POST", path, query.into()).await.returned().contains_key("code"));

    let mut stranger = Browser::of(world.nobody());
    let stale = stranger.open(&url).await;
    world.advance(3_601);
    let withdrawn = stranger.open(&url).await;
    stranger.enter_password(&stale, &ann.email).await.is(404, "This sign-in has ended");
    world.master.manager.patch(&app.path, json!({ "redirect_uris": ["https://app.test/new"] })).await.is(200);
    stranger.enter_password(&withdrawn, &ann.email).await.is(404, "This sign-in has ended");
}

#[tokio::test]
async fn the_sign_in_page_leads_only_to_our_own_pages_and_takes_only_its_own_form() {
    let Stage { world, ann, .. } = Stage::set().await;
    let form = browser::encode(&[("email", &ann.email), ("password", PASSWORD)]);
    let post = async |client: Client, next: &str| {
        client.send("POST", &format!("/console/sign-in?{}", browser::encode(&[("next", next)])), form.clone()).await
    };
    for next in
        ["https://evil.test/", "//evil.test", "/console/../api/logout", "/consoleevil", "/app", "/console#\r\nx: y"]
    {
        assert_eq!(post(world.nobody(), next).await.header("location"), "/console", "{next}");
    }
    assert_eq!(post(world.nobody(), "/console#/keys").await.header("location"), "/console#/keys");
    let forged = post(world.nobody().with_header("origin", "https://evil.test"), "").await;
    assert!(forged.status == 403 && !forged.headers.contains_key("set-cookie"));
}

#[tokio::test]
async fn a_forgotten_password_leads_back_to_the_application() {
    let Stage { world, ann, app, .. } = Stage::set().await;
    let mut browser = Browser::of(world.nobody());
    let page = browser.open(&app.authorize_url(&[])).await;
    let page = browser.follow(&page, "Forgot your password?").await;
    browser.press(&page, "Send the link", &[("email", &ann.email)]).await.is(200, "Check your mail");
    world.settle().await;
    let page = browser.open(&world.mailbox.to(&ann.email).pop().unwrap().link.unwrap()).await;
    let page = browser.press(&page, "Set password", &[("password", PASSWORD)]).await;
    let page = browser.follow(&page, "Sign in").await;
    assert!(browser.enter_password(&page, &ann.email).await.returned().contains_key("code"));
}
