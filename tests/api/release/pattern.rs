//! Holding JSON against what the release gave.

use serde_json::{Value, json};

/// The places at which `found` lacks what `pinned` has. It may have more members, and more rows in any order.
///
/// In `pinned`, null stands for any value, and `*` for any text or any member's name.
pub fn lacks(pinned: &Value, found: &Value, at: &str) -> Vec<String> {
    let is_among = |pinned: &Value, found: Vec<&Value>| found.iter().any(|it| lacks(pinned, it, "").is_empty());
    match (pinned, found) {
        (Value::Object(pinned), Value::Object(found)) => {
            let member = |(name, pinned): (&String, &Value)| match found.get(name) {
                Some(found) => lacks(pinned, found, &format!("{at}.{name}")),
                None if name == "*" && is_among(pinned, found.values().collect()) => Vec::new(),
                None => vec![format!("{at}.{name} is gone")],
            };
            pinned.iter().flat_map(member).collect()
        }
        (Value::Array(pinned), Value::Array(found)) => {
            let gone = pinned.iter().filter(|row| !is_among(row, found.iter().collect()));
            gone.map(|row| format!("{at} has no row like {row}")).collect()
        }
        _ if pinned.is_null() || pinned == found || (pinned == "*" && found.is_string()) => Vec::new(),
        _ => vec![format!("{at} was {pinned}, and is {found}")],
    }
}

#[test]
fn an_addition_passes_and_a_loss_does_not() {
    let pinned = json!({ "id": "*", "note": null, "rows": [{ "n": 1 }] });
    let more = json!({ "id": "7", "note": 1, "rows": [{ "n": 2 }, { "n": 1, "m": 1 }], "new": true });
    assert_eq!(lacks(&pinned, &more, ""), [""; 0]);
    let less = lacks(&pinned, &json!({ "id": 7, "rows": [{ "n": 2 }] }), "");
    assert_eq!(less, [r#".id was "*", and is 7"#, ".note is gone", r#".rows has no row like {"n":1}"#]);
}
