//! Sessions that people see and end.

use super::*;

const MINE: &str = "/api/v1/me/sessions";

#[tokio::test]
async fn the_list_has_each_live_session_with_its_device_address_and_time() {
    let Stage { world, ann, .. } = Stage::set().await;
    world.advance(86_000);
    let agent = "Mozilla/5.0 (iPhone; CPU iPhone OS 18_1 like Mac OS X) AppleWebKit/605.1.15 Version/18.1 Mobile/15E148 Safari/604.1";
    let mut phone = ann.with_header("user-agent", agent);
    phone.source = [198, 51, 100, 7].into();
    let session = sign_in(&phone, None).await;
    let (phone, listed) = (phone.with_token(&session.gives(201, "token")), ann.get(MINE).await.is(200));
    assert_eq!(column(&listed, "current"), json!([false, false, true]));
    assert_eq!(
        pick(&listed[0], &["device", "source_ip", "methods", "expires_at"]),
        json!({ "device": "Safari on iPhone", "source_ip": "198.51.100.7", "methods": ["password"], "expires_at": session.body["expires_at"] })
    );
    assert!(!listed.to_string().contains("tns_"));
    world.advance(500);
    assert_eq!(phone.rows(&format!("{MINE}?limit=1")).await.len(), 1);
}

#[tokio::test]
async fn ending_one_ends_its_applications_tokens_and_no_other() {
    let mut stage = Stage::set().await;
    let tokens = stage.tokens().await;
    let path = format!("{MINE}/{}", claims(&tokens["access_token"])["sid"].as_str().unwrap());
    assert_eq!(stage.ann.get(&path).await.is(200)["applications"], json!(["Reports"]));
    person(&stage.acme, "bob", json!({})).await.delete(&path).await.is(404);
    stage.ann.delete(&path).await.is(204);
    stage.browser.api().get("/api/v1/me").await.is(401);
    assert_eq!((stage.standing(&tokens).await, &*logged(&stage.acme).await[0]), (DEAD, "tenantry:endsession"));
    stage.ann.delete(&path).await.is(404);
}

#[tokio::test]
async fn ending_all_or_changing_the_password_leaves_the_one_in_use_and_the_keys() {
    let Stage { ann, .. } = Stage::set().await;
    let key = ann.with_token(&ann.post("~/users/ann/keys", json!({ "name": "k" })).await.gives(201, "secret"));
    let change = json!({ "old_password": PASSWORD, "password": PASSWORD }).to_string();
    for (method, path) in [("DELETE", MINE), ("POST", "/api/v1/me/password")] {
        let other = ann.with_token(&sign_in(&ann, None).await.gives(201, "token"));
        ann.send(method, path, change.clone()).await.is(204);
        other.get(MINE).await.is(401);
        assert_eq!(column(&ann.get(MINE).await.is(200), "current"), json!([true]));
    }
    ann.delete("/api/v1/sessions/current").await.is(204);
    assert_eq!(key.get(MINE).await.is(200), json!([]));
}

#[tokio::test]
async fn a_manager_at_home_ends_a_members_and_a_host_or_a_rule_never_a_managers() {
    let mut stage = Stage::set().await;
    let (globex, path) = (stage.world.master.child("Globex").await, "~/users/ann/sessions");
    invite(&stage.world, &globex, &stage.ann, json!({})).await;
    stage.browser.sign_in(&stage.ann.email).await;
    App::register(&globex, "web").await.sign_in(&mut stage.browser).await;
    let (boss, helper) = (&stage.acme.manager, stage.acme.member("helper").await);
    for who in [&globex.manager, &helper] {
        assert_eq!((who.get(path).await.status, who.delete(path).await.status), (403, 403));
    }
    // Her home learns nothing of Globex's application, even with a key that it has made her.
    let planted = boss.with_token(&boss.post("~/users/ann/keys", json!({ "name": "k" })).await.gives(201, "secret"));
    for who in [boss, &planted] {
        assert_eq!(column(&who.get(path).await.is(200), "applications"), json!([[], []]));
    }
    boss.post("~/roles", json!({ "name": "desk", "policy": ["can tenantry:endsession and checkaccess"] }))
        .await
        .is(201);
    boss.patch("~/users/helper", json!({ "roles": ["desk"] })).await.is(200);
    helper.delete("~/users/boss/sessions").await.is(403);
    assert_eq!(
        helper.post("~/check", json!({ "action": "tenantry:endsession", "resource": "/users/boss" })).await.is(200)["allowed"],
        false
    );
    helper.delete(path).await.is(204);
    stage.browser.api().get("/api/v1/me").await.is(401);
}
