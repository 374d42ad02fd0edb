//! A filter or a path means the same in any letter case and with space around it, filters combine as logic has it, and
//! a PATCH changes nothing that is read-only.
//!
//! An input is a filter or a path, and a value in JSON, with NUL between them.

#![no_main]

use std::sync::LazyLock;

use libfuzzer_sys::fuzz_target;
use serde_json::{Value, json};
use tenantry_scim::filter::{Filter, Path};
use tenantry_scim::patch;
use tenantry_scim::schema::{GROUP, Resource, USER};

/// It has the attributes of a user and of a group.
static STORED: LazyLock<Value> = LazyLock::new(|| {
    json!({
        "id": "1",
        "meta": { "created": "2026-01-01T00:00:00Z" },
        "userName": "ann@example.com",
        "displayName": "Zoë",
        "name": { "givenName": "Ann" },
        "active": true,
        "emails": [
            { "value": "ann@example.com", "type": "work", "primary": true },
            { "value": "ann@example.org", "type": "home" }
        ],
        "groups": [{ "value": "2" }],
        "members": [{ "value": "3" }, { "value": "4" }],
        "urn:ietf:params:scim:schemas:extension:enterprise:2.0:User": { "manager": { "value": "5" } }
    })
});

fuzz_target!(|input: &str| {
    let (text, value) = input.split_once('\0').unwrap_or((input, "x"));
    let value: Value = serde_json::from_str(value).unwrap_or_else(|_| value.into());
    for resource in [&USER, &GROUP] {
        let (filter, path) = (Filter::parse(resource, text).ok(), Path::parse(resource, text).ok());
        // The longer texts that are made of it must stay within the limit of 2,048 bytes.
        if text.len() > 2_000 {
            continue;
        }
        let twin = format!(" \t{}\r\n", shouted(text));
        assert_eq!(format!("{:?}", Filter::parse(resource, &twin).ok()), format!("{filter:?}"));
        assert_eq!(format!("{:?}", Path::parse(resource, &twin).ok()), format!("{path:?}"));
        if let Some(filter) = filter {
            check_logic(resource, text, filter.admits(&STORED));
        }
        if path.flatten().is_some() {
            check_patch(resource, text, &value);
        }
    }
});

/// In capitals, but for what is in quotes.
fn shouted(text: &str) -> String {
    let (mut is_quoted, mut is_escaped) = (false, false);
    let shout = |c: char| {
        is_quoted ^= c == '"' && !is_escaped;
        is_escaped = is_quoted && c == '\\' && !is_escaped;
        if is_quoted { c } else { c.to_ascii_uppercase() }
    };
    text.chars().map(shout).collect()
}

fn check_logic(resource: &Resource, text: &str, admits: bool) {
    for (text, expected) in [
        (format!("not ({text})"), !admits),
        (format!("{text} and id pr"), admits),
        (format!("{text} or id pr and id eq null"), admits),
    ] {
        match Filter::parse(resource, &text) {
            Ok(filter) => assert_eq!(filter.admits(&STORED), expected, "{text:?}"),
            Err(flaw) => assert!(flaw.starts_with("nests"), "{text:?} {flaw}"),
        }
    }
}

fn check_patch(resource: &Resource, path: &str, value: &Value) {
    let patched = |before: &Value, verb: &str, value: &Value| -> Option<Value> {
        let body = json!({ "Operations": [{ "op": verb, "path": path, "value": value }] });
        let mut after = before.as_object()?.clone();
        for operation in patch::read(resource, body.as_object()?).ok()? {
            operation.apply(&mut after).ok()?;
        }
        Some(Value::Object(after))
    };
    for verb in ["add", "replace", "remove"] {
        if let Some(after) = patched(&STORED, verb, value) {
            assert!(["id", "meta", "groups"].into_iter().all(|name| after.get(name) == STORED.get(name)), "{after}");
        }
    }
    if let Some(once) = patched(&STORED, "remove", &Value::Null) {
        assert_eq!(patched(&once, "remove", &Value::Null), Some(once));
    }
}
