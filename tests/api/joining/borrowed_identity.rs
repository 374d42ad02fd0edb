//! Whoever can set a user's password, address or keys gains nothing that the user holds elsewhere.

use super::*;

const MANAGERS_OWN: &str = "manager@example.com";

/// Asserts that a credential of Ann's works at home, and at the host on none of the four APIs.
async fn stays_home(credential: &Client, host: &Tenant) {
    let refusal = credential.at(&host.id).get("~").await.is(403);
    assert_eq!(refusal["code"], "proof_required");
    assert!(refusal["detail"].as_str().unwrap().contains("reset your password by mail"), "{refusal}");
    for path in [format!("/v2/accounts/{}", host.id), format!("/api/accounts/{}/", host.id), "/host/users".into()] {
        credential.get(&path).await.is(403);
    }
    assert_eq!(column(&credential.get("/api/v1/accounts").await.is(200), "name"), json!(["Home"]));
}

async fn is_stranger(credential: &Client, host: &Tenant) {
    assert_eq!(credential.get("/api/v1/me").await.is(200)["proven"], true);
    credential.at(&host.id).get("~").await.is(404);
    assert_eq!(column(&host.manager.get("~/users").await.is(200), "login"), json!(["boss"]));
}

#[tokio::test]
async fn a_password_set_by_the_home_manager_stays_home_with_all_that_descends_from_it() {
    let world = World::new().await;
    let (home, host, ann) = home_and_host(&world).await;
    home.manager.patch("~/users/ann", json!({ "password": PLANTED })).await.is(200);
    ann.get("~").await.is(401);

    let borrowed = sign_in(&world, ANN, PLANTED).await;
    stays_home(&borrowed, &host).await;
    stays_home(&key_for_ann(&world, &borrowed).await, &host).await;
    borrowed.post("/api/v1/me/password", json!({ "old_password": PLANTED, "password": "laundered" })).await.is(204);
    stays_home(&borrowed, &host).await;
    stays_home(&sign_in(&world, ANN, "laundered").await, &host).await;

    reset(&world, &reset_token(&world, ANN).await, PASSWORD).await.is(204);
    sign_in(&world, ANN, PASSWORD).await.at(&host.id).get("~").await.is(200);
    borrowed.get("/api/v1/me").await.is(401);
}

#[tokio::test]
async fn a_key_made_by_the_home_manager_stays_home_and_the_users_own_does_not() {
    let world = World::new().await;
    let (home, host, ann) = home_and_host(&world).await;
    key_for_ann(&world, &ann).await.at(&host.id).get("~").await.is(200);

    let secret = home.manager.post("~/users/ann/keys", json!({ "name": "mine" })).await.gives(201, "secret");
    let borrowed = world.nobody().with_token(&secret);
    stays_home(&borrowed, &host).await;
    let exchanged = world.nobody().put("/v2/api_auth", json!({ "data": { "api_key": secret } })).await;
    stays_home(&world.nobody().with_token(&exchanged.gives(201, "auth_token")), &host).await;

    // A manager may set their own password without the old one, and that must not launder it either.
    home.manager.patch("~/users/ann", json!({ "permissions": { "manager": true } })).await.is(200);
    borrowed.at("my").patch("~/users/ann", json!({ "password": PLANTED })).await.is(200);
    stays_home(&sign_in(&world, ANN, PLANTED).await, &host).await;
}

#[tokio::test]
async fn an_address_set_by_the_home_manager_ends_outside_access_and_all_proof() {
    let world = World::new().await;
    let (home, host, ann) = home_and_host(&world).await;
    let old_key = key_for_ann(&world, &ann).await;
    home.manager.patch("~/users/ann", json!({ "email": MANAGERS_OWN })).await.is(200);
    assert_eq!(old_key.get("/api/v1/me").await.is(200)["proven"], false);
    reset(&world, &reset_token(&world, MANAGERS_OWN).await, PLANTED).await.is(204);
    let borrowed = sign_in(&world, MANAGERS_OWN, PLANTED).await;
    is_stranger(&borrowed, &host).await;

    // Proof of the manager's address must not pass for proof of hers when it is put back.
    let (key, spare_link) = (key_for_ann(&world, &borrowed).await, reset_token(&world, MANAGERS_OWN).await);
    home.manager.patch("~/users/ann", json!({ "email": ANN })).await.is(200);
    reset(&world, &spare_link, PLANTED).await.is(400);
    join(&world, &host, ANN).await.get("~").await.is(200);
    stays_home(&key, &host).await;
    try_sign_in(&world, ANN, PLANTED).await.is(401);
}

#[tokio::test]
async fn an_address_changed_after_signing_in_with_a_planted_password_ends_outside_access() {
    let world = World::new().await;
    let (home, host, _) = home_and_host(&world).await;
    home.manager.patch("~/users/ann", json!({ "password": PLANTED })).await.is(200);
    let borrowed = sign_in(&world, ANN, PLANTED).await;
    confirm(&world, &confirmation_token(&world, &borrowed, MANAGERS_OWN, PLANTED).await).await.is(204);
    reset(&world, &reset_token(&world, MANAGERS_OWN).await, PLANTED).await.is(204);
    is_stranger(&sign_in(&world, MANAGERS_OWN, PLANTED).await, &host).await;
}

#[tokio::test]
async fn an_address_changed_with_a_proven_credential_keeps_outside_access() {
    let world = World::new().await;
    let (_, host, ann) = home_and_host(&world).await;
    confirm(&world, &confirmation_token(&world, &ann, "lee@example.com", PASSWORD).await).await.is(204);
    let lee = sign_in(&world, "lee@example.com", PASSWORD).await.at(&host.id);
    assert_eq!(lee.get("~/users/ann").await.gives(200, "email"), "lee@example.com");
}

#[tokio::test]
async fn registering_an_address_first_gains_nothing_that_its_owner_is_given_later() {
    let world = World::new().await;
    let (home, host) = (world.master.child("Home").await, world.master.child("Host").await);
    home.manager.post("~/users", json!({ "email": ANN, "password": PLANTED })).await.is(201);
    let squatter = sign_in(&world, ANN, PLANTED).await;
    let key = key_for_ann(&world, &squatter).await;
    let pending_change = confirmation_token(&world, &squatter, MANAGERS_OWN, PLANTED).await;

    invite(&host.manager, ANN).await;
    let without_password = json!({ "token": world.mailed_token(ANN).await });
    world.nobody().post("/api/v1/invites/accept", without_password).await.is(400);
    accept(&world, ANN).await.is(201);

    squatter.get("/api/v1/me").await.is(401);
    try_sign_in(&world, ANN, PLANTED).await.is(401);
    confirm(&world, &pending_change).await.is(400);
    stays_home(&key, &host).await;
}

#[tokio::test]
async fn a_manager_below_gains_nothing_that_their_user_holds_above() {
    let world = World::new().await;
    let home = world.master.child("Home").await;
    join(&world, &home, ANN).await;
    world.master.manager.post("~/admins", json!({ "email": ANN })).await.is(200);
    accept(&world, ANN).await.is(201);
    let (sibling, borrowed) = (world.master.child("Sibling").await, key_for_ann(&world, &home.manager).await);
    for account in [&world.master.id, &sibling.id] {
        assert_eq!(borrowed.at(account).get("~/users").await.gives(403, "code"), "proof_required");
    }
    borrowed.at(&home.id).get("~/groups").await.is(403);
}

#[tokio::test]
async fn a_host_edits_its_guests_membership_and_nothing_of_their_identity() {
    let world = World::new().await;
    let (_, host, ann) = home_and_host(&world).await;
    key_for_ann(&world, &ann).await;
    let password = json!({ "password": PLANTED, "password_confirmation": PLANTED });
    for (method, path, body) in [
        ("PATCH", "~/users/ann", json!({ "password": PLANTED })),
        ("PATCH", "~/users/ann", json!({ "email": MANAGERS_OWN })),
        ("PATCH", "~/users/ann", json!({ "enabled": false })),
        ("PATCH", "~/users/ann", json!({ "id_method": "oauth", "id_provider": "any" })),
        ("PATCH", "~/users/ann", json!({ "name": "Someone" })),
        ("POST", "~/users/ann/keys", json!({ "name": "mine" })),
        ("GET", "~/users/ann/keys", json!({})),
        ("DELETE", "~/users/ann/keys/key", json!({})),
        ("POST", "/my/users/ann", json!({ "email": MANAGERS_OWN })),
        ("POST", "/my/users/ann/change_password", password),
        ("PATCH", &format!("/api/users/{}/", ann.id), json!({ "body": { "email": MANAGERS_OWN } })),
    ] {
        host.manager.send(method, path, body.to_string()).await.is(403);
    }
    host.manager.patch("~/users/ann", json!({ "permissions": { "create_datasets": true } })).await.is(200);
    assert_eq!(ann.get("/api/v1/me").await.is(200)["permissions"]["create_datasets"], false);
}

#[tokio::test]
async fn respelling_an_address_beyond_ascii_is_changing_it() {
    let world = World::new().await;
    let (home, host) = (world.master.child("Home").await, world.master.child("Host").await);
    for (email, respelt, status) in [(ANN, "ANN@Example.com", 200), ("élise@example.com", "Élise@example.com", 404)] {
        join(&world, &home, email).await;
        let user = join(&world, &host, email).await;
        home.manager.patch(&format!("~/users/{}", user.id), json!({ "email": respelt })).await.is(200);
        reset(&world, &reset_token(&world, respelt).await, PLANTED).await.is(204);
        sign_in(&world, respelt, PLANTED).await.at(&host.id).get("~").await.is(status);
    }
}
