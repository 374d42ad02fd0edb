//! Bad input is refused in the format of the API that it came through, and changes nothing.

use serde_json::Value;

use super::replies::*;
use crate::harness::*;

const MEGABYTE: usize = 1024 * 1024;

/// An object that nests `levels` deep.
fn nest(levels: usize) -> String {
    format!("{}1{}", "{\"x\":".repeat(levels), "}".repeat(levels))
}

/// Bodies that no API can read, each with words that its refusal must have.
fn unreadable() -> [(Vec<u8>, &'static str); 6] {
    [
        (b"{\"name\": \"Apex\"".into(), "not valid JSON"),
        (b"{\"name\": \"\xff\xfe\"}".into(), "not valid JSON"),
        (b"{\"name\": \"\\ud800\"}".into(), "not valid JSON"),
        (b"[\"Apex\"]".into(), "must be a JSON object"),
        (nest(33).into(), "nests more than 32"),
        (nest(100_000).into(), "nests more than 32"),
    ]
}

/// Sends each unreadable body, a wrong type and an oversized body. `read` gives an error's code and its words.
async fn assert_refuses(
    (method, path): (&str, &str),
    (wrong_type, status): (Value, u16),
    read: fn(&Value) -> [&Value; 2],
    codes: [&str; 3],
) {
    let world = World::new().await;
    let mut cases = Vec::from(unreadable().map(|(body, words)| (body, 400, codes[0], words)));
    cases.push((wrong_type.to_string().into(), status, codes[1], "must be a string"));
    cases.push((format!("{{{}}}", " ".repeat(MEGABYTE - 1)).into(), 413, codes[2], "at most 1048576 bytes"));
    let send_all = async {
        for (body, status, code, words) in cases {
            let error = world.master.manager.send(method, path, body).await.is(status);
            assert!(read(&error)[0] == code && read(&error)[1].to_string().contains(words), "{error}");
        }
    };
    unchanged_by(&world, send_all).await;
}

#[tokio::test]
async fn the_native_api_answers_with_problem_documents() {
    let codes = ["unreadable_body", "invalid", "too_large"];
    assert_refuses(("PATCH", "~"), (json!({ "name": 5 }), 400), |it| [&it["code"], &it["detail"]], codes).await;
}

#[tokio::test]
async fn kazoo_answers_with_error_envelopes() {
    let (wrong, codes) = (json!({ "data": { "name": 5 } }), ["400", "400", "413"]);
    assert_refuses(("PUT", "/v2/accounts"), (wrong, 400), |it| [&it["error"], &it["data"]], codes).await;
}

#[tokio::test]
async fn shoji_answers_with_a_status_and_a_message() {
    let (wrong, codes) =
        (json!({ "body": { "name": 5 } }), ["400 Bad Request", "400 Bad Request", "413 Payload Too Large"]);
    assert_refuses(("PATCH", "/api/account/"), (wrong, 400), |it| [&it["status"], &it["message"]], codes).await;
}

#[tokio::test]
async fn cloudapi_answers_with_a_code_and_a_message() {
    let codes = ["InvalidContent", "InvalidArgument", "RequestTooLarge"];
    assert_refuses(("POST", "/my"), (json!({ "email": 5 }), 409), |it| [&it["code"], &it["message"]], codes).await;
}

#[tokio::test]
async fn a_problem_document_names_each_field_and_its_cause() {
    let world = World::new().await;
    let create = async |body| world.master.manager.post("/api/v1/accounts", body).await;
    let reply = create(json!({ "name": " ", "login": "a b", "realm": "x", "settings": { "org": 5 } })).await;
    assert_eq!(reply.header("content-type"), "application/problem+json");
    assert_eq!(
        flaws(&reply.is(400)),
        ["name: too_short", "login: bad_format", "realm: too_short", "settings.org: wrong_type"]
    );
    assert_eq!(flaws(&create(json!({ "nmae": "Acme" })).await.is(400)), ["nmae: unknown_field"]);
    assert_eq!(flaws(&create(json!({ "name": "a\u{0}b" })).await.is(400)), ["name: bad_format"]);
    for limit in ["0", "1001", "-1", "ten"] {
        assert_eq!(
            flaws(&world.master.manager.get(&format!("~/users?limit={limit}")).await.is(400)),
            ["limit: invalid"]
        );
    }
}

#[tokio::test]
async fn input_right_at_a_limit_is_taken() {
    let world = World::new().await;
    let root = &world.master.manager;
    root.send("PATCH", "~", format!("{{{}}}", " ".repeat(MEGABYTE - 2))).await.is(200);
    let deep = root.send("PATCH", "~", format!("{{\"settings\":{}}}", nest(31))).await.is(200);
    assert_eq!(deep["settings"].to_string(), nest(31));
    let settings = json!({ "x": "y".repeat(256 * 1024 - 8) });
    assert_eq!(root.put("~", json!({ "name": "Master", "settings": settings })).await.is(200)["settings"], settings);
}

#[tokio::test]
async fn settings_too_large_to_store_are_refused_even_in_instalments() {
    let world = World::new().await;
    let (root, half) = (&world.master.manager, "y".repeat(140_000));
    root.patch("~", json!({ "settings": { "a": half } })).await.is(200);
    let send = async {
        assert_eq!(flaws(&root.patch("~", json!({ "settings": { "b": half } })).await.is(400)), ["settings: too_long"]);
        let refusal = root.put("/v2/accounts", json!({ "data": { "name": "A", "a": half, "b": half } })).await.is(400);
        assert_eq!(refusal["data"]["data"]["maxLength"]["target"], 256 * 1024);
    };
    unchanged_by(&world, send).await;
}

#[tokio::test]
async fn a_cursor_works_only_as_and_where_it_was_handed_out() {
    let world = World::new().await;
    let (acme, _) = (branch(&world.master, "Acme").await, branch(&world.master, "Rival").await);
    let root = &world.master.manager;
    let real = root.get(&kazoo(&world.master, "/children?page_size=1")).await.gives(200, "next_start_key");
    assert_eq!(names(root, &format!("~/children?cursor={real}")).await, ["Rival"]);

    for cursor in ["Acme", "%C3%A9".repeat(20).as_str(), &format!("{}YQ", &real[..real.len() - 3]), &real] {
        for list in ["children", "descendants", "users", "events", "keys"] {
            assert_eq!(
                flaws(&acme.manager.get(&format!("~/{list}?cursor={cursor}")).await.is(400)),
                ["cursor: invalid"]
            );
        }
        let refusal = root.get(&kazoo(&acme, &format!("/children?start_key={cursor}"))).await.is(400);
        assert_eq!(members(&refusal["data"]), ["start_key"]);
    }
}

#[tokio::test]
async fn the_tree_is_never_bent_or_taken_past_depth_16() {
    let world = World::new().await;
    let (deep, pair) = (line(&world.master, "Deep", 16).await, line(&world.master, "Pair", 2).await);
    let (root, missing) = (&world.master.manager, format!("{:032}", 7));
    let send = async {
        let child = json!({ "name": "Too deep", "parent_id": deep[15].id });
        assert_eq!(flaws(&root.post("/api/v1/accounts", child).await.is(400)), ["parent_id: invalid"]);
        root.put(&kazoo(&deep[15], ""), json!({ "data": { "name": "Too deep" } })).await.is(400);
        for (account, to, (status, words), in_kazoo) in [
            (&pair[1], &deep[15].id, (400, "past 16 levels"), 400),
            (&pair[0], &deep[14].id, (400, "past 16 levels"), 400),
            (&pair[0], &missing, (400, "names no account"), 400),
            (&pair[0], &String::new(), (400, "names no account"), 400),
            (&pair[0], &pair[0].id, (409, "its own subtree"), 403),
            (&deep[0], &deep[9].id, (409, "its own subtree"), 403),
            (&world.master, &pair[0].id, (409, "its own subtree"), 403),
        ] {
            let native = account.manager.post("~/move", json!({ "to": to })).await.gives(status, "detail");
            let kazoo = root.post(&kazoo(account, "/move"), json!({ "data": { "to": to } })).await.is(in_kazoo);
            assert!(native.contains(words) && kazoo["data"].to_string().contains(words), "{native} {kazoo}");
        }
    };
    unchanged_by(&world, send).await;
}

#[tokio::test]
async fn a_name_too_long_for_a_key_is_simply_not_found() {
    let world = World::new().await;
    let long = "%EF%B7%BA".repeat(400);
    for path in ["/api/v1/accounts/@", "~/users/@", "~/groups/@", "~/keys/@", "/v2/accounts/@", "/api/users/@/", "/@"] {
        world.master.manager.get(&path.replace('@', &long)).await.is(404);
    }
}

#[tokio::test]
async fn a_cursor_does_not_show_the_row_that_it_follows() {
    let world = World::new().await;
    world.master.member("hidden-person").await;
    let link = world.master.manager.get("~/users?limit=1").await.header("link").to_owned();
    let cursor = link.split(['=', '>', '&']).skip_while(|part| !part.ends_with("cursor")).nth(1).unwrap();
    let bytes = base64::Engine::decode(&base64::engine::general_purpose::URL_SAFE_NO_PAD, cursor).unwrap();
    assert!(!String::from_utf8_lossy(&bytes).contains("hidden"));
}

#[tokio::test]
async fn an_error_does_not_repeat_a_huge_key() {
    let world = World::new().await;
    let children = Value::from_iter((0..60).map(|n| (n.to_string(), json!({}))));
    let patterns = json!({ "k".repeat(100_000): { "module": "m", "children": children } });
    let reply = world.master.manager.patch("~", json!({ "settings": { "metaflows": { "patterns": patterns } } })).await;
    assert_eq!(flaws(&reply.is(400)).len(), 50);
    assert!(reply.bytes.len() < 50_000);
}
