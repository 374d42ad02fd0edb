//! One request's work on rules is bounded. Past the bound it is refused whole, and nothing is allowed or left out.

use serde_json::Value;

use super::{grant, verdict};
use crate::harness::*;

const WIDE: &str = "/a[ab]{500}c/";
const PEOPLE: [&str; 5] = ["a", "b", "c", "d", "e"];

#[track_caller]
fn is_too_much(reply: &Reply) {
    reply.is(400);
    assert!(reply.text().contains("more work than one request may do"), "{}", reply.text());
}

#[tokio::test]
async fn a_wide_regex_on_a_long_condition_is_refused_and_on_a_short_one_still_denies() {
    let world = World::new().await;
    let (ann, denial) = (world.master.member("ann").await, format!("can not go if x::string like {WIDE}"));
    grant(&world.master, "ops", &["ann"], &["can go", &denial]).await;
    let question = |length: usize| json!({ "action": "go", "conditions": { "x": "a".repeat(length) + "c" } });
    assert_eq!(ann.post("~/check", question(501)).await.gives(200, "code"), "denied_by_rule");
    is_too_much(&ann.post("~/check", question(100_000)).await);

    let mut simulation = question(100_000);
    simulation["rules"] = json!(["can go", denial]);
    is_too_much(&ann.post("/api/v1/policy/simulate", simulation).await);

    // The questions of a batch share one budget, and the next request has its own.
    let harmless = json!({ "action": "go", "conditions": { "x": "z".repeat(5_000) } });
    is_too_much(&ann.post("~/check", json!({ "checks": vec![&harmless; 100] })).await);
    assert_eq!(ann.post("~/check", harmless).await.gives(200, "code"), "allowed_by_rule");
}

#[tokio::test]
async fn many_looks_at_a_long_array_are_refused() {
    let world = World::new().await;
    let rules =
        Vec::from_iter((0..100).map(|n| format!("can go{n} and go if {}", ["x::array contains a"; 3].join(" or "))));
    let simulation = json!({ "rules": rules, "action": "go", "conditions": { "x": vec![""; 200_000] } });
    is_too_much(&world.master.manager.post("/api/v1/policy/simulate", simulation).await);
}

/// A member whose every decision on the action takes a quarter of a request's budget, among five other people.
async fn burdened(world: &World, action: &str) -> Client {
    let ann = world.master.member("ann").await;
    let denial = format!("can not {action} if {}", vec![format!("user-agent like {WIDE}"); 16].join(" or "));
    grant(&world.master, "ops", &["ann"], &["can *", &denial]).await;
    let people = PEOPLE.map(|login| format!("{login}@example.com\n")).concat();
    world.master.manager.send("POST", "~/users/import", format!("email\n{people}")).await.is(200);
    ann.with_header("user-agent", &"z".repeat(512))
}

#[tokio::test]
async fn a_list_whose_rows_cannot_all_be_decided_is_refused_on_every_api_and_never_cut() {
    let world = World::new().await;
    let ann = burdened(&world, "getuser").await;
    assert_eq!(ann.get("~/users?limit=2").await.is(200).as_array().unwrap().len(), 2);
    is_too_much(&ann.get("~/users").await);
    is_too_much(&ann.get("/api/account/users/").await);
    let refusal = ann.get("/my/users").await;
    assert!(refusal.status >= 400 && refusal.text().contains("more work"), "{}", refusal.text());
}

#[tokio::test]
async fn an_edit_that_cannot_be_decided_changes_nothing() {
    let world = World::new().await;
    let ann = burdened(&world, "deleteuser").await;
    let removal = async { is_too_much(&ann.patch("~/users", json!({ "remove": PEOPLE })).await) };
    unchanged_by(&world, removal).await;
    ann.patch("~/users", json!({ "remove": ["a"] })).await.is(204);
}

#[tokio::test]
async fn a_role_costs_the_same_through_many_groups_as_through_one() {
    let world = World::new().await;
    let (boss, ann) = (&world.master.manager, world.master.member("ann").await);
    grant(&world.master, "first", &["ann"], &["can go", &format!("can not go if x::string like {WIDE}")]).await;
    for name in ["second", "third"] {
        boss.post("~/groups", json!({ "name": name, "members": ["ann"], "roles": ["first"] })).await.is(201);
    }
    // More than half of the budget, so the rule is evaluated once.
    let ask =
        async |length| ann.post("~/check", json!({ "action": "go", "conditions": { "x": "z".repeat(length) } })).await;
    assert_eq!(ask(20_000).await.gives(200, "group"), "first");
    is_too_much(&ask(40_000).await);
}

#[tokio::test]
async fn a_role_allows_through_its_first_active_group_and_denies_through_its_first_group() {
    let world = World::new().await;
    let (boss, ann) = (&world.master.manager, world.master.member("ann").await);
    grant(&world.master, "first", &["ann"], &["can go", "can not stop"]).await;
    boss.post("~/groups", json!({ "name": "second", "members": ["ann"], "roles": ["first"] })).await.is(201);
    for (action, group) in [("go", "second"), ("stop", "first")] {
        assert_eq!(ann.post("~/check?as-role=SECOND", json!({ "action": action })).await.gives(200, "group"), group);
    }
}

#[tokio::test]
async fn regexes_count_even_in_rules_that_do_not_parse() {
    let world = World::new().await;
    let policy = Vec::from_iter((0..200).map(|n| format!("can {} and a{n} if", ["/a/::regex"; 15].join(", "))));
    let refusal = world.master.manager.post("~/roles", json!({ "name": "ops", "policy": policy })).await;
    assert_eq!(refusal.gives(400, "detail"), "policy must have at most 200 regexes in all");
}

async fn edit_stored_role(world: &World, field: &str, value: Value) {
    let id = world.master.manager.get("~/roles/ops").await.gives(200, "id");
    let mut role = items_naming(world, &format!("ROLE#{id}")).await.remove(0);
    role[field] = value;
    store(world, [(key_of(&role), role)].into()).await;
}

#[tokio::test]
async fn a_stored_rule_that_would_be_refused_today_keeps_its_meaning() {
    let world = World::new().await;
    let (ann, slow) = (world.master.member("ann").await, "can not go /[!-\u{10ffff}]/::regex");
    grant(&world.master, "ops", &["ann"], &["can go"]).await;
    let refusal = world.master.manager.patch("~/roles/ops", json!({ "policy": [slow] })).await;
    assert!(refusal.gives(400, "detail").contains("ranges span at most 70000 characters"));
    edit_stored_role(&world, "rules", json!(["can go", slow])).await;
    assert_eq!(verdict(&ann, "go", "x").await, "denied_by_rule");
    assert_eq!(verdict(&ann, "go", "").await, "allowed_by_rule");
}

#[tokio::test]
async fn one_request_compiles_only_so_much() {
    let world = World::new().await;
    let ann = world.master.member("ann").await;
    grant(&world.master, "ops", &["ann"], &["can go"]).await;
    // Stands for the roles of several accounts, since no one account may hold this many.
    edit_stored_role(&world, "regexes", json!(800)).await;
    is_too_much(&ann.post("~/check", json!({ "action": "go" })).await);
}

#[tokio::test]
async fn a_batch_about_many_users_reads_their_roles_once_even_if_the_cache_cannot_keep_them() {
    let world = World::new().await;
    let logins = ["ann", "bob", "eve"];
    for login in logins {
        world.master.member(login).await;
    }
    for name in ["a", "b", "c", "d"] {
        grant(&world.master, name, &logins, &["can go"]).await;
    }
    for mut role in items_naming(&world, "\"ROLE#").await {
        // Each fills a generation of the cache, and compiling any of them twice would overspend.
        role["regexes"] = 199.into();
        role["rules"] = Vec::from_iter((0..60).map(|n| format!("can go{n}"))).into();
        store(&world, [(key_of(&role), role)].into()).await;
    }
    let checks = logins.map(|user| json!({ "user": user, "action": "go7" }));
    let answers = world.master.manager.post("~/check", json!({ "checks": checks })).await.is(200);
    assert_eq!(texts(&answers["results"], "code"), ["allowed_by_rule"; 3]);
}

#[tokio::test]
async fn the_longest_name_is_found_in_its_longest_spelling_and_a_longer_text_is_not_folded() {
    let (world, name) = (World::new().await, "\u{fdfa}".repeat(128));
    let spelt_out = aperture::fold(&name).replace(' ', "\u{200b}\u{200b} ");
    world.master.manager.post("~/roles", json!({ "name": name })).await.is(201);
    let group = world.master.manager.post("~/groups", json!({ "name": "ops", "roles": [spelt_out] })).await;
    assert_eq!(group.is(201)["roles"], json!([name]));
    assert!(tenantry_core::values::fold(&name.repeat(2)).is_ascii(), "it should be only a digest");
}
