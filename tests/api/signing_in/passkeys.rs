//! Passkeys, as a second step and as the only one.

use futures_util::future::join_all;

use super::*;
use crate::joining::{reset, reset_token};

/// The session that a passkey alone gets, if any.
async fn alone(world: &World, key: &Authenticator) -> Option<Client> {
    let mut browser = Browser::of(world.nobody());
    let page = browser.open("/console/sign-in").await;
    browser.press(&page, "Sign in with a passkey", &[("passkey", &key.get(&page.passkey_options()).to_string())]).await;
    (!browser.session.is_empty()).then(|| browser.api())
}

async fn after_password(world: &World, email: &str, key: &Authenticator) -> bool {
    let mut browser = Browser::of(world.nobody());
    let page = browser.sign_in(email).await.is(200, "Confirm that it is you");
    browser.press(&page, "Use a passkey", &[("passkey", &key.get(&page.passkey_options()).to_string())]).await;
    !browser.session.is_empty()
}

#[tokio::test]
async fn either_algorithm_signs_in_alone_or_after_a_password() {
    let Stage { world, ann, .. } = Stage::set().await;
    for mut key in [Authenticator::es256(), Authenticator::rs256()] {
        add_passkey(&ann, &mut key).await;
        assert_eq!(
            pick(&alone(&world, &key).await.unwrap().get("/api/v1/me").await.is(200), &["id", "mfa"]),
            json!({ "id": ann.id, "mfa": true })
        );
        assert!(after_password(&world, &ann.email, &key).await);
    }
    assert_eq!(sign_in(&ann, None).await.gives(401, "code"), "second_factor_required");
}

#[tokio::test]
async fn an_answer_for_another_site_by_another_key_or_with_nobody_there_is_refused() {
    let Stage { world, acme, ann, .. } = Stage::set().await;
    let (mut key, mut bobs) = (Authenticator::es256(), Authenticator::es256());
    add_passkey(&ann, &mut key).await;
    add_passkey(&person(&acme, "bob", json!({})).await, &mut bobs).await;
    bobs.user = key.user.clone();
    for other in [key.impostor(), bobs] {
        assert!(alone(&world, &other).await.is_none() && !after_password(&world, &ann.email, &other).await);
    }
    for (origin, domain, flags) in [
        ("https://accounts.test.evil.test", "accounts.test", 5),
        (PUBLIC_URL, "evil.test", 5),
        (PUBLIC_URL, "accounts.test", 4),
    ] {
        let mut new = Authenticator::es256();
        for it in [&mut key, &mut new] {
            (it.origin, it.domain, it.flags) = (origin.into(), domain.into(), flags);
        }
        assert!(alone(&world, &key).await.is_none());
        let begun = ann.post(FACTORS, json!({ "kind": "passkey" })).await;
        let reply = ann
            .post(
                &format!("{}/confirm", begun.header("location")),
                json!({ "credential": new.create(&begun.body["options"]) }),
            )
            .await;
        assert_eq!(flaws(&reply.is(400)), ["credential: invalid"]);
    }
    // Present, and not verified: something that they have, and no more.
    key.flags = 1;
    assert!(alone(&world, &key).await.is_none() && after_password(&world, &ann.email, &key).await);
}

#[tokio::test]
async fn a_registration_answers_its_own_challenge_and_any_cut_of_it_is_refused() {
    let Stage { ann, .. } = Stage::set().await;
    let (one, two) =
        (ann.post(FACTORS, json!({ "kind": "passkey" })).await, ann.post(FACTORS, json!({ "kind": "passkey" })).await);
    let confirm = async |begun: &Reply, it: &Value| {
        ann.post(&format!("{}/confirm", begun.header("location")), json!({ "credential": it })).await.status
    };
    let mut key = Authenticator::es256();
    let credential = key.create(&one.body["options"]);
    assert_eq!((confirm(&two, &credential).await, confirm(&one, &key.get(&one.body["options"])).await), (400, 400));
    let object = credential["response"]["attestationObject"].as_str().unwrap();
    for length in (0..object.len() - 4).step_by(12) {
        let mut cut = credential.clone();
        cut["response"]["attestationObject"] = json!(object[..length]);
        assert_eq!(confirm(&one, &cut).await, 400);
    }
    assert_eq!((confirm(&one, &credential).await, confirm(&two, &key.create(&two.body["options"])).await), (200, 400));
}

#[tokio::test]
async fn a_challenge_works_once_for_ten_minutes_and_a_count_never_goes_back() {
    let Stage { world, ann, mut browser, .. } = Stage::set().await;
    let mut key = Authenticator::es256();
    add_passkey(&ann, &mut key).await;
    let (page, late) = (browser.open("/console/sign-in").await, browser.open("/console/sign-in").await);
    let send = async |options: Value| {
        world
            .nobody()
            .send("POST", "/console/sign-in", browser::encode(&[("passkey", &key.get(&options).to_string())]))
            .await
            .status
    };
    let mut statuses = join_all((0..3).map(|_| send(page.passkey_options()))).await;
    statuses.sort();
    assert_eq!((statuses, send(json!({ "challenge": "bWluZQ" })).await), (vec![303, 400, 400], 400));
    world.advance(600);
    assert_eq!(send(late.passkey_options()).await, 400);
    for (count, works) in [(0, true), (7, true), (7, false), (0, false), (8, true)] {
        key.count = count;
        assert_eq!(alone(&world, &key).await.is_some(), works, "{count}");
    }
}

#[tokio::test]
async fn a_passkey_is_as_proven_as_its_session_and_ends_with_its_user() {
    let Stage { world, acme, ann, .. } = Stage::set().await;
    let (globex, mut key) = (world.master.child("Globex").await, Authenticator::es256());
    add_passkey(&invite(&world, &globex, &ann, json!({})).await, &mut key).await;
    let at_globex = async || alone(&world, &key).await.unwrap().at(&globex.id).get("~").await.status;
    assert_eq!(at_globex().await, 200);
    acme.manager.patch("~/users/ann", json!({ "email": "chosen@acme.test" })).await.is(200);
    assert_eq!(
        (at_globex().await, alone(&world, &key).await.unwrap().get("/api/v1/me").await.is(200)["proven"].take()),
        (404, json!(false))
    );
    acme.manager.patch("~/users/ann", json!({ "enabled": false })).await.is(200);
    assert!(alone(&world, &key).await.is_none());
    acme.manager.delete("~/users/ann").await.is(204);
    assert!(!references(&world, &ann.id).await.contains(&"FACTORS".into()));
}

#[tokio::test]
async fn one_made_with_a_password_that_someone_else_set_is_only_a_second_step_once_that_has_gone() {
    let Stage { world, ann, .. } = Stage::set().await;
    let mut key = Authenticator::es256();
    add_passkey(&ann, &mut key).await;
    assert_eq!(alone(&world, &key).await.unwrap().get("/api/v1/me").await.is(200)["proven"], false);
    reset(&world, &reset_token(&world, &ann.email).await, PASSWORD).await.is(204);
    assert!(alone(&world, &key).await.is_none() && after_password(&world, &ann.email, &key).await);
}

#[tokio::test]
async fn after_a_mailed_reset_each_passkey_must_be_shown_once_with_the_new_password() {
    let Stage { world, acme, ann, .. } = Stage::set().await;
    let (ann, mut own, mut thiefs) =
        (invite(&world, &acme, &ann, json!({})).await, Authenticator::es256(), Authenticator::es256());
    add_passkey(&ann, &mut own).await;
    add_passkey(&ann, &mut thiefs).await;
    reset(&world, &reset_token(&world, &ann.email).await, PASSWORD).await.is(204);
    assert!(alone(&world, &own).await.is_none() && after_password(&world, &ann.email, &own).await);
    assert!(alone(&world, &own).await.is_some() && alone(&world, &thiefs).await.is_none());
}

#[tokio::test]
async fn a_passkey_is_no_way_around_a_provider() {
    let providers = r#"[{"id": "corp", "name": "Corp", "issuer": "https://id.test", "client_id": "a"}]"#;
    let Stage { world, acme, ann, .. } = Stage::with(&[("TENANTRY_OIDC_PROVIDERS", providers)]).await;
    let mut key = Authenticator::es256();
    add_passkey(&invite(&world, &acme, &ann, json!({})).await, &mut key).await;
    acme.manager.patch("~", json!({ "oauth_providers": ["corp"] })).await.is(200);
    acme.manager.patch("~/users/ann", json!({ "id_provider": "corp" })).await.is(200);
    assert!(alone(&world, &key).await.is_none());
}

#[tokio::test]
async fn at_an_ip_address_passkeys_are_not_offered_and_the_api_says_why() {
    let Stage { ann, mut browser, .. } = Stage::with(&[("TENANTRY_PUBLIC_URL", "http://127.0.0.1:3000")]).await;
    assert!(
        !browser.open("/console/sign-in").await.says("passkey")
            && !browser.open("/console/factors").await.says("passkey")
    );
    assert!(ann.post(FACTORS, json!({ "kind": "passkey" })).await.gives(409, "detail").contains("localhost"));
}
