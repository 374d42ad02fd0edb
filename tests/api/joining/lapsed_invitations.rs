//! The ways in which an invitation stops working before it is accepted.

use super::*;
use crate::rules::{grant, rewrite};

#[tokio::test]
async fn an_invitation_expires_after_seven_days_or_the_setting_and_can_then_be_resent() {
    for (settings, lifetime) in [(&[][..], 7 * 86_400), (&[("TENANTRY_INVITE_SECONDS", "600")], 600)] {
        let world = World::with(settings).await;
        let (boss, path) = (&world.master.manager, invite(&world.master.manager, ANN).await);
        world.settle().await;
        world.advance(lifetime - 120);
        assert_eq!(boss.get(&path).await.gives(200, "status"), "pending");
        world.advance(121);
        assert_eq!(boss.get(&path).await.gives(200, "status"), "expired");
        assert_eq!(column(&boss.get("~").await.is(200)["users"], "email"), json!([boss.email]));
        assert_eq!(flaws(&accept(&world, ANN).await.is(400)), ["token: not_found"]);

        assert_eq!(boss.send("POST", &format!("{path}/resend"), "").await.gives(200, "status"), "pending");
        accept(&world, ANN).await.is(201);
    }
}

#[tokio::test]
async fn a_resend_a_new_invitation_and_a_revoke_each_end_the_older_token() {
    let world = World::new().await;
    let (boss, path) = (&world.master.manager, invite(&world.master.manager, ANN).await);
    for (method, path, body, status) in [
        ("POST", &*format!("{path}/resend"), json!({}), 200),
        ("POST", "~/invites", json!({ "email": ANN }), 201),
        ("DELETE", &path, json!({}), 204),
    ] {
        let older = world.mailed_token(ANN).await;
        world.nobody().get(&format!("/console/link?token={older}")).await.is(200);
        boss.send(method, path, body.to_string()).await.is(status);
        redeem(&world, &older).await.is(400);
    }
    assert_eq!(boss.get("~/invites").await.is(200), json!([]));
}

#[tokio::test]
async fn an_invitation_to_a_disabled_or_deleted_account_fails() {
    let world = World::new().await;
    let acme = world.master.child("Acme").await;
    let (branch, root) = (acme.child("Branch").await, &world.master.manager);
    invite(&root.at(&branch.id), ANN).await;
    for account in [&branch.id, &acme.id] {
        root.at(account).patch("~", json!({ "enabled": false })).await.is(200);
        assert_eq!(accept(&world, ANN).await.gives(403, "code"), "account_disabled");
        root.at(account).patch("~", json!({ "enabled": true })).await.is(200);
    }
    root.at(&branch.id).delete("~").await.is(204);
    accept(&world, ANN).await.is(400);
    try_sign_in(&world, ANN, PASSWORD).await.is(401);
}

#[tokio::test]
async fn an_invitation_fails_once_its_inviter_is_demoted_disabled_or_removed() {
    let world = World::new().await;
    let boss = &world.master.manager;
    for (login, method, body) in [
        ("demoted", "PATCH", json!({ "permissions": { "manager": false } })),
        ("disabled", "PATCH", json!({ "enabled": false })),
        ("removed", "DELETE", json!({})),
    ] {
        invite(&world.master.user(login, json!({ "manager": true })).await, ANN).await;
        assert!(boss.send(method, &format!("~/users/{login}"), body.to_string()).await.status < 300);
        assert_eq!(accept(&world, ANN).await.gives(403, "code"), "inviter_lost_right", "{login}");
    }
    boss.post(&format!("{}/resend", invite(boss, ANN).await), json!({})).await.is(200);
    accept(&world, ANN).await.is(201);
}

#[tokio::test]
async fn an_invitation_fails_once_the_key_that_sent_it_is_revoked_or_its_account_moved_away() {
    let world = World::new().await;
    let acme = world.master.child("Acme").await;
    let key = acme.manager.post("~/keys", json!({ "name": "ci" })).await.gives(201, "secret");
    invite(&acme.manager.with_token(&key), ANN).await;
    acme.manager.delete("~/keys/ci").await.is(204);
    assert_eq!(accept(&world, ANN).await.gives(403, "code"), "inviter_lost_right");

    let branch = acme.child("Branch").await;
    invite(&acme.manager.at(&branch.id), ANN).await;
    world.master.manager.at(&branch.id).post("~/move", json!({ "to": world.master.id })).await.is(200);
    assert_eq!(accept(&world, ANN).await.gives(403, "code"), "inviter_lost_right");
}

#[tokio::test]
async fn an_inviter_by_rule_is_judged_by_todays_rules_in_the_circumstances_of_the_invitation() {
    let world = World::new().await;
    let mut bob = world.master.member("bob").await;
    bob.source = [10, 1, 2, 3].into();
    let rules = ["can createinvite if sourceip = 10.0.0.0/8", "can updategroup"];
    grant(&world.master, "staff", &["bob"], &rules).await;
    bob.post("~/invites", json!({ "email": ANN, "groups": ["staff"] })).await.is(201);
    for left in rules {
        rewrite(&world.master, "staff", &[left]).await;
        assert_eq!(accept(&world, ANN).await.gives(403, "code"), "inviter_lost_right", "{left}");
    }
    rewrite(&world.master, "staff", &rules).await;
    accept(&world, ANN).await.is(201);
}

#[tokio::test]
async fn a_group_deleted_since_the_invitation_is_left_out_and_its_namesake_too() {
    let world = World::new().await;
    let boss = &world.master.manager;
    boss.post("~/groups", json!({ "name": "ops" })).await.is(201);
    boss.post("~/invites", json!({ "email": ANN, "groups": ["ops"] })).await.is(201);
    boss.delete("~/groups/ops").await.is(200);
    boss.post("~/groups", json!({ "name": "ops" })).await.is(201);
    accept(&world, ANN).await.is(201);
    assert_eq!(boss.get("~/users/ann/groups").await.is(200), json!([]));
}

#[tokio::test]
async fn an_invitation_is_no_way_back_for_a_disabled_or_removed_user() {
    let world = World::new().await;
    let boss = &world.master.manager;
    boss.post("~/users", json!({ "email": ANN, "send_invite": true, "enabled": false })).await.is(201);
    assert_eq!(accept(&world, ANN).await.gives(403, "code"), "user_disabled");
    boss.delete("~/users/ann").await.is(204);
    accept(&world, ANN).await.is(400);
}

#[tokio::test]
async fn correcting_a_mistyped_address_ends_the_invitation_that_went_to_it() {
    let world = World::new().await;
    let (boss, stranger) = (&world.master.manager, "anne@example.com");
    boss.post("~/users", json!({ "email": stranger, "login": "ann", "send_invite": true })).await.is(201);
    let token = world.mailed_token(stranger).await;
    boss.patch("~/users/ann", json!({ "email": ANN })).await.is(200);
    redeem(&world, &token).await.is(400);
    assert_eq!(column(&boss.get("~").await.is(200)["users"], "email"), json!([ANN, boss.email]));
}

#[tokio::test]
async fn removal_from_home_ends_older_invitations_in_that_subtree_and_no_others() {
    let world = World::new().await;
    let (acme, other) = (world.master.child("Acme").await, world.master.child("Other").await);
    let branch = acme.child("Branch").await;
    join(&world, &acme, ANN).await;
    let mut tokens = Vec::new();
    for account in [&branch, &other] {
        invite(&account.manager, ANN).await;
        tokens.push(world.mailed_token(ANN).await);
    }
    acme.manager.delete("~/users/ann").await.is(204);
    redeem(&world, &tokens[0]).await.is(400);
    redeem(&world, &tokens[1]).await.is(201);
    join(&world, &branch, ANN).await;
}

#[tokio::test]
async fn an_invitation_does_not_undo_a_demotion() {
    let world = World::new().await;
    let boss = &world.master.manager;
    boss.post("~/admins", json!({ "email": ANN })).await.is(200);
    let token = world.mailed_token(ANN).await;
    boss.post("~/users", json!({ "email": ANN, "permissions": { "manager": true } })).await.is(201);
    boss.patch("~/users/ann", json!({ "permissions": { "manager": false } })).await.is(200);
    redeem(&world, &token).await.is(400);
}

#[tokio::test]
async fn an_invitation_ends_with_a_users_key_and_with_a_key_that_expires() {
    let world = World::new().await;
    let boss = &world.master.manager;
    let expiry = world.stack.service.now() + jiff::SignedDuration::from_mins(5);
    for keys in ["~/users/root/keys", "~/keys"] {
        let key = boss.post(keys, json!({ "name": "sender", "expires_at": expiry })).await;
        invite(&boss.with_token(&key.gives(201, "secret")), ANN).await;
        match keys {
            "~/keys" => world.advance(301),
            _ => drop(boss.delete(key.header("location")).await.is(204)),
        }
        assert_eq!(accept(&world, ANN).await.gives(403, "code"), "inviter_lost_right");
    }
}
