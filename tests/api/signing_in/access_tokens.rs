//! What an access token is good for here: userinfo, its own check, and introspection.

use base64::Engine;
use base64::engine::general_purpose::URL_SAFE_NO_PAD;

use super::*;

const GRANT: [(&str, &str); 1] = [("grant_type", "client_credentials")];

#[tokio::test]
async fn a_token_asks_only_about_its_own_user_from_current_data() {
    let mut stage = Stage::set().await;
    let tokens = stage.tokens().await;
    let (bearer, boss) = (stage.bearer(&tokens), &stage.acme.manager);
    let allowed =
        async |question: Value| bearer.post("/api/v1/accounts/my/check", question).await.is(200)["allowed"] == true;
    assert!(!allowed(json!({ "action": "edit" })).await);
    boss.post("~/roles", json!({ "name": "editor", "policy": ["can edit and checkaccess"] })).await.is(201);
    boss.patch("~/users/ann", json!({ "roles": ["editor"] })).await.is(200);
    assert!(allowed(json!({ "action": "edit" })).await && allowed(json!({ "action": "edit", "user": "ann" })).await);
    for user in ["boss", "nobody"] {
        bearer.post("~/check", json!({ "action": "edit", "user": user })).await.is(403);
    }
    assert!(bearer.get("/api/v1/me").await.gives(401, "detail").contains("only for userinfo and its own check"));
}

#[tokio::test]
async fn a_token_that_is_altered_expired_or_of_another_kind_or_service_is_refused() {
    let (mut stage, mut other) = (Stage::set().await, Stage::set().await);
    let (tokens, foreign) = (stage.tokens().await, other.tokens().await);
    let [head, body, signature] = tokens["access_token"].as_str().unwrap().split('.').collect::<Vec<_>>()[..] else {
        panic!()
    };
    let edited = |index, name: &str, value: Value| {
        let mut part = app::part(&tokens["access_token"], index);
        part[name] = value;
        URL_SAFE_NO_PAD.encode(part.to_string())
    };
    for token in [
        json!(format!("{head}.{}.{signature}", edited(1, "exp", json!(4_000_000_000_i64)))),
        json!(format!("{}.{body}.", edited(0, "alg", json!("none")))),
        json!(format!("{}.{body}.{signature}", edited(0, "alg", json!("HS256")))),
        json!(format!("{head}.{body}.{}", signature.chars().rev().collect::<String>())),
        json!("eyJ"),
        tokens["id_token"].clone(),
        foreign["access_token"].clone(),
    ] {
        assert_eq!(stage.standing(&json!({ "access_token": token, "refresh_token": token })).await, DEAD, "{token}");
    }
    assert_eq!(stage.standing(&tokens).await, ALIVE);
    stage.world.advance(300);
    let late = stage.bearer(&tokens).get("/api/v1/oauth/userinfo").await;
    assert_eq!(
        (late.gives(401, "error"), late.header("www-authenticate")),
        ("invalid_token".into(), "Bearer error=\"invalid_token\"")
    );
}

#[tokio::test]
async fn userinfo_has_what_the_scopes_open() {
    let mut stage = Stage::set().await;
    let tokens = stage.app.sign_in_with(&mut stage.browser, &[("scope", "openid")]).await;
    let form = format!("access_token={}", tokens["access_token"].as_str().unwrap());
    let about = stage.world.nobody().send("POST", "/api/v1/oauth/userinfo", form).await.is(200);
    assert_eq!(about, json!({ "sub": stage.ann.id, "org_id": stage.acme.id, "org_name": "Acme", "roles": [] }));
    let tokens = stage.app.sign_in_with(&mut stage.browser, &[("scope", "email")]).await;
    assert_eq!(stage.bearer(&tokens).get("/api/v1/oauth/userinfo").await.gives(403, "error"), "insufficient_scope");
}

#[tokio::test]
async fn a_token_is_introspected_by_its_client_or_by_its_audience_from_above() {
    let mut stage = Stage::set().await;
    let (app, master, rival) =
        (App::register(&stage.acme, "web").await, &stage.world.master, stage.world.master.child("Rival").await);
    let tokens = app.sign_in_with(&mut stage.browser, &[("resource", "https://api.test")]).await;
    let [access, refresh] = ["access_token", "refresh_token"].map(|kind| [("token", tokens[kind].as_str().unwrap())]);
    for token in [&access, &refresh] {
        let said = app.post("introspect", token).await.is(200);
        assert_eq!(
            pick(&said, &["active", "sub", "org_id"]),
            json!({ "active": true, "sub": stage.ann.id, "org_id": stage.acme.id })
        );
    }
    for (tenant, resource, sees) in
        [(master, "https://api.test", true), (master, "https://other.test", false), (&rival, "https://api.test", false)]
    {
        let server = App::register(tenant, "machine").await;
        tenant.manager.patch(&server.path, json!({ "resources": [resource] })).await.is(200);
        assert_eq!(server.post("introspect", &access).await.is(200) != json!({ "active": false }), sees);
        assert_eq!(server.post("introspect", &refresh).await.is(200), json!({ "active": false }));
    }
    assert_eq!(
        App::register(master, "spa").await.post("introspect", &access).await.gives(400, "error"),
        "invalid_client"
    );
}

#[tokio::test]
async fn a_machine_has_its_roles_and_nothing_else() {
    let Stage { world, acme, .. } = Stage::set().await;
    let (machine, branch, root) =
        (App::register(&acme, "machine").await, acme.child("Branch").await, &world.master.manager);
    root.post("~/roles", json!({ "name": "sync", "shared": true, "policy": ["can pull and push"] })).await.is(201);
    root.post("~/roles", json!({ "name": "free", "shared": true, "policy": ["can not push"] })).await.is(201);
    root.at(&acme.id).put("~/guardrails/free", json!({})).await.is(204);
    acme.manager.patch(&machine.path, json!({ "roles": ["sync"], "scopes": ["batch"] })).await.is(200);
    let tokens = machine.token(&GRANT).await.is(200);
    assert_eq!(
        Vec::from_iter(tokens.as_object().unwrap().keys().filter(|it| it.ends_with("_token"))),
        ["access_token"]
    );
    let said = pick(&claims(&tokens["access_token"]), &["sub", "org_id", "roles", "scope", "sid"]);
    assert_eq!(said, json!({ "sub": machine.id, "org_id": acme.id, "roles": ["sync"], "scope": "batch", "sid": null }));

    let bearer = world.nobody().at(&acme.id).with_token(tokens["access_token"].as_str().unwrap());
    let code = async |action: &str| bearer.post("~/check", json!({ "action": action })).await.gives(200, "code");
    assert_eq!(
        [code("pull").await, code("push").await, code("listusers").await],
        ["allowed_by_rule", "denied_by_guardrail", "no_rule"]
    );
    bearer.at(&branch.id).post("~/check", json!({ "action": "pull" })).await.is(404);
    bearer.get("/api/v1/oauth/userinfo").await.is(403);
    assert_eq!(
        pick(&root.get("~/roles/sync/holders").await.is(200)[0], &["kind", "name"]),
        json!({ "kind": "application", "name": "Reports" })
    );
    root.delete("~/roles/sync").await.is(204);
    assert_eq!(code("pull").await, "no_rule");
}

#[tokio::test]
async fn a_machines_token_ends_with_its_secret_its_account_or_a_revocation() {
    let Stage { world, acme, .. } = Stage::set().await;
    let mut machine = App::register(&acme, "machine").await;
    let status = async |token: &str| {
        world.nobody().with_token(token).at("my").post("~/check", json!({ "action": "x" })).await.status
    };
    let (one, two) = (
        machine.token(&GRANT).await.gives(200, "access_token"),
        machine.token(&GRANT).await.gives(200, "access_token"),
    );
    machine.post("revoke", &[("token", &one)]).await.is(200);
    assert_eq!((status(&one).await, status(&two).await), (401, 200));

    let secret = acme.manager.post(&format!("{}/secret", machine.path), json!({})).await.gives(200, "secret");
    assert_eq!((status(&two).await, machine.token(&GRANT).await.status), (401, 401));
    machine.secret = Some(secret);
    let three = machine.token(&GRANT).await.gives(200, "access_token");
    world.master.manager.at(&acme.id).patch("~", json!({ "enabled": false })).await.is(200);
    assert_eq!((status(&three).await, machine.token(&GRANT).await.status), (401, 401));
}
