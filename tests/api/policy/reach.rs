//! Groups whose members hold their roles in every account below.

use super::*;

#[tokio::test]
async fn its_members_hold_its_roles_below_and_nothing_that_members_have_by_default() {
    let world = World::new().await;
    let (acme, other) = (world.master.child("Acme").await, world.master.child("Other").await);
    let leaf = acme.child("Branch").await.child("Leaf").await;
    let sam = acme.member("sam").await;
    grant(&acme, "local", &["sam"], &["can getaccount"]).await;
    assert_eq!(acme.manager.get("~/groups/local").await.is(200)["reach"], "account");
    sam.at(&leaf.id).get("~").await.is(404);
    support(&acme, &["sam"], &["can listroles", "can refund"]).await;

    let below = sam.at(&leaf.id);
    below.get("~/roles").await.is(200);
    below.get(&format!("/{}/policies", leaf.login)).await.is(200);
    for path in ["~", "~/users", "~/users/boss", "~/domains", &format!("/v2/accounts/{}", leaf.id)] {
        below.get(path).await.is(403);
    }
    below.post("~/teams", json!({ "name": "Mine" })).await.is(403);
    let answer = ask(&from(&acme, &leaf), &sam.id, "refund").await;
    assert_eq!([&answer["group"], &answer["source"]["name"]], ["support", "Acme"]);
    assert_eq!(texts(&leaf.manager.get("~/users").await.is(200), "login"), ["boss"]);
    for elsewhere in [&other, &world.master] {
        sam.at(&elsewhere.id).get("~/roles").await.is(404);
    }
}

#[tokio::test]
async fn whatever_ends_it_is_in_force_at_once_on_a_warm_instance() {
    let world = World::new().await;
    let acme = world.master.child("Acme").await;
    let branch = acme.child("Branch").await;
    for owner in [&world.master, &acme] {
        let sam = owner.member("sam").await.at(&branch.id).through(&world.another_instance());
        support(owner, &["sam"], &["can listusers"]).await;
        let here = format!("/api/v1/accounts/{}", branch.id);
        for (path, field, off, on, status) in [
            ("~/groups/support", "reach", json!("account"), json!("subtree"), 404),
            ("~/groups/support", "members", json!([]), json!(["sam"]), 404),
            ("~/groups/support", "roles", json!([]), json!(["support"]), 403),
            ("~/roles/support", "policy", json!([]), json!(["can listusers"]), 403),
            ("~/users/sam", "enabled", json!(false), json!(true), 401),
            (&here, "enabled", json!(false), json!(true), 403),
        ] {
            for (value, status) in [(off, status), (on, 200)] {
                owner.manager.patch(path, json!({ field: value })).await.is(200);
                sam.get("~/users").await.is(status);
            }
        }
        owner.manager.delete("~/groups/support").await.is(200);
        sam.get("~/users").await.is(404);
    }
    assert_sound(&world).await;
}

#[tokio::test]
async fn it_follows_the_tree() {
    let world = World::new().await;
    let (reseller, acme) = (world.master.child("Reseller").await, world.master.child("Acme").await);
    let sam = reseller.member("sam").await.at(&acme.id);
    support(&reseller, &["sam"], &["can listusers"]).await;
    for (parent, status) in [(&reseller, 200), (&world.master, 404)] {
        relocate(&world, &acme, parent).await;
        sam.get("~/users").await.is(status);
    }
}

#[tokio::test]
async fn even_an_unrestricted_one_makes_no_manager() {
    let world = World::new().await;
    let acme = world.master.child("Acme").await;
    let sam = world.master.member("sam").await.at(&acme.id);
    let group = json!({ "name": "support", "members": ["sam"], "reach": "subtree", "unrestricted": true });
    world.master.manager.post("~/groups", group).await.is(201);
    sam.post("~/users", json!({ "email": "new@example.com" })).await.is(201);
    for (method, path, body) in [
        ("PATCH", "~/users/new", json!({ "permissions": { "manager": true } })),
        ("PATCH", "~/users/boss", json!({ "password": PASSWORD })),
        ("POST", "~/keys", json!({ "name": "mine" })),
        ("PATCH", "~", json!({ "enabled": false })),
        ("PATCH", "~", json!({ "metadata": { "plan": "gold" } })),
        ("POST", "/api/v1/accounts", json!({ "name": "Mine", "parent_id": acme.id })),
        ("DELETE", "~", json!({})),
    ] {
        sam.send(method, path, body.to_string()).await.is(403);
    }
}

#[tokio::test]
async fn no_rule_changes_the_group_its_role_its_invitations_or_its_members() {
    let world = World::new().await;
    let acme = world.master.child("Acme").await;
    let (ann, sam) = (acme.member("ann").await, acme.member("sam").await);
    grant(&acme, "all", &["ann"], &["can *"]).await;
    support(&acme, &["sam"], &["can listusers"]).await;
    let invitation = json!({ "email": "new@example.com", "groups": ["support"] });
    let invite = format!("~/invites/{}", acme.manager.post("~/invites", invitation).await.gives(201, "id"));
    world.settle().await;
    unchanged_by(&world, async {
        for (method, path, body) in [
            ("POST", "~/groups", json!({ "name": "mine", "reach": "subtree" })),
            ("PATCH", "~/groups/all", json!({ "reach": "subtree" })),
            ("PATCH", "~/groups/support", json!({ "reach": "account" })),
            ("PATCH", "~/groups/support", json!({ "roles": ["all"] })),
            ("PUT", "~/groups/support/members/ann", json!({})),
            ("DELETE", "~/groups/support/members/sam", json!({})),
            ("DELETE", "~/groups/support", json!({})),
            ("POST", "/my/roles/support", json!({ "members": ["ann"] })),
            ("PATCH", "~/roles/support", json!({ "policy": ["can *"] })),
            ("POST", "/my/policies/support", json!({ "rules": ["can *"] })),
            ("DELETE", "~/roles/support", json!({})),
            ("POST", "~/invites", json!({ "email": ann.email, "groups": ["support"] })),
            ("POST", "~/invites", json!({ "email": "new@example.com" })),
            ("PATCH", &invite, json!({ "groups": [] })),
            ("POST", &format!("{invite}/resend"), json!({})),
            ("DELETE", &invite, json!({})),
            ("PATCH", "~/users/ann", json!({ "roles": [], "permissions": { "manager": true } })),
            ("PATCH", "~/users/sam", json!({ "password": PASSWORD })),
            ("PATCH", "~/users/sam", json!({ "enabled": false })),
            ("PATCH", "~/users/sam", json!({ "metadata": { "level": 9 } })),
            ("PATCH", "~/users/sam", json!({ "roles": ["all"] })),
            ("POST", "~/users/sam/keys", json!({ "name": "mine" })),
            ("POST", "/my/users/sam", json!({ "email": "mine@example.com" })),
            ("PATCH", &format!("/api/users/{}/", sam.id), json!({ "body": { "email": "mine@example.com" } })),
            ("PATCH", "~/users", json!({ "remove": ["sam"] })),
            ("DELETE", "~/users/sam", json!({})),
        ] {
            ann.with_header("accept-version", "~8").send(method, path, body.to_string()).await.is(403);
        }
    })
    .await;
    for (action, resource) in [("updategroup", "/groups/support"), ("deleteuser", "/users/sam")] {
        assert_eq!(verdict(&ann, action, resource).await, "managers_only");
    }
}

#[tokio::test]
async fn an_invitation_by_rule_lapses_when_its_group_comes_to_reach() {
    let world = World::new().await;
    let ann = world.master.member("ann").await;
    grant(&world.master, "all", &["ann"], &["can *"]).await;
    ann.post("~/invites", json!({ "email": "friend@example.com", "groups": ["all"] })).await.is(201);
    world.master.manager.patch("~/groups/all", json!({ "reach": "subtree" })).await.is(200);
    assert!(accept(&world, "friend@example.com").await.status >= 400);
    world.master.manager.get("~/users/friend").await.is(404);
}

async fn sign_in(world: &World, email: &str) -> Client {
    let session = world.nobody().post("/api/v1/sessions", json!({ "email": email, "password": PASSWORD })).await;
    world.nobody().with_token(&session.gives(201, "token")).known_as("", email)
}

/// Acme, and a session with the password that a non-manager has set for Sam of the master.
async fn planted(world: &World) -> (Tenant, Client) {
    let acme = world.master.child("Acme").await;
    let (ann, sam) = (world.master.member("ann").await, world.master.member("sam").await);
    grant(&world.master, "helpdesk", &["ann"], &["can changeuserpassword"]).await;
    ann.patch("~/users/sam", json!({ "password": PASSWORD })).await.is(200);
    let session = sign_in(world, &sam.email).await.at(&acme.id);
    (acme, session)
}

#[tokio::test]
async fn once_a_non_manager_has_set_a_credential_only_a_proven_one_reaches_down() {
    let world = World::new().await;
    let (acme, session) = planted(&world).await;
    support(&world.master, &["sam"], &["can listusers"]).await;
    assert_eq!(session.get("~/users").await.gives(403, "code"), "proof_required");
    session.at(&world.master.id).get("~/users").await.is(200);

    world.nobody().post("/api/v1/password_resets", json!({ "email": session.email })).await.is(204);
    let reset = json!({ "token": world.mailed_token(&session.email).await, "password": PASSWORD });
    world.nobody().post("/api/v1/password_resets/confirm", reset).await.is(204);
    let proven = sign_in(&world, &session.email).await.at(&acme.id);
    proven.get("~/users").await.is(200);
    proven.post("/api/v1/me/email", json!({ "email": "sam@example.com", "password": PASSWORD })).await.is(204);
}

#[tokio::test]
async fn a_planted_password_cannot_prove_itself_at_an_address_of_its_own_choosing() {
    let world = World::new().await;
    let (_, session) = planted(&world).await;
    let change = json!({ "email": "ann@example.com", "password": PASSWORD });
    session.post("/api/v1/me/email", change.clone()).await.is(204);
    let earlier = json!({ "token": world.mailed_token("ann@example.com").await });
    support(&world.master, &["sam"], &["can listusers"]).await;
    assert_eq!(session.post("/api/v1/me/email", change).await.gives(403, "code"), "proof_required");
    assert_eq!(world.nobody().post("/api/v1/me/email/confirm", earlier).await.gives(403, "code"), "proof_required");
}

#[tokio::test]
async fn the_manager_of_a_members_home_does_not_borrow_their_reach() {
    let world = World::new().await;
    let (acme, other) = (world.master.child("Acme").await, world.master.child("Other").await);
    let given = acme.member("sam").await.at(&other.id);
    let sam = join(&world, &world.master, &given.email).await.at(&other.id);
    support(&world.master, &["sam"], &["can listusers"]).await;
    sam.get("~/users").await.is(200);
    assert_eq!(given.get("~/users").await.gives(403, "code"), "proof_required");

    acme.manager.patch("~/users/sam", json!({ "email": "taken@example.com" })).await.is(200);
    given.get("~/users").await.is(404);
    assert_eq!(ask(&from(&world.master, &other), &sam.id, "listusers").await["allowed"], false);
    assert_sound(&world).await;
}
