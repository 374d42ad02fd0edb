//! The table of actions and the examples in `docs/policy.md`.

use tenantry_core::Act;

use super::*;
use crate::rules::guide::{blocks, documents};

const PAGE: &str = include_str!("../../../docs/policy.md");

#[test]
fn the_table_of_actions_has_every_prefixed_action_with_its_default() {
    documents(PAGE, Act::PREFIXED.iter().copied());
}

#[tokio::test]
async fn each_prefixed_action_guards_its_route_under_its_resource() {
    let world = World::new().await;
    let acme = world.master.child("Acme").await;
    let (branch, ann) = (acme.child("Branch").await, acme.member("ann").await);
    share(&acme, "plan", &[]).await;
    guard(&world.master, &acme, "probe", &[]).await;
    grant(&acme, "all", &["ann"], &["can *"]).await;
    let below = format!("/api/v1/accounts/{}/guardrails/plan", branch.id);
    for (rule, method, path, body, status, by_rule) in [
        ("assignrole /roles/plan", "PATCH", "~/users/ann", r#"{"roles": ["plan"]}"#, 200, true),
        ("listroleholders /roles/plan", "GET", "~/roles/plan/holders", "", 200, false),
        ("listguardrails /guardrails", "GET", "~/guardrails", "", 200, true),
        ("layguardrail /guardrails/plan", "PUT", &below, "", 204, false),
        ("liftguardrail /guardrails/plan", "DELETE", &below, "", 204, false),
        ("importusers /users", "POST", "~/users/import", "email\nzoe@example.com\n", 200, false),
        ("exportusers /users", "GET", "~/users/export", "", 200, false),
        ("listcollaborators /users", "GET", "~/collaborators", "", 200, false),
        ("readcatalog /datasets", "GET", "~/users/ann/datasets", "", 200, false),
        ("getme /me", "GET", "/api/v1/me", "", 200, true),
    ] {
        rewrite(&world.master, "probe", &[&format!("can not tenantry:{rule}")]).await;
        assert_eq!(acme.manager.send(method, path, body).await.gives(403, "code"), "denied_by_guardrail", "{rule}");
        rewrite(&world.master, "probe", &[]).await;
        assert_eq!(ann.send(method, path, body).await.status == status, by_rule, "{rule}");
        acme.manager.send(method, path, body).await.is(status);
    }
}

#[tokio::test]
async fn the_examples_do_what_they_seem_to() {
    let world = World::new().await;
    let acme = world.master.child("Acme").await;
    let ann = acme.member("ann").await;
    grant(&acme, "example", &["ann"], &[blocks(PAGE, "text")[0].lines().collect(), vec!["can export"]].concat()).await;
    let secret = world.master.manager.send("POST", "~/keys", blocks(PAGE, "json")[0]).await.gives(201, "secret");
    let back_end = ann.with_token(&secret);
    for (owner, allowed) in [(&*ann.email, true), ("bob@example.com", false)] {
        let conditions = json!({ "doc": { "owner": owner } });
        let question = json!({ "user": "ann", "action": "edit", "resource": "/docs/1", "conditions": conditions });
        assert_eq!(back_end.post("~/check", question).await.is(200)["allowed"], allowed);
    }
    assert_eq!(ask(&back_end, "ann", "export").await["code"], "denied_by_rule");
    from(&world.master, &acme).patch("~", json!({ "metadata": { "exports": true } })).await.is(200);
    assert_eq!(ask(&back_end, "ann", "export").await["code"], "allowed_by_rule");
}
