//! Looking closely at replies.

use serde_json::Value;

/// One member of each row of a list.
#[track_caller]
pub fn column(rows: &Value, member: &str) -> Value {
    rows.as_array().unwrap().iter().map(|row| row[member].clone()).collect()
}

/// [`column`], for a member that is text.
#[track_caller]
pub fn texts<'a>(rows: &'a Value, member: &str) -> Vec<&'a str> {
    rows.as_array().unwrap().iter().map(|row| row[member].as_str().unwrap()).collect()
}

/// Some members of an object.
pub fn pick(object: &Value, members: &[&str]) -> Value {
    members.iter().map(|member| (*member, object[member].clone())).collect()
}

/// The field errors of a problem document, each as `field: code`.
#[track_caller]
pub fn flaws(problem: &Value) -> Vec<String> {
    let text = |error: &Value| format!("{}: {}", error["field"].as_str().unwrap(), error["code"].as_str().unwrap());
    problem["errors"].as_array().unwrap().iter().map(text).collect()
}
