//! An application signs its user out.

use super::browser::encode;
use super::*;

const GOODBYE: &str = "https://app.test/goodbye";

async fn stage() -> (Stage, Value) {
    let mut stage = Stage::set().await;
    stage.world.master.manager.patch(&stage.app.path, json!({ "post_logout_redirect_uris": [GOODBYE] })).await.is(200);
    let tokens = stage.tokens().await;
    (stage, tokens)
}

fn url(parameters: &[(&str, &str)]) -> String {
    format!("/api/v1/oauth/logout?{}", encode(parameters))
}

#[tokio::test]
async fn a_hint_even_an_expired_one_ends_the_session_and_its_tokens_but_not_those_kept_for_offline_use() {
    let (mut stage, tokens) = stage().await;
    let offline = stage.app.sign_in_with(&mut stage.browser, &[("scope", "offline_access")]).await;
    stage.world.advance(3_600);
    let (session, hint) = (stage.browser.api(), tokens["id_token"].as_str().unwrap());
    let left = stage
        .browser
        .open(&url(&[("id_token_hint", hint), ("post_logout_redirect_uri", GOODBYE), ("state", "s")]))
        .await;
    assert_eq!((left.0.header("location"), &*stage.browser.session), ("https://app.test/goodbye?state=s", ""));
    session.get("/api/v1/me").await.is(401);
    stage.app.refresh(&tokens, &[]).await.is(400);
    stage.app.refresh(&offline, &[]).await.is(200);
}

#[tokio::test]
async fn without_a_hint_of_their_own_someone_is_asked_first() {
    let (mut stage, tokens) = stage().await;
    let mut other = Browser::of(stage.world.nobody());
    other.sign_in(&person(&stage.acme, "bob", json!({})).await.email).await;
    let bobs = stage.app.sign_in(&mut other).await;
    for hint in [&bobs["id_token"], &tokens["access_token"], &json!("")] {
        stage.browser.open(&url(&[("id_token_hint", hint.as_str().unwrap())])).await.is(200, "Sign out?");
    }
    let page = stage.browser.open(&url(&[("client_id", &stage.app.id), ("post_logout_redirect_uri", GOODBYE)])).await;
    let mut forged =
        Browser { client: stage.world.nobody().with_header("sec-fetch-site", "cross-site"), ..stage.browser.clone() };
    forged.press(&page, "Sign out", &[]).await.is(403, "This cannot be done");
    assert_eq!(stage.standing(&tokens).await, ALIVE);
    assert_eq!(stage.browser.press(&page, "Sign out", &[]).await.0.header("location"), GOODBYE);
    assert_eq!((stage.standing(&tokens).await, stage.standing(&bobs).await), (DEAD, ALIVE));
}

#[tokio::test]
async fn an_address_that_is_not_registered_is_not_gone_to_and_nobody_is_signed_out() {
    let (mut stage, tokens) = stage().await;
    let (hint, other) =
        (("id_token_hint", tokens["id_token"].as_str().unwrap()), App::register(&stage.world.master, "web").await);
    let to = |uri| ("post_logout_redirect_uri", uri);
    for parameters in
        [&[hint, to(CALLBACK)][..], &[to(GOODBYE)], &[hint, to(GOODBYE), ("client_id", &other.id)], &[hint, hint]]
    {
        stage.browser.open(&url(parameters)).await.is(400, "This link does not work");
    }
    assert_eq!(stage.standing(&tokens).await, ALIVE);
}
