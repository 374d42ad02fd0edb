//! Short ways to parse a rule and put a request to it.

use serde_json::Value as Json;
use tenantry_aperture::{Conditions, Decision, Name, ParseError, Request, Rule, Type, Types, decide};

/// The type table that the vectors assume.
pub fn types() -> Types {
    [
        ("requesttime", Type::Date),
        ("expires", Type::Date),
        ("day", Type::Day),
        ("time", Type::Time),
        ("sourceip", Type::Ip),
        ("region", Type::String),
        ("user-agent", Type::String),
        ("size", Type::Number),
        ("mfa", Type::Boolean),
        ("groups", Type::Array),
    ]
    .into_iter()
    .map(|(name, ty)| (name.to_owned(), ty))
    .collect()
}

#[track_caller]
pub fn rule(text: &str) -> Rule {
    let parsed = Rule::parse(text, &types());
    assert!(parsed.is_ok(), "{text}: {parsed:?}");
    parsed.unwrap()
}

#[track_caller]
pub fn refusal(text: &str) -> ParseError {
    Rule::parse(text, &types()).expect_err(text)
}

pub fn conditions(object: &Json) -> Conditions {
    let mut conditions = Conditions::default();
    for (name, value) in object.as_object().unwrap() {
        conditions.set_json(name, value);
    }
    conditions
}

/// May `ana` `read` `/a`? Rules are tagged with their index.
#[track_caller]
pub fn ask(rules: &[&str], conditions: &Conditions) -> Decision<usize> {
    let rules: Vec<_> = rules.iter().map(|text| rule(text)).collect();
    let [principal, action, resource] = ["ana", "read", "/a"].map(Name::exact);
    decide(rules.iter().enumerate(), &Request { principal, action, resource, conditions })
}

/// Whether the rule lets `ana` `read` `/a`, or why it fails.
pub fn allows(rule: &Rule, conditions: &Conditions) -> Result<bool, String> {
    let [principal, action, resource] = ["ana", "read", "/a"].map(Name::exact);
    match decide([((), rule)], &Request { principal, action, resource, conditions }) {
        Decision::Failed { error, .. } => Err(error.to_string()),
        decision => Ok(decision == Decision::Allowed(())),
    }
}

/// Whether what follows `if` holds, or why it fails.
#[track_caller]
pub fn holds(condition: &str, facts: &Json) -> Result<bool, String> {
    allows(&rule(&format!("can read if {condition}")), &conditions(facts))
}

/// Whether `list`, as a rule's resources, matches `resource`.
#[track_caller]
pub fn matches(list: &str, resource: Name<'_>) -> bool {
    let rule = rule(&format!("can read {list}"));
    let conditions = &Conditions::default();
    let request = Request { principal: Name::exact("ana"), action: Name::exact("read"), resource, conditions };
    decide([((), &rule)], &request) == Decision::Allowed(())
}
