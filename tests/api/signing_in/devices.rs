//! The device grant.

use futures_util::future::join_all;

use super::browser::Sight;
use super::*;

async fn poll(app: &App, codes: &Value) -> Reply {
    app.token(&[
        ("grant_type", "urn:ietf:params:oauth:grant-type:device_code"),
        ("device_code", codes["device_code"].as_str().unwrap()),
    ])
    .await
}

async fn enter(browser: &mut Browser, code: &str) -> Sight {
    let page = browser.open("/console/device").await;
    browser.press(&page, "Continue", &[("code", code)]).await
}

#[tokio::test]
async fn a_device_waits_until_someone_confirms_it_and_then_has_a_session_of_its_own() {
    let Stage { world, ann, .. } = Stage::set().await;
    let (mut app, mut browser) = (App::register(&world.master, "native").await, Browser::of(world.nobody()));
    app.server = app.server.with_header("user-agent", "reports-cli/2.1");
    let codes = app.post("device", &[("scope", "openid")]).await.is(200);
    let errors = world.probe.faults.calm(async { [poll(&app, &codes).await, poll(&app, &codes).await] }).await;
    assert_eq!(errors.map(|it| it.gives(400, "error")), ["authorization_pending", "slow_down"]);

    let page = browser.open(codes["verification_uri_complete"].as_str().unwrap()).await.is(200, "Sign in");
    let (page, code) = (
        browser.enter_password(&page, &ann.email).await.is(200, "Sign in a device"),
        codes["user_code"].as_str().unwrap(),
    );
    assert!(page.says(code));
    let page = enter(&mut browser, &format!(" {} ", code.to_lowercase().replace('-', " ")))
        .await
        .is(200, "Sign in to Reports?");
    browser.press(&page, "Allow", &[]).await.is(200, "Device signed in");
    assert_eq!(poll(&App::register(&world.master, "native").await, &codes).await.gives(400, "error"), "invalid_grant");
    let replies = join_all((0..3).map(|_| poll(&app, &codes))).await;
    let [given] = Vec::from_iter(replies.iter().filter(|it| it.status == 200))[..] else {
        panic!("not exactly one poll succeeded")
    };
    enter(&mut browser, code).await.is(400, "Sign in a device");

    let listed = browser.api().get("/api/v1/me/sessions").await.is(200)[0].take();
    assert_eq!(
        pick(&listed, &["id", "device", "applications"]),
        json!({ "id": claims(&given.body["id_token"])["sid"], "device": "reports-cli", "applications": ["Reports"] })
    );
    browser.api().delete("/api/v1/sessions/current").await.is(204);
    app.refresh(&given.body, &[]).await.is(200);
}

#[tokio::test]
async fn a_device_is_told_of_a_refusal_and_of_its_codes_end() {
    let Stage { world, app, mut browser, .. } = Stage::set().await;
    let (refused, forgotten) = (app.post("device", &[]).await.is(200), app.post("device", &[]).await.is(200));
    let page = enter(&mut browser, refused["user_code"].as_str().unwrap()).await;
    browser.press(&page, "Deny", &[]).await.is(200, "Device refused");
    assert_eq!(poll(&app, &refused).await.gives(400, "error"), "access_denied");
    world.advance(600);
    assert_eq!(poll(&app, &forgotten).await.gives(400, "error"), "expired_token");
    enter(&mut browser, forgotten["user_code"].as_str().unwrap()).await.is(400, "Sign in a device");
    for kind in ["spa", "machine"] {
        assert_eq!(
            App::register(&world.master, kind).await.post("device", &[]).await.gives(400, "error"),
            "unauthorized_client"
        );
    }
}

#[tokio::test]
async fn guesses_at_a_devices_code_are_limited_for_each_user_from_anywhere() {
    let Stage { world, app, mut browser, .. } = Stage::set().await;
    let code = app.post("device", &[]).await.gives(200, "user_code");
    let guesses = async {
        for number in 0..10 {
            browser.client.source = [192, 0, 2, number].into();
            enter(&mut browser, "AAAA-AAAA").await.is(400, "Sign in a device");
        }
    };
    world.probe.faults.calm(guesses).await;
    assert!(enter(&mut browser, &code).await.is(429, "Sign in a device").says("Too many wrong codes"));
}
