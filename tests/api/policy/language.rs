//! Variables, presence, nested values and time zones, through the check.

use super::*;

async fn code(client: &Client, action: &str, conditions: Value) -> String {
    client.post("~/check", json!({ "action": action, "conditions": conditions })).await.gives(200, "code")
}

#[tokio::test]
async fn rules_read_the_user_and_the_account_and_a_checks_conditions_override_them() {
    let world = World::new().await;
    let acme = world.master.child("Acme").await;
    let ann = acme.member("ann").await;
    acme.manager.patch("~/users/ann", json!({ "external_id": "e1", "metadata": { "team": "red" } })).await.is(200);
    from(&world.master, &acme).patch("~", json!({ "metadata": { "plan": "gold" } })).await.is(200);
    share(&world.master, "reader", &[]).await;
    give(&acme, "ann", &["reader"]).await;
    for (name, kind, value) in [
        ("user.id", "", &*ann.id),
        ("user.login", "", "ann"),
        ("user.email", "", &ann.email),
        ("user.external_id", "", "e1"),
        ("user.metadata.team", "::string", "red"),
        ("account.id", "", &acme.id),
        ("account.metadata.plan", "::string", "gold"),
    ] {
        rewrite(&world.master, "reader", &[&format!("can read if {name}{kind} = \"{value}\"")]).await;
        assert_eq!(code(&ann, "read", json!({})).await, "allowed_by_rule", "{name}");
        assert_eq!(code(&ann, "read", json!({ name: "other" })).await, "no_rule", "{name}");
    }
}

#[tokio::test]
async fn someone_from_above_has_the_login_and_attributes_of_their_nearest_membership() {
    let world = World::new().await;
    let acme = world.master.child("Acme").await;
    let sam = world.master.member("sam").await.at(&acme.id);
    world.master.manager.patch("~/users/sam", json!({ "metadata": { "regions": ["eu"] } })).await.is(200);
    let rule = "can help if user.login = sam and user.metadata.regions::array contains account.metadata.region::var";
    support(&world.master, &["sam"], &[rule]).await;
    for (region, expected) in [("us", "no_rule"), ("eu", "allowed_by_rule")] {
        from(&world.master, &acme).patch("~", json!({ "metadata": { "region": region } })).await.is(200);
        assert_eq!(verdict(&sam, "help", "").await, expected);
    }
    let member = join(&world, &acme, &sam.email).await;
    assert_eq!(verdict(&member, "help", "").await, "rule_failed");
}

#[tokio::test]
async fn the_owner_may_edit_what_is_not_sealed_and_a_new_address_is_read_at_once() {
    let world = World::new().await;
    let ann = world.master.member("ann").await;
    let rules = ["can edit if doc.owner::string = user.email::var", "can not edit if doc.sealed exists"];
    grant(&world.master, "owners", &["ann"], &rules).await;
    let own = json!({ "doc": { "owner": ann.email } });
    for (conditions, expected) in [
        (own.clone(), "allowed_by_rule"),
        (json!({ "doc": { "owner": ann.email }, "doc.owner": "bob" }), "no_rule"),
        (json!({ "doc": { "owner": ann.email, "sealed": false } }), "denied_by_rule"),
        (json!({ "doc": { "owner": ann.email, "sealed": null } }), "allowed_by_rule"),
        (json!({ "doc": { "owner": "bob" }, "user": { "email": "bob" } }), "allowed_by_rule"),
        (json!({}), "rule_failed"),
    ] {
        assert_eq!(code(&ann, "edit", conditions.clone()).await, expected, "{conditions}");
    }
    world.master.manager.patch("~/users/ann", json!({ "email": "ann@example.com" })).await.is(200);
    assert_eq!(code(&ann, "edit", own).await, "no_rule");
}

#[tokio::test]
async fn a_roles_time_zone_governs_its_day_and_time_through_daylight_saving() {
    let world = World::new().await;
    let (root, ann) = (&world.master.manager, world.master.member("ann").await);
    grant(&world.master, "hours", &["ann"], &["can work if time >= 09:00:00", "can rest if day = Sun"]).await;
    let allows = async |action, at: &str| code(&ann, action, json!({ "requesttime": at })).await == "allowed_by_rule";
    assert_eq!(root.get("~/roles/hours").await.is(200)["time_zone"], "UTC");
    assert!(allows("work", "2025-03-07T13:30:00Z").await);

    let role = root.patch("~/roles/hours", json!({ "time_zone": "america/new_york" })).await.is(200);
    assert_eq!(role["time_zone"], "America/New_York");
    assert!(!allows("work", "2025-03-07T13:30:00Z").await);
    assert!(allows("work", "2025-03-10T13:30:00Z").await);
    assert!(allows("rest", "2025-06-02T01:00:00Z").await);
    assert_eq!(root.patch("~/roles/hours", json!({ "time_zone": null })).await.is(200)["time_zone"], "UTC");
    assert!(!allows("rest", "2025-06-02T01:00:00Z").await);
}

#[tokio::test]
async fn attributes_decide_our_own_actions_and_a_keys_policy_too() {
    let world = World::new().await;
    let (acme, other) = (world.master.child("Acme").await, world.master.child("Other").await);
    from(&world.master, &acme).patch("~", json!({ "metadata": { "sandbox": true } })).await.is(200);
    let key = scoped(&world.master.manager, "~", &["can listusers if account.metadata.sandbox exists"]).await;
    key.at(&acme.id).get("~/users").await.is(200);
    key.at(&other.id).get("~/users").await.is(403);
}
