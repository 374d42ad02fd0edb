//! Dotted names, and a request's own conditions over the supplied ones.

use serde_json::{Map, Value as Json, json};
use tenantry_aperture::{Conditions, Value};

use crate::fixture::{allows, conditions, holds, rule};

fn text(text: &str) -> Value {
    Value::String(text.to_owned())
}

fn suppose(supplied: &Conditions, given: &Json) -> Conditions {
    supplied.suppose(given.as_object().unwrap())
}

#[test]
fn dots_reach_into_objects_on_both_sides() {
    let facts = json!({ "doc": { "owner": { "id": 7 }, "tags": ["ana"] }, "user.metadata": { "a.b": 7, "n": "ana" } });
    assert_eq!(holds("doc.owner.id::number = user.metadata.a.b::var", &facts), Ok(true));
    assert_eq!(holds("doc.tags::array contains user.metadata.n::var", &facts), Ok(true));
    assert_eq!(holds("doc.owner::string = x", &facts).unwrap_err(), "condition `doc.owner` is not a string");
    assert_eq!(holds("doc.tags.0::string = ana", &facts).unwrap_err(), "condition `doc.tags.0` is missing");
}

#[test]
fn the_longest_key_that_leads_to_the_name_wins() {
    let mut facts = conditions(&json!({
        "a.b.c": "flat",
        "a.b": { "c": "longer" },
        "a": { "b.c": "inner flat", "b": { "c": "nested", "d": "only" } },
    }));
    assert_eq!(facts.get("a.b.d"), Some(&text("only")));
    for (expected, key) in [("flat", "a.b.c"), ("longer", "a.b"), ("inner flat", "a")] {
        assert_eq!(facts.get("a.b.c"), Some(&text(expected)));
        facts.set_json(key, &json!(null));
    }
    assert_eq!(facts.get("a.b.c"), None);
}

#[test]
fn setting_a_name_again_drops_what_was_inside() {
    let mut facts = conditions(&json!({ "doc": { "owner": "ana" } }));
    facts.set("doc", text("x"));
    assert_eq!(facts.get("doc.owner"), None);
}

#[test]
fn what_is_given_wins_name_by_name() {
    for supplied in [json!({ "user.email": "ours" }), json!({ "user": { "email": "ours" } })] {
        let supplied = conditions(&supplied);
        for (given, expected) in [
            (json!({}), Some("ours")),
            (json!({ "user.email": "x" }), Some("x")),
            (json!({ "user": { "email": "x" } }), Some("x")),
            (json!({ "user.email": "flat", "user": { "email": "x" } }), Some("flat")),
            (json!({ "user.email": null }), None),
            (json!({ "user": { "email": null } }), None),
            (json!({ "user.email": null, "user": { "email": "x" } }), None),
            (json!({ "user": "ana" }), Some("ours")),
            (json!({ "user": { "login": "ana" } }), Some("ours")),
            (json!({ "user": null }), Some("ours")),
        ] {
            let supposed = suppose(&supplied, &given);
            assert_eq!(supposed.get("user.email"), expected.map(text).as_ref(), "{given}");
            assert_eq!(allows(&rule("can read if user.email exists"), &supposed), Ok(expected.is_some()), "{given}");
        }
        assert_eq!(supplied.get("user.email"), Some(&text("ours")));
    }
}

#[test]
fn what_is_set_later_stays_below_what_was_given() {
    let mut facts = suppose(&Conditions::default(), &json!({ "a": "given", "b": null }));
    for name in ["a", "b", "c"] {
        facts.set(name, text("set"));
    }
    facts.set_json("a", &json!(null));
    assert_eq!(["a", "b", "c"].map(|name| facts.get(name).cloned()), [Some(text("given")), None, Some(text("set"))]);
}

#[test]
fn supposing_twice_keeps_both_and_the_later_wins() {
    let first = suppose(&Conditions::default(), &json!({ "a.x": "first", "b": "first" }));
    let second = suppose(&first, &json!({ "a": { "x": "second" } }));
    assert_eq!((second.get("a.x"), second.get("b")), (Some(&text("second")), Some(&text("first"))));
}

#[test]
fn a_clone_shares_what_was_given() {
    let facts = suppose(&Conditions::default(), &json!({ "a": "given" }));
    let copy = facts.clone();
    assert!(std::ptr::eq(facts.get("a").unwrap(), copy.get("a").unwrap()));
}

#[test]
fn a_long_key_over_many_values_is_not_copied_for_each() {
    // Flattened, this would be 25 GB of names.
    let key = "k".repeat(500_000);
    let inner: Map<_, _> = (0..50_000).map(|it| (it.to_string(), json!(1))).collect();
    let body = json!({ &key: inner });
    for facts in [conditions(&body), suppose(&Conditions::default(), &body)] {
        assert_eq!(facts.get(&format!("{key}.49999")), Some(&Value::Number(1.0)));
    }
}
