//! `exists`.

use serde_json::json;

use crate::fixture::{holds, refusal, rule};

#[test]
fn anything_but_null_exists() {
    for value in [json!(false), json!(0), json!(""), json!([]), json!({})] {
        let facts = json!({ "x": value, "doc": { "x": value } });
        assert_eq!(holds("x exists and doc.x exists and x::ip exists", &facts), Ok(true), "{value}");
    }
    let facts = json!({ "x": null, "doc": { "x": null }, "text": "a" });
    for name in ["x", "y", "size", "doc.x", "doc.y", "doc.x.y", "text.x"] {
        assert_eq!(holds(&format!("{name} exists"), &facts), Ok(false), "{name}");
        assert_eq!(holds(&format!("not {name} exists"), &facts), Ok(true), "{name}");
    }
}

#[test]
fn exists_keeps_a_comparison_from_failing() {
    assert_eq!(holds("size exists and size > 1", &json!({})), Ok(false));
    assert_eq!(holds("(not size exists) or size > 1", &json!({})), Ok(true));
    assert_eq!(holds("not size exists or size > 1", &json!({ "size": 1 })), Ok(false));
}

#[test]
fn exists_is_still_an_ordinary_word() {
    let facts = json!({ "exists": "exists" });
    for test in ["exists::string = exists", "exists::string in (a, exists)", "exists exists"] {
        assert_eq!(holds(test, &facts), Ok(true), "{test}");
    }
    assert_eq!(rule("exists can exists exists").to_string(), "exists can exists exists");
}

#[test]
fn exists_prints_in_lower_case_and_takes_no_value() {
    let printed = rule("can a if NOT(\"x y\" EXISTS) or z :: ip Exists").to_string();
    assert_eq!(printed, "can a if not \"x y\" exists or z::ip exists");
    for (text, column) in [("can a if x exists y", 19), ("can a if exists", 10), ("can a if size \"exists\"", 15)] {
        assert_eq!(refusal(text).column, column, "{text}");
    }
}
