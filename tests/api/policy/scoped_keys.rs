//! Keys with a policy or a subtree, and the day on which a key was last used.

use jiff::Timestamp;

use super::*;

const DENIED: &str = "denied_by_key";

async fn exchange(world: &World, secret: &str) -> Client {
    let session = world.nobody().put("/v2/api_auth", json!({ "data": { "api_key": secret } })).await;
    world.nobody().with_token(&session.gives(201, "auth_token"))
}

#[tokio::test]
async fn a_back_ends_key_checks_any_tenants_users_and_does_nothing_else() {
    let world = World::new().await;
    let acme = world.master.child("Acme").await;
    acme.member("ann").await;
    grant(&acme, "editors", &["ann"], &["can edit"]).await;
    let key = scoped(&world.master.manager, "~", &["can checkaccess"]).await.at(&acme.id);
    assert_eq!(ask(&key, "ann", "edit").await["allowed"], true);
    for path in ["~", "~/users", "~/users/ann", "~/roles", "~/events", "~/children", "~/users/export", "~/datasets"] {
        assert_eq!(key.get(path).await.gives(403, "code"), DENIED, "{path}");
    }
    for path in ["/api/v1/me", "/v2/accounts/my", "/v2/accounts/my/descendants", "/api/account/", "/my", "/my/users"] {
        key.get(path).await.is(403);
    }
    assert_eq!(key.get("/api/v1/accounts").await.is(200), json!([]));
}

#[tokio::test]
async fn it_may_do_what_both_its_owner_and_its_policy_allow() {
    let world = World::new().await;
    let ann = world.master.member("ann").await;
    grant(&world.master, "staff", &["ann"], &["can read, write and listroles"]).await;
    let key = scoped(&ann, "~/users/ann", &["can read, erase, listroles and listgroups", "can not read /secret"]).await;
    for (action, resource, code) in [
        ("read", "/a", "allowed_by_rule"),
        ("read", "/secret", DENIED),
        ("write", "/a", DENIED),
        ("erase", "/a", "no_rule"),
    ] {
        assert_eq!(verdict(&key, action, resource).await, code);
    }
    assert_eq!(ask(&key, "ann", "write").await["code"], DENIED);
    for (path, status) in [("~/roles", 200), ("~/groups", 403), ("~/users", 403)] {
        key.get(path).await.is(status);
    }
    key.post("/api/v1/policy/simulate", json!({ "rules": ["can a"], "action": "a" })).await.is(200);
    rewrite(&world.master, "staff", &[]).await;
    key.get("~/roles").await.is(403);
    world.master.manager.delete("~/users/ann").await.is(204);
    key.get("~/roles").await.is(401);
}

#[tokio::test]
async fn replies_give_the_limits_which_never_change() {
    let world = World::new().await;
    let (acme, limits) = (world.master.child("Acme").await, ["policy", "within"]);
    let (boss, keys) = (&acme.manager, "~/users/boss/keys");
    boss.post(keys, json!({ "name": "k", "policy": [" can read "], "within": acme.login })).await.is(201);
    boss.patch(&format!("{keys}/k"), json!({ "policy": ["can *"] })).await.is(400);
    let renamed = boss.patch(&format!("{keys}/k"), json!({ "name": "other" })).await.is(200);
    assert_eq!(pick(&renamed, &limits), json!({ "policy": ["can read"], "within": acme.id }));
    let plain = boss.get(&format!("{keys}/tests")).await.is(200);
    assert_eq!(limits.map(|name| plain.get(name)), [Some(&Value::Null); 2]);
}

#[tokio::test]
async fn whatever_its_policy_says_it_leads_to_no_manager_and_no_other_credential() {
    let world = World::new().await;
    let acme = world.master.child("Acme").await;
    let (boss, ann) = (&acme.manager, acme.member("ann").await);
    let invite = boss.post("~/admins", json!({ "email": "heir@example.com" })).await;
    assert!(invite.status < 300);
    let invite = format!("~/invites/{}", boss.rows("~/invites").await[0]["id"].as_str().unwrap());
    let within = boss.post("~/users/boss/keys", json!({ "name": "within", "within": acme.id })).await;
    let session = exchange(&world, &within.gives(201, "secret")).await.at(&acme.id);
    let keys = [
        scoped(boss, "~", &["can *"]).await,
        scoped(boss, "~/users/boss", &["can *"]).await,
        scoped(&world.master.manager, "~", &["can *"]).await.at(&acme.id),
        boss.with_token(&within.gives(201, "secret")),
        session,
    ];
    let (manager, new, login) = (json!({ "manager": true }), "new@example.com", &acme.login);
    let password = json!({ "password": PASSWORD, "password_confirmation": PASSWORD });
    let kazoo = format!("/v2/accounts/{}", acme.id);
    world.settle().await;
    unchanged_by(&world, async {
        for key in &keys {
            for (method, path, body) in [
                ("POST", "~/users", json!({ "email": new, "permissions": manager })),
                ("POST", "~/users", json!({ "email": new, "password": PASSWORD })),
                ("PATCH", "~/users/ann", json!({ "permissions": manager })),
                ("PATCH", "~/users", json!({ "permissions": { "ann": manager } })),
                ("POST", "~/invites", json!({ "email": new, "permissions": manager })),
                ("POST", "~/admins", json!({ "email": new })),
                ("POST", &format!("{invite}/resend"), json!({})),
                ("DELETE", &invite, json!({})),
                ("PATCH", "~/users/boss", json!({ "name": "Changed" })),
                ("PATCH", "~/users/boss", json!({ "permissions": { "manager": false } })),
                ("DELETE", "~/users/boss", json!({})),
                ("DELETE", "~/users/boss/keys/tests", json!({})),
                ("PATCH", "~/users/ann", json!({ "password": PASSWORD })),
                ("PATCH", "~/users/ann", json!({ "email": new })),
                ("POST", "~/users/ann/rebind", json!({})),
                ("PATCH", "~", json!({ "login": "elsewhere" })),
                ("POST", "~/keys", json!({ "name": "more", "policy": ["can read"] })),
                ("POST", "~/users/ann/keys", json!({ "name": "more" })),
                ("POST", "~/users/boss/keys", json!({ "name": "more" })),
                ("GET", &format!("{kazoo}/api_key"), json!({})),
                ("PUT", &format!("{kazoo}/api_key"), json!({ "data": {} })),
                ("GET", &format!("{kazoo}?include_api_key=true"), json!({})),
                ("POST", &format!("/{login}/users/ann/change_password"), password.clone()),
                ("POST", &format!("/{login}/users/ann"), json!({ "email": new })),
            ] {
                key.send(method, path, body.to_string()).await.is(403);
            }
            key.send("POST", "~/users/import", "email,manager\nnew@example.com,yes\n").await.is(403);
        }
        let own = &keys[1];
        own.patch(&format!("/api/users/{}/", ann.id), json!({ "body": { "email": new } })).await.is(403);
        own.post("/api/v1/me/email", json!({ "email": new, "password": PASSWORD })).await.is(403);
        own.post("/api/v1/me/password", json!({ "old_password": PASSWORD, "password": PASSWORD })).await.is(403);
    })
    .await;
    for (number, key) in keys.iter().enumerate() {
        key.post("~/users", json!({ "email": format!("p{number}@example.com") })).await.is(201);
        assert_eq!(verdict(key, "createkey", "/keys").await, DENIED);
    }
    let annex = keys[1].post("/api/v1/accounts", json!({ "name": "Annex" })).await.gives(201, "id");
    assert_eq!(boss.at(&annex).get("~/users").await.is(200), json!([]));
}

#[tokio::test]
async fn a_session_made_from_it_has_its_limits_and_ends_with_it() {
    let world = World::new().await;
    let root = &world.master.manager;
    let secret = root.post("~/keys", json!({ "name": "k", "policy": ["can listusers"] })).await.gives(201, "secret");
    let (first, second) = (exchange(&world, &secret).await, exchange(&world, &secret).await.at(&world.master.id));
    second.get("~/users").await.is(200);
    assert_eq!(second.get("~/roles").await.gives(403, "code"), DENIED);
    first.delete("/api/v1/sessions/current").await.is(204);
    root.delete("~/keys/k").await.is(204);
    second.get("~/users").await.is(401);
}

#[tokio::test]
async fn within_counts_only_the_memberships_in_that_subtree_and_never_acts_from_above() {
    let world = World::new().await;
    let acme = world.master.child("Acme").await;
    let (branch, other) = (acme.child("Branch").await, acme.child("Other").await);
    let boss = &acme.manager;
    let secret = boss.post("~/users/boss/keys", json!({ "name": "k", "within": branch.id })).await.gives(201, "secret");
    let key = boss.with_token(&secret).at(&branch.id);
    key.get("~").await.is(404);

    join(&world, &branch, &boss.email).await;
    key.get("~").await.is(200);
    key.get("~/roles").await.is(403);
    boss.at(&branch.id)
        .patch(&format!("~/users/{}", boss.id), json!({ "permissions": { "manager": true } }))
        .await
        .is(200);
    key.get("~/roles").await.is(200);
    key.patch("~", json!({ "enabled": false })).await.is(403);
    key.delete("~").await.is(403);
    for outside in [&acme, &other] {
        key.at(&outside.id).get("~").await.is(404);
    }
    assert_eq!(texts(&key.get("/api/v1/accounts").await.is(200), "name"), ["Branch"]);
    guard(&acme, &branch, "free", &["can not export"]).await;
    assert_eq!(verdict(&key, "export", "").await, "denied_by_guardrail");
    key.delete("~/guardrails/free").await.is(403);
}

#[tokio::test]
async fn within_leaves_out_shares_elsewhere() {
    let world = World::new().await;
    let (acme, other) = (world.master.child("Acme").await, world.master.child("Other").await);
    let ann = join(&world, &acme, "ann@example.com").await;
    let id = other.manager.post("~/datasets", json!({ "name": "Survey" })).await.gives(201, "id");
    other.manager.put(&format!("~/datasets/{id}/members/{}", ann.email), json!({ "view": true })).await.is(204);
    let secret = ann.post("~/users/ann/keys", json!({ "name": "k", "within": acme.id })).await.gives(201, "secret");
    for (client, status, count) in [(ann.clone(), 200, 1), (ann.with_token(&secret), 404, 0)] {
        client.at(&other.id).get(&format!("~/datasets/{id}")).await.is(status);
        client.get(&format!("/api/datasets/{id}/")).await.is(status);
        assert_eq!(client.rows("/api/v1/datasets").await.len(), count);
        assert_eq!(client.rows("/api/v1/me/shares").await.len(), count);
    }
}

#[tokio::test]
async fn an_invitation_that_it_sent_lapses_with_it() {
    let world = World::new().await;
    let root = &world.master.manager;
    let secret = root.post("~/keys", json!({ "name": "k", "policy": ["can createinvite"] })).await.gives(201, "secret");
    for email in ["ann@example.com", "bob@example.com"] {
        root.with_token(&secret).post("~/invites", json!({ "email": email })).await.is(201);
    }
    accept(&world, "ann@example.com").await.is(201);
    root.delete("~/keys/k").await.is(204);
    assert!(accept(&world, "bob@example.com").await.status >= 400);
}

#[tokio::test]
async fn every_key_shows_the_day_on_which_it_or_its_session_was_last_presented() {
    let world = World::new().await;
    let root = &world.master.manager;
    // To half an hour before midnight, so that a session outlives the day.
    let now = Timestamp::now().as_second();
    let late = (now / 86_400 + 2) * 86_400 - 1_800;
    world.advance(late - now);
    let day = |later: i64| json!(Timestamp::from_second(late + later).unwrap().to_string()[..10]);
    let made = root.post("~/keys", json!({ "name": "k" })).await;
    let last_used = async || {
        let listed = root.get("~/keys").await.is(200)[0]["last_used"].take();
        assert_eq!(root.get("~/keys/k").await.is(200)["last_used"], listed);
        listed
    };
    assert_eq!(last_used().await, Value::Null);
    let session = exchange(&world, &made.gives(201, "secret")).await;
    assert_eq!(last_used().await, day(0));
    world.advance(2_000);
    assert_eq!(last_used().await, day(0));
    session.get("/v2/accounts/my").await.is(200);
    assert_eq!(last_used().await, day(2_000));
    assert_eq!(root.get(&format!("~/users/{}/keys/bootstrap", root.id)).await.is(200)["last_used"], day(2_000));
}
