//! Groups and roles in CloudAPI's three shapes, with default members and `as-role`.

use super::grant;
use crate::harness::*;

fn speaking(client: &Client, range: &str) -> Client {
    client.with_header("accept-version", range)
}

#[tokio::test]
async fn the_draft_has_groups_of_members_and_roles_of_rules() {
    let world = World::new().await;
    let boss = world.master.manager.with_header("api-version", "~7.1");
    for login in ["bob", "fred"] {
        world.master.member(login).await;
    }
    let mut role = json!({ "name": "restart machines", "policy": ["* can stopMachine"], "description": "Optional" });
    let created = boss.post("/my/role", role.clone()).await;
    let role_id = created.gives(201, "id");
    role["id"] = json!(role_id);
    assert_eq!((created.header("location"), &created.body), (&*format!("/my/roles/{role_id}"), &role));
    assert_eq!(boss.get("/my/roles/restart%20machines").await.is(200), role);
    assert_eq!(boss.get("/my/roles").await.is(200), json!([role]));

    let mut group = json!({ "name": "reboot", "members": ["bob", "fred"], "roles": ["restart machines"] });
    let created = boss.post("/my/groups", group.clone()).await;
    let id = created.gives(201, "id");
    group["id"] = json!(id);
    assert_eq!((created.header("location"), &created.body), (&*format!("/my/groups/{id}"), &group));
    assert_eq!((id.len(), created.header("api-version")), (36, "7.1.0"));
    assert_eq!(boss.get("/my/groups").await.is(200), json!([group]));

    boss.post(&format!("/my/roles/{role_id}"), json!({ "name": "restart" })).await.is(200);
    let edited = boss.post("/my/groups/reboot", json!({ "name": "ops", "members": ["fred"] })).await.is(200);
    assert_eq!(edited, json!({ "id": id, "name": "ops", "members": ["fred"], "roles": ["restart"] }));
    for path in ["/my/roles/restart", &format!("/my/groups/{id}")] {
        boss.delete(path).await.is(204);
        assert_eq!(boss.get(path).await.gives(404, "code"), "ResourceNotFound");
    }
}

#[tokio::test]
async fn creating_a_group_fails_with_the_codes_of_the_draft() {
    let world = World::new().await;
    for (path, body, status, code) in [
        ("/my/groups", json!({}), 409, "MissingParameter"),
        ("/my/groups", json!({ "name": "a", "members": ["nobody"] }), 409, "InvalidArgument"),
        ("/my/groups", json!({ "name": "a", "roles": ["nothing"] }), 409, "InvalidArgument"),
        ("/nowhere/groups", json!({ "name": "a" }), 404, "ResourceNotFound"),
    ] {
        assert_eq!(world.master.manager.post(path, body).await.gives(status, "code"), code);
    }
}

#[tokio::test]
async fn the_version_range_decides_what_roles_means() {
    let world = World::new().await;
    grant(&world.master, "ops", &[], &["can deploy"]).await;
    for (range, version, fields) in [
        ("*", "7.1.0", "id name policy"),
        ("~7", "7.1.0", "id name policy"),
        (">=7.1.0 <8", "7.1.0", "id name policy"),
        ("~7.2", "7.2.0", "default_members id members name policies"),
        ("7.2.0 - 8.0.0", "8.0.0", "default_members id members name policies"),
        ("~9||~8", "9.0.0", "id members name policies"),
    ] {
        let reply = speaking(&world.master.manager, range).get("/my/roles/ops").await;
        let mut found: Vec<_> = reply.is(200).as_object().unwrap().keys().cloned().collect();
        found.sort();
        assert_eq!((reply.header("api-version"), &*found.join(" ")), (version, fields), "{range}");
    }
}

#[tokio::test]
async fn version_7_names_members_and_adds_default_ones_to_them() {
    let world = World::new().await;
    let boss = speaking(&world.master.manager, "~7.2");
    for login in ["ann", "bob"] {
        world.master.member(login).await;
    }
    let policy = boss.post("/my/policies", json!({ "name": "read", "rules": ["can listroles"] })).await;
    let policy_id = policy.gives(201, "id");
    assert_eq!(policy.body, json!({ "id": policy_id, "name": "read", "rules": ["can listroles"] }));
    assert_eq!(policy.header("location"), format!("/my/policies/{policy_id}"));

    let input = json!({ "name": "ops", "members": ["ann"], "default_members": ["bob"], "policies": ["read"] });
    let role = boss.post("/my/roles", input).await.is(201);
    let id = &role["id"];
    assert_eq!(
        role,
        json!({ "id": id, "name": "ops", "members": ["ann", "bob"], "default_members": ["bob"], "policies": ["read"] })
    );
    let native = boss.get("~/groups/ops").await.is(200);
    assert_eq!(
        pick(&native, &["optional_members", "roles"]),
        json!({ "optional_members": ["ann"], "roles": ["read"] })
    );

    let swapped = boss.post("/my/roles/ops", json!({ "id": id, "default_members": ["ann"] })).await.is(200);
    assert_eq!((&swapped["members"], &swapped["default_members"]), (&json!(["ann", "bob"]), &json!(["ann"])));
    let bob = boss.get("/my/users/bob?membership=true").await.is(200);
    assert_eq!(pick(&bob, &["roles", "default_roles"]), json!({ "roles": ["ops"], "default_roles": [] }));

    // An edit through an API that does not know of optional members must not activate them.
    boss.patch("~/groups/ops", json!({ "members": ["ann", "bob"] })).await.is(200);
    boss.delete(&format!("/my/policies/{policy_id}")).await.is(204);
    let role = boss.get("/my/roles/ops").await.is(200);
    assert_eq!(pick(&role, &["default_members", "policies"]), json!({ "default_members": ["ann"], "policies": [] }));
}

#[tokio::test]
async fn version_9_has_members_and_policies_as_objects() {
    let world = World::new().await;
    let boss = speaking(&world.master.manager, "~9||~8");
    for login in ["ann", "bob"] {
        world.master.member(login).await;
    }
    let (ann, bob) =
        (boss.get("/my/users/ann").await.gives(200, "id"), boss.get("/my/users/bob").await.gives(200, "id"));
    let policy = boss.post("/my/policies", json!({ "name": "read", "rules": ["can getuser"] })).await.gives(201, "id");

    let members = json!([{ "type": "subuser", "login": "ann", "default": true }, { "type": "subuser", "id": bob }]);
    let input = json!({ "name": "ops", "members": members, "policies": [{ "name": "read" }] });
    let role = boss.post("/my/roles", input).await.is(201);
    let members = json!([
        { "type": "subuser", "id": ann, "login": "ann", "default": true },
        { "type": "subuser", "id": bob, "login": "bob" },
    ]);
    let policies = json!([{ "id": policy, "name": "read" }]);
    assert_eq!(role, json!({ "id": role["id"], "name": "ops", "members": members, "policies": policies }));
    assert_eq!(boss.post("/my/roles/ops", role.clone()).await.is(200), role);

    boss.delete(&format!("/my/roles/{}", role["id"].as_str().unwrap())).await.is(204);
    assert_eq!(boss.get("/my/roles").await.is(200), json!([]));
    assert_eq!(column(&boss.get("/my/policies").await.is(200), "name"), json!(["read"]));
}

#[tokio::test]
async fn shipped_errors_name_the_shipped_fields() {
    let world = World::new().await;
    let boss = speaking(&world.master.manager, "~9");
    for (path, body, message) in [
        ("/my/policies", json!({ "name": "a" }), "rules is required"),
        ("/my/policies", json!({ "name": "a", "rules": ["can a", "can a"] }), "rules[1] repeats an earlier rule"),
        ("/my/roles", json!({ "name": "a", "policies": ["x"] }), "policies names `x`, which does not exist"),
        (
            "/my/roles",
            json!({ "name": "a", "members": [{ "type": "account", "login": "other" }] }),
            "members may only hold the type subuser; invite people from other accounts",
        ),
    ] {
        assert_eq!(boss.post(path, body).await.gives(409, "message"), message);
    }
}

#[tokio::test]
async fn as_role_replaces_the_default_groups_but_no_can_not_rule() {
    let world = World::new().await;
    let (boss, ann) = (speaking(&world.master.manager, "~7.2"), world.master.member("ann").await);
    grant(&world.master, "daily", &["ann"], &["can listgroups", "can not listevents"]).await;
    grant(&world.master, "audit", &["ann"], &["can listkeys and listevents", "can not listdomains"]).await;
    grant(&world.master, "others", &[], &["can *"]).await;
    boss.post("/my/roles/audit", json!({ "default_members": [] })).await.is(200);

    for (query, expected) in [
        ("", [200, 403, 403, 403]),
        ("?as-role=AUDIT", [403, 200, 403, 403]),
        ("?as-role=daily,audit", [200, 200, 403, 403]),
        ("?as-role=others", [403, 403, 403, 403]),
    ] {
        for (path, status) in ["/my/groups", "/my/keys", "~/events", "~/domains"].into_iter().zip(expected) {
            ann.get(&format!("{path}{query}")).await.is(status);
        }
    }
}

#[tokio::test]
async fn the_administrator_role_holds_no_policies_and_allows_what_a_rule_could() {
    let world = World::new().await;
    let (boss, ann) = (speaking(&world.master.manager, "~7.2"), world.master.member("ann").await);
    boss.post("/my/policies", json!({ "name": "read", "rules": ["can getuser"] })).await.is(201);
    boss.post("/my/roles", json!({ "name": "administrator", "policies": ["read"] })).await.is(409);
    boss.post("/my/roles", json!({ "name": "administrator", "default_members": ["ann"] })).await.is(201);

    ann.post("/my/groups", json!({ "name": "ops" })).await.is(201);
    ann.post("~/keys", json!({ "name": "mine" })).await.is(403);
    grant(&world.master, "limits", &["ann"], &["can not creategroup"]).await;
    ann.post("/my/groups", json!({ "name": "devs" })).await.is(403);

    boss.post("/my/roles/administrator", json!({ "name": "former" })).await.is(200);
    ann.get("/my/groups").await.is(403);
}

#[tokio::test]
async fn sending_a_shipped_role_back_unchanged_does_not_change_what_it_allows() {
    let world = World::new().await;
    let boss = speaking(&world.master.manager, "~9");
    for (name, unrestricted) in [("owners", true), ("Administrator", false)] {
        boss.post("~/groups", json!({ "name": name, "unrestricted": unrestricted })).await.is(201);
        let path = format!("/my/roles/{name}");
        boss.post(&path, boss.get(&path).await.is(200)).await.is(200);
        assert_eq!(boss.get(&format!("~/groups/{name}")).await.is(200)["unrestricted"], unrestricted, "{name}");
    }
}
