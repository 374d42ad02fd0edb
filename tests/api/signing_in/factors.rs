//! Authenticator apps and recovery codes, and that nothing is a way around them.

use futures_util::future::join_all;
use tenantry_core::mail::Occasion;

use super::*;
use crate::joining::{reset, reset_token};

async fn occasions(world: &World, who: &Client) -> Vec<Occasion> {
    world.settle().await;
    world.mailbox.to(&who.email).iter().filter_map(|mail| mail.extras.occasion).collect()
}

#[tokio::test]
async fn an_app_counts_once_it_is_confirmed_and_then_each_sign_in_takes_a_new_code() {
    let Stage { world, acme, ann, browser, .. } = Stage::set().await;
    let begun = ann.post(FACTORS, json!({ "kind": " TOTP ", "name": "Phone" })).await;
    let (secret, confirm) = (begun.gives(201, "secret"), format!("{}/confirm", begun.header("location")));
    assert_eq!(begun.body["uri"], format!("otpauth://totp/Tenantry:ann%40acme%2Etest?secret={secret}&issuer=Tenantry"));
    sign_in(&ann, None).await.is(201);
    assert_eq!(flaws(&ann.post(&confirm, json!({ "code": "12345" })).await.is(400)), ["code: invalid"]);
    let first = totp(&secret, world.now());
    browser.api().post(&confirm, json!({ "code": first })).await.is(404);
    let codes = ann.post(&confirm, json!({ "code": first })).await.is(200)["recovery_codes"].take();
    assert_eq!((secret.len(), codes.as_array().unwrap().len()), (32, 10));
    for text in [&secret, &codes[0].as_str().unwrap().replace('-', "")] {
        assert!(items_mentioning(&world, text).await.is_empty());
    }
    assert_eq!(column(&ann.get(FACTORS).await.is(200), "name"), json!(["Phone"]));
    assert_eq!(
        (occasions(&world, &ann).await, &*logged(&acme).await[0]),
        (vec![Occasion::FactorAdded], "tenantry:addfactor")
    );

    assert_eq!(sign_in(&ann, None).await.gives(401, "code"), "second_factor_required");
    assert_eq!(sign_in(&ann, Some(&first)).await.gives(401, "detail"), "the code is wrong, or has been used");
    world.advance(30);
    let (code, wrong) = (totp(&secret, world.now()), json!({ "email": ann.email, "password": "not the password" }));
    assert_eq!(ann.post(SESSIONS, wrong).await.gives(401, "code"), "unauthenticated");
    let session = sign_in(&ann, Some(&format!(" {} {}\r\n", &code[..3], &code[3..]))).await.gives(201, "token");
    assert_eq!(ann.with_token(&session).get("/api/v1/me").await.is(200)["mfa"], true);
    world.advance(300);
    sign_in(&ann, Some(&totp(&secret, world.now() - jiff::SignedDuration::from_secs(61)))).await.is(401);
    sign_in(&ann, Some(&totp(&secret, world.now() + jiff::SignedDuration::from_secs(30)))).await.is(201);
}

#[tokio::test]
async fn of_many_uses_of_one_code_at_once_one_succeeds() {
    let Stage { world, ann, .. } = Stage::set().await;
    let phone = Phone::add(&world, &ann).await;
    for code in [phone.code(&world), phone.recovery_codes[0].to_uppercase()] {
        let replies = join_all((0..3).map(|_| sign_in(&ann, Some(&code)))).await;
        assert_eq!(replies.iter().filter(|it| it.status == 201).count(), 1);
        world.advance(900);
    }
}

#[tokio::test]
async fn guesses_are_limited_for_the_user_from_every_source_together() {
    let Stage { world, ann, .. } = Stage::set().await;
    let phone = Phone::add(&world, &ann).await;
    let from = |number: u8| {
        let mut elsewhere = ann.clone();
        elsewhere.source = [198, 51, 100, number].into();
        elsewhere
    };
    let burst = async || {
        let guesses = join_all((0..12).map(async |number| sign_in(&from(number), Some("not a code")).await.status));
        world.probe.faults.calm(guesses).await.into_iter().filter(|status| *status == 401).count()
    };
    assert_eq!(burst().await, 10);
    sign_in(&ann, Some(&phone.code(&world))).await.is(429);
    let mut looked_at = 0;
    for _ in 0..5 {
        world.advance(900);
        looked_at += burst().await;
    }
    assert_eq!(looked_at, 40);
    world.advance(86_400);
    sign_in(&ann, Some(&phone.code(&world))).await.is(201);
}

#[tokio::test]
async fn no_invitation_reset_or_borrowed_api_is_a_way_around_a_factor() {
    let Stage { world, acme, ann, app, mut browser } = Stage::set().await;
    let phone = Phone::add(&world, &ann).await;
    // The browser signed in before there was one.
    browser.open(&app.authorize_url(&[])).await.is(200, "Sign in");
    for token in [true, false] {
        let reply = world
            .nobody()
            .post("/api/public/login/", json!({ "email": ann.email, "password": PASSWORD, "token": token }))
            .await;
        assert!(reply.status == 401 && !reply.headers.contains_key("set-cookie"));
    }
    world.master.child("Globex").await.manager.post("~/invites", json!({ "email": ann.email })).await.is(201);
    let acceptance = json!({ "token": world.mailed_token(&ann.email).await, "password": PASSWORD });
    assert_eq!(world.nobody().post("/api/v1/invites/accept", acceptance).await.is(201)["token"], Value::Null);
    acme.manager.post("~/invites", json!({ "email": ann.email, "permissions": { "manager": true } })).await.is(201);
    let mut stranger = Browser::of(world.nobody());
    let page = stranger.open(&format!("/console/link?token={}", world.mailed_token(&ann.email).await)).await;
    stranger.press(&page, "Accept invitation", &[]).await.is(200, "Invitation accepted");
    assert_eq!(stranger.session, "");

    reset(&world, &reset_token(&world, &ann.email).await, PASSWORD).await.is(204);
    sign_in(&ann, None).await.is(401);
    acme.manager.patch("~/users/ann", json!({ "password": PASSWORD })).await.is(200);
    sign_in(&ann, None).await.is(401);
    sign_in(&ann, Some(&phone.code(&world))).await.is(201);
}

#[tokio::test]
async fn changing_factors_takes_a_new_session_that_has_shown_one() {
    let Stage { world, ann, browser, .. } = Stage::set().await;
    let key = ann.post("~/users/ann/keys", json!({ "name": "k" })).await.gives(201, "secret");
    let exchanged = ann.put("/v2/api_auth", json!({ "data": { "api_key": key } })).await.gives(201, "auth_token");
    let phone = Phone::add(&world, &ann).await;
    let own = format!("{FACTORS}/{}", phone.id);
    let refused = async |who: &Client| {
        for reply in [
            who.delete(&own).await,
            who.post(FACTORS, json!({ "kind": "totp" })).await,
            who.post("/api/v1/me/recovery_codes", json!({})).await,
        ] {
            assert_eq!(reply.gives(403, "code"), "fresh_sign_in_required");
        }
    };
    for who in [ann.with_token(&key), ann.with_token(&exchanged), browser.api()] {
        refused(&who).await;
    }
    world.advance(900);
    refused(&ann).await;

    let ann = ann.with_token(&sign_in(&ann, Some(&phone.recovery_codes[0])).await.gives(201, "token"));
    assert_eq!(Phone::add(&world, &ann).await.recovery_codes.len(), 0);
    let renewed = ann.post("/api/v1/me/recovery_codes", json!({})).await.is(200)["recovery_codes"].take();
    sign_in(&ann, Some(&phone.recovery_codes[1])).await.is(401);
    sign_in(&ann, renewed[0].as_str()).await.is(201);
    assert_eq!(ann.patch(&own, json!({ "name": "Old phone" })).await.gives(200, "name"), "Old phone");
    for id in texts(&ann.get(FACTORS).await.is(200), "id") {
        sign_in(&ann, None).await.is(401);
        ann.delete(&format!("{FACTORS}/{id}")).await.is(204);
    }
    sign_in(&ann, None).await.is(201);
    ann.post("/api/v1/me/recovery_codes", json!({})).await.is(409);
}

#[tokio::test]
async fn a_user_has_at_most_ten() {
    let Stage { ann, .. } = Stage::set().await;
    for _ in 0..10 {
        add_passkey(&ann, &mut Authenticator::es256()).await;
    }
    assert_eq!(ann.post(FACTORS, json!({ "kind": "totp" })).await.gives(409, "code"), "too_many_factors");
}

#[tokio::test]
async fn only_another_manager_at_or_above_someones_home_resets_their_factors() {
    let Stage { world, acme, ann, .. } = Stage::set().await;
    let (globex, path) = (world.master.child("Globex").await, "~/users/ann/factors");
    let ann = invite(&world, &globex, &ann, json!({})).await;
    let (phone, helper) = (Phone::add(&world, &ann).await, acme.member("helper").await);
    acme.manager.post("~/roles", json!({ "name": "all", "policy": ["can *"] })).await.is(201);
    acme.manager.patch("~/users/helper", json!({ "roles": ["all"] })).await.is(200);
    acme.manager.patch("~/users/ann", json!({ "permissions": { "manager": true } })).await.is(200);
    for who in [&globex.manager, &helper, &ann] {
        who.delete(path).await.is(403);
    }
    globex.manager.get(path).await.is(403);
    assert_eq!(column(&acme.manager.get(path).await.is(200), "kind"), json!(["totp"]));

    world.master.manager.at(&acme.id).delete(path).await.is(204);
    ann.get("/api/v1/me").await.is(401);
    assert_eq!(
        (occasions(&world, &ann).await.contains(&Occasion::FactorsReset), &*logged(&acme).await[0]),
        (true, "tenantry:resetfactors")
    );
    let ann = ann.with_token(&sign_in(&ann, None).await.gives(201, "token"));
    acme.manager.delete(path).await.is(409);
    Phone::add(&world, &ann).await;
    sign_in(&ann, Some(&phone.recovery_codes[0])).await.is(401);
}

#[tokio::test]
async fn the_pages_add_an_app_and_ask_for_its_code_with_a_ticket_that_works_once() {
    let Stage { world, ann, app, mut browser, .. } = Stage::set().await;
    let page = browser.open("/console/factors").await.is(200, "Second factors");
    let page = browser.press(&page, "Add an authenticator app", &[("name", "<b>Phone</b>")]).await;
    let phone = Phone { id: String::new(), secret: page.items()[0].clone(), recovery_codes: Vec::new() };
    let page = browser.press(&page, "Confirm", &[("code", "1")]).await.is(400, "Add an authenticator app");
    let saved = browser
        .press(&page, "Confirm", &[("code", &phone.code(&world))])
        .await
        .is(200, "Save your recovery codes")
        .items();
    let list = browser.open("/console/factors").await;
    assert!(list.says("<b>Phone</b>") && !list.0.text().contains("<b>") && list.says("left: 10"));

    let mut browser = Browser::of(world.nobody());
    let first = browser.open(&app.authorize_url(&[])).await;
    let second = browser.enter_password(&first, &ann.email).await.is(200, "Confirm that it is you");
    browser.press(&second, "Continue", &[("code", "000")]).await.is(400, "Confirm that it is you");
    assert_eq!(browser.session, "");
    let code = &browser.press(&second, "Continue", &[("code", &phone.code(&world))]).await.returned()["code"];
    assert_eq!(claims(&app.redeem(code, &[]).await.is(200)["id_token"])["amr"], json!(["pwd", "otp", "mfa"]));
    browser.press(&second, "Continue", &[("code", &saved[0])]).await.is(200, "Sign in");

    let late = browser.sign_in(&ann.email).await;
    world.advance(901);
    browser.press(&late, "Continue", &[("code", &saved[0])]).await.is(200, "Sign in");
    assert!(browser.open("/console/factors").await.says("Sign in again to make changes"));
    assert!(browser.press(&list, "Replace recovery codes", &[]).await.says("Sign in again to change"));
}
