//! What people do in a browser on the way, and where that ends.

use tenantry_wire::native::escape;

use super::provider::parameters;
use super::stage::{Browser, START, Stage, logged};
use super::*;

fn towards(return_to: &str) -> String {
    format!("{START}?return_to={}", escape(return_to))
}

async fn go_through(stage: &Stage, browser: &mut Browser, start: &str) -> Reply {
    let url = browser.set_out(start).await;
    browser.open(&stage.provider.authorize(&url)).await
}

/// Where a sign-in has ended on this site, with `T` for a token that works.
async fn landing(stage: &Stage, reply: &Reply) -> String {
    reply.is(303);
    let location = reply.header("location").trim_start_matches(PUBLIC_URL);
    let Some(token) = location.split_once('#').and_then(|(_, fragment)| parameters(fragment).remove("token")) else {
        return location.into();
    };
    stage.world.nobody().with_token(&token).get("/api/v1/me").await.is(200);
    location.replace(&token, "T")
}

/// Asserts that the reply is a page that says this, and gives the first link on it.
#[track_caller]
fn way_on(reply: &Reply, status: u16, says: &str) -> String {
    reply.is(status);
    assert_eq!(reply.header("content-type"), "text/html; charset=utf-8");
    let page = reply.text();
    assert!(page.contains(says) && page.contains(reply.header("x-request-id")), "{page}");
    let link = page.split_once("<a ").unwrap().1.split_once("href=\"").unwrap().1;
    link.split_once('"').unwrap().0.replace("&#38;", "&")
}

#[tokio::test]
async fn each_tab_finishes_its_own_sign_in_in_any_order() {
    let stage = Stage::set().await;
    let (mut browser, mut tabs) = (stage.browser(), Vec::new());
    for page in ["/a", "/b", "/c"] {
        tabs.push((page, browser.set_out(&towards(page)).await));
    }
    for (page, url) in [&tabs[1], &tabs[0], &tabs[2]] {
        let reply = browser.open(&stage.provider.authorize(url)).await;
        assert_eq!(landing(&stage, &reply).await, format!("{page}#token=T"));
    }
    assert_eq!(browser.cookies, [""; 0]);
}

#[tokio::test]
async fn abandoned_attempts_do_not_pile_up() {
    let stage = Stage::set().await;
    let (mut browser, mut urls) = (stage.browser(), Vec::new());
    for length in [2_047, 2_047, 2_047, 2_047].into_iter().chain([1; 40]) {
        urls.push(browser.set_out(&towards(&format!("/{}", "a".repeat(length)))).await);
        assert!(browser.cookies.iter().all(|cookie| cookie.len() < 4_000) && browser.cookies.join("; ").len() < 6_400);
    }
    browser.open(&stage.provider.authorize(&urls[urls.len() - 20])).await.is(303);
    let too_long = browser.open(&towards(&format!("/{}", "é".repeat(600)))).await;
    way_on(&too_long, 400, "return_to is too long");
}

#[tokio::test]
async fn the_fragment_of_return_to_survives() {
    let stage = Stage::set().await;
    for (return_to, expected) in [
        ("/app?a=1", "/app?a=1#token=T"),
        ("/app#", "/app#token=T"),
        ("/app#/reports/7", "/app#/reports/7?&token=T"),
        ("/app#!/reports?sort=name", "/app#!/reports?sort=name&token=T"),
        ("/app#tab=2", "/app#tab=2&token=T"),
        ("/app#token=old", "/app#token=T"),
        ("/app#/reports/7?&token=old", "/app#/reports/7?&token=T"),
        ("/console#/accounts/acme/users", "/console#/accounts/acme/users"),
    ] {
        let mut browser = stage.browser();
        let reply = go_through(&stage, &mut browser, &towards(return_to)).await;
        assert_eq!(landing(&stage, &reply).await, expected);
        assert_eq!(browser.open("/api/v1/me").await.status == 200, return_to.starts_with("/console"));
    }
}

#[tokio::test]
async fn going_back_or_reloading_ends_on_a_page_and_leaves_the_session() {
    let stage = Stage::set().await;
    let mut browser = stage.browser();
    let back = stage.provider.authorize(&browser.set_out(START).await);
    assert_eq!(landing(&stage, &browser.open(&back).await).await, "/console");
    let again = browser.open(&back).await;
    assert_eq!(way_on(&again, 400, "This sign-in has ended"), START);
    logged(&again, "the browser sent no attempt's cookie");
    browser.open("/api/v1/me").await.is(200);
}

#[tokio::test]
async fn an_attempt_that_took_too_long_starts_again_towards_the_same_place() {
    let stage = Stage::set().await;
    let mut browser = stage.browser();
    stage.provider.behave(json!({ "token": { "exp": 9_999_999_999_u64 } }));
    let url = browser.set_out(&towards("/app#tab=2")).await;
    stage.world.advance(601);
    let late = browser.open(&stage.provider.authorize(&url)).await;
    logged(&late, "the attempt has expired");
    let reply = go_through(&stage, &mut browser, &way_on(&late, 400, "took too long")).await;
    assert_eq!(landing(&stage, &reply).await, "/app#tab=2&token=T");
}

#[tokio::test]
async fn a_providers_error_goes_to_the_log_and_the_person_can_go_back_and_try_again() {
    let stage = Stage::set().await;
    let mut browser = stage.browser();
    let back = stage.provider.authorize(&browser.set_out(START).await);
    let refused = browser.open(&back.replace("code=", "error=access_denied&error_description=Call%0Athis&x=")).await;
    way_on(&refused, 403, "the provider refused the sign-in");
    assert!(!refused.text().contains("Call"));
    logged(&refused, r#""access_denied": "Call\nthis""#);
    browser.open(&back).await.is(303);
}

#[tokio::test]
async fn someone_who_is_refused_can_sign_in_as_someone_else() {
    let stage = Stage::set().await;
    let mut browser = stage.browser();
    stage.provider.behave(json!({ "token": { "email": "private@example.com" } }));
    let refused = go_through(&stage, &mut browser, &towards("/app")).await;
    let url = browser.set_out(&way_on(&refused, 403, "no user with this address")).await;
    assert_eq!(parameters(&url)["prompt"], "login");
    stage.provider.behave(json!({}));
    assert_eq!(landing(&stage, &browser.open(&stage.provider.authorize(&url)).await).await, "/app#token=T");
}

#[tokio::test]
async fn every_other_failure_is_a_page_too() {
    let stage = Stage::set().await;
    let mut browser = stage.browser();
    for path in ["/api/v1/sso/gone/start", "/api/v1/sso/gone/callback"] {
        assert_eq!(way_on(&browser.open(path).await, 404, "not set up"), "/console");
    }
    assert_eq!(way_on(&browser.open(&towards("//evil.example")).await, 400, "return_to must be"), START);
    let back = stage.provider.authorize(&browser.set_out(START).await);
    way_on(&browser.open(&back.replace("code=", "x=")).await, 400, "code is required");

    stage.acme.manager.patch("~/users/ann", json!({ "enabled": false })).await.is(200);
    let disabled = browser.open(&back).await;
    way_on(&disabled, 401, "disabled");
    logged(&disabled, "the user is disabled");
    let reloaded = browser.open(&back).await;
    way_on(&reloaded, 401, "used already");
    logged(&reloaded, "invalid_grant");

    stage.provider.behave(json!({ "/.well-known/openid-configuration": 503 }));
    assert_eq!(way_on(&browser.open(START).await, 503, "not available"), START);
}

#[tokio::test]
async fn a_provider_is_no_way_around_a_factor() {
    let stage = Stage::set().await;
    let ann = stage.world.nobody().with_token(&stage.sign_in(&json!({})).await.gives(201, "token"));
    let begun = ann.post("/api/v1/me/factors", json!({ "kind": "totp" })).await;
    let code = || totp(&begun.gives(201, "secret"), stage.world.now());
    ann.post(&format!("/api/v1/me/factors/{}/confirm", begun.gives(201, "id")), json!({ "code": code() }))
        .await
        .is(200);
    assert_eq!(stage.sign_in(&json!({})).await.gives(401, "code"), "second_factor_required");

    let mut browser = stage.browser();
    let asked = go_through(&stage, &mut browser, &towards("/app")).await;
    assert_eq!(browser.cookies, [""; 0]);
    let page = asked.text();
    let after = |mark: &str| page.split_once(mark).unwrap().1.split_once('"').unwrap().0;
    stage.world.advance(30);
    let form = format!("ticket={}&code={}", after("name=\"ticket\" value=\""), code());
    let visitor = stage.world.nobody().with_header("origin", PUBLIC_URL);
    assert_eq!(landing(&stage, &visitor.send("POST", after("action=\""), form).await).await, "/app#token=T");
}
