//! Signing in and out, and what wrong passwords cost.

use futures_util::future::join_all;
use serde_json::Value;

use super::replies::*;
use crate::harness::*;

const SESSIONS: &str = "/api/v1/sessions";

async fn with_ann(world: &World) -> (Tenant, Client) {
    let acme = world.master.child("Acme").await;
    let ann = session(&acme, &acme.member("ann").await).await;
    (acme, ann)
}

fn as_user(email: &str, password: &str) -> Value {
    json!({ "email": email, "password": password })
}

fn from(world: &World, address: &str) -> Client {
    let mut client = world.nobody();
    client.source = address.parse().unwrap();
    client
}

#[tokio::test]
async fn signing_out_ends_that_session_and_no_other() {
    let world = World::new().await;
    let (acme, ann) = with_ann(&world).await;
    let by_login = json!({ "account": "acme", "login": "ann", "password": PASSWORD });
    let token = world.nobody().post(SESSIONS, by_login).await.gives(201, "token");
    let second = world.nobody().with_header("authorization", &format!("Token token={token}"));
    assert_eq!(second.get("/api/v1/me").await.gives(200, "id"), ann.id);

    ann.delete("/api/v1/sessions/current").await.is(204);
    assert_eq!((statuses(&ann).await, statuses(&second).await), ([401; 4], [200; 4]));
    assert_eq!(acme.manager.delete("/api/v1/sessions/current").await.is(409)["code"], "not_a_session");
}

#[tokio::test]
async fn a_session_expires_though_the_table_still_holds_it() {
    let world = World::with(&[("TENANTRY_SESSION_SECONDS", "1000")]).await;
    let (_, ann) = with_ann(&world).await;
    for (seconds, status) in [(800, 200), (201, 401)] {
        world.advance(seconds);
        assert_eq!(statuses(&ann).await, [status; 4]);
    }
}

#[tokio::test]
async fn a_failed_sign_in_does_not_tell_whether_the_user_exists() {
    let world = World::new().await;
    let (acme, ann) = with_ann(&world).await;
    acme.manager
        .post("~/users", json!({ "email": "off@acme.test", "password": PASSWORD, "enabled": false }))
        .await
        .is(201);
    let by_login = |account, login| json!({ "account": account, "login": login, "password": "a wrong one" });
    let by_email =
        [&ann.email, "nobody@acme.test", "off@acme.test", "boss@acme.test"].map(|it| as_user(it, "a wrong one"));
    for attempts in [&by_email[..], &[by_login("acme", "ann"), by_login("acme", "nobody"), by_login("none", "ann")]] {
        let mut answers = Vec::new();
        for attempt in attempts {
            let mut body = Value::Null;
            let send = async { body = world.nobody().post(SESSIONS, attempt.clone()).await.is(401) };
            let calls = world.probe.calls(send).await.len();
            body["request_id"].take();
            answers.push((body, calls));
        }
        assert!(answers.iter().all(|answer| *answer == answers[0]), "{answers:?}");
    }
}

#[tokio::test]
async fn a_burst_of_guesses_locks_out_only_its_source_and_only_for_a_while() {
    let world = World::new().await;
    let (_, ann) = with_ann(&world).await;
    let stranger = from(&world, "2001:db8::1");
    for email in [&ann.email, "nobody@acme.test"] {
        let replies = join_all((0..13).map(|_| stranger.post(SESSIONS, as_user(email, "a wrong one")))).await;
        assert_eq!([401, 429].map(|status| replies.iter().filter(|it| it.status == status).count()), [10, 3]);
    }
    let refusal = from(&world, "2001:db8::2").post(SESSIONS, as_user(" ANN@acme.test", PASSWORD)).await;
    assert_eq!(refusal.is(429)["code"], "throttled");
    assert!((1..=900).contains(&refusal.header("retry-after").parse::<u32>().unwrap()));
    stranger.post("/api/public/login/", as_user(&ann.email, PASSWORD)).await.is(429);

    world.nobody().post(SESSIONS, as_user(&ann.email, PASSWORD)).await.is(201);
    world.advance(901);
    stranger.post(SESSIONS, as_user(&ann.email, PASSWORD)).await.is(201);
}

#[tokio::test]
async fn the_right_password_clears_the_count() {
    let world = World::new().await;
    let (_, ann) = with_ann(&world).await;
    for (times, password, status) in [(9, "a wrong one", 401), (1, PASSWORD, 201), (2, "a wrong one", 401)] {
        for _ in 0..times {
            world.nobody().post(SESSIONS, as_user(&ann.email, password)).await.is(status);
        }
    }
}

#[tokio::test]
async fn one_source_cannot_try_a_password_on_everyone() {
    let world = World::new().await;
    let guess =
        async |client: Client, n: u8| client.post(SESSIONS, as_user(&format!("{n}@acme.test"), "a guess")).await;
    guess(world.nobody(), 0).await.is(401);
    // Stands in for 198 more hashes.
    let mut counters = scan(&world).await;
    counters.retain(|(_, sk), _| sk == "RATE");
    counters.values_mut().for_each(|counter| counter["count"] = 199.into());
    store(&world, counters).await;

    guess(world.nobody(), 1).await.is(401);
    guess(world.nobody(), 2).await.is(429);
    guess(from(&world, "192.0.2.2"), 2).await.is(401);
}
