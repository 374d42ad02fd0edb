//! Each request in Crunch's page on users, against the reply that it documents.

use tenantry_core::Letter;

use super::office::*;
use super::shoji_accounts::{PROVIDERS, provider_user};

/// Whether the entity, both filters and the whole catalog show a user. They must agree.
async fn knows(reader: &Client, other: &Client) -> bool {
    let entity = reader.get(&user_url(other)).await;
    let known = entity.status != 404;
    let expected = if known { json!({ user_url(other): entity.is(200)["body"] }) } else { json!({}) };
    assert_eq!(index(reader, &format!("/api/users/?email={}", other.email)).await, expected);
    assert_eq!(index(reader, &format!("/api/users/?id={}", other.id)).await, expected);
    assert_eq!(index(reader, "/api/users/").await.get(user_url(other)), expected.get(user_url(other)));
    known
}

#[tokio::test]
async fn the_users_catalog_is_narrowed_by_address_and_id_and_takes_only_get() {
    let Office { world: _world, boss, ann, bob, .. } = Office::new().await;
    boss.post("~/users", json!({ "email": "kim+work@acme.test" })).await.is(201);
    let found = async |query: &str| sorted(&index(&ann, &format!("/api/users/{query}")).await, "email");
    assert_eq!(found("").await.len(), 5);
    assert_eq!(found("?email=BOB%40acme.test").await, ["bob@acme.test"]);
    assert_eq!(found("?email=kim+work@acme.test").await, ["kim+work@acme.test"]);
    assert_eq!(found(&format!("?id={}&email=bob@acme.test", bob.id)).await, ["bob@acme.test"]);
    for query in
        [&format!("?id={}&email=ann@acme.test", bob.id), "?email=bob", "?id=bob@acme.test", "?email=no@acme.test"]
    {
        assert_eq!(found(query).await, [""; 0], "{query}");
    }
    assert_eq!(boss.post("/api/users/", json!({ "email": "new@acme.test" })).await.header("allow"), "GET");
}

#[tokio::test]
async fn the_user_entity_names_a_provider_only_for_oauth() {
    let Office { world: _world, acme, ann, vic, .. } = Office::with(&[PROVIDERS]).await;
    let entity = ann.get(&format!("{}?reason_url=/somewhere/", user_url(&vic))).await.is(200);
    assert_eq!((&entity["element"], &entity["self"]), (&json!("shoji:entity"), &json!(user_url(&vic))));
    let body = json!({
        "id": vic.id, "name": null, "email": vic.email, "id_method": "pwhash",
        "account_permissions": { "alter_users": false, "create_datasets": false },
        "dataset_permissions": { "view": true, "edit": false },
    });
    assert_eq!(entity["body"], body);
    assert_eq!(entity["urls"]["account_url"], url(format_args!("accounts/{}", acme.id)));
    assert_eq!(entity["catalogs"]["visible_datasets"], below(&vic, "visible_datasets"));

    let oz = ann.get(&user_url(&provider_user(&acme).await)).await.is(200);
    assert_eq!((&oz["body"]["id_method"], &oz["body"]["id_provider"]), (&json!("oauth"), &json!("corp")));
}

#[tokio::test]
async fn users_know_their_own_account_and_a_stranger_is_like_nobody() {
    let Office { world, boss, ann, vic, .. } = Office::new().await;
    let zed = world.master.child("Other").await.member("zed").await;
    assert!(knows(&vic, &ann).await);
    assert!(!knows(&boss, &zed).await && !knows(&zed, &boss).await && !knows(&boss, &world.master.manager).await);
    let nobody = boss.get(&url(format_args!("users/{}", "0".repeat(32)))).await.is(404);
    assert_eq!(boss.get(&user_url(&zed)).await.is(404), nobody);
}

#[tokio::test]
async fn teammates_know_each_other_for_as_long_as_they_share_a_team() {
    let Office { world, ann, bob, .. } = Office::new().await;
    let zed = proven(&world, &world.master.child("Other").await.member("zed").await).await;
    let team = Thing::team(&ann, "Ops").await;
    team.share(&ann, &zed, "v").await;
    assert!(knows(&ann, &zed).await && knows(&zed, &ann).await);
    assert!(!knows(&bob, &zed).await && !knows(&zed, &bob).await);
    let entity = ann.get(&user_url(&zed)).await.is(200);
    assert_eq!(entity["body"], json!({ "id": zed.id, "name": null, "email": zed.email, "id_method": "pwhash" }));
    assert_eq!(entity["urls"], json!({}));

    team.unshare(&ann, &zed).await;
    assert!(!knows(&ann, &zed).await && !knows(&zed, &ann).await);
}

#[tokio::test]
async fn a_manager_knows_a_collaborator_and_can_change_nothing_of_theirs() {
    let Office { world, boss, ann, bob, .. } = Office::new().await;
    let zed = proven(&world, &world.master.child("Other").await.member("zed").await).await;
    let survey = Thing::dataset(&ann, "Survey").await;
    survey.share(&ann, &zed, "v").await;
    assert!(knows(&boss, &zed).await);
    assert!(!knows(&bob, &zed).await && !knows(&zed, &boss).await);
    boss.put(&user_url(&zed), json!({ "email": "mine@acme.test" })).await.is(403);
    boss.post(&below(&zed, "invite"), json!({})).await.is(403);
    boss.post(&below(&zed, "expropriate"), json!({ "owner": ann.email })).await.is(403);

    survey.unshare(&ann, &zed).await;
    assert!(!knows(&boss, &zed).await);
}

#[tokio::test]
async fn a_user_or_their_manager_puts_new_attributes() {
    let Office { world: _world, boss, ann, vic, .. } = Office::new().await;
    let own = user_url(&vic);
    let mut document = vic.get(&own).await.is(200);
    document["body"]["name"] = json!("Victor");
    assert_eq!(vic.put(&own, document.clone()).await.is(200), document);
    assert_eq!(boss.put(&own, json!({ "name": "Vic" })).await.is(200)["body"]["name"], "Vic");

    ann.put(&own, json!({ "name": "Mallory" })).await.is(403);
    vic.put(&own, json!({ "account_permissions": { "alter_users": true } })).await.is(403);
    vic.put(&own, json!({ "dataset_permissions": { "edit": true } })).await.is(403);
    assert!(vic.put(&own, json!({ "id": ann.id })).await.gives(400, "message").starts_with("id cannot be set here"));
    boss.patch(&own, json!({ "dataset_permissions": { "edit": true } })).await.is(204);
    let body = vic.get(&own).await.is(200)["body"].take();
    assert_eq!((&body["name"], &body["dataset_permissions"]), (&json!("Vic"), &json!({ "view": true, "edit": true })));
}

#[tokio::test]
async fn only_a_manager_sends_an_invitation_and_url_base_forms_its_link() {
    let Office { world, boss, ann, vic, .. } = Office::new().await;
    ann.post(&below(&vic, "invite"), json!({})).await.is(403);
    boss.post(&below(&vic, "invite"), json!({ "url_base": "/password/change/${token}/" })).await.is(204);
    world.settle().await;
    let [mail] = &world.mailbox.to(&vic.email)[..] else { panic!("one message was due") };
    assert!(matches!(&mail.letter, Letter::Invitation { inviter, .. } if *inviter == boss.email));
    let token = mail.link.as_ref().unwrap().strip_prefix(&format!("{PUBLIC_URL}/password/change/")).unwrap();
    let acceptance = json!({ "token": token.strip_suffix('/').unwrap(), "password": PASSWORD });
    world.nobody().post("/api/public/password_change/", acceptance.clone()).await.is(204);
    world.nobody().post("/api/public/password_change/", acceptance).await.is(400);
    boss.send("POST", &below(&ann, "invite"), "").await.is(204);
}

#[tokio::test]
async fn a_password_changes_only_with_the_old_one() {
    let Office { world, boss, ann, .. } = Office::new().await;
    let (ann, path) = (proven(&world, &ann).await, below(&ann, "password"));
    let change = |old: &str, new: &str| json!({ "old_pw": old, "new_pw": new });
    let refusal = ann.post(&path, change("a wrong guess", "a new secret")).await.gives(400, "message");
    assert_eq!(refusal, "old_pw is not the current password");
    assert!(ann.post(&path, change(PASSWORD, "short")).await.gives(400, "message").starts_with("new_pw "));
    ann.post(&path, json!({ "new_pw": "a new secret" })).await.is(400);
    boss.post(&path, change(PASSWORD, "a new secret")).await.is(403);

    ann.post(&path, change(PASSWORD, "a new secret")).await.is(204);
    for (password, status) in [(PASSWORD, 401), ("a new secret", 204)] {
        world.nobody().post("/api/public/login/", json!({ "email": ann.email, "password": password })).await.is(status);
    }
}

#[tokio::test]
async fn password_reset_does_nothing_on_get_and_mails_a_link_on_post() {
    let Office { world, boss, ann, .. } = Office::new().await;
    let path = below(&ann, "password_reset");
    world.nobody().get(&path).await.is(204);
    boss.get("/api/users/nobody/password_reset/").await.is(204);
    boss.post(&path, json!({ "url_base": "/reset/" })).await.is(204);

    let token = world.mailed_token(&ann.email).await;
    let [mail] = &world.mailbox.to(&ann.email)[..] else { panic!("one message was due") };
    assert!(matches!(mail.letter, Letter::PasswordReset));
    assert_eq!(mail.link, Some(format!("{PUBLIC_URL}/reset/?token={token}")));
    follow_link(&world, &ann).await.get("/api/").await.is(200);
}

#[tokio::test]
async fn an_address_changes_once_its_owner_confirms_it() {
    let Office { world, acme, boss, ann, .. } = Office::with(&[PROVIDERS]).await;
    let (ann, path) = (proven(&world, &ann).await, below(&ann, "change_email"));
    let change = |password: &str| json!({ "pw": password, "email": "anna@example.com" });
    assert_eq!(ann.post(&path, change("a wrong guess")).await.gives(400, "message"), "pw is not the current password");
    boss.post(&path, change(PASSWORD)).await.is(403);
    let oz = provider_user(&acme).await;
    oz.post(&below(&oz, "change_email"), change(PASSWORD)).await.is(409);

    ann.post(&path, change(PASSWORD)).await.is(204);
    let address = async || boss.get(&user_url(&ann)).await.is(200)["body"]["email"].take();
    assert_eq!(address().await, "ann@acme.test");
    let token = world.mailed_token("anna@example.com").await;
    world.nobody().post("/api/public/change_email/", json!({ "token": token })).await.is(204);
    assert_eq!(address().await, "anna@example.com");
}

#[tokio::test]
async fn a_manager_lists_the_datasets_that_a_user_owns() {
    let Office { world: _world, acme, boss, ann, bob, .. } = Office::new().await;
    let own = Thing::dataset(&ann, "Own").await;
    Thing::dataset(&bob, "Borrowed").await.share(&bob, &ann, "vec").await;
    let expected = json!({ &own.url: index(&boss, "/api/account/datasets/").await[&own.url] });
    for prefix in ["/api/account", &format!("/api/accounts/{}", acme.id), "/api"] {
        let path = format!("{prefix}/users/{}/datasets/", ann.id);
        assert_eq!(index(&boss, &path).await, expected);
        ann.get(&path).await.is(403);
    }
    assert_eq!(sorted(&boss.get("~/users/ann/datasets").await.is(200), "name"), ["Own"]);
}

#[tokio::test]
async fn visible_datasets_gives_each_route_and_the_coalesced_permissions() {
    let Office { world: _world, boss, ann, bob, .. } = Office::new().await;
    let (team, project) = (Thing::team(&ann, "Ops").await, Thing::project(&ann, "Launch").await);
    let survey = Thing::create(&ann, "datasets", json!({ "name": "Survey", "project": project.id })).await;
    let old = Thing::create(&ann, "datasets", json!({ "name": "Old", "archived": true })).await;
    Thing::dataset(&ann, "Private").await;
    team.share(&ann, &bob, "v").await;
    project.share(&ann, &bob, "ve").await;
    survey.share_with_team(&ann, &team, "vc").await;
    survey.share(&ann, &bob, "v").await;
    old.share(&ann, &bob, "v").await;

    let documented = json!({
        &survey.url: {
            "name": "Survey", "last_access_time": null, "permissions": permissions("vec"),
            "access_type": { "teams": [team.url], "project": project.url, "direct": true },
        },
        &old.url: {
            "name": "Old", "last_access_time": null, "permissions": permissions("v"),
            "access_type": { "teams": [], "project": null, "direct": true },
        },
    });
    assert_eq!(index(&boss, &below(&bob, "visible_datasets")).await, documented);
    for path in [below(&bob, "visible_datasets"), "~/users/bob/visible_datasets".into()] {
        bob.get(&path).await.is(403);
    }
}
