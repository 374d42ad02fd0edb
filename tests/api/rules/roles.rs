//! Roles on the native API.

use crate::harness::*;

#[tokio::test]
async fn a_role_keeps_its_rules_as_typed_and_an_edit_touches_only_what_it_names() {
    let world = World::new().await;
    let boss = &world.master.manager;
    let input = json!({ "name": "ops", "policy": ["  CAN  deploy \r\n"], "description": "Ships things" });
    let id = boss.post("~/roles", input).await.gives(201, "id");
    let shown = async || pick(&boss.get(&format!("~/roles/{id}")).await.is(200), &["policy", "description"]);
    assert_eq!(shown().await, json!({ "policy": ["CAN  deploy"], "description": "Ships things" }));

    boss.patch("~/roles/OPS", json!({ "description": null })).await.is(200);
    assert_eq!(shown().await, json!({ "policy": ["CAN  deploy"], "description": null }));
    boss.patch("~/roles/ops", json!({ "policy": [] })).await.is(200);
    assert_eq!(shown().await, json!({ "policy": [], "description": null }));
}

#[tokio::test]
async fn a_rule_that_does_not_parse_is_refused_with_its_place_and_what_was_expected() {
    let world = World::new().await;
    let boss = &world.master.manager;
    let policy = json!(["can read", "can a if size>3", "can read", "can a if time > 25:00:00"]);
    let refusal = boss.post("~/roles", json!({ "name": "ops", "policy": policy })).await.is(400);
    assert_eq!(flaws(&refusal), ["policy[1]: syntax", "policy[2]: invalid", "policy[3]: syntax"]);
    assert_eq!(refusal["errors"][0]["column"], 10);
    assert_eq!(
        refusal["errors"][0]["message"],
        "does not parse at column 10: expected a known condition, found `size>3` (an operator needs spaces around it)"
    );
    assert_eq!(boss.get("~/roles").await.is(200), json!([]));
}

#[tokio::test]
async fn the_number_length_and_total_size_of_rules_are_limited() {
    let world = World::new().await;
    let create = async |count: usize, width: usize| {
        let policy: Vec<_> = (0..count).map(|n| format!("can {n:0width$}")).collect();
        world.master.manager.post("~/roles", json!({ "name": format!("{count} of {width}"), "policy": policy })).await
    };
    create(200, 3).await.is(201);
    assert_eq!(create(201, 3).await.gives(400, "detail"), "policy must have at most 200 entries");
    create(1, 2_044).await.is(201);
    assert_eq!(flaws(&create(1, 2_045).await.is(400)), ["policy[0]: syntax"]);
    assert_eq!(create(51, 2_000).await.gives(400, "detail"), "policy must be at most 100000 bytes in all");
}

#[tokio::test]
async fn an_accounts_roles_hold_200_regexes_in_all() {
    let world = World::new().await;
    let boss = &world.master.manager;
    let rules = |count: usize| Vec::from_iter((0..count).map(|n| format!("can /a{n}/::regex /b/::regex")));
    let create = async |name: &str, count| boss.post("~/roles", json!({ "name": name, "policy": rules(count) })).await;
    assert_eq!(create("one", 101).await.gives(400, "detail"), "policy must have at most 200 regexes in all");
    let simulation = json!({ "rules": rules(101), "action": "a" });
    assert_eq!(flaws(&boss.post("/api/v1/policy/simulate", simulation).await.is(400)), ["rules: too_long"]);

    create("one", 99).await.is(201);
    let refusal = create("two", 2).await.gives(400, "detail");
    assert_eq!(refusal, "policy would take the account's roles past 200 regexes in all");
    boss.patch("~/roles/one", json!({ "policy": rules(98) })).await.is(200);
    create("two", 2).await.is(201);
    boss.delete("~/roles/two").await.is(204);
    create("three", 2).await.is(201);
}
