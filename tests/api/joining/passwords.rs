//! A user's own password and address.

use tenantry_core::Letter;

use super::*;

const NEW: &str = "a different password";
const LEE: &str = "lee@example.com";

async fn change(user: &Client, old: &str, new: &str) -> Reply {
    user.post("/api/v1/me/password", json!({ "old_password": old, "password": new })).await
}

async fn last_letter(world: &World, address: &str) -> Letter {
    world.settle().await;
    world.mailbox.to(address).pop().unwrap().letter
}

#[tokio::test]
async fn a_change_needs_the_old_password_and_ends_other_sessions_and_resets() {
    let world = World::new().await;
    let ann = join(&world, &world.master, ANN).await;
    let (other, key) = (sign_in(&world, ANN, PASSWORD).await, key_for_ann(&world, &ann).await);
    let pending = reset_token(&world, ANN).await;
    assert_eq!(
        change(&ann, "a wrong guess", NEW).await.gives(400, "detail"),
        "old_password is not the current password"
    );
    assert_eq!(flaws(&change(&ann, PASSWORD, "short").await.is(400)), ["password: too_short"]);
    other.get("/api/v1/me").await.is(200);

    change(&ann, PASSWORD, NEW).await.is(204);
    other.get("/api/v1/me").await.is(401);
    reset(&world, &pending, PLANTED).await.is(400);
    try_sign_in(&world, ANN, PASSWORD).await.is(401);
    for credential in [ann, key, sign_in(&world, ANN, NEW).await] {
        assert_eq!(credential.get("/api/v1/me").await.is(200)["proven"], true);
    }
    assert!(matches!(last_letter(&world, ANN).await, Letter::PasswordChanged));
}

#[tokio::test]
async fn guessing_the_old_password_is_throttled() {
    let world = World::new().await;
    let ann = join(&world, &world.master, ANN).await;
    for _ in 0..10 {
        change(&ann, "a wrong guess", NEW).await.is(400);
    }
    change(&ann, PASSWORD, NEW).await.is(429);
}

#[tokio::test]
async fn a_reset_works_once_and_ends_sessions_and_other_resets() {
    let world = World::new().await;
    let ann = join(&world, &world.master, ANN).await;
    let (older, newer) = (reset_token(&world, ANN).await, reset_token(&world, ANN).await);
    ann.get("/api/v1/me").await.is(200);
    assert_eq!(flaws(&reset(&world, &newer, "short").await.is(400)), ["password: too_short"]);

    let (one, other) = tokio::join!(reset(&world, &newer, NEW), reset(&world, &newer, NEW));
    assert_eq!([one.status.min(other.status), one.status.max(other.status)], [204, 400]);
    reset(&world, &older, PLANTED).await.is(400);
    ann.get("/api/v1/me").await.is(401);
    try_sign_in(&world, ANN, NEW).await.is(201);
    assert!(matches!(last_letter(&world, ANN).await, Letter::PasswordChanged));
}

#[tokio::test]
async fn a_reset_link_lasts_one_hour() {
    let world = World::new().await;
    let email = world.master.member("ann").await.email;
    for (seconds, status) in [(3_601, 400), (3_480, 204)] {
        let token = reset_token(&world, &email).await;
        world.advance(seconds);
        reset(&world, &token, NEW).await.is(status);
    }
}

#[tokio::test]
async fn asking_for_a_reset_looks_the_same_whoever_has_the_address() {
    let world = World::new().await;
    let (ann, bob) = (world.master.member("ann").await, world.master.member("bob").await);
    world.master.manager.patch("~/users/bob", json!({ "enabled": false })).await.is(200);
    let ask =
        async |email: &str| world.nobody().post("/api/v1/password_resets", json!({ "email": email })).await.is(204);
    ask("first@example.com").await;
    let mut seen = Vec::new();
    for email in [&ann.email, &bob.email, "unknown@example.com"] {
        let trips = world.probe.trips(ask(email)).await;
        world.settle().await;
        seen.push((trips, world.mailbox.to(email).len()));
    }
    assert_eq!(seen, [(3, 1), (3, 0), (3, 0)]);
}

#[tokio::test]
async fn a_new_address_takes_effect_when_it_confirms_and_the_old_one_is_told() {
    let world = World::new().await;
    let ann = join(&world, &world.master, ANN).await;
    let refusal = ann.post("/api/v1/me/email", json!({ "email": LEE, "password": "a wrong guess" })).await;
    assert_eq!(flaws(&refusal.is(400)), ["password: invalid"]);
    ann.patch("~/users/ann", json!({ "email": LEE })).await.is(403);
    let (token, old_reset) = (confirmation_token(&world, &ann, LEE, PASSWORD).await, reset_token(&world, ANN).await);
    assert_eq!(ann.get("/api/v1/me").await.gives(200, "email"), ANN);

    confirm(&world, &token).await.is(204);
    assert_eq!(ann.get("/api/v1/me").await.gives(200, "email"), LEE);
    assert!(matches!(last_letter(&world, ANN).await, Letter::EmailChanged { to } if &*to == LEE));
    confirm(&world, &token).await.is(400);
    reset(&world, &old_reset, PLANTED).await.is(400);
    try_sign_in(&world, ANN, PASSWORD).await.is(401);
    world.master.manager.post("~/users", json!({ "email": ANN })).await.is(201);
}

#[tokio::test]
async fn that_an_address_is_taken_is_told_only_to_whoever_reads_its_mail() {
    let world = World::new().await;
    let (ann, bob) = (join(&world, &world.master, ANN).await, world.master.member("bob").await);
    let token = confirmation_token(&world, &ann, &bob.email, PASSWORD).await;
    assert_eq!(flaws(&confirm(&world, &token).await.is(409)), ["email: taken"]);
    assert_eq!(ann.get("/api/v1/me").await.gives(200, "email"), ANN);
}

#[tokio::test]
async fn a_token_does_only_what_it_was_mailed_for() {
    let world = World::new().await;
    let ann = join(&world, &world.master, ANN).await;
    invite(&world.master.manager, ANN).await;
    let invitation = world.mailed_token(ANN).await;
    let (recovery, confirmation) =
        (reset_token(&world, ANN).await, confirmation_token(&world, &ann, LEE, PASSWORD).await);
    let replies = [
        reset(&world, &invitation, NEW).await,
        reset(&world, &confirmation, NEW).await,
        confirm(&world, &invitation).await,
        confirm(&world, &recovery).await,
        redeem(&world, &recovery).await,
        redeem(&world, &confirmation).await,
    ];
    assert_eq!(replies.map(|reply| flaws(&reply.is(400))), [["token: not_found"]; 6]);
    for token in [invitation, recovery, confirmation] {
        world.nobody().with_token(&token).get("/api/v1/me").await.is(401);
    }
}
