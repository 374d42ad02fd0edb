//! Rules govern what members may do in Tenantry itself, on every API.

use serde_json::Value;

use super::{grant, rewrite};
use crate::harness::*;

async fn send(client: &Client, request: &str, body: &Value) -> u16 {
    let (method, path) = request.split_once(' ').unwrap();
    client.send(method, path, if body.is_null() { String::new() } else { body.to_string() }).await.status
}

#[tokio::test]
async fn a_member_with_no_rule_reads_the_account_and_keeps_their_own_profile_and_keys() {
    let world = World::new().await;
    let (ann, _) = (world.master.member("ann").await, world.master.member("bob").await);
    grant(&world.master, "ops", &[], &[]).await;
    let overview = ann.get("~").await.is(200);
    assert_eq!(column(&overview["users"], "login"), json!(["ann", "bob", "root"]));
    assert_eq!(overview["groups"], json!([]));

    for (login, statuses) in [("ann", [200, 201, 200, 204]), ("bob", [403; 4])] {
        let user = format!("~/users/{login}");
        let replies = [
            ann.patch(&user, json!({ "name": "New" })).await,
            ann.post(&format!("{user}/keys"), json!({ "name": "ci" })).await,
            ann.get(&format!("{user}/keys")).await,
            ann.delete(&format!("{user}/keys/ci")).await,
        ];
        assert_eq!(replies.map(|reply| reply.status), statuses);
    }
    for change in [json!({ "permissions": { "create_datasets": true } }), json!({ "password": PASSWORD })] {
        ann.patch("~/users/ann", change).await.is(403);
    }
}

#[tokio::test]
async fn each_action_is_refused_until_a_rule_names_it_and_its_resource() {
    let world = World::new().await;
    let (account, boss) = (&world.master, &world.master.manager);
    let (ann, bob) = (account.member("ann").await, account.member("bob").await);
    grant(account, "granted", &["ann"], &[]).await;
    let id = async |path, body| boss.post(path, body).await.gives(201, "id");
    let invite = id("~/invites", json!({ "email": "cat@example.com" })).await;
    let domain = id("~/domains", json!({ "url": "example.com", "industry": "tools" })).await;
    id("~/keys", json!({ "name": "ci" })).await;
    let (none, named) = (json!(null), json!({ "name": "x" }));
    let password = json!({ "password": PASSWORD, "password_confirmation": PASSWORD });

    for (rule, request, body, status) in [
        ("updateaccount /account", "PATCH ~", &named, 200),
        ("updateaccount /account", &format!("PATCH /v2/accounts/{}", account.id), &json!({ "data": named }), 200),
        ("updateaccount /account", "PATCH /api/account/", &json!({ "body": { "name": "y" } }), 204),
        ("updateaccount /account", "POST /my", &json!({ "city": "Oslo" }), 200),
        ("listevents /events", "GET ~/events", &none, 200),
        ("createuser /users/dan", "POST ~/users", &json!({ "email": "dan@example.com" }), 201),
        ("createuser /users/eve", "POST /api/account/users/", &json!({ "body": { "email": "eve@example.com" } }), 201),
        ("updateuser /users/bob", &format!("PATCH /api/users/{}/", bob.id), &json!({ "body": named }), 204),
        ("updateuser /users/bob", "POST /my/users/bob", &json!({ "city": "Oslo" }), 200),
        ("changeuserpassword /users/bob", "POST /my/users/bob/change_password", &password, 200),
        ("createuserkey /users/bob", "POST ~/users/bob/keys", &named, 201),
        ("listuserkeys /users/bob", "GET /my/users/bob/keys", &none, 200),
        ("getuserkey /users/bob", "GET ~/users/bob/keys/x", &none, 200),
        ("deleteuserkey /users/bob", "DELETE ~/users/bob/keys/x", &none, 204),
        ("deleteuser /users/bob", &format!("DELETE /my/users/{}", bob.id), &none, 204),
        ("listkeys /keys", "GET /my/keys", &none, 200),
        ("getkey /keys", "GET ~/keys/ci", &none, 200),
        ("creategroup /groups/x", "POST /my/groups", &named, 201),
        ("listgroups /groups", "GET ~/groups", &none, 200),
        ("getgroup /groups/x", "GET /my/groups/X", &none, 200),
        ("updategroup /groups/x", "PUT ~/groups/x/members/dan", &none, 204),
        ("deletegroup /groups/x", "DELETE /my/groups/x", &none, 204),
        ("createrole /roles/x", "POST /my/role", &named, 201),
        ("ListPolicies /roles", "GET ~/roles", &none, 200),
        ("getrole /roles/x", "GET /my/policies/x", &none, 200),
        ("updatepolicy /roles/x", "PATCH ~/roles/x", &named, 200),
        ("deleterole /roles/x", "DELETE ~/roles/x", &none, 204),
        ("createinvite /invites", &format!("POST ~/invites/{invite}/resend"), &json!({}), 200),
        ("listinvites /invites", "GET ~/invites", &none, 200),
        ("getinvite /invites", &format!("GET ~/invites/{invite}"), &none, 200),
        ("deleteinvite /invites", &format!("DELETE ~/invites/{invite}"), &none, 204),
        ("createdomain /domains/x.org", "POST ~/domains", &json!({ "url": "X.org", "industry": "x" }), 201),
        ("updatedomain /domains/example.com", &format!("PATCH ~/domains/{domain}"), &json!({}), 200),
        ("deletedomain /domains/example.com", &format!("DELETE ~/domains/{domain}"), &none, 200),
        ("createdataset /datasets", "POST /api/datasets/", &json!({ "body": named }), 201),
    ] {
        rewrite(account, "granted", &[&format!("can {rule}-other")]).await;
        assert_eq!(send(&ann, request, body).await, 403, "{request} before {rule}");
        rewrite(account, "granted", &[&format!("can {rule}")]).await;
        assert_eq!(send(&ann, request, body).await, status, "{request} with {rule}");
    }
}

#[tokio::test]
async fn a_can_not_rule_takes_a_default_right_away_on_all_four_apis() {
    let world = World::new().await;
    let ann = world.master.member("ann").await;
    let kazoo = format!("/v2/accounts/{}", world.master.id);
    let paths = ["~", &kazoo, "/api/account/", "/my", "~/users", "/api/account/users/", "/my/users"];
    let statuses = async || futures_util::future::join_all(paths.map(async |path| ann.get(path).await.status)).await;
    assert_eq!(statuses().await, [200; 7]);
    grant(&world.master, "limits", &["ann", "root"], &["can not GetAccount and LISTUSERS"]).await;
    assert_eq!(statuses().await, [403; 7]);
    world.master.manager.get("~/users").await.is(200);
}

#[tokio::test]
async fn a_denied_object_is_refused_under_every_spelling_and_left_out_of_lists() {
    let world = World::new().await;
    let (ann, bob) = (world.master.member("ann").await, world.master.member("bob").await);
    grant(&world.master, "secret", &["ann"], &["can list*", "can not get* /users/Bob, /groups/SECRET and /roles/s*"])
        .await;
    let dashed = world.master.manager.get("/my/users/bob").await.gives(200, "id");
    for user in ["bob", "BOB", "%62ob", "%EF%BD%82ob", &bob.id, &dashed] {
        ann.get(&format!("~/users/{user}")).await.is(403);
        ann.get(&format!("/my/users/{user}")).await.is(403);
    }
    ann.get(&format!("/api/users/{}/", bob.id)).await.is(404);
    assert_eq!(column(&ann.get("/my/users").await.is(200), "login"), json!(["ann", "root"]));
    for path in ["~", "/api/users/", "/api/account/users/", &format!("/api/users/?email={}", bob.email)] {
        assert!(!ann.get(path).await.is(200).to_string().contains(&bob.id), "{path}");
    }
    for path in ["~/groups", "~/roles"] {
        assert_eq!(ann.get(path).await.is(200), json!([]));
    }
}

#[tokio::test]
async fn the_service_supplies_the_conditions_of_the_request() {
    let world = World::new().await;
    let ann = world.master.member("ann").await;
    grant(&world.master, "ops", &["ann"], &[]).await;
    let mut inside = ann.with_header("user-agent", "deploy-bot/2");
    inside.source = [10, 1, 2, 3].into();
    let claiming = ann.with_header("x-forwarded-for", "10.1.2.3");
    for (condition, statuses) in [
        ("sourceip = 10.0.0.0/8", [200, 403]),
        ("user-agent like /^deploy-/", [200, 403]),
        ("method = GET", [200, 200]),
        ("method = POST", [403, 403]),
        ("activeRoles contains ops", [200, 200]),
        ("date < 2020-01-01", [403, 403]),
        ("requesttime > 2020-01-01 and day >= 1 and time >= 00:00:00", [200, 200]),
    ] {
        rewrite(&world.master, "ops", &[&format!("can listgroups if {condition}")]).await;
        assert_eq!(
            [inside.get("~/groups").await.status, claiming.get("~/groups").await.status],
            statuses,
            "{condition}"
        );
    }
}

#[tokio::test]
async fn a_rule_reaches_only_its_principals_and_only_its_own_account() {
    let world = World::new().await;
    let acme = world.master.child("Acme").await;
    let (ann, bob, branch) = (acme.member("ann").await, acme.member("bob").await, acme.child("Branch").await);
    grant(&acme, "ops", &["ann", "bob"], &["Ann can *"]).await;
    ann.get("~/groups").await.is(200);
    bob.get("~/groups").await.is(403);
    for account in [&branch.id, &world.master.id] {
        ann.at(account).get("~/groups").await.is(404);
    }
}

#[tokio::test]
async fn a_rename_needs_the_right_to_the_new_name_too() {
    let world = World::new().await;
    let ann = world.master.member("ann").await;
    grant(&world.master, "team-a", &["ann"], &["can update* /groups/team-* and /roles/team-*"]).await;
    for path in ["~/groups/team-a", "~/roles/team-a"] {
        ann.patch(path, json!({ "name": "finance" })).await.is(403);
        ann.patch(path, json!({ "name": "team-b" })).await.is(200);
    }
}

#[tokio::test]
async fn an_invisible_character_does_not_dodge_a_can_not_rule() {
    let world = World::new().await;
    let ann = world.master.member("ann").await;
    grant(&world.master, "desk", &["ann"], &["can creategroup", "can not creategroup /groups/admins"]).await;
    ann.post("~/groups", json!({ "name": "ad\u{200b}mins" })).await.is(403);
    ann.post("~/groups", json!({ "name": "ot\u{200b}hers" })).await.is(201);
}
