//! Roles that a user or an invitation holds with no group.

use super::*;

/// Acme, with the roles `editor` and `owner`, and Ann, who may give only the first.
async fn office(world: &World) -> (Tenant, Client) {
    let acme = world.master.child("Acme").await;
    share(&world.master, "editor", &["can edit"]).await;
    acme.manager.post("~/roles", json!({ "name": "owner", "policy": ["can own"] })).await.is(201);
    let ann = acme.member("ann").await;
    grant(&acme, "assigners", &["ann"], &["can tenantry:assignrole /roles/editor"]).await;
    (acme, ann)
}

#[tokio::test]
async fn the_list_replaces_the_old_one_and_other_edits_keep_it() {
    let world = World::new().await;
    let (acme, _) = office(&world).await;
    let new = json!({ "email": "bob@example.com", "login": "bob", "roles": ["editor", "Editor"] });
    let id = acme.manager.post("~/users", new).await.gives(201, "id");
    acme.manager.patch("~/users/bob", json!({ "name": "Bob" })).await.is(200);
    acme.manager.post("/my/users/bob", json!({ "city": "Oslo" })).await.is(200);
    acme.manager.patch(&format!("/api/users/{id}/"), json!({ "body": { "name": "Rob" } })).await.is(204);
    assert_eq!(acme.manager.get("~/users/bob").await.is(200)["roles"], json!(["editor"]));

    assert_eq!(give(&acme, "bob", &["owner"]).await["held_roles"][0]["source"], Value::Null);
    assert_eq!(ask(&acme.manager, "bob", "edit").await["code"], "no_rule");
    let answer = pick(&ask(&acme.manager, "bob", "own").await, &["role", "group", "source"]);
    assert_eq!(answer, json!({ "role": "owner", "group": null, "source": null }));
    assert_eq!(give(&acme, "bob", &[]).await["roles"], json!([]));
}

#[tokio::test]
async fn each_role_given_or_taken_needs_assignrole_and_nothing_else() {
    let world = World::new().await;
    let (acme, ann) = office(&world).await;
    let bob = acme.member("bob").await;
    let set = async |by: &Client, roles: &[&str]| by.patch("~/users/bob", json!({ "roles": roles })).await;
    set(&bob, &["editor"]).await.is(403);
    set(&ann, &["editor"]).await.is(200);
    set(&ann, &["editor", "owner"]).await.is(403);
    set(&ann, &["editor", "no such role"]).await.is(403);
    set(&bob, &["editor"]).await.is(200);
    set(&bob, &[]).await.is(403);
    set(&ann, &[]).await.is(200);
    ann.patch("~/users/boss", json!({ "roles": ["editor"] })).await.is(403);

    rewrite(&acme, "assigners", &["can updateuser", "can createuser", "can createinvite"]).await;
    set(&ann, &["editor"]).await.is(403);
    for path in ["~/users", "~/invites"] {
        ann.post(path, json!({ "email": "new@example.com", "roles": ["editor"] })).await.is(403);
    }
}

#[tokio::test]
async fn a_caller_sees_the_roles_that_they_may_get_or_assign_and_a_write_keeps_the_others() {
    let world = World::new().await;
    let (acme, ann) = office(&world).await;
    let (bob, cat) = (acme.member("bob").await, acme.member("cat").await);
    give(&acme, "bob", &["editor", "owner"]).await;
    for (reader, roles) in [(&bob, json!(["editor", "owner"])), (&ann, json!(["editor"])), (&cat, json!([]))] {
        assert_eq!(reader.get("~/users/bob").await.is(200)["roles"], roles);
        assert_eq!(reader.get("~/users").await.is(200)[1]["roles"], roles);
    }
    ann.patch("~/users/bob", json!({ "roles": [] })).await.is(200);
    assert_eq!(bob.get("~/users/bob").await.is(200)["roles"], json!(["owner"]));
}

#[tokio::test]
async fn an_invitation_gives_those_of_its_roles_that_still_count() {
    let world = World::new().await;
    let (acme, _) = office(&world).await;
    let invite = acme.manager.post("~/invites", json!({ "email": "bob@example.com", "roles": ["owner"] })).await;
    let path = format!("~/invites/{}", invite.gives(201, "id"));
    let changed = acme.manager.patch(&path, json!({ "roles": ["editor", "owner"] })).await.is(200);
    assert_eq!(changed["held_roles"][0]["source"]["name"], "Master");
    let resent = acme.manager.post(&format!("{path}/resend"), json!({})).await.is(200);
    assert_eq!(resent["roles"], json!(["editor", "owner"]));

    set_shared(&world.master, "editor", false).await;
    accept(&world, "bob@example.com").await.is(201);
    set_shared(&world.master, "editor", true).await;
    assert_eq!(acme.manager.get("~/users/bob").await.is(200)["roles"], json!(["owner"]));
    assert_sound(&world).await;
}

#[tokio::test]
async fn an_invitation_lapses_when_its_sender_may_no_longer_give_its_roles() {
    let world = World::new().await;
    let (acme, ann) = office(&world).await;
    grant(&acme, "inviters", &["ann"], &["can createinvite"]).await;
    ann.post("~/invites", json!({ "email": "bob@example.com", "roles": ["editor"] })).await.is(201);
    rewrite(&acme, "assigners", &[]).await;
    assert!(accept(&world, "bob@example.com").await.status >= 400);
    acme.manager.get("~/users/bob").await.is(404);
}

#[tokio::test]
async fn a_role_that_is_taken_does_not_come_back_through_an_earlier_invitation() {
    let world = World::new().await;
    let (acme, _) = office(&world).await;
    let bob = acme.member("bob").await;
    give(&acme, "bob", &["owner"]).await;
    acme.manager.post("~/invites", json!({ "email": bob.email, "roles": ["owner", "editor"] })).await.is(201);
    give(&acme, "bob", &[]).await;
    accept(&world, &bob.email).await.is(201);
    assert_eq!(acme.manager.get("~/users/bob").await.is(200)["roles"], json!(["editor"]));
}

#[tokio::test]
async fn a_direct_role_counts_in_its_membership_alone() {
    let world = World::new().await;
    let (acme, _) = office(&world).await;
    let (branch, bob) = (acme.child("Branch").await, acme.member("bob").await);
    give(&acme, "bob", &["editor"]).await;
    bob.at(&branch.id).post("~/check", json!({ "action": "edit" })).await.is(404);
    assert_eq!(verdict(&join(&world, &branch, &bob.email).await, "edit", "").await, "no_rule");
}
