//! Edits that meet: `If-Match`, and concurrent changes to one thing.

use futures_util::future::join_all;

use super::replies::*;
use crate::harness::*;

#[tokio::test]
async fn a_stale_if_match_is_refused_for_every_kind_of_thing() {
    let world = World::new().await;
    let (root, named) = (&world.master.manager, || json!({ "name": "first" }));
    for (collection, body, field) in [
        ("/api/v1/accounts", named(), "name"),
        ("~/users", json!({ "email": "ann@example.com" }), "name"),
        ("~/groups", named(), "name"),
        ("~/roles", named(), "name"),
        ("~/datasets", named(), "name"),
        ("~/domains", json!({ "url": "example.com", "industry": "retail" }), "industry"),
    ] {
        let path = root.post(collection, body).await.header("location").to_owned();
        let holding = root.with_header("if-match", root.get(&path).await.header("etag"));
        let edited = holding.patch(&path, json!({ field: "second" })).await;
        edited.is(200);
        assert_eq!(holding.patch(&path, json!({ field: "third" })).await.is(412)["code"], "stale");
        holding.delete(&path).await.is(412);
        assert_eq!(root.get(&path).await.gives(200, field), "second");

        let one_of = root.with_header("if-match", &format!("\"0\", {}", edited.header("etag")));
        one_of.patch(&path, json!({ field: "third" })).await.is(200);
        root.with_header("if-match", "*").patch(&path, json!({ field: "fourth" })).await.is(200);
    }
}

#[tokio::test]
async fn of_concurrent_edits_to_one_version_exactly_one_applies() {
    let world = World::new().await;
    let root = &world.master.manager;
    let holding = root.with_header("if-match", root.get("~").await.header("etag"));
    let replies = join_all((0..4).map(|n| holding.patch("~", json!({ "name": format!("Name {n}") })))).await;
    let (won, lost): (Vec<_>, Vec<_>) = replies.iter().partition(|reply| reply.status == 200);
    assert_eq!(Vec::from_iter(lost.iter().map(|reply| reply.status)), [412; 3]);
    assert_eq!(root.get("~").await.is(200)["name"], won[0].body["name"]);
}

#[tokio::test]
async fn concurrent_edits_of_different_fields_all_survive_across_the_apis() {
    let world = World::new().await;
    let acme = world.master.child("Acme").await;
    let (boss, ann) = (&acme.manager, acme.member("ann").await);
    let edits = [
        ("PATCH", "~".into(), json!({ "settings": { "crm": { "a": 1 } } })),
        ("PATCH", kazoo(&acme, ""), json!({ "data": { "crm": { "b": 2 } } })),
        ("PATCH", "/api/account/".into(), json!({ "name": "Apex" })),
        ("POST", "/my".into(), json!({ "city": "Oslo" })),
        ("PATCH", "~/users/ann".into(), json!({ "permissions": { "create_datasets": true } })),
        ("PATCH", "~/users/ann".into(), json!({ "permissions": { "view_datasets": false } })),
        ("PATCH", format!("/api/users/{}/", ann.id), json!({ "name": "Ann" })),
        ("POST", "/my/users/ann".into(), json!({ "city": "Bergen" })),
    ];
    let replies = join_all(edits.iter().map(|(method, path, body)| boss.send(method, path, body.to_string()))).await;
    assert_eq!(Vec::from_iter(replies.iter().map(|it| it.status)), [200, 200, 204, 200, 200, 200, 204, 200]);

    let (account, user) = (boss.get("~").await.is(200), boss.get("~/users/ann").await.is(200));
    assert_eq!(account["settings"], json!({ "crm": { "a": 1, "b": 2 } }));
    assert_eq!([&account["name"], &account["profile"]["city"]], ["Apex", "Oslo"]);
    assert_eq!([&user["name"], &user["profile"]["city"]], ["Ann", "Bergen"]);
    assert_eq!([&user["permissions"]["create_datasets"], &user["permissions"]["view_datasets"]], [true, false]);
}

#[tokio::test]
async fn of_concurrent_claims_to_one_name_or_address_exactly_one_wins() {
    let world = World::new().await;
    for (path, body) in [("/api/v1/accounts", json!({ "name": "Acme" })), ("~/users", json!({ "email": "a@b.test" }))] {
        let replies = join_all((0..4).map(|_| world.master.manager.post(path, body.clone()))).await;
        assert_eq!([201, 409].map(|status| replies.iter().filter(|it| it.status == status).count()), [1, 3]);
    }
}
