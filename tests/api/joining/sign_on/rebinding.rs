//! A user whom the provider has recreated, with the same address and a new subject.

use super::*;

const BOUND_ELSEWHERE: &str = "this address is bound to another identity at the provider";

async fn rebind(caller: &Client, user: &str) -> Reply {
    caller.send("POST", &format!("~/users/{user}/rebind"), "").await
}

#[tokio::test]
async fn rebinding_ends_the_old_subject_and_its_sessions_and_keeps_what_the_user_holds() {
    let (world, acme) = acme().await;
    let old = sign_on(&world, "corp", "old", Some(ANN)).await.unwrap();
    let (key, host) = (key_for_ann(&world, &old).await, guest_of_host(&world).await);
    assert_eq!(refusal(&world, "corp", "new", Some(ANN)).await, BOUND_ELSEWHERE);

    rebind(&acme.manager, "ann").await.is(204);
    let event = &acme.manager.get("~/events?limit=1").await.is(200)[0];
    assert_eq!((&event["action"], &event["resource"]), (&json!("tenantry:rebinduser"), &json!("/users/ann")));
    old.get("/api/v1/me").await.is(401);
    refusal(&world, "corp", "old", None).await;

    let new = sign_on(&world, "corp", "new", Some(ANN)).await.unwrap();
    for ann in [new, key] {
        ann.at(&host.id).get("~").await.is(200);
    }
    assert_eq!(refusal(&world, "corp", "old", Some(ANN)).await, BOUND_ELSEWHERE);
}

async fn guest_of_host(world: &World) -> Tenant {
    let host = world.master.child("Host").await;
    invite(&host.manager, ANN).await;
    world.nobody().post("/api/v1/invites/accept", json!({ "token": world.mailed_token(ANN).await })).await.is(201);
    host
}

#[tokio::test]
async fn rebinding_lends_the_manager_nothing() {
    let (world, acme) = acme().await;
    sign_on(&world, "corp", "ann", Some(ANN)).await.unwrap();
    let host = guest_of_host(&world).await;
    rebind(&acme.manager, "ann").await.is(204);
    for email in [None, Some("manager@example.com")] {
        refusal(&world, "corp", "manager", email).await;
    }
    acme.manager.patch("~/users/ann", json!({ "email": "manager@example.com" })).await.is(200);
    let borrowed = sign_on(&world, "corp", "manager", Some("manager@example.com")).await.unwrap();
    borrowed.at(&host.id).get("~").await.is(404);
}

#[tokio::test]
async fn it_takes_the_right_to_edit_the_user_at_home_and_no_rule_reaches_a_manager() {
    let (world, acme) = acme().await;
    let ann = sign_on(&world, "corp", "old", Some(ANN)).await.unwrap().at(&acme.id);
    let (helper, host) = (acme.member("helper").await, guest_of_host(&world).await);
    for caller in [&helper, &ann, &host.manager] {
        rebind(caller, "ann").await.is(403);
    }
    acme.manager.post("~/roles", json!({ "name": "desk", "policy": ["can updateuser"] })).await.is(201);
    acme.manager.post("~/groups", json!({ "name": "desk", "members": ["helper"], "roles": ["desk"] })).await.is(201);
    let manages_host = |manager: bool| json!({ "permissions": { "manager": manager } });
    host.manager.patch("~/users/ann", manages_host(true)).await.is(200);
    rebind(&helper, "ann").await.is(403);
    rebind(&acme.manager.with_header("if-match", "\"0\""), "ann").await.is(412);
    assert_eq!(refusal(&world, "corp", "new", Some(ANN)).await, BOUND_ELSEWHERE);

    host.manager.patch("~/users/ann", manages_host(false)).await.is(200);
    for caller in [helper, world.master.manager.at(&acme.id)] {
        rebind(&caller, "ann").await.is(204);
    }
    assert_eq!(rebind(&acme.manager, "helper").await.gives(409, "code"), "password_user");
}
