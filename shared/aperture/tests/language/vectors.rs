//! Agreement with node-aperture 0.0.4.
//!
//! The inputs in `aperture-vectors.jsonl` are model-written. The expected results are node-aperture's, except in the
//! one case where a `can not` rule overrides an allow.

use serde_json::Value as Json;
use tenantry_aperture::{Decision, Name, Request, Rule, decide};

use crate::fixture::{conditions, types};

fn outcome(vector: &Json, parse: impl Fn(&str) -> Option<Rule>) -> &'static str {
    let texts = vector["rules"].as_array().unwrap();
    let Some(rules) = texts.iter().map(|text| parse(text.as_str().unwrap())).collect::<Option<Vec<_>>>() else {
        return "invalid";
    };
    let [principal, action, resource] =
        ["principal", "action", "resource"].map(|field| Name::exact(vector[field].as_str().unwrap()));
    let conditions = &conditions(&vector["conditions"]);
    match decide(rules.iter().enumerate(), &Request { principal, action, resource, conditions }) {
        Decision::Allowed(_) => "allow",
        Decision::Denied(_) | Decision::NoMatch => "deny",
        Decision::Failed { .. } => "error",
    }
}

fn check_every_vector(parse: impl Fn(&str) -> Option<Rule>) {
    let lines: Vec<_> = include_str!("../aperture-vectors.jsonl").lines().collect();
    assert_eq!(lines.len(), 240);
    for line in lines {
        let vector: Json = serde_json::from_str(line).unwrap();
        assert_eq!(outcome(&vector, &parse), vector["expect"], "{line}");
    }
}

#[test]
fn every_vector_gives_its_expected_result() {
    check_every_vector(|text| Rule::parse(text, &types()).ok());
}

#[test]
fn every_vector_gives_the_same_result_in_canonical_form() {
    check_every_vector(|text| Rule::parse(text, &types()).ok().map(|rule| crate::fixture::rule(&rule.to_string())));
}
