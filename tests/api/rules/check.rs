//! `POST …/check`.

use serde_json::Value;

use super::{grant, verdict};
use crate::harness::*;

pub const WORKING_HOURS: &str = "* can rebootMachine if requesttime::time > 07:30:00 and requesttime::time < 18:30:00 \
                                 and requesttime::day in (Mon, Tue, Wed, THu, Fri)";

async fn codes(client: &Client, checks: Value) -> Value {
    column(&client.post("~/check", json!({ "checks": checks })).await.is(200)["results"], "code")
}

#[tokio::test]
async fn the_reason_names_the_group_role_and_rule_that_decided() {
    let world = World::new().await;
    let (boss, ann) = (&world.master.manager, world.master.member("ann").await);
    let policy = json!(["can deploy /apps/*", "can not deploy /apps/billing"]);
    boss.post("~/roles", json!({ "name": "deployers", "policy": policy })).await.is(201);
    boss.post("~/groups", json!({ "name": "ops", "members": ["ann"], "roles": ["deployers"] })).await.is(201);
    let ask = async |resource| ann.post("~/check", json!({ "action": "deploy", "resource": resource })).await.is(200);

    let reason = "allowed by rule `can deploy /apps/*` of role `deployers`, through group `ops`";
    assert_eq!(
        ask("/apps/shop").await,
        json!({ "allowed": true, "code": "allowed_by_rule", "reason": reason,
                "group": "ops", "role": "deployers", "rule": "can deploy /apps/*" })
    );
    assert_eq!(
        ask("/apps/billing").await["reason"],
        "denied by rule `can not deploy /apps/billing` of role `deployers`, through group `ops`"
    );
    assert_eq!(
        ask("/old/apps/shop").await,
        json!({ "allowed": false, "code": "no_rule", "reason": "no rule allows this",
                "group": null, "role": null, "rule": null })
    );
}

#[tokio::test]
async fn the_reason_says_why_no_rule_decided() {
    let world = World::new().await;
    let acme = world.master.child("Acme").await;
    for login in ["ann", "bob"] {
        acme.member(login).await;
    }
    grant(&acme, "all", &["ann", "bob"], &["can *"]).await;
    acme.manager.patch("~/users/bob", json!({ "enabled": false })).await.is(200);
    let checks = json!([
        { "user": "boss", "action": "deploy" },
        { "user": "bob", "action": "deploy" },
        { "user": "zed", "action": "deploy" },
        { "user": world.master.manager.id, "action": "deploy" },
        { "user": "ann", "action": "createkey", "resource": "/keys" },
        { "user": "ann", "action": "deleteuser", "resource": "/users/boss" },
    ]);
    assert_eq!(
        codes(&acme.manager, checks).await,
        json!(["manager", "user_disabled", "not_a_member", "manager", "managers_only", "managers_only"])
    );

    let above = world.master.manager.at(&acme.id);
    above.patch("~", json!({ "enabled": false })).await.is(200);
    assert_eq!(codes(&above, json!([{ "user": "ann", "action": "deploy" }])).await, json!(["account_disabled"]));
}

#[tokio::test]
async fn the_working_hours_rule_allows_a_reboot_on_weekdays_between_its_times() {
    let world = World::new().await;
    let bob = world.master.member("bob").await;
    grant(&world.master, "restart machines", &["bob"], &[WORKING_HOURS, "* can stopMachine"]).await;
    for (instant, allowed) in [
        ("2025-03-10T07:30:00Z", false),
        ("2025-03-10T07:30:01Z", true),
        ("2025-03-13T12:00:00Z", true),
        ("2025-03-14T18:29:59Z", true),
        ("2025-03-14T18:30:00Z", false),
        ("2025-03-15T12:00:00Z", false),
        ("2025-03-16T12:00:00Z", false),
        ("2025-03-15T01:00:00+09:00", true),
    ] {
        let question = json!({ "action": "rebootMachine", "conditions": { "requesttime": instant } });
        assert_eq!(bob.post("~/check", question).await.is(200)["allowed"], allowed, "{instant}");
    }
    assert_eq!(verdict(&bob, "stopMachine", "/machines/1").await, "allowed_by_rule");
    assert_eq!(verdict(&bob, "stopmachine", "/machines/1").await, "no_rule");
}

#[tokio::test]
async fn the_time_is_the_clocks_unless_the_question_gives_one() {
    const WEEK: i64 = 7 * 86_400;
    let world = World::new().await;
    let bob = world.master.member("bob").await;
    grant(&world.master, "ops", &["bob"], &[WORKING_HOURS, "can rest if day = Sun"]).await;
    // The epoch fell on a Thursday.
    world.advance(WEEK - world.stack.service.now().as_second() % WEEK + 12 * 3_600);
    let checks = json!([
        { "action": "rebootMachine" },
        { "action": "rest" },
        { "action": "rest", "conditions": { "requesttime": "2025-03-16T12:00:00Z" } },
    ]);
    assert_eq!(codes(&bob, checks.clone()).await, json!(["allowed_by_rule", "no_rule", "allowed_by_rule"]));
    world.advance(3 * 86_400);
    assert_eq!(codes(&bob, checks).await, json!(["no_rule", "allowed_by_rule", "allowed_by_rule"]));
}

#[tokio::test]
async fn a_condition_that_is_missing_or_of_the_wrong_kind_never_allows() {
    let world = World::new().await;
    let ann = world.master.member("ann").await;
    let rules = ["can resize if size::number <= 50", "can wipe", "can not wipe if mfa::boolean = false"];
    grant(&world.master, "ops", &["ann"], &rules).await;
    let checks = json!([
        { "action": "resize", "conditions": { "size": 50 } },
        { "action": "resize" },
        { "action": "resize", "conditions": { "size": 51 } },
        { "action": "resize", "conditions": { "size": [1] } },
        { "action": "wipe", "conditions": { "mfa": true } },
        { "action": "wipe" },
    ]);
    let results = &ann.post("~/check", json!({ "checks": checks })).await.is(200)["results"];
    assert_eq!(column(results, "allowed"), json!([true, false, false, false, true, false]));
    assert_eq!(
        column(results, "code"),
        json!(["allowed_by_rule", "rule_failed", "no_rule", "rule_failed", "allowed_by_rule", "rule_failed"])
    );
    let reason = results[1]["reason"].as_str().unwrap();
    assert!(reason.split_once("could not be evaluated: ").unwrap().1.contains("size"), "{reason}");
}

#[tokio::test]
async fn given_conditions_bear_on_one_answer_and_never_on_enforcement() {
    let world = World::new().await;
    let ann = world.master.member("ann").await;
    grant(&world.master, "office", &["ann"], &["can listgroups and checkaccess if sourceip = 10.0.0.0/8"]).await;
    let inside = json!({ "sourceip": "10.1.2.3" });
    let checks = json!([{ "action": "listgroups", "conditions": inside }, { "action": "listgroups" }]);
    assert_eq!(codes(&ann, checks).await, json!(["allowed_by_rule", "no_rule"]));
    ann.get("~/groups").await.is(403);
    ann.post("~/check", json!({ "user": "root", "action": "deploy", "conditions": inside })).await.is(403);

    // Where the asker is says nothing about where another user is.
    let about_ann = json!([{ "user": "ann", "action": "listgroups" }]);
    assert_eq!(codes(&world.master.manager, about_ann).await, json!(["rule_failed"]));
}

#[tokio::test]
async fn asking_about_another_user_takes_the_right_and_tells_nothing_without_it() {
    let world = World::new().await;
    let (ann, bob) = (world.master.member("ann").await, world.master.member("bob").await);
    let about = async |user: &str| ann.post("~/check", json!({ "user": user, "action": "getaccount" })).await;
    assert_eq!(about("ANN").await.gives(200, "code"), "member");
    assert_eq!(about(&ann.id).await.gives(200, "code"), "member");
    for user in ["bob", "nobody"] {
        assert_eq!(about(user).await.gives(403, "detail"), format!("checkaccess on /users/{user} is refused"));
    }
    grant(&world.master, "app", &["ann"], &["can checkaccess /users/b*"]).await;
    assert_eq!(about(&bob.id).await.gives(200, "code"), "member");
    let mixed = json!([{ "user": "bob", "action": "a" }, { "user": "root", "action": "a" }]);
    ann.post("~/check", json!({ "checks": mixed })).await.is(403);
}

#[tokio::test]
async fn a_batch_answers_up_to_100_questions_in_order() {
    let world = World::new().await;
    let (boss, _) = (&world.master.manager, world.master.member("ann").await);
    grant(&world.master, "ops", &["ann"], &["can read *7"]).await;
    let checks = |count| (0..count).map(|n| json!({ "user": "ann", "action": "read", "resource": format!("/{n}") }));
    let expected: Value = (0..100).map(|n| if n % 10 == 7 { "allowed_by_rule" } else { "no_rule" }).collect();
    assert_eq!(codes(boss, checks(100).collect()).await, expected);
    assert_eq!(codes(boss, json!([])).await, json!([]));

    for (body, flaw) in [
        (json!({ "checks": checks(101).collect::<Value>() }), "checks: too_long"),
        (json!({ "checks": [{ "action": "a" }, { "action": " " }] }), "checks[1].action: too_short"),
        (json!({ "checks": [], "action": "a" }), "checks: invalid"),
        (json!({ "action": "" }), "action: too_short"),
        (json!({ "resource": "/a" }), "action: required"),
    ] {
        assert_eq!(flaws(&boss.post("~/check", body).await.is(400)), [flaw]);
    }
}

#[tokio::test]
async fn an_object_of_ours_has_one_name_however_the_question_spells_it() {
    let world = World::new().await;
    let (boss, ann) = (&world.master.manager, world.master.member("ann").await);
    let rules = ["can *", "can not * /users/ann, /groups/ops, /roles/ops and /domains/example.com"];
    grant(&world.master, "ops", &["ann"], &rules).await;
    let domain = boss.post("~/domains", json!({ "url": "example.com", "industry": "tools" })).await.gives(201, "id");
    let (group, role) = (boss.get("/my/groups/ops").await, boss.get("/my/roles/ops").await);
    for (action, resource) in [
        ("GetUser", "/Users/ANN".into()),
        ("getuser", format!("/users/{}", ann.id)),
        ("getgroup", format!("/groups/{}", group.gives(200, "id"))),
        ("getpolicy", format!("/roles/{}", role.gives(200, "id"))),
        ("deletedomain", format!("/domains/{domain}")),
    ] {
        assert_eq!(verdict(&ann, action, &resource).await, "denied_by_rule", "{action} {resource}");
    }
}

#[tokio::test]
async fn a_member_can_be_named_by_address() {
    let world = World::new().await;
    let (acme, stranger) = (world.master.child("Acme").await, world.master.member("zed").await);
    let ann = acme.member("ann").await;
    grant(&acme, "ops", &[&ann.email.to_uppercase()], &["can deploy", "can not getuser /users/boss"]).await;
    for (user, code) in [(&ann.email, "allowed_by_rule"), (&stranger.email, "not_a_member")] {
        let answer = acme.manager.post("~/check", json!({ "user": user, "action": "deploy" })).await;
        assert_eq!(answer.gives(200, "code"), code);
    }
    let by_address = format!("/users/{}", acme.manager.email);
    assert_eq!(verdict(&ann, "getuser", &by_address).await, "denied_by_rule");
    ann.get(&format!("~{by_address}")).await.is(403);
}
