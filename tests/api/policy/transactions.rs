//! The largest writes still fit DynamoDB's transactions of 100 items, and racing ones all survive.

use futures_util::future::join_all;

use super::*;

async fn import(account: &Tenant, logins: &[String]) {
    let rows: String = logins.iter().map(|login| format!("{login}@example.com\n")).collect();
    account.manager.send("POST", "~/users/import", format!("email\n{rows}")).await.is(200);
}

/// Forty shared roles of the master.
async fn many_roles(world: &World) -> Vec<String> {
    let names = numbered("r", 0..40);
    for name in &names {
        share(&world.master, name, &[]).await;
    }
    names
}

#[tokio::test]
async fn a_master_that_lends_edits_a_group_of_any_size_along_with_its_copies() {
    let world = World::new().await;
    let (root, logins) = (&world.master.manager, numbered("p", 0..90));
    import(&world.master, &logins).await;
    // The first one raises the format too.
    for size in (12..=42).step_by(2).chain([45]) {
        let name = format!("g{size}");
        let group = json!({ "name": name, "reach": "subtree", "members": logins[..size] });
        root.post("~/groups", group).await.is(201);
        let change = json!({ "name": "renamed", "members": logins[size / 2..size + size / 2] });
        root.patch(&format!("~/groups/{name}"), change).await.is(200);
        assert_eq!(root.get("~/groups/renamed").await.is(200)["members"].as_array().unwrap().len(), size);
        root.delete("~/groups/renamed").await.is(200);
    }
    let everything = json!({ "name": "Top", "login": "top", "realm": "top.example", "metadata": { "a": 1 } });
    root.patch("~", everything).await.is(200);
    assert_sound(&world).await;
}

#[tokio::test]
async fn a_group_swaps_all_its_roles_from_above_along_with_its_members() {
    let world = World::new().await;
    let (acme, roles, logins) = (world.master.child("Acme").await, many_roles(&world).await, numbered("p", 0..60));
    import(&acme, &logins).await;
    acme.manager.post("~/groups", json!({ "name": "g", "roles": roles[..20] })).await.is(201);
    for (turn, size) in [10, 12, 14, 16, 20, 24, 60, 0].into_iter().enumerate() {
        let held = &roles[(turn + 1) % 2 * 20..][..20];
        let members = if turn % 2 == 0 { &logins[..size] } else { &logins[60 - size..] };
        let group = acme.manager.patch("~/groups/g", json!({ "roles": held, "members": members })).await.is(200);
        assert_eq!(group["roles"], json!(held));
    }
    assert_sound(&world).await;
}

#[tokio::test]
async fn an_invitation_with_every_role_and_many_groups_is_accepted_and_its_member_removed() {
    let world = World::new().await;
    let (acme, roles, groups) = (world.master.child("Acme").await, many_roles(&world).await, numbered("g", 0..45));
    for name in &groups {
        acme.manager.post("~/groups", json!({ "name": name })).await.is(201);
    }
    for count in [18, 22, 26, 45] {
        let (email, path) = (format!("p{count}@example.com"), format!("~/users/p{count}"));
        let invitation = json!({ "email": email, "roles": roles[..20], "groups": groups[..count] });
        acme.manager.post("~/invites", invitation).await.is(201);
        accept(&world, &email).await.is(201);
        assert_eq!(acme.manager.rows(&format!("{path}/groups")).await.len(), count);
        let change = json!({ "roles": roles[20..], "external_id": "1", "permissions": { "manager": true } });
        acme.manager.patch(&path, change).await.is(200);
        acme.manager.delete(&path).await.is(204);
    }
    assert_sound(&world).await;
}

#[tokio::test]
async fn an_account_that_is_full_of_policy_is_emptied_and_deleted() {
    let world = World::new().await;
    let (acme, roles, logins) = (world.master.child("Acme").await, many_roles(&world).await, numbered("p", 0..14));
    let root = from(&world.master, &acme);
    for (login, role) in logins.iter().zip(&roles) {
        let (email, permissions) = (format!("{login}@example.com"), json!({ "manager": true }));
        let user = json!({ "email": email, "roles": roles[..20], "external_id": login, "permissions": permissions });
        root.post("~/users", user).await.is(201);
        root.post("~/groups", json!({ "name": login, "members": [login], "roles": roles[20..] })).await.is(201);
        root.put(&format!("~/guardrails/{role}"), json!({})).await.is(204);
        for owner in ["~", &format!("~/users/{login}")] {
            scoped(&root, owner, &["can listusers"]).await.get("~/users").await.is(200);
        }
    }
    root.patch("~/users", json!({ "remove": logins[..7] })).await.is(204);
    root.delete("~").await.is(204);
    assert_sound(&world).await;
    assert_eq!(references(&world, &acme.id).await, [""; 0]);
}

#[tokio::test]
async fn racing_edits_of_different_things_all_survive() {
    let world = World::new().await;
    let acme = world.master.child("Acme").await;
    share(&world.master, "one", &[]).await;
    share(&world.master, "two", &[]).await;
    let root = from(&world.master, &acme);
    let edits = [
        ("PUT", "~/guardrails/one", json!({})),
        ("PUT", "~/guardrails/two", json!({})),
        ("PATCH", "~", json!({ "external_id": "c1" })),
        ("POST", "~/groups", json!({ "name": "support", "reach": "subtree" })),
        ("PATCH", "~/users/boss", json!({ "roles": ["one"] })),
        ("PATCH", "~/users/boss", json!({ "external_id": "u1" })),
    ];
    for reply in join_all(edits.map(|(method, path, body)| root.send(method, path, body.to_string()))).await {
        assert!(reply.status < 300, "{}", reply.text());
    }
    assert_eq!(root.rows("~/guardrails").await.len(), 2);
    assert_eq!(root.get("~").await.is(200)["external_id"], "c1");
    assert_eq!(root.get("~/groups/support").await.is(200)["reach"], "subtree");
    assert_eq!(root.get("~/users?external_id=u1").await.is(200)[0]["roles"], json!(["one"]));
    assert_sound(&world).await;
}
