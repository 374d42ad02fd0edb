//! CloudAPI's headers, parameters and errors.

use base64::Engine;
use base64::engine::general_purpose::STANDARD;
use md5::{Digest, Md5};

use crate::harness::*;

#[tokio::test]
async fn successes_and_errors_carry_the_same_headers() {
    let world = World::new().await;
    for (client, status) in [(&world.master.manager, 200), (&world.nobody(), 401)] {
        let reply = client.get("/my").await;
        reply.is(status);
        assert_eq!(
            ["content-type", "server", "api-version"].map(|name| reply.header(name)),
            ["application/json", "Tenantry", "7.1.0"]
        );
        assert_eq!(reply.header("content-md5"), STANDARD.encode(Md5::digest(&reply.bytes)));
        assert_ne!(reply.header("request-id"), client.get("/my").await.header("request-id"));
        reply.header("response-time").parse::<u32>().unwrap();

        let head = client.send("HEAD", "/my", "").await;
        assert_eq!(
            (head.status, head.bytes.len(), head.header("content-md5")),
            (status, 0, reply.header("content-md5"))
        );
    }
}

#[tokio::test]
async fn ping_needs_no_credential() {
    let world = World::new().await;
    let versions = ["7.0.0", "7.1.0", "7.2.0", "7.3.0", "8.0.0", "9.0.0"];
    assert_eq!(
        world.nobody().get("/--ping").await.is(200),
        json!({ "ping": "pong", "cloudapi": { "versions": versions } })
    );
}

#[tokio::test]
async fn each_kind_of_failure_has_its_status_and_code() {
    let world = World::new().await;
    let (boss, ann, named) = (&world.master.manager, world.master.member("ann").await, r#"{"name":"ops"}"#);
    boss.with_header("content-md5", &STANDARD.encode(Md5::digest(named)))
        .send("POST", "/my/groups", named)
        .await
        .is(201);
    for (client, method, path, body, status, code) in [
        (boss, "POST", "/my/groups", "{", 400, "InvalidContent"),
        (&boss.with_header("content-md5", "AAAA"), "POST", "/my/groups", named, 400, "BadDigest"),
        (&boss.with_header("accept-version", "~6"), "GET", "/my", "", 400, "InvalidVersion"),
        (&world.nobody(), "GET", "/my/groups", "", 401, "InvalidCredentials"),
        (&ann, "GET", "/my/groups", "", 403, "NotAuthorized"),
        (boss, "GET", "/my/users/zed", "", 404, "ResourceNotFound"),
        (boss, "GET", "/my/machines", "", 404, "ResourceNotFound"),
        (boss, "PUT", "/my/groups", named, 405, "MethodNotAllowed"),
        (boss, "POST", "/my/groups", "", 409, "MissingParameter"),
        (boss, "POST", "/my/groups", named, 409, "InvalidArgument"),
        (boss, "POST", "/my/groups", r#"{"name":7}"#, 409, "InvalidArgument"),
        (boss, "POST", "/my/groups", &" ".repeat(1 << 21), 413, "RequestTooLarge"),
    ] {
        let error = client.send(method, path, body.to_owned()).await.is(status);
        assert_eq!(error, json!({ "code": code, "message": error["message"].as_str().unwrap() }));
    }
}

#[tokio::test]
async fn parameters_merge_from_query_form_and_json_and_unknown_ones_are_ignored() {
    let world = World::new().await;
    let (boss, _) = (&world.master.manager, world.master.member("ann").await);
    let form = boss.with_header("content-type", "application/x-www-form-urlencoded");
    for (client, query, body, name, members) in [
        (boss, "?name=a&members=ann", "", "a", json!(["ann"])),
        (boss, "?name=lost&members=ann", r#"{"name":"b","colour":"red"}"#, "b", json!(["ann"])),
        (&form, "", "name=night+shift&members=ann&members=root", "night shift", json!(["ann", "root"])),
        (&form, "", "name=d&members=%5B%22root%22%5D", "d", json!(["root"])),
        (&form, "", r#"{"name":"e"}"#, "e", json!([])),
    ] {
        let group = client.send("POST", &format!("/my/groups{query}"), body).await.is(201);
        assert_eq!(pick(&group, &["name", "members"]), json!({ "name": name, "members": members }));
    }
}
