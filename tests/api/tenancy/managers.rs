//! An account is not left without a manager, except from above.

use super::replies::*;
use crate::harness::*;

#[tokio::test]
async fn the_last_enabled_manager_cannot_step_down_by_any_route() {
    let world = World::new().await;
    for tenant in [&world.master, &world.master.child("Acme").await] {
        let (boss, id) = (&tenant.manager, &tenant.manager.id);
        let dormant = json!({ "email": format!("old@{}.test", tenant.login), "enabled": false, "permissions": { "manager": true } });
        boss.post("~/users", dormant).await.is(201);
        boss.post("~/keys", json!({ "name": "a key is no manager" })).await.is(201);
        let (own, url, demoted) = (format!("~/users/{id}"), format!("/api/users/{id}/"), json!({ "manager": false }));
        for reply in [
            boss.delete(&own).await,
            boss.patch(&own, json!({ "enabled": false })).await,
            boss.patch(&own, json!({ "permissions": demoted })).await,
            boss.patch("~/users", json!({ "remove": [id] })).await,
            boss.delete(&format!("~/admins?email={}", boss.email)).await,
            boss.delete(&format!("/my/users/{id}")).await,
            boss.patch(&url, json!({ "account_permissions": { "alter_users": false } })).await,
            boss.patch("/api/account/users/", json!({ url: null })).await,
        ] {
            assert!(reply.is(409).to_string().contains("without an enabled manager"), "{}", reply.text());
        }
        tenant.user("heir", json!({ "manager": true })).await;
        boss.patch(&own, json!({ "permissions": demoted })).await.is(200);
        boss.get("~/children").await.is(403);
    }
}

#[tokio::test]
async fn a_manager_above_may_remove_the_last_one() {
    let world = World::new().await;
    let acme = world.master.child("Acme").await;
    world.master.manager.at(&acme.id).delete("~/users/boss").await.is(204);
    assert_eq!(statuses(&acme.manager).await, [401; 4]);
}

#[tokio::test]
async fn two_managers_who_remove_each_other_leave_one() {
    let world = World::new().await;
    for n in 0..3 {
        let acme = world.master.child(&format!("Acme {n}")).await;
        let other = acme.user("other", json!({ "manager": true })).await;
        let (a, b) = tokio::join!(acme.manager.delete("~/users/other"), other.delete("~/users/boss"));
        // The loser is refused by whichever of its reads first shows the winner's change.
        let outcome = (a.status.min(b.status), a.status.max(b.status));
        assert!(matches!(outcome, (204, 401 | 404 | 409)), "{} {}", a.text(), b.text());
        assert_eq!(pages(&world.master.manager.at(&acme.id), "~/users", "login").await.concat().len(), 1);
    }
}
