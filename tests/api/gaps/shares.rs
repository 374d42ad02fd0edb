//! Shares that nobody agreed to, and those that came from managing above.

use super::*;
use crate::joining::{accept, join};

/// A guest manager of Parent, and Child below it.
async fn guest_above(world: &World) -> (Tenant, Tenant, Client) {
    let (parent, home) = (world.master.child("Parent").await, world.master.child("Home").await);
    let guest = home.member("guest").await;
    invite_manager(&parent, &guest.email).await;
    let guest = guest.with_token(&accept(world, &guest.email).await.gives(201, "token"));
    let child = parent.child("Child").await;
    (parent, child.clone(), guest.at(&child.id))
}

#[tokio::test]
async fn what_came_from_managing_above_ends_with_it() {
    for way in ["removed", "demoted", "moved", "removed, as stored without the mark"] {
        let world = World::new().await;
        let (parent, child, guest) = guest_above(&world).await;
        let boss = &child.manager;
        let make = async |who: &Client, kind: &str, body| {
            let id = who.post(&format!("~/{kind}"), body).await.gives(201, "id");
            (format!("~/{kind}/{id}"), id)
        };
        let (project, project_id) = make(&guest, "projects", json!({ "name": "His" })).await;
        let (given, _) = make(boss, "datasets", json!({ "name": "Given" })).await;
        boss.put(&format!("{given}/members/{}", guest.email), json!({})).await.is(204);
        let mut lost = vec![project.clone()];
        if way.contains("stored") {
            let mut grants = scan(&world).await;
            grants.retain(|_, item| item.as_object_mut().unwrap().remove("from_above").is_some());
            assert_eq!(grants.len(), 1);
            store(&world, grants).await;
        } else {
            let (taken, _) = make(boss, "datasets", json!({ "name": "Taken" })).await;
            guest.put(&format!("{taken}/members/{}", guest.id), json!({})).await.is(204);
            lost.push(taken);
        }
        assert_eq!(guest.get(&project).await.is(200)["access"]["owner"], true);

        match way {
            "demoted" => parent.manager.patch("~/users/guest", manager(false)).await.is(200),
            "moved" => {
                world.master.manager.at(&child.id).post("~/move", json!({ "to": world.master.id })).await.is(200)
            }
            _ => parent.manager.delete("~/users/guest").await.is(204),
        };
        lost.push(make(boss, "datasets", json!({ "name": "Later", "project": project_id })).await.0);
        for path in &lost {
            assert_eq!([guest.get(path).await.status, guest.delete(path).await.status], [404, 404], "{way}");
        }
        assert_eq!(column(&guest.get("/api/v1/datasets").await.is(200), "name"), json!(["Given"]), "{way}");
        assert_eq!(boss.get(&format!("{project}/members")).await.is(200), json!([]), "{way}");

        // A later share gives what it says, and not the ownership back.
        boss.put(&format!("{project}/members/{}", guest.email), json!({})).await.is(204);
        guest.delete(&project).await.is(403);
        assert_healthy(&world).await;
    }
}

#[tokio::test]
async fn a_share_from_above_lasts_only_if_someone_else_has_raised_it() {
    for is_member in [false, true] {
        let world = World::new().await;
        let (parent, child, guest) = guest_above(&world).await;
        let boss = &child.manager;
        if is_member {
            let offer = json!({ "email": guest.email, "permissions": { "create_datasets": true } });
            boss.post("~/invites", offer).await.is(201);
            accept(&world, &guest.email).await.is(201);
        }
        let own = guest.post("~/datasets", json!({ "name": "Own" })).await.gives(201, "id");
        let mut expected = vec![(format!("~/datasets/{own}"), if is_member { 200 } else { 404 })];
        let (more, less) = (json!({ "change_permissions": true }), json!({ "change_permissions": false }));
        for (edits, status) in [
            (vec![(&guest, &more)], 404),
            (vec![(&guest, &more), (boss, &less)], 404),
            (vec![(&guest, &more), (boss, &more)], 404),
            (vec![(&guest, &less), (boss, &more)], 200),
            (vec![(boss, &more), (&guest, &less)], 200),
        ] {
            let path = format!("~/datasets/{}", boss.post("~/datasets", json!({ "name": "D" })).await.gives(201, "id"));
            for (editor, rights) in edits {
                editor.put(&format!("{path}/members/{}", guest.email), rights.clone()).await.is(204);
            }
            expected.push((path, status));
        }
        parent.manager.delete("~/users/guest").await.is(204);
        for (case, (path, status)) in expected.iter().enumerate() {
            assert_eq!(guest.get(path).await.status, *status, "case {case}, member: {is_member}");
        }
        assert_healthy(&world).await;
    }
}

#[tokio::test]
async fn any_share_from_a_stranger_can_be_found_and_given_up() {
    let world = World::new().await;
    let (home, other) = (world.master.child("Home").await, world.master.child("Other").await);
    let (vic, stranger) = (join(&world, &home, "vic@example.com").await, &other.manager);
    let unproven = new_key(&home.manager, "vic").await.at(&other.id);
    for (kind, body, rights, name) in [
        ("dataset", json!({ "name": "Draft", "is_published": false }), json!({}), None),
        ("dataset", json!({ "name": "Blind" }), json!({ "view": false }), None),
        ("project", json!({ "name": "Trap" }), json!({ "edit": true }), Some("Trap")),
    ] {
        let id = stranger.post(&format!("~/{kind}s"), body).await.gives(201, "id");
        let share = format!("~/{kind}s/{id}/members/{}", vic.email);
        stranger.put(&share, rights).await.is(204);
        let listed = json!([{ "account_id": other.id, "kind": kind, "id": id, "name": name }]);
        assert_eq!(vic.get("/api/v1/me/shares").await.is(200), listed);

        // A key from vic's own manager has no say outside.
        assert_eq!(unproven.get("/api/v1/me/shares").await.is(200), json!([]));
        unproven.delete(&share).await.is(403);
        vic.at(&other.id).delete(&share).await.is(204);
        vic.at(&other.id).delete(&share).await.is(404);
        assert_eq!(stranger.get("~/collaborators").await.is(200), json!([]));
        stranger.get(&format!("/api/users/{}/", vic.id)).await.is(404);
    }
}

#[tokio::test]
async fn a_hosts_rules_cannot_keep_a_guest() {
    let world = World::new().await;
    let (home, host) = (world.master.child("Home").await, world.master.child("Host").await);
    join(&world, &home, "vic@example.com").await;
    let vic = join(&world, &host, "vic@example.com").await;
    crate::rules::grant(&host, "nothing", &["vic"], &["can not *"]).await;
    vic.delete("~/users/boss").await.is(403);
    vic.delete("~/users/vic").await.is(204);
}

#[tokio::test]
async fn a_change_across_tenants_names_neither_in_the_others_log() {
    let world = World::new().await;
    let tenants = [world.master.child("One").await, world.master.child("Two").await];
    let mut index = json!({});
    for tenant in &tenants {
        let id = tenant.manager.post("~/datasets", json!({ "name": "Old" })).await.gives(201, "id");
        index[format!("/api/datasets/{id}/")] = json!({ "name": "New" });
    }
    world.master.manager.patch("/api/datasets/", index).await.is(204);
    for (own, other) in [(&tenants[0], &tenants[1]), (&tenants[1], &tenants[0])] {
        let log = own.manager.get("~/events?action=updatedataset").await;
        assert_eq!(column(&log.is(200), "target_id"), json!([own.id]));
        assert!(!log.text().contains(&other.id));
    }

    // A guest's login and permissions in the host are the host's own.
    let guest = join(&world, &tenants[1], &tenants[0].manager.email).await;
    let change = json!({ "name": "Renamed", "permissions": { "view_datasets": false } });
    world.master.manager.at(&tenants[1].id).patch(&format!("~/users/{}", guest.id), change).await.is(200);
    let event = tenants[0].manager.get("~/events?action=updateuser").await.is(200)[0].take();
    assert_eq!(pick(&event, &["resource", "fields"]), json!({ "resource": "/users/boss", "fields": ["name"] }));
}
