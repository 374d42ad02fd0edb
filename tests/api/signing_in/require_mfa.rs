//! An account that requires a second factor.

use super::*;

async fn require(world: &World, tenant: &Tenant) {
    assert_eq!(
        world.master.manager.at(&tenant.id).patch("~", json!({ "require_mfa": true })).await.is(200)["require_mfa"],
        true
    );
}

async fn key_of(maker: &Client, login: &str) -> Client {
    maker.with_token(&maker.post(&format!("~/users/{login}/keys"), json!({ "name": "k" })).await.gives(201, "secret"))
}

async fn exchanged(maker: &Client) -> Client {
    let key = maker.post("~/users/ann/keys", json!({ "name": "k" })).await.gives(201, "secret");
    maker.with_token(&maker.put("/v2/api_auth", json!({ "data": { "api_key": key } })).await.gives(201, "auth_token"))
}

#[tokio::test]
async fn a_session_without_one_is_shut_out_on_every_api_and_may_only_read_itself_and_enrol() {
    let Stage { world, acme, ann, .. } = Stage::set().await;
    let bob = person(&acme.child("Branch").await, "bob", json!({})).await;
    require(&world, &acme).await;
    assert_eq!(bob.get("~").await.gives(403, "code"), "mfa_required");
    for path in ["~/users", "/v2/accounts/acme", "/api/account/", "/my/users", "/api/v1/me/sessions"] {
        ann.get(path).await.is(403);
    }
    ann.post("~/users/ann/keys", json!({ "name": "k" })).await.is(403);
    ann.post("/api/v1/me/password", json!({ "old_password": PASSWORD, "password": "another password" })).await.is(403);
    assert_eq!(
        pick(&ann.get("/api/v1/me").await.is(200), &["mfa", "mfa_required"]),
        json!({ "mfa": false, "mfa_required": true })
    );
    Phone::add(&world, &ann).await;
    ann.get("~/users").await.is(200);
    // A write through an API that cannot see the rule keeps it.
    acme.manager.post("/v2/accounts/acme", json!({ "data": { "name": "Acme 2" } })).await.is(200);
    bob.get("~").await.is(403);
}

#[tokio::test]
async fn a_key_is_exempt_if_it_is_older_than_the_rule_or_its_own_user_made_it_with_a_factor() {
    let Stage { world, acme, ann, .. } = Stage::set().await;
    let old = key_of(&ann, "ann").await;
    require(&world, &acme).await;
    let (from_old, given) = (key_of(&old, "ann").await, key_of(&acme.manager, "ann").await);
    let accounts = ann.with_token(&acme.manager.post("~/keys", json!({ "name": "k" })).await.gives(201, "secret"));
    Phone::add(&world, &ann).await;
    let (new, strong, weak) = (key_of(&ann, "ann").await, exchanged(&ann).await, exchanged(&old).await);
    let inherited = key_of(&new, "ann").await;
    for (who, status) in [
        (&old, 200),
        (&accounts, 200),
        (&new, 200),
        (&inherited, 200),
        (&strong, 200),
        (&from_old, 403),
        (&given, 403),
        (&weak, 403),
    ] {
        who.get("~/users").await.is(status);
    }
    // Nor is a stronger key shown to a weaker credential.
    let made = ann.post("/api/apikeys/", json!({ "name": "script" })).await;
    let shown = async |who: &Client| {
        who.get(made.header("location").strip_prefix(PUBLIC_URL).unwrap()).await.is(200)["body"]["key"].is_string()
    };
    assert!(shown(&ann).await && !shown(&old).await);
}

#[tokio::test]
async fn guests_collaborators_and_staff_from_above_are_bound_and_managers_above_are_not() {
    let Stage { world, acme, ann, .. } = Stage::set().await;
    let (globex, initech) = (world.master.child("Globex").await, world.master.child("Initech").await);
    let ann = invite(&world, &globex, &ann, json!({})).await;
    let dataset = initech.manager.post("~/datasets", json!({ "name": "Sales" })).await.header("location").to_owned();
    initech.manager.put(&format!("{dataset}/members/{}", ann.email), json!({})).await.is(204);
    let (chief, staff) = (
        person(&world.master, "chief", json!({ "permissions": { "manager": true } })).await,
        person(&world.master, "staff", json!({})).await,
    );
    world.master.manager.post("~/roles", json!({ "name": "support", "policy": ["can getaccount"] })).await.is(201);
    world
        .master
        .manager
        .post("~/groups", json!({ "name": "support", "members": ["staff"], "roles": ["support"], "reach": "subtree" }))
        .await
        .is(201);
    let statuses = async || {
        let at_globex = async |who: &Client| who.at(&globex.id).get("~").await.status;
        [
            at_globex(&ann).await,
            ann.get(&dataset).await.status,
            at_globex(&staff).await,
            at_globex(&chief).await,
            ann.at(&acme.id).get("~").await.status,
        ]
    };
    assert_eq!(statuses().await, [200; 5]);
    for tenant in [&globex, &initech] {
        require(&world, tenant).await;
    }
    assert_eq!(statuses().await, [403, 403, 403, 200, 200]);
    assert_eq!(ann.get("/api/v1/datasets").await.is(200), json!([]));
    person(&acme, "stranger", json!({})).await.at(&globex.id).get("~").await.is(404);
}

#[tokio::test]
async fn only_a_manager_sets_it_and_nobody_shuts_their_own_session_out() {
    let Stage { world, acme, ann, .. } = Stage::set().await;
    let (chief, on) =
        (person(&acme, "chief", json!({ "permissions": { "manager": true } })).await, json!({ "require_mfa": true }));
    acme.manager.post("~/roles", json!({ "name": "all", "policy": ["can *"] })).await.is(201);
    acme.manager.patch("~/users/ann", json!({ "roles": ["all"] })).await.is(200);
    assert_eq!(chief.patch("~", on.clone()).await.gives(409, "code"), "own_session");
    assert_eq!(
        ann.post("/api/v1/accounts", json!({ "name": "Mine", "require_mfa": true })).await.gives(409, "code"),
        "own_session"
    );
    for who in [&ann, &chief] {
        Phone::add(&world, who).await;
    }
    ann.patch("~", on.clone()).await.is(403);
    chief.patch("~", on.clone()).await.is(200);
    assert_eq!(acme.manager.get("~/events").await.is(200)[0]["fields"], json!(["require_mfa"]));
    ann.patch("~", on).await.is(200);
    ann.patch("~", json!({ "require_mfa": false })).await.is(403);
}

#[tokio::test]
async fn the_masters_rule_binds_only_the_master() {
    let Stage { world, ann, .. } = Stage::set().await;
    let staff = person(&world.master, "staff", json!({})).await;
    require(&world, &world.master).await;
    assert_eq!((staff.get("~").await.status, ann.get("~").await.status), (403, 200));
}

#[tokio::test]
async fn an_application_has_someone_add_a_factor_on_the_way_in() {
    let Stage { world, acme, app, mut browser, .. } = Stage::set().await;
    require(&world, &acme).await;
    assert_eq!(
        browser.open(&app.authorize_url(&[("prompt", "none")])).await.returned()["error"],
        "interaction_required"
    );
    let page = browser.open(&app.authorize_url(&[])).await.is(200, "Second factors");
    assert!(page.says("requires a second factor"));
    let page = browser.press(&page, "Add an authenticator app", &[]).await;
    let page = browser.press(&page, "Confirm", &[("code", &totp(&page.items()[0], world.now()))]).await;
    let code = &browser.follow(&page, "Continue").await.returned()["code"];
    assert_eq!(claims(&app.redeem(code, &[]).await.is(200)["access_token"])["amr"], json!(["pwd", "otp", "mfa"]));
}

#[tokio::test]
async fn a_rule_reads_whether_there_was_a_second_factor() {
    let Stage { world, acme, ann, browser, .. } = Stage::set().await;
    acme.manager.post("~/roles", json!({ "name": "payer", "policy": ["can pay if user.mfa = true"] })).await.is(201);
    acme.manager.patch("~/users/ann", json!({ "roles": ["payer"] })).await.is(200);
    let may = async |who: &Client| {
        who.at(&acme.id).post("~/check", json!({ "user": "ann", "action": "pay" })).await.is(200)["allowed"] == true
    };
    assert_eq!([may(&ann).await, may(&acme.manager).await], [false, false]);
    Phone::add(&world, &ann).await;
    assert_eq!([may(&ann).await, may(&acme.manager).await, may(&browser.api()).await], [true, true, false]);
}
