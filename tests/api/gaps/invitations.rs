//! An invitation gives what it offers to the holder of its address, and nothing that has been taken back since.

use super::*;
use crate::joining::{accept, join};
use crate::rules::grant;

const CEO: &str = "ceo@example.com";

/// Mallory, who may edit users, and a key of Bob's that she got by giving him an address of her own.
async fn hijack(world: &World) -> (Tenant, Client, Client) {
    let acme = world.master.child("Acme").await;
    let (mallory, _) = (acme.member("mallory").await, acme.member("bob").await);
    grant(&acme, "desk", &["mallory"], &["can updateuser, createuser and deleteuser"]).await;
    mallory.patch("~/users/bob", json!({ "email": "mine@example.com" })).await.is(200);
    let key = new_key(&reset_by_mail(world, "mine@example.com", "her own choice").await, "bob").await;
    (acme, mallory, key)
}

#[tokio::test]
async fn a_key_got_through_a_borrowed_address_never_becomes_a_managers() {
    for way in ["invited later", "promoted"] {
        let world = World::new().await;
        let (acme, mallory, key) = hijack(&world).await;
        mallory.patch("~/users/bob", json!({ "email": CEO })).await.is(200);
        key.get("~").await.is(200);
        if way == "promoted" {
            acme.manager.patch("~/users/bob", manager(true)).await.is(200);
        } else {
            invite_manager(&acme, CEO).await;
            accept(&world, CEO).await.is(201);
        }
        assert_eq!(key.get("~/events").await.status, 401, "{way}");
    }
}

#[tokio::test]
async fn nor_does_it_get_a_group_or_a_place_below_that_was_offered_to_the_address() {
    for (below, offer, status) in
        [(false, json!({ "groups": ["desk"] }), 401), (true, json!({}), 401), (true, manager(true), 403)]
    {
        let world = World::new().await;
        let (acme, mallory, key) = hijack(&world).await;
        let (host, mut offer) = (if below { acme.child("Below").await } else { acme }, offer);
        offer["email"] = CEO.into();
        host.manager.post("~/invites", offer.clone()).await.is(201);
        mallory.patch("~/users/bob", json!({ "email": CEO })).await.is(200);
        let made_since = new_key(&key, "bob").await;
        let own = key.with_token(&accept(&world, CEO).await.gives(201, "token"));
        own.at(&host.id).get("~").await.is(200);
        for key in [key, made_since] {
            assert_eq!(key.at(&host.id).get("~").await.status, status, "{offer}");
        }
    }
}

#[tokio::test]
async fn no_rule_cancels_a_managers_invitation_through_a_user_with_its_address() {
    let world = World::new().await;
    let (acme, mallory, _) = hijack(&world).await;
    invite_manager(&acme, CEO).await;
    mallory.patch("~/users/bob", json!({ "email": CEO })).await.is(403);
    mallory.post("/my/users/bob", json!({ "email": CEO })).await.is(403);
    mallory.post("~/users", json!({ "email": CEO, "enabled": false })).await.is(403);
    let limited = json!({ "name": "hr", "policy": ["can *"] });
    let limited = acme.manager.with_token(&acme.manager.post("~/keys", limited).await.gives(201, "secret"));
    limited.post("~/users", json!({ "email": CEO, "enabled": false })).await.is(403);
    limited.send("POST", "~/users/import", format!("email,enabled\n{CEO},no")).await.is(403);
    limited.send("POST", "~/users/import", "email,enabled\nother@acme.test,no").await.is(200);
    acme.manager.post("~/users", json!({ "email": CEO })).await.is(201);
    mallory.patch("~/users/ceo", json!({ "email": "other@example.com" })).await.is(403);
    mallory.patch("~/users/ceo", json!({ "enabled": false })).await.is(403);
    mallory.delete("~/users/ceo").await.is(403);
    assert_eq!(crate::rules::verdict(&mallory, "deleteuser", "/users/ceo").await, "managers_only");
    accept(&world, CEO).await.is(201);

    // She cannot see the invitations of an account below, so there her removal just leaves them alone.
    let below = acme.child("Below").await;
    invite_manager(&below, "lead@example.com").await;
    below.manager.post("~/invites", json!({ "email": "temp@example.com" })).await.is(201);
    for (login, status) in [("lead", 201), ("temp", 400)] {
        let email = format!("{login}@example.com");
        mallory.post("~/users", json!({ "email": email })).await.is(201);
        mallory.delete(&format!("~/users/{login}")).await.is(204);
        accept(&world, &email).await.is(status);
    }
}

#[tokio::test]
async fn a_host_that_promotes_a_guest_leaves_their_keys_at_home_alone() {
    let world = World::new().await;
    let (home, host) = (world.master.child("Home").await, world.master.child("Host").await);
    let (desk, bob) = (home.member("desk").await, home.member("bob").await);
    grant(&home, "desk", &["desk"], &["can createuserkey"]).await;
    let planted = new_key(&desk, "bob").await;
    let below = home.child("Below").await;
    join(&world, &host, &bob.email).await;
    host.manager.patch("~/users/bob", manager(true)).await.is(200);
    invite_manager(&below, &bob.email).await;
    accept(&world, &bob.email).await.is(201);
    for key in [&bob, &planted] {
        key.get("~").await.is(200);
    }

    // Nor does the planted key manage anything, even once the host is inside the home subtree.
    world.master.manager.at(&host.id).post("~/move", json!({ "to": home.id })).await.is(200);
    for account in [&host, &below] {
        assert_eq!(planted.at(&account.id).get("~/events").await.gives(403, "code"), "proof_required");
    }
    home.manager.patch("~/users/bob", manager(true)).await.is(200);
    planted.get("~").await.is(401);
}

#[tokio::test]
async fn a_planted_password_does_not_choose_the_address_of_a_manager_below() {
    let world = World::new().await;
    let acme = world.master.child("Acme").await;
    let (mallory, bob, below) = (acme.member("mallory").await, acme.member("bob").await, acme.child("Below").await);
    grant(&acme, "desk", &["mallory"], &["can changeuserpassword"]).await;
    join(&world, &below, &bob.email).await;
    mallory.patch("~/users/bob", json!({ "password": "her own choice" })).await.is(200);
    let borrowed = bob.with_token(&sign_in(&world, &bob.email, "her own choice").await.gives(201, "token"));
    let change = json!({ "email": "mine@example.com", "password": "her own choice" });
    borrowed.post("/api/v1/me/email", change.clone()).await.is(204);
    let link = json!({ "token": world.mailed_token("mine@example.com").await });

    below.manager.patch("~/users/bob", manager(true)).await.is(200);
    for (path, body) in [("/api/v1/me/email", change), ("/api/v1/me/email/confirm", link)] {
        assert_eq!(borrowed.post(path, body).await.gives(403, "code"), "proof_required");
    }
}

#[tokio::test]
async fn accepting_does_not_give_back_what_was_taken_away_meanwhile() {
    let world = World::new().await;
    let boss = &world.master.manager;
    grant(&world.master, "ops", &[], &["can deploy"]).await;
    grant(&world.master, "staff", &[], &["can read"]).await;
    let less = json!({ "create_datasets": false });
    for (login, by_list) in [("bob", false), ("eve", true)] {
        let (email, more) = (format!("{login}@example.com"), json!({ "create_datasets": true }));
        boss.post("~/invites", json!({ "email": email, "groups": ["ops", "staff"], "permissions": more }))
            .await
            .is(201);
        boss.post("~/users", json!({ "email": email, "permissions": more })).await.is(201);
        boss.put(&format!("~/groups/ops/members/{login}"), json!({})).await.is(204);
        if by_list {
            boss.post("/my/groups/ops", json!({ "members": [] })).await.is(200);
            boss.patch("~/users", json!({ "permissions": { login: less } })).await.is(204);
        } else {
            boss.delete(&format!("~/groups/ops/members/{login}")).await.is(204);
            boss.patch(&format!("~/users/{login}"), json!({ "permissions": less })).await.is(200);
        }
        accept(&world, &email).await.is(201);
        assert_eq!(column(&boss.get(&format!("~/users/{login}/groups")).await.is(200), "name"), json!(["staff"]));
        assert_eq!(boss.get(&format!("~/users/{login}")).await.is(200)["permissions"]["create_datasets"], false);
    }
}

#[tokio::test]
async fn nor_does_it_undo_an_optional_seat_or_a_no_to_what_was_off_already() {
    let world = World::new().await;
    let boss = &world.master.manager;
    grant(&world.master, "ops", &[], &["can deploy"]).await;
    let less = json!({ "create_datasets": false });
    for (login, way) in [("bob", "singly"), ("eve", "by list"), ("joe", "by himself")] {
        let email = format!("{login}@{}.test", world.master.login);
        let offer = json!({ "email": email, "groups": ["ops"], "permissions": { "create_datasets": true } });
        boss.post("~/invites", offer).await.is(201);
        let (user, path) = (world.master.member(login).await, format!("~/users/{login}"));
        let seats = json!({ "members": [login], "default_members": [] });
        boss.with_header("accept-version", "~8").post("/my/roles/ops", seats).await.is(200);
        match way {
            "singly" => boss.patch(&path, json!({ "permissions": less })).await.is(200),
            "by list" => boss.patch("~/users", json!({ "permissions": { login: less } })).await.is(204),
            // What is sent back unchanged takes no right, and without one it changes nothing.
            _ => user.patch(&path, json!({ "permissions": less })).await.is(200),
        };
        accept(&world, &email).await.is(201);
        assert_eq!(boss.get(&path).await.is(200)["permissions"]["create_datasets"], way == "by himself", "{way}");
        let seats = boss.get(&format!("/my/users/{login}?membership=true")).await.is(200);
        assert_eq!(pick(&seats, &["roles", "default_roles"]), json!({ "roles": ["ops"], "default_roles": [] }));
    }
}

#[tokio::test]
async fn a_share_with_an_address_that_is_invited_as_a_manager_leaves_the_invitation_working() {
    let world = World::new().await;
    let acme = world.master.child("Acme").await;
    let mallory = acme.user("mallory", json!({ "create_datasets": true })).await;
    grant(&acme, "desk", &["mallory"], &["can createuser"]).await;
    invite_manager(&acme, CEO).await;
    let id = mallory.post("~/datasets", json!({ "name": "Hers" })).await.gives(201, "id");
    mallory.put(&format!("~/datasets/{id}/members/{CEO}"), json!({})).await.is(204);
    accept(&world, CEO).await.is(201);
    assert_eq!(acme.manager.get("~/users/ceo").await.is(200)["permissions"]["manager"], true);
}

#[tokio::test]
async fn only_sending_it_again_revives_a_lapsed_invitation() {
    let world = World::new().await;
    let acme = world.master.child("Acme").await;
    let (above, bob) = (world.master.manager.at(&acme.id), acme.member("bob").await);
    let path = format!("~/invites/{}", invite_manager(&acme, CEO).await);
    invite_manager(&acme, &bob.email).await;
    above.delete("~/users/boss").await.is(204);

    assert_eq!(above.patch(&path, json!({ "groups": [] })).await.gives(409, "code"), "invitation_lapsed");
    assert_eq!(accept(&world, CEO).await.gives(403, "code"), "inviter_lost_right");
    above.post(&format!("{path}/resend"), json!({})).await.is(200);
    accept(&world, CEO).await.is(201);

    // Shoji's "send an invitation" shows no offer, so it must not renew one.
    above.post(&format!("/api/users/{}/invite/", bob.id), json!({})).await.is(204);
    accept(&world, &bob.email).await.is(201);
    assert_eq!(above.get("~/users/bob").await.is(200)["permissions"]["manager"], false);
}

#[tokio::test]
async fn the_id_of_an_invited_admin_still_fetches_them_once_they_accept() {
    let world = World::new().await;
    let (acme, other) = (world.master.child("Acme").await, world.master.child("Other").await);
    let known = other.member("known").await;
    for email in [CEO, &known.email] {
        let users = acme.manager.post("~/admins", json!({ "email": email })).await.is(200)["users"].take();
        let listed = users.as_array().unwrap().iter().find(|it| it["email"] == email).unwrap()["id"].as_str().unwrap();
        let id = accept(&world, email).await.gives(201, "user_id");
        let path = format!("~/users/{listed}");
        assert_eq!(pick(&acme.manager.get(&path).await.is(200), &["id", "email"]), json!({ "id": id, "email": email }));
        other.manager.get(&path).await.is(404);
        assert_healthy(&world).await;
        acme.manager.delete(&path).await.is(204);
        acme.manager.get(&path).await.is(404);
    }
    assert_healthy(&world).await;
}
