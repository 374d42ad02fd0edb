//! Generators of rules and requests. The vocabulary is small so that the two often meet.

use proptest::{collection::vec, option, prelude::*, sample::select};
use serde_json::json;
use tenantry_aperture::{Conditions, Decision, Name, Request, Rule, decide};

#[derive(Debug)]
pub struct Question {
    names: [&'static str; 3],
    any_case: bool,
    conditions: Conditions,
}

impl Question {
    pub fn put_to<'r>(&self, rules: impl IntoIterator<Item = &'r Rule>) -> Decision<usize> {
        let [principal, action, resource] = self.names.map(if self.any_case { Name::any_case } else { Name::exact });
        decide(rules.into_iter().enumerate(), &Request { principal, action, resource, conditions: &self.conditions })
    }
}

pub fn question() -> impl Strategy<Value = Question> {
    let names = prop::array::uniform3(select(&["a", "a", "ab", "AB", "é", "a b", ""][..]));
    let value = |values: Vec<serde_json::Value>| select([values, vec![json!(null), json!({})]].concat());
    let values = [
        value(vec![json!(0), json!(1), json!(2.5), json!(3)]),
        value(vec![json!("eu"), json!("us"), json!("a, b"), json!("")]),
        value(vec![json!(true), json!(false), json!(true), json!(false)]),
        value(vec![json!([]), json!(["ops"]), json!(["dev", "ops"])]),
        value(vec![json!("10.0.0.1"), json!("fd00::1"), json!("192.0.2.1")]),
        value(vec![json!("2025-03-10T08:00:00Z"), json!("1969-07-20T20:17:00Z"), json!("2031-01-01")]),
        value(vec![json!({ "region": "eu" }), json!({ "region": 1 }), json!({ "region": null })]),
    ];
    (names, any::<bool>(), values).prop_map(|(names, any_case, values)| {
        let mut conditions = Conditions::default();
        for (name, value) in ["size", "region", "mfa", "groups", "sourceip", "requesttime", "doc"].iter().zip(&values) {
            conditions.set_json(name, value);
        }
        Question { names, any_case, conditions }
    })
}

fn list() -> impl Strategy<Value = String> {
    let name = || select(&["a", "ab", "a*", "*b", "**", r"\*", "É", r#""a b""#, r#""can""#, "/^a/::REGEXP"][..]);
    prop_oneof![
        2 => select(&["*", "ALL", "anything"][..]).prop_map(str::to_owned),
        1 => name().prop_map(str::to_owned),
        1 => (vec(name(), 1..4), name()).prop_map(|(first, last)| format!("{} AND {last}", first.join(","))),
    ]
}

fn condition() -> impl Strategy<Value = String> {
    const COMPARISONS: &[&str] = &[
        "size > .5",
        "size IN (1,2.5)",
        r#""size" :: number "<=" 1e0"#,
        "region != eu",
        r#"region in ("a, b",*)"#,
        r#"region LIKE "/^(e|u)/i""#,
        "mfa = true",
        "groups contains ops",
        r#"sourceip in (10.0.0.0/8, "fd00::/8")"#,
        "requesttime < 2030-01-01",
        "requesttime::day <= Fri",
        "requesttime::time > 9:0:0",
        "size EXISTS",
        r#""doc.region" :: string exists"#,
        "region = doc.region::var",
        "region in groups :: VAR",
        r#"region in (exists, "doc.region"::var, var)"#,
        "groups contains region::var",
        "requesttime::day >= size::var",
    ];
    select(COMPARISONS).prop_map(str::to_owned).prop_recursive(4, 10, 3, |inner| {
        prop_oneof![
            inner.clone().prop_map(|operand| format!("NOT {operand}")),
            inner.clone().prop_map(|operand| format!("not({operand})")),
            (vec(inner, 2..4), select(&[" and ", " OR "][..]), any::<bool>()).prop_map(|(operands, join, wrap)| {
                if wrap { format!("({})", operands.join(join)) } else { operands.join(join) }
            }),
        ]
    })
}

pub fn valid_rule() -> impl Strategy<Value = String> {
    let verb = select(&["can", "CAN", "Can", "can  not"][..]);
    (option::of(list()), verb, list(), option::of(list()), option::of(condition())).prop_map(
        |(principals, verb, actions, resources, condition)| {
            let condition = condition.map(|condition| format!("when {condition}")).unwrap_or_default();
            format!(
                "{} {verb}\t{actions} {}\n{condition}",
                principals.unwrap_or_default(),
                resources.unwrap_or_default()
            )
        },
    )
}

/// A valid rule with a few stretches overwritten, which gets much further into the parser than noise does.
pub fn damaged_rule() -> impl Strategy<Value = String> {
    let scrap = prop_oneof![
        r#"[ ,():"/\\*\[\]{}?é😀-]{0,2}"#,
        "::|::regex|::var| exists | and | not | in ",
        any::<char>().prop_map(String::from)
    ];
    (valid_rule(), vec((any::<prop::sample::Index>(), 0..3_usize, scrap), 1..4)).prop_map(|(rule, edits)| {
        let mut chars: Vec<char> = rule.chars().collect();
        for (at, length, scrap) in edits {
            let start = at.index(chars.len() + 1);
            chars.splice(start..chars.len().min(start + length), scrap.chars());
        }
        chars.into_iter().collect()
    })
}
