//! `POST /policy/simulate`.

use serde_json::Value;

use crate::harness::*;

const SIMULATE: &str = "/api/v1/policy/simulate";

#[tokio::test]
async fn every_vector_of_the_language_gives_its_result_through_the_api() {
    let world = World::new().await;
    let types = json!({ "expires": "date", "region": "string", "size": "number", "mfa": "boolean", "groups": "array" });
    let vectors: Vec<_> = include_str!("../../../shared/aperture/tests/aperture-vectors.jsonl").lines().collect();
    assert_eq!(vectors.len(), 240);
    for line in vectors {
        let vector: Value = serde_json::from_str(line).unwrap();
        let mut body = pick(&vector, &["rules", "principal", "action", "resource", "conditions"]);
        body["types"] = types.clone();
        assert_eq!(world.master.manager.post(SIMULATE, body).await.is(200)["decision"], vector["expect"], "{line}");
    }
}

#[tokio::test]
async fn any_member_may_simulate_and_learns_which_rule_decided() {
    let world = World::new().await;
    let ann = world.master.member("ann").await;
    let simulate = async |rules: &[&str]| {
        let outcome = ann.post(SIMULATE, json!({ "rules": rules, "action": "read" })).await.is(200);
        json!([outcome["decision"], outcome["rule"], outcome["column"]])
    };
    assert_eq!(simulate(&[]).await, json!(["deny", null, null]));
    assert_eq!(simulate(&["can write", "can read"]).await, json!(["allow", 1, null]));
    assert_eq!(simulate(&["can read", "can not *"]).await, json!(["deny", 1, null]));
    assert_eq!(simulate(&["can read", "can a if size>3"]).await, json!(["invalid", 1, 10]));
    assert_eq!(simulate(&["can read if day = Mon"]).await, json!(["error", 0, null]));
    world.nobody().post(SIMULATE, json!({ "rules": [], "action": "read" })).await.is(401);
}

#[tokio::test]
async fn a_simulation_refuses_an_unknown_type_and_too_many_rules() {
    let world = World::new().await;
    for (body, flaw) in [
        (json!({ "rules": [], "action": "a", "types": { "size": "integer" } }), "types.size: invalid"),
        (json!({ "rules": vec!["can a"; 201], "action": "a" }), "rules: too_long"),
        (json!({ "action": "a" }), "rules: required"),
    ] {
        assert_eq!(flaws(&world.master.manager.post(SIMULATE, body).await.is(400)), [flaw]);
    }
}
