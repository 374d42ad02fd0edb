//! Kazoo's account document: its schema, its edits and its key.

use serde_json::Value;

use super::replies::*;
use crate::harness::*;

fn data(data: Value) -> Value {
    json!({ "data": data })
}

/// A validation error's failures, each as `path rule`.
fn rules(envelope: Value) -> Vec<String> {
    assert_eq!([&envelope["status"], &envelope["error"], &envelope["message"]], ["error", "400", "validation error"]);
    let fields = &envelope["data"];
    members(fields).into_iter().map(|path| format!("{path} {}", members(&fields[path]).join(" "))).collect()
}

#[tokio::test]
async fn a_new_account_has_the_schemas_defaults_in_kazoos_envelope() {
    let world = World::new().await;
    let acme = world.master.child("Acme").await;
    let key = acme.manager.post("~/keys", json!({ "name": "kazoo" })).await.gives(201, "secret");
    let client = world.nobody().with_header("x-auth-token", &key).with_header("x-request-id", "mine");
    let reply = client.put("/v2/accounts", data(json!({ "name": "child account" }))).await;
    let (envelope, id) = (reply.is(201), reply.body["data"]["id"].as_str().unwrap());
    let native = acme.manager.at(id).get("~").await.is(200);
    let created = native["created_at"].as_str().unwrap().parse::<jiff::Timestamp>().unwrap().as_second();
    let document = json!({
        "billing_mode": "manual", "call_restriction": {}, "caller_id": {}, "created": created + 62_167_219_200,
        "dial_plan": {}, "enabled": true, "id": id, "is_reseller": false, "language": "en-us", "music_on_hold": {},
        "name": "child account", "preflow": {}, "realm": native["realm"], "reseller_id": "undefined", "ringtones": {},
        "superduper_admin": false, "timezone": "America/Los_Angeles", "wnm_allow_additions": false,
    });
    let expected =
        json!({ "auth_token": key, "data": document, "request_id": "mine", "revision": "1", "status": "success" });
    assert_eq!(envelope, expected);
    assert_eq!((reply.header("location"), reply.header("x-request-id")), (&*format!("/v2/accounts/{id}"), "mine"));
    assert_eq!(
        (&native["parent_id"], &native["realm"].as_str().unwrap()[6..]),
        (&json!(acme.id), ".sip.tenantry.invalid")
    );
    assert_eq!(world.master.manager.get(&kazoo(&world.master, "")).await.is(200)["data"]["superduper_admin"], true);
}

fn nested(path: &str, value: Value) -> Value {
    data(path.rsplit('.').fold(value, |inner, key| json!({ key: inner })))
}

#[tokio::test]
async fn each_text_is_taken_up_to_its_limits_and_no_further() {
    let world = World::new().await;
    let acme = branch(&world.master, "Acme").await;
    for (path, least, most) in [
        ("name", 1, 128),
        ("realm", 4, 253),
        ("timezone", 5, 32),
        ("music_on_hold.media_id", 0, 128),
        ("ringtones.external", 0, 256),
        ("ringtones.internal", 0, 256),
        ("caller_id.emergency.number", 0, 35),
        ("metaflows.numbers.1.module", 1, 64),
    ] {
        let letter = if path == "realm" { "z" } else { "é" };
        let send = async |n: usize| acme.manager.patch(&kazoo(&acme, ""), nested(path, letter.repeat(n).into())).await;
        for length in [least, most] {
            let stored = send(length).await.is(200);
            assert_eq!(path.split('.').fold(&stored["data"], |it, key| &it[key]), &json!(letter.repeat(length)));
        }
        assert_eq!(send(most + 1).await.is(400)["data"][path]["maxLength"]["target"], most);
        if least > 0 {
            assert_eq!(send(least - 1).await.is(400)["data"][path]["minLength"]["target"], least);
        }
    }
}

#[tokio::test]
async fn each_field_is_held_to_its_rule() {
    let world = World::new().await;
    let acme = branch(&world.master, "Acme").await;
    for (path, value, rule) in [
        ("name", json!(5), "type"),
        ("name", json!(null), "required"),
        ("realm", json!("no/slash"), "pattern"),
        ("enabled", json!("perhaps"), "type"),
        ("language", json!(5), "type"),
        ("org", json!([]), "type"),
        ("dial_plan", json!("x"), "type"),
        ("call_waiting.enabled", json!(1), "type"),
        ("do_not_disturb.enabled", json!("on"), "type"),
        ("call_restriction.toll.action", json!("ask"), "enum"),
        ("preflow.always", json!(true), "type"),
        ("preflow.never", json!("x"), "additionalProperties"),
        ("metaflows.binding_digit", json!("A"), "enum"),
        ("metaflows.listen_on", json!("all"), "enum"),
        ("metaflows.digit_timeout", json!(-1), "minimum"),
        ("metaflows.numbers.one", json!({ "module": "play" }), "additionalProperties"),
        ("voicemail.notify.callback.attempts", json!(1.5), "type"),
        ("voicemail.notify.callback.schedule", json!(5), "type"),
    ] {
        let refusal = acme.manager.patch(&kazoo(&acme, ""), nested(path, value)).await.is(400);
        assert_eq!(rules(refusal), [format!("{path} {rule}")]);
    }
}

#[tokio::test]
async fn one_reply_names_every_failure() {
    let world = World::new().await;
    let refusal = async |body| rules(world.master.manager.put("/v2/accounts", body).await.is(400));
    let wrong = json!({ "realm": "x", "timezone": "UTC", "metaflows": { "patterns": { "^1": {} } } });
    assert_eq!(
        refusal(data(wrong)).await,
        ["metaflows.patterns.^1.module required", "name required", "realm minLength", "timezone minLength"]
    );
    let mistyped = data(json!({ "name": 5, "enabled": 3, "timezone": "UTC" }));
    assert_eq!(refusal(mistyped).await, ["enabled type", "name type", "timezone minLength"]);
    assert_eq!(refusal(json!({ "name": "Acme" })).await, ["data required"]);

    let taken = world.master.manager.put("/v2/accounts", data(json!({ "name": "MASTER" }))).await.is(400);
    assert_eq!(
        taken["data"],
        json!({ "name": { "unique": { "message": "Account name already in use", "cause": "MASTER" } } })
    );
}

#[tokio::test]
async fn unknown_fields_are_kept_private_ones_dropped_and_texts_coerced() {
    let world = World::new().await;
    let sent = json!({
        "name": "Acme", "crm": { "tier": [1, 2.5, null] }, "_rev": "1", "pvt_tree": [], "superduper_admin": true,
        "is_reseller": true, "created": 1, "call_waiting": { "enabled": "true" }, "metaflows": { "digit_timeout": "5" },
    });
    let stored = world.master.manager.put("/v2/accounts", data(sent.clone())).await.is(201)["data"].take();
    assert_eq!(stored["crm"], sent["crm"]);
    assert_eq!((stored.get("_rev"), stored.get("pvt_tree")), (None, None));
    assert_eq!([&stored["superduper_admin"], &stored["is_reseller"]], [false, false]);
    assert_ne!(stored["created"], 1);
    assert_eq!(stored["call_waiting"], json!({ "enabled": true }));
    assert_eq!(stored["metaflows"], json!({ "digit_timeout": 5, "binding_digit": "*" }));
}

#[tokio::test]
async fn patch_merges_deeply_and_post_replaces_all_but_realm_and_enabled() {
    let world = World::new().await;
    let acme = branch(&world.master, "Acme").await;
    let (root, path) = (&acme.manager, kazoo(&acme, ""));
    let first = json!({ "enabled": false, "realm": "a.test", "language": "fr", "x": { "a": 1, "b": 2, "c": [1], "d": { "e": 1 } } });
    root.patch(&path, data(first)).await.is(200);
    let merged = root.patch(&path, data(json!({ "x": { "b": null, "c": [2], "d": {} } }))).await.is(200);
    assert_eq!(
        (&merged["data"]["x"], &merged["data"]["language"]),
        (&json!({ "a": 1, "c": [2], "d": {} }), &json!("fr"))
    );
    assert_eq!(root.post(&path, data(merged["data"].clone())).await.is(200)["data"], merged["data"]);

    assert_eq!(rules(root.post(&path, data(json!({}))).await.is(400)), ["name required"]);
    let replaced = root.post(&path, data(json!({ "name": "Apex" }))).await.is(200)["data"].take();
    assert_eq!([&replaced["name"], &replaced["realm"], &replaced["language"]], ["Apex", "a.test", "en-us"]);
    assert_eq!((&replaced["enabled"], replaced.get("x")), (&json!(false), None));
}

#[tokio::test]
async fn refusals_have_kazoos_statuses_and_words() {
    let world = World::new().await;
    let acme = world.master.child("Acme").await;
    let (east, root, missing) = (branch(&acme, "East").await, &world.master.manager, format!("/v2/accounts/{:032}", 7));
    for (reply, status, message) in [
        (world.nobody().get(&kazoo(&acme, "")).await, 401, "invalid_credentials"),
        (acme.manager.get(&kazoo(&world.master, "")).await, 403, "forbidden"),
        (acme.manager.get(&missing).await, 403, "forbidden"),
        (root.get(&missing).await, 404, "bad_identifier"),
        (root.get("/v2/accounts").await, 405, "invalid_method"),
        (root.delete(&kazoo(&world.master, "")).await, 405, "invalid_method"),
        (root.delete(&kazoo(&acme, "")).await, 409, "account_has_descendants"),
    ] {
        let body = reply.is(status);
        assert_eq!([&body["status"], &body["error"], &body["message"]], ["error", &status.to_string(), message]);
    }
    let deleted = root.delete(&kazoo(&east, "")).await.is(200)["data"].take();
    assert_eq!((&deleted["name"], &deleted["_read_only"]), (&json!("East"), &json!({ "deleted": true })));
}

#[tokio::test]
async fn the_accounts_key_is_stable_and_buys_a_token_for_an_hour() {
    let world = World::new().await;
    let acme = world.master.child("Acme").await;
    let key = acme.manager.get(&kazoo(&acme, "/api_key")).await.is(200)["data"]["api_key"].take();
    assert_eq!(hex::decode(key.as_str().unwrap()).unwrap().len(), 32);
    let cold = acme.manager.through(&world.another_instance());
    assert_eq!(cold.get(&kazoo(&acme, "?include_api_key=true")).await.is(200)["data"]["api_key"], key);
    acme.member("ann").await.get(&kazoo(&acme, "?include_api_key=true")).await.is(403);

    let reply = world.nobody().put("/v2/api_auth", data(json!({ "api_key": key }))).await;
    let expected = json!({
        "account_id": acme.id, "account_name": "Acme", "is_reseller": false, "reseller_id": "undefined",
        "language": "en-us", "apps": [],
    });
    assert_eq!(reply.is(201)["data"], expected);
    let token = reply.gives(201, "auth_token");
    world.nobody().put("/v2/accounts", json!({ "auth_token": token, "data": { "name": "East" } })).await.is(201);
    world.nobody().put("/v2/api_auth", data(json!({ "api_key": token }))).await.is(404);
    for (seconds, status) in [(3_000, 200), (601, 401)] {
        world.advance(seconds);
        world.nobody().get(&kazoo(&acme, &format!("?auth_token={token}"))).await.is(status);
    }
}

#[tokio::test]
async fn rotating_the_key_ends_the_old_one_and_its_tokens() {
    let world = World::new().await;
    let acme = world.master.child("Acme").await;
    let (path, nobody) = (kazoo(&acme, "/api_key"), world.nobody());
    let old = acme.manager.get(&path).await.is(200)["data"].take();
    let token = nobody.put("/v2/api_auth", data(old.clone())).await.gives(201, "auth_token");
    let new = acme.manager.send("PUT", &path, "").await.is(201)["data"].take();

    assert_eq!(acme.manager.get(&path).await.is(200)["data"], new);
    assert_eq!(statuses(&nobody.with_token(&token)).await, [401; 4]);
    assert_eq!(nobody.put("/v2/api_auth", data(old)).await.is(404)["message"], "bad identifier");
    nobody.put("/v2/api_auth", data(new)).await.is(201);
    assert_eq!(
        rules(nobody.put("/v2/api_auth", data(json!({ "api_key": "short" }))).await.is(400)),
        ["api_key minLength"]
    );
}
