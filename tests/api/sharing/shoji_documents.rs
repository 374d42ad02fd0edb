//! What all of Shoji has in common: links, slashes, envelopes and errors.

use std::collections::BTreeSet;

use super::office::*;

#[tokio::test]
async fn the_root_links_everything_that_a_client_starts_from() {
    let Office { world: _world, acme, ann, .. } = Office::new().await;
    let account = url(format_args!("accounts/{}", acme.id));
    let names = ["users", "teams", "projects", "datasets", "apikeys", "public"];
    let root = json!({
        "element": "shoji:catalog",
        "self": format!("{PUBLIC_URL}/api/"),
        "index": {},
        "catalogs": Value::from_iter(names.map(|name| (name, url(name)))),
        "views": { "account": account, "user": user_url(&ann), "feature_flag": url("feature_flag") },
        "urls": { "account_url": account, "user_url": user_url(&ann), "logout_url": url("logout") },
    });
    assert_eq!(ann.get("/api/").await.is(200), root);
    let flag = ann.get("/api/feature_flag/?feature_name=anything").await.is(200);
    assert_eq!((&flag["element"], &flag["value"]), (&json!("shoji:view"), &json!({ "active": false })));
}

#[tokio::test]
async fn every_linked_document_is_the_same_with_and_without_its_final_slash() {
    let Office { world: _world, boss, ann, .. } = Office::new().await;
    let (team, project) = (Thing::team(&ann, "Ops").await, Thing::project(&ann, "Launch").await);
    let survey = Thing::create(&ann, "datasets", json!({ "name": "Survey", "project": project.id })).await;
    survey.share_with_team(&ann, &team, "v").await;

    let root = boss.get("/api").await.is(200);
    let mut pending = vec![root["self"].clone(), root["views"]["account"].clone()];
    let mut seen = BTreeSet::new();
    while let Some(Value::String(link)) = pending.pop() {
        // A key that a manager made is shown once, so it has no entity.
        if link.contains("/apikeys/") && !link.ends_with("/apikeys/") || !seen.insert(link.clone()) {
            continue;
        }
        let reply = boss.get(&link).await;
        let document = reply.is(200);
        assert_eq!((&document["self"], reply.header("content-type")), (&json!(link), "application/json"));
        assert_eq!(boss.get(&format!("{}?relative=on", link.trim_end_matches('/'))).await.is(200), document);
        pending.extend(document["catalogs"].as_object().into_iter().flat_map(|links| links.values().cloned()));
        pending.extend(document["index"].as_object().into_iter().flat_map(|rows| rows.keys().map(|url| json!(url))));
    }
    // The root and its 6, the account and its 5, 4 users with 2 each, and the 3 assets with their 6.
    assert_eq!(seen.len(), 7 + 6 + 12 + 9, "{seen:#?}");
}

#[tokio::test]
async fn writes_need_no_final_slash_and_no_envelope() {
    let Office { world: _world, boss, ann, bob, vic, .. } = Office::new().await;
    let name = json!({ "name": "Ops" });
    for body in [json!({ "element": "shoji:entity", "body": name }), json!({ "body": name }), name.clone()] {
        let team = ann.post("/api/teams", body).await.header("location").trim_end_matches('/').to_owned();
        ann.patch(&team, json!({ "name": "Renamed" })).await.is(204);
        let members = json!({ format!("/users/{}/", bob.id): {}, &vic.email: {}, user_url(&boss): {} });
        ann.patch(&format!("{team}/members"), members).await.is(204);
        assert_eq!(sorted(&index(&ann, &format!("{team}/members")).await, "email").len(), 4);
        assert_eq!(vic.get(&team).await.is(200)["body"]["name"], "Renamed");
        ann.delete(&team).await.is(204);
    }
    boss.post("/api/account/users", json!({ "email": "new@acme.test" })).await.is(201);
    boss.patch("/api/account/users", json!({ "new@acme.test": null })).await.is(204);
}

#[tokio::test]
async fn a_whole_document_can_be_sent_back_but_its_read_only_keys_cannot_change() {
    let Office { world: _world, ann, bob, .. } = Office::new().await;
    let project = Thing::project(&ann, "Launch").await;
    let survey = Thing::create(&ann, "datasets", json!({ "name": "Survey", "project": project.id })).await;
    for (thing, shares) in [(Thing::team(&ann, "Ops").await, "members"), (project, "members"), (survey, "permissions")]
    {
        let mut document = ann.get(&thing.url).await.is(200);
        document["body"]["name"] = json!("Renamed");
        ann.put(&thing.url, document).await.is(204);
        assert_eq!(ann.get(&thing.path).await.gives(200, "name"), "Renamed");
        let refusal = ann.patch(&thing.url, json!({ "id": bob.id })).await.gives(400, "message");
        assert!(refusal.starts_with("id cannot be set here"), "{refusal}");

        thing.share(&ann, &bob, "ve").await;
        let catalog = ann.get(&thing.below(shares)).await.is(200);
        ann.patch(&thing.below(shares), catalog.clone()).await.is(204);
        assert_eq!(ann.get(&thing.below(shares)).await.is(200), catalog);
    }
}

#[tokio::test]
async fn mail_options_count_beside_the_index_or_inside_it() {
    let Office { world, boss, ann, bob, vic, .. } = Office::new().await;
    let shares = Thing::dataset(&ann, "Survey").await.below("permissions");
    ann.patch(&shares, json!({ "index": { &boss.email: {} }, "message": "Quietly" })).await.is(204);
    ann.patch(&shares, json!({ "index": { &bob.email: {} }, "send_notification": true })).await.is(204);
    let inside = json!({ &vic.email: {}, "send_notifications": true, "message": "Look", "dataset_url": "/d/" });
    ann.patch(&shares, json!({ "index": inside })).await.is(204);
    world.settle().await;
    assert_eq!([boss, bob, vic].map(|user| world.mailbox.to(&user.email).len()), [0, 1, 1]);
}

#[tokio::test]
async fn errors_have_a_status_line_and_a_message_that_names_the_field() {
    let Office { world: _world, ann, .. } = Office::new().await;
    let missing = ann.get("/api/datasets/nothing/").await.is(404);
    assert_eq!(missing, json!({ "status": "404 Not Found", "message": "no such dataset" }));
    assert_eq!(ann.send("POST", "/api/datasets/", "{").await.gives(400, "status"), "400 Bad Request");
    let bad = [
        ("name", json!({})),
        ("name", json!({ "name": " " })),
        ("body", json!({ "body": [] })),
        ("archived", json!({ "name": "Survey", "archived": "perhaps" })),
        ("start_date", json!({ "name": "Survey", "start_date": "2017-13" })),
        ("size.rows", json!({ "name": "Survey", "size": { "rows": -1 } })),
        ("owner", json!({ "name": "Survey", "owner": url("projects/nothing") })),
    ];
    for (field, body) in bad {
        let message = ann.post("/api/datasets/", body).await.gives(400, "message");
        assert!(message.starts_with(&format!("{field} ")), "{message}");
    }
    assert_eq!(index(&ann, "/api/datasets/").await, json!({}));
}

#[tokio::test]
async fn a_whole_catalog_can_be_sent_back_with_one_change() {
    let Office { boss, ann, vic, .. } = Office::new().await;
    let survey = Thing::dataset(&ann, "Survey").await;
    Thing::dataset(&boss, "Read only").await.share(&boss, &ann, "v").await;
    let permissions = json!({ "alter_users": false, "create_datasets": true });
    for (client, catalog, entry, (field, value), fixed) in [
        (&boss, url("account/users"), user_url(&vic), ("account_permissions", permissions), "email"),
        (&ann, url("datasets"), survey.url, ("name", json!("Renamed")), "id"),
    ] {
        let mut document = client.get(&catalog).await.is(200);
        document["index"][&entry][field] = value.clone();
        client.patch(&catalog, document).await.is(204);
        let mut document = client.get(&catalog).await.is(200);
        assert_eq!(document["index"][&entry][field], value);
        document["index"][&entry][fixed] = json!("other");
        assert!(client.patch(&catalog, document).await.gives(400, "message").contains(fixed));
    }
}
