//! Inviting and accepting.

use super::*;
use crate::rules::{grant, verdict};

#[tokio::test]
async fn accepting_creates_the_user_with_what_was_offered_and_works_once() {
    let world = World::new().await;
    let boss = &world.master.manager;
    grant(&world.master, "ops", &[], &["can deploy"]).await;
    let offer = json!({ "email": ANN, "permissions": { "create_datasets": true }, "groups": ["OPS"] });
    let created = boss.post("~/invites", offer).await;
    assert_eq!(
        pick(&created.is(201), &["email", "groups", "invited_by", "status", "delivery"]),
        json!({ "email": ANN, "groups": ["ops"], "invited_by": boss.email, "status": "pending", "delivery": "queued" })
    );
    assert_eq!(boss.get(created.header("location")).await.is(200), created.body);
    assert_eq!(boss.get("~/invites").await.is(200), json!([created.body]));
    boss.get("~/users/ann").await.is(404);

    let token = world.mailed_token(ANN).await;
    let answer = async |body| world.nobody().post("/api/v1/invites/accept", body).await;
    assert_eq!(flaws(&answer(json!({ "token": token })).await.is(400)), ["password: required"]);
    assert_eq!(flaws(&answer(json!({ "token": token, "password": "short" })).await.is(400)), ["password: too_short"]);
    let session = answer(json!({ "token": token, "password": PASSWORD, "name": "Ann Lee" })).await.gives(201, "token");

    let ann = world.nobody().with_token(&session).at("my");
    let me = ann.get("/api/v1/me").await.is(200);
    assert_eq!(
        pick(&me, &["account_id", "login", "name", "proven"]),
        json!({ "account_id": world.master.id, "login": "ann", "name": "Ann Lee", "proven": true })
    );
    assert_eq!((&me["permissions"]["create_datasets"], &me["permissions"]["manager"]), (&json!(true), &json!(false)));
    assert_eq!(verdict(&ann, "deploy", "").await, "allowed_by_rule");
    assert_eq!(flaws(&redeem(&world, &token).await.is(400)), ["token: not_found"]);
    assert_eq!(boss.get("~/invites").await.is(200), json!([]));
}

#[tokio::test]
async fn someone_from_elsewhere_has_no_rights_until_they_accept_and_then_keeps_their_password() {
    let world = World::new().await;
    let (home, host) = (world.master.child("Home").await, world.master.child("Host").await);
    let ann = join(&world, &home, ANN).await.at(&host.id);
    host.member("ann").await;
    host.manager.post("~/admins", json!({ "email": ANN })).await.is(200);
    ann.get("~").await.is(404);

    let acceptance = json!({ "token": world.mailed_token(ANN).await, "password": "this is not taken" });
    assert_eq!(world.nobody().post("/api/v1/invites/accept", acceptance).await.gives(201, "user_id"), ann.id);
    let guest = ann.get(&format!("~/users/{}", ann.id)).await.is(200);
    assert_eq!((&guest["guest"], &guest["permissions"]["manager"]), (&json!(true), &json!(true)));
    assert!(guest["login"].as_str().unwrap().starts_with("ann-"), "{guest}");
    assert_eq!(column(&ann.get("/api/v1/accounts").await.is(200), "name"), json!(["Home", "Host"]));
    try_sign_in(&world, ANN, PASSWORD).await.is(201);
}

#[tokio::test]
async fn a_user_whom_a_manager_created_gets_a_first_password_and_loses_no_right() {
    let world = World::new().await;
    let boss = &world.master.manager;
    let input = json!({ "email": ANN, "login": "lee", "permissions": { "manager": true }, "send_invite": true });
    let id = boss.post("~/users", input).await.gives(201, "id");
    boss.post("~/invites", json!({ "email": ANN, "permissions": { "manager": false } })).await.is(201);
    assert_eq!(column(&boss.get("~").await.is(200)["users"], "email"), json!([ANN, boss.email]));

    assert_eq!(accept(&world, ANN).await.gives(201, "user_id"), id);
    let me = sign_in(&world, ANN, PASSWORD).await.get("/api/v1/me").await.is(200);
    assert_eq!(json!([me["login"], me["proven"], me["permissions"]["manager"]]), json!(["lee", true, true]));
}

#[tokio::test]
async fn the_inviter_cannot_tell_a_known_address_from_an_unknown_one() {
    let world = World::new().await;
    let acme = world.master.child("Acme").await;
    let known = world.master.member("ann").await.email;
    acme.manager.get("~").await.is(200);
    let mut seen = Vec::new();
    for email in [&known, "unknown@example.com"] {
        let mut path = String::new();
        let trips = world.probe.trips(async { path = invite(&acme.manager, email).await }).await;
        world.settle().await;
        let (mut invitation, users) = (acme.manager.get(&path).await.is(200), acme.manager.get("~").await.is(200));
        let mut row = users["users"].as_array().unwrap().last().unwrap().clone();
        for own in ["id", "email", "created_at", "updated_at", "expires_at"] {
            (invitation[own], row[own]) = (json!(null), json!(null));
        }
        seen.push((trips, invitation, row));
    }
    assert_eq!(seen[0], seen[1]);
}

#[tokio::test]
async fn two_spellings_of_an_address_are_one_person() {
    let world = World::new().await;
    let (home, host) = (world.master.child("Home").await, world.master.child("Host").await);
    for (known, invited) in [
        (ANN, "Ann@Example.com"),
        ("zo\u{eb}@example.com", "zoe\u{308}@example.com"),
        ("bob@b\u{fc}cher.example", "bob@xn--bcher-kva.example"),
    ] {
        let id = home.manager.post("~/users", json!({ "email": known })).await.gives(201, "id");
        assert_eq!(invite(&host.manager, known).await, invite(&host.manager, invited).await);
        // Beyond ASCII two spellings can be two mailboxes, so the user's own gets the link.
        let mailbox = if known.starts_with("zo") { known } else { invited };
        assert_eq!(accept(&world, mailbox).await.gives(201, "user_id"), id, "{invited}");
        assert_eq!(host.manager.get(&format!("~/users/{id}")).await.gives(200, "email"), known);
    }
}

#[tokio::test]
async fn two_accepts_at_once_give_one_membership() {
    let world = World::new().await;
    invite(&world.master.manager, ANN).await;
    let token = world.mailed_token(ANN).await;
    let (one, other) = tokio::join!(redeem(&world, &token), redeem(&world, &token));
    assert_eq!([one.status.min(other.status), one.status.max(other.status)], [201, 400]);
    assert_eq!(column(&world.master.manager.get("~/users").await.is(200), "login"), json!(["ann", "root"]));
}

#[tokio::test]
async fn invitations_to_two_accounts_accepted_at_once_give_one_user() {
    let world = World::new().await;
    let mut tokens = Vec::new();
    for name in ["One", "Other"] {
        invite(&world.master.child(name).await.manager, ANN).await;
        tokens.push(world.mailed_token(ANN).await);
    }
    let (one, other) = tokio::join!(redeem(&world, &tokens[0]), redeem(&world, &tokens[1]));
    assert_eq!(one.gives(201, "user_id"), other.gives(201, "user_id"));
    let accounts = sign_in(&world, ANN, PASSWORD).await.get("/api/v1/accounts").await.is(200);
    assert_eq!(column(&accounts, "name"), json!(["One", "Other"]));
}

#[tokio::test]
async fn accept_against_revoke_has_one_winner() {
    let world = World::new().await;
    let acme = world.master.child("Acme").await;
    // With a password already, accepting waits for no hash, and the head start alone decides.
    let ann = join(&world, &world.master, ANN).await;
    let mut outcomes = std::collections::BTreeSet::new();
    for head_start in [0, 2, 4, 8, 16, 32, 64, 100_000] {
        world.advance(3_600);
        let path = invite(&acme.manager, ANN).await;
        let token = world.mailed_token(ANN).await;
        let is_done = std::cell::Cell::new(false);
        let accepting = async { (redeem(&world, &token).await.status, is_done.set(true)).0 };
        let revoking = async {
            for _ in (0..head_start).take_while(|_| !is_done.get()) {
                tokio::task::yield_now().await;
            }
            acme.manager.delete(&path).await.status
        };
        let (accepted, revoked) = tokio::join!(accepting, revoking);
        outcomes.insert([accepted, revoked, acme.manager.delete(&format!("~/users/{}", ann.id)).await.status]);
    }
    assert_eq!(Vec::from_iter(outcomes), [[201, 404, 204], [400, 204, 404]]);
}

#[tokio::test]
async fn one_accounts_invitation_is_unknown_under_anothers_path() {
    let world = World::new().await;
    let (acme, other) = (world.master.child("Acme").await, world.master.child("Other").await);
    let (path, absent) = (invite(&acme.manager, ANN).await, format!("~/invites/{}", acme.id));
    for client in [&other.manager, &world.master.manager.at(&other.id)] {
        for (method, rest) in [("GET", ""), ("POST", "/resend"), ("DELETE", "")] {
            let ask = async |path: &str| client.send(method, &format!("{path}{rest}"), "").await.gives(404, "detail");
            assert_eq!(ask(&path).await, ask(&absent).await);
        }
    }
    accept(&world, ANN).await.is(201);
}

#[tokio::test]
async fn a_bad_invitation_is_refused_by_field_and_mails_nothing() {
    let world = World::new().await;
    for (body, flaw) in [
        (json!({}), "email: required"),
        (json!({ "email": "ann" }), "email: bad_format"),
        (json!({ "email": "ann@example.com\r\nBcc: eve@example.com" }), "email: bad_format"),
        (json!({ "email": ANN, "groups": ["nothing"] }), "groups: not_found"),
        (json!({ "email": ANN, "permissions": { "admin": true } }), "permissions.admin: unknown_field"),
    ] {
        assert_eq!(flaws(&world.master.manager.post("~/invites", body).await.is(400)), [flaw]);
    }
    world.settle().await;
    assert_eq!(world.mailbox.to(ANN).len(), 0);
}

#[tokio::test]
async fn inviting_takes_three_round_trips() {
    let world = World::new().await;
    let boss = world.master.child("Acme").await.child("Branch").await.manager;
    boss.post("~/groups", json!({ "name": "ops" })).await.is(201);
    boss.get("~/groups/ops").await.is(200);
    for body in [json!({ "email": ANN }), json!({ "email": "bob@example.com", "groups": ["ops"] })] {
        assert_eq!(world.probe.trips(async { boss.post("~/invites", body).await.is(201) }).await, 3);
    }
}
