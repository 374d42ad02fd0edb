//! Each change of policy has its event.

use super::*;

#[tokio::test]
async fn each_change_is_logged_in_its_account_with_its_fields_and_never_their_values() {
    let world = World::new().await;
    let acme = world.master.child("Acme").await;
    let root = from(&world.master, &acme);
    share(&world.master, "free", &[]).await;
    grant(&acme, "staff", &[], &[]).await;
    let attributes = json!({ "metadata": { "plan": "unlogged" }, "external_id": "unlogged" });
    for (method, path, body, action, fields) in [
        ("PATCH", "/roles/staff", json!({ "shared": true }), "updaterole", json!(["shared"])),
        ("PATCH", "/roles/staff", json!({ "time_zone": "Asia/Tokyo" }), "updaterole", json!(["time_zone"])),
        ("PATCH", "/groups/staff", json!({ "reach": "subtree" }), "updategroup", json!(["reach"])),
        ("PATCH", "/users/boss", json!({ "roles": ["free"] }), "updateuser", json!(["roles"])),
        ("PATCH", "/users/boss", attributes.clone(), "updateuser", json!(["metadata", "external_id"])),
        ("PUT", "/guardrails/free", json!({}), "tenantry:layguardrail", json!([])),
        ("DELETE", "/guardrails/free", json!({}), "tenantry:liftguardrail", json!([])),
    ] {
        assert!(root.send(method, &format!("~{path}"), body.to_string()).await.status < 300);
        let event = root.get(&format!("~/events?limit=1&action={action}")).await.is(200)[0].take();
        assert_eq!(pick(&event, &["resource", "fields"]), json!({ "resource": path, "fields": fields }));
        assert_eq!(event["actor"]["id"], root.id);
    }
    root.patch("~", attributes).await.is(200);
    let log = root.get("~/events").await;
    let expected = json!({ "action": "updateaccount", "target_name": "Acme", "fields": ["metadata", "external_id"] });
    assert_eq!(pick(&log.is(200)[0], &["action", "target_name", "fields"]), expected);
    assert!(!log.text().contains("unlogged"));
}

#[tokio::test]
async fn what_changes_nothing_writes_nothing() {
    let world = World::new().await;
    let acme = world.master.child("Acme").await;
    guard(&world.master, &acme, "free", &[]).await;
    give(&acme, "boss", &["free"]).await;
    let root = from(&world.master, &acme);
    unchanged_by(&world, async {
        root.put("~/guardrails/free", json!({})).await.is(204);
        give(&acme, "boss", &["free"]).await;
        root.get("~/users/boss/access").await.is(200);
        root.get("~/access?action=edit").await.is(200);
    })
    .await;
}
