//! Each request in Crunch's page on accounts, against the reply that it documents.

use tenantry_core::Letter;

use super::office::*;

pub const PROVIDERS: (&str, &str) = (
    "TENANTRY_OIDC_PROVIDERS",
    r#"[{"id": "corp", "name": "Corporate sign-on", "issuer": "http://127.0.0.1:9", "client_id": "tenantry"}]"#,
);

/// A member who signs in through the provider.
pub async fn provider_user(acme: &Tenant) -> Client {
    acme.manager.patch("~", json!({ "oauth_providers": ["corp"] })).await.is(200);
    let body = json!({ "email": "oz@acme.test", "name": "Oz", "id_method": "oauth", "id_provider": "corp" });
    acme.manager.post("/api/account/users/", json!({ "body": body })).await.is(201);
    let key = acme.manager.post("~/users/oz/keys", json!({ "name": "tests" })).await.gives(201, "secret");
    let id = acme.manager.get("~/users/oz").await.gives(200, "id");
    acme.manager.with_token(&key).known_as(id, "oz@acme.test")
}

#[tokio::test]
async fn the_account_entity_links_its_catalogs_for_managers_and_only_users_for_others() {
    let Office { world: _world, acme, boss, ann, .. } = Office::with(&[PROVIDERS]).await;
    boss.patch("~", json!({ "oauth_providers": ["corp"] })).await.is(200);
    let own = url(format_args!("accounts/{}", acme.id));
    assert_eq!(ann.get("/api/").await.is(200)["views"]["account"], own);

    let mut entity = json!({
        "element": "shoji:entity",
        "self": own,
        "body": { "id": acme.id, "name": "Acme", "oauth_providers": [{ "id": "corp", "name": "Corporate sign-on" }] },
        "catalogs": { "users": format!("{own}users/") },
    });
    assert_eq!(ann.get(&own).await.is(200), entity);
    for name in ["teams", "projects", "datasets", "collaborators"] {
        entity["catalogs"][name] = json!(format!("{own}{name}/"));
        assert_eq!(ann.get(&format!("{own}{name}/")).await.is(403)["status"], "403 Forbidden");
    }
    assert_eq!(boss.get(&own).await.is(200), entity);
    assert_eq!(boss.get("/api/account/").await.is(200), entity);

    ann.patch(&own, json!({ "name": "Mine" })).await.is(403);
    boss.patch(&own, json!({ "body": { "name": "Acme Ltd" } })).await.is(204);
    assert_eq!(boss.get("~").await.gives(200, "name"), "Acme Ltd");
}

#[tokio::test]
async fn any_member_reads_the_accounts_users() {
    let Office { world: _world, acme, boss, ann, bob, vic } = Office::with(&[PROVIDERS]).await;
    let oz = provider_user(&acme).await;
    let tuple = |user: &Client, manages: bool, creates: bool| {
        json!({
            "id_method": "pwhash", "id_provider": null, "email": user.email, "name": null,
            "dataset_permissions": { "view": true, "edit": creates },
            "account_permissions": { "alter_users": manages, "create_datasets": creates },
        })
    };
    let mut by_provider = tuple(&oz, false, false);
    (by_provider["id_method"], by_provider["id_provider"], by_provider["name"]) =
        (json!("oauth"), json!("corp"), json!("Oz"));
    let own = url(format_args!("accounts/{}/users", acme.id));
    let index = json!({
        user_url(&boss): tuple(&boss, true, true),
        user_url(&ann): tuple(&ann, false, true),
        user_url(&bob): tuple(&bob, false, true),
        user_url(&vic): tuple(&vic, false, false),
        user_url(&oz): by_provider,
    });
    assert_eq!(vic.get(&own).await.is(200), json!({ "element": "shoji:catalog", "self": own, "index": index }));
}

#[tokio::test]
async fn a_manager_creates_a_user_who_is_invited_by_a_link_on_url_base() {
    let Office { world, acme, boss, ann, .. } = Office::with(&[("TENANTRY_LINK_ORIGINS", "http://app.test")]).await;
    let users = format!("/api/accounts/{}/users/", acme.id);
    let request = json!({ "element": "shoji:entity", "body": {
        "email": "new@example.com", "name": "Initial name",
        "account_permissions": { "alter_users": false, "create_datasets": true },
        "id_method": "pwhash", "id_provider": "", "send_invite": true, "url_base": "http://app.test/",
    }});
    ann.post(&users, request.clone()).await.is(403);
    let created = boss.post(&users, request).await;
    created.is(201);

    let body = boss.get(created.header("location")).await.is(200)["body"].take();
    assert_eq!(
        (&body["name"], &body["account_permissions"]["create_datasets"]),
        (&json!("Initial name"), &json!(true))
    );
    let token = world.mailed_token("new@example.com").await;
    let [mail] = &world.mailbox.to("new@example.com")[..] else { panic!("one message was due") };
    assert!(matches!(&mail.letter, Letter::Invitation { account, .. } if account == "Acme"));
    assert_eq!(mail.link, Some(format!("http://app.test/?token={token}")));
    let newcomer = follow_link(&world, &world.nobody().known_as("", "new@example.com")).await;
    assert_eq!(newcomer.get("/api/").await.is(200)["views"]["user"], created.header("location"));
}

#[tokio::test]
async fn a_new_user_is_refused_for_a_taken_address_or_a_foreign_link_and_invited_unless_told_otherwise() {
    let Office { world, boss, .. } = Office::new().await;
    let create = async |body: Value| boss.post("/api/account/users/", json!({ "body": body })).await;
    let taken = create(json!({ "email": "ROOT@master.test" })).await.is(400);
    assert_eq!(taken, json!({ "status": "400 Bad Request", "message": "email is already in use" }));
    let foreign = json!({ "email": "new@acme.test", "send_invite": true, "url_base": "https://elsewhere.test/" });
    assert!(create(foreign).await.gives(400, "message").starts_with("url_base must be a path"));
    assert_eq!(create(json!({ "name": "Nameless" })).await.gives(400, "message"), "email is required");

    create(json!({ "email": "new@acme.test" })).await.is(201);
    create(json!({ "email": "quiet@acme.test", "send_invite": false })).await.is(201);
    world.settle().await;
    assert_eq!(["new@acme.test", "quiet@acme.test"].map(|to| world.mailbox.to(to).len()), [1, 0]);
}

#[tokio::test]
async fn a_new_user_joins_the_teams_and_projects_that_the_request_lists() {
    let Office { world, boss, ann, .. } = Office::new().await;
    let (team, project) = (Thing::team(&ann, "Ops").await, Thing::project(&ann, "Launch").await);
    let foreign = Thing::team(&world.master.manager, "Elsewhere").await;
    let request = |team: &Thing| json!({ "email": "new@acme.test", "teams": [team.url], "projects": [project.url] });

    let refusal = boss.post("/api/account/users/", request(&foreign)).await.gives(400, "message");
    assert_eq!(refusal, "teams has one that is no team of this account");
    boss.post("/api/account/users/", request(&team)).await.is(201);
    for place in [&team, &project] {
        assert_eq!(sorted(&index(&ann, &place.below("members")).await, "email"), ["ann@acme.test", "new@acme.test"]);
    }
}

#[tokio::test]
async fn one_patch_changes_some_users_and_deletes_others() {
    let Office { world: _world, acme, boss, ann, bob, vic } = Office::new().await;
    let users = format!("/api/accounts/{}/users/", acme.id);
    let request = json!({ "element": "shoji:catalog", "index": {
        user_url(&ann): { "account_permissions": { "alter_users": false, "create_datasets": false } },
        user_url(&bob): null,
        &vic.email: { "account_permissions": { "admin_account": true } },
    }});
    ann.patch(&users, request.clone()).await.is(403);
    boss.patch(&users, request).await.is(204);

    let now = index(&boss, &users).await;
    assert_eq!(sorted(&now, "email"), ["ann@acme.test", "boss@acme.test", "vic@acme.test"]);
    assert_eq!(now[user_url(&ann)]["account_permissions"], json!({ "alter_users": false, "create_datasets": false }));
    assert_eq!(now[user_url(&vic)]["account_permissions"], json!({ "alter_users": true, "create_datasets": false }));
    bob.get("/api/").await.is(401);

    let refusal = boss.patch(&users, json!({ user_url(&ann): { "name": "Anna" } })).await.gives(400, "message");
    assert_eq!(refusal, format!("{}.name cannot be set here; only account_permissions can", user_url(&ann)));
}

#[tokio::test]
async fn the_accounts_datasets_are_a_read_only_catalog_that_managers_may_all_edit() {
    let Office { world: _world, acme, boss, ann, bob, .. } = Office::new().await;
    for (user, name) in [(&ann, "Ann"), (&bob, "Bob")] {
        user.patch(&user_url(user), json!({ "name": name })).await.is(204);
    }
    let size = json!({ "rows": 1234, "columns": 67 });
    let body = json!({ "name": "Voyage", "description": "Log", "size": size, "start_date": "2286" });
    let (voyage, bare) = (Thing::create(&ann, "datasets", body).await, Thing::dataset(&bob, "Bare").await);
    voyage.share(&ann, &bob, "ve").await;
    voyage.edit(&bob, json!({ "current_editor": bob.id })).await;

    let datasets = format!("/api/accounts/{}/datasets/", acme.id);
    let mut listed = index(&boss, &datasets).await;
    for tuple in listed.as_object_mut().unwrap().values_mut() {
        for name in ["creation_time", "modification_time"] {
            let time = tuple.as_object_mut().unwrap().remove(name).unwrap();
            jiff::civil::DateTime::strptime("%Y-%m-%dT%H:%M:%S%.f", time.as_str().unwrap()).unwrap();
        }
    }
    let documented = json!({
        &voyage.url: {
            "owner_name": "Ann", "name": "Voyage", "description": "Log", "archived": false, "size": size,
            "is_published": true, "id": voyage.id, "owner_id": user_url(&ann), "start_date": "2286", "end_date": null,
            "current_editor": user_url(&bob), "current_editor_name": "Bob",
        },
        &bare.url: {
            "owner_name": "Bob", "name": "Bare", "description": "", "archived": false,
            "size": { "rows": null, "columns": null }, "is_published": true, "id": bare.id, "owner_id": user_url(&bob),
            "start_date": null, "end_date": null, "current_editor": null, "current_editor_name": null,
        },
    });
    assert_eq!(listed, documented);
    assert_eq!(boss.patch(&datasets, json!({})).await.is(405)["message"], "this path takes only GET");
    boss.patch(&bare.url, json!({ "name": "Renamed" })).await.is(204);
}

#[tokio::test]
async fn the_accounts_projects_and_teams_are_listed_for_managers_who_may_edit_them_all() {
    let Office { world: _world, acme, boss, ann, bob, .. } = Office::new().await;
    for collection in ["projects", "teams"] {
        let first = Thing::create(&ann, collection, json!({ "name": "First" })).await;
        let second = Thing::create(&bob, collection, json!({ "name": "Second" })).await;
        boss.patch(&second.url, json!({ "name": "Renamed" })).await.is(204);
        let documented = json!({
            &first.url: { "name": "First", "id": first.id, "owner": user_url(&ann) },
            &second.url: { "name": "Renamed", "id": second.id, "owner": user_url(&bob) },
        });
        assert_eq!(index(&boss, &format!("/api/accounts/{}/{collection}/", acme.id)).await, documented);
        assert_eq!(index(&boss, &format!("/api/account/{collection}/")).await, documented);
    }
}
