//! AuthZEN's shapes, errors, batches, searches and metadata.

use super::*;
use crate::rules::guide::blocks;

/// Acme, where Ann reads and writes and Bob reads, and its manager's client for AuthZEN.
async fn office(world: &World) -> (Tenant, Client) {
    let acme = world.master.child("Acme").await;
    acme.member("ann").await;
    acme.member("bob").await;
    grant(&acme, "readers", &["ann", "bob"], &["can read /doc/*", "can print /printer/*"]).await;
    grant(&acme, "writers", &["ann"], &["can write /doc/*", "can x*"]).await;
    let point = acme.manager.with_header("content-type", "application/json");
    (acme, point)
}

fn query(user: &str, action: &str) -> Value {
    json!({
        "subject": { "type": "user", "id": user },
        "action": { "name": action },
        "resource": { "type": "doc", "id": "1" },
    })
}

fn with(mut request: Value, member: &str, value: Value) -> Value {
    request[member] = value;
    request
}

async fn call(point: &Client, endpoint: &str, request: Value) -> Reply {
    point.post(&format!("~/access/v1/{endpoint}"), request).await
}

/// The ids or names that a search finds, page by page.
async fn search(point: &Client, sought: &str, request: Value, limit: usize) -> Vec<String> {
    let (mut found, mut token) = (Vec::new(), json!(""));
    loop {
        let request = with(request.clone(), "page", json!({ "limit": limit, "token": token }));
        let mut page = call(point, &format!("search/{sought}"), request).await.is(200);
        let results = texts(&page["results"], if sought == "action" { "name" } else { "id" });
        assert!(results.len() <= limit && page["page"]["count"] == results.len());
        found.extend(results.into_iter().map(String::from));
        token = page["page"]["next_token"].take();
        if token == "" {
            return found;
        }
    }
}

#[tokio::test]
async fn the_manuals_example_gets_the_reply_shown() {
    let world = World::new().await;
    let (acme, point) = office(&world).await;
    let page = include_str!("../../../docs/api-authzen.md");
    rewrite(&acme, "writers", &blocks(page, "text")).await;
    let [request, reply] = blocks(page, "json")[..] else { panic!("the page has one request and its reply") };
    let answer = call(&point, "evaluation", serde_json::from_str(request).unwrap()).await.is(200);
    assert_eq!(answer, serde_json::from_str::<Value>(reply).unwrap());
}

#[tokio::test]
async fn a_subject_is_a_login_id_address_or_external_id_and_a_name_for_two_is_a_conflict() {
    let world = World::new().await;
    let (acme, point) = office(&world).await;
    let ann = acme.manager.patch("~/users/ann", json!({ "external_id": "e|1" })).await;
    for (id, decision) in [
        ("ann", true),
        (&ann.gives(200, "id"), true),
        (&ann.gives(200, "email"), true),
        ("e|1", true),
        ("bob", false),
        ("nobody", false),
    ] {
        assert_eq!(call(&point, "evaluation", query(id, "write")).await.is(200), json!({ "decision": decision }));
    }
    acme.manager.patch("~/users/bob", json!({ "external_id": "ann" })).await.is(200);
    call(&point, "evaluation", query("ann", "write")).await.is(409);
}

#[tokio::test]
async fn properties_and_context_are_conditions_and_unknown_fields_are_ignored() {
    let world = World::new().await;
    let (acme, point) = office(&world).await;
    let rule =
        "can write if subject.a::number = 1 and action.b::number = 2 and resource.c.d::number = 3 and e::number = 4";
    rewrite(&acme, "writers", &[rule]).await;
    let request = json!({
        "subject": { "type": "user", "id": "ann", "properties": { "a": 1 }, "future": 1 },
        "action": { "name": "write", "properties": { "b": 2 }, "future": 1 },
        "resource": { "type": "doc", "id": "1", "properties": { "c": { "d": 3 } } },
        "future": 1,
    });
    for (e, decision) in [(4, true), (5, false)] {
        let request = with(request.clone(), "context", json!({ "e": e }));
        let reply = call(&point.with_header("x-request-id", "trace 7"), "evaluation", request).await;
        assert_eq!((&reply.is(200)["decision"], reply.header("x-request-id")), (&json!(decision), "trace 7"));
    }
}

#[tokio::test]
async fn a_malformed_request_is_refused_with_its_field() {
    let world = World::new().await;
    let (_, point) = office(&world).await;
    for (member, value, field) in [
        ("subject", Value::Null, "subject"),
        ("subject", json!("ann"), "subject"),
        ("subject", json!({ "id": "ann" }), "subject.type"),
        ("subject", json!({ "type": "user" }), "subject.id"),
        ("subject", json!({ "type": "user", "id": 7 }), "subject.id"),
        ("action", Value::Null, "action"),
        ("action", json!({ "name": "" }), "action.name"),
        ("resource", json!({ "type": "", "id": "1" }), "resource.type"),
        ("resource", json!({ "type": "doc", "id": "x".repeat(9_000) }), "resource.id"),
        ("context", json!([1]), "context"),
    ] {
        for endpoint in ["evaluation", "evaluations"] {
            let reply = call(&point, endpoint, with(query("ann", "read"), member, value.clone())).await;
            assert_eq!(faulty(&reply, 400), [field], "{endpoint}");
        }
    }
    call(&point.with_header("content-type", "text/plain"), "evaluation", query("ann", "read")).await.is(400);
    let refusal = call(&point.with_token("wrong").with_header("x-request-id", "7"), "evaluation", json!({})).await;
    assert_eq!((refusal.status, refusal.header("x-request-id")), (401, "7"));
}

#[tokio::test]
async fn asking_about_anyone_else_takes_checkaccess() {
    let world = World::new().await;
    let (acme, _) = office(&world).await;
    let cat = acme.member("cat").await.with_header("content-type", "application/json");
    for endpoint in ["evaluation", "search/action", "search/resource"] {
        call(&cat, endpoint, query("cat", "read")).await.is(200);
        call(&cat, endpoint, query("ann", "read")).await.is(403);
        call(&cat, endpoint, query("nobody", "read")).await.is(403);
    }
    call(&cat, "search/subject", query("cat", "read")).await.is(403);
    call(&cat.at(&world.master.id), "evaluation", query("cat", "read")).await.is(404);
}

#[tokio::test]
async fn a_batch_has_defaults_three_semantics_and_items_that_fail_alone() {
    let world = World::new().await;
    let (_, point) = office(&world).await;
    let items = json!([{ "action": { "name": "read" } }, {}, { "subject": { "type": "user", "id": "ann" } }]);
    let batch = with(query("bob", "write"), "evaluations", items);
    let under = |semantic: &str| with(batch.clone(), "options", json!({ "evaluations_semantic": semantic }));
    for (request, decisions) in [
        (batch.clone(), json!([true, false, true])),
        (under("execute_all"), json!([true, false, true])),
        (under("deny_on_first_deny"), json!([true, false])),
        (under("permit_on_first_permit"), json!([true])),
    ] {
        assert_eq!(column(&call(&point, "evaluations", request).await.is(200)["evaluations"], "decision"), decisions);
    }
    assert_eq!(faulty(&call(&point, "evaluations", under("any")).await, 400), ["options.evaluations_semantic"]);

    let of = async |items: Value| call(&point, "evaluations", with(query("ann", "read"), "evaluations", items)).await;
    let answers = of(json!([{ "resource": { "type": "doc" } }, 7, { "action": { "name": "" } }, {}])).await.is(200);
    assert_eq!(column(&answers["evaluations"], "decision"), json!([false, false, false, true]));
    (0..3).for_each(|index| assert_eq!(answers["evaluations"][index]["context"]["error"]["status"], 400));
    assert_eq!(of(json!([])).await.is(200), json!({ "decision": true }));
    of(vec![json!({}); 100].into()).await.is(200);
    assert_eq!(faulty(&of(vec![json!({}); 101].into()).await, 400), ["evaluations"]);
}

#[tokio::test]
async fn a_subject_search_gives_the_accounts_own_members_by_login() {
    let world = World::new().await;
    let (acme, point) = office(&world).await;
    let key = scoped(&world.master.manager, "~", &["can checkaccess"]).await;
    let key = key.at(&acme.id).with_header("content-type", "application/json");
    for limit in [1, 2, 100] {
        assert_eq!(search(&key, "subject", query("ignored", "write"), limit).await, ["ann", "boss"]);
    }
    let robots = with(query("", "write"), "subject", json!({ "type": "robot" }));
    assert!(search(&point, "subject", robots, 1).await.is_empty());

    let first = call(&point, "search/subject", with(query("", "read"), "page", json!({ "limit": 1 }))).await.is(200);
    assert_eq!(first["results"], json!([{ "type": "user", "id": "ann" }]));
    let changed = with(query("", "write"), "page", json!({ "token": first["page"]["next_token"] }));
    assert_eq!(faulty(&call(&point, "search/subject", changed).await, 400), ["page.token"]);
}

#[tokio::test]
async fn an_action_search_tries_the_actions_that_the_subjects_rules_spell_out() {
    let world = World::new().await;
    let (acme, point) = office(&world).await;
    for limit in [1, 2, 100] {
        assert_eq!(search(&point, "action", query("ann", ""), limit).await, ["read", "write"]);
    }
    for nobody in ["nobody", "boss"] {
        assert!(search(&point, "action", query(nobody, ""), 1).await.is_empty());
    }
    guard(&world.master, &acme, "frozen", &["can not write"]).await;
    assert_eq!(search(&point, "action", query("ann", ""), 9).await, ["read"]);
}

#[tokio::test]
async fn a_resource_search_covers_what_is_stored_and_each_result_passes_evaluation() {
    let world = World::new().await;
    let (_, point) = office(&world).await;
    for (kind, action) in [("dataset", "view"), ("project", "getproject"), ("team", "getteam")] {
        point.post(&format!("~/{kind}s"), json!({ "name": "Private" })).await.is(201);
        let id = point.post(&format!("~/{kind}s"), json!({ "name": "Shared" })).await.gives(201, "id");
        point.put(&format!("~/{kind}s/{id}/members/ann"), json!({ "view": true })).await.is(204);
        let any = with(query("ann", action), "resource", json!({ "type": kind }));
        assert_eq!(search(&point, "resource", any.clone(), 1).await, [&*id]);
        let one = with(any, "resource", json!({ "type": kind, "id": id }));
        assert_eq!(call(&point, "evaluation", one.clone()).await.is(200)["decision"], true);
        assert_eq!(search(&point, "action", one, 9).await, [format!("get{kind}")]);
    }
    assert!(search(&point, "resource", query("ann", "read"), 1).await.is_empty());
}

#[tokio::test]
async fn the_metadata_is_public_names_working_endpoints_and_does_not_tell_which_accounts_exist() {
    let world = World::new().await;
    let (_, point) = office(&world).await;
    for (account, status) in [("acme", 200), ("nowhere", 404)] {
        let base = format!("/api/v1/accounts/{account}");
        let metadata = world.nobody().get(&format!("/.well-known/authzen-configuration{base}")).await.is(200);
        assert_eq!(metadata["policy_decision_point"], format!("{PUBLIC_URL}{base}"));
        for name in ["access_evaluation", "access_evaluations", "search_subject", "search_resource", "search_action"] {
            let url = metadata[format!("{name}_endpoint")].as_str().unwrap();
            point.post(url.strip_prefix(PUBLIC_URL).unwrap(), query("ann", "read")).await.is(status);
        }
    }
}
