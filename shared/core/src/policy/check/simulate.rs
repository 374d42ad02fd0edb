//! Trying rules without saving them. This is the language alone, in which every name matches exactly.

use std::collections::BTreeMap;

use aperture::{Budget, Conditions, Decision, Name, Request, Rule};
use model::limits;
use model::values::{paragraph, trim};
use serde_json::{Map, Value};

use crate::access::effort::too_much_work;
use crate::access::permissions::{check_policy_size, check_regexes, condition_types};
use crate::{Error, Result};

#[derive(Debug, Clone, Default)]
pub struct Simulation {
    pub rules: Vec<String>,
    /// Types of conditions, beside those that the service supplies.
    pub types: BTreeMap<String, String>,
    pub principal: String,
    pub action: String,
    pub resource: String,
    /// All of them: a simulation supplies none, so that it always gives the same answer.
    pub conditions: Map<String, Value>,
}

/// `rule` is an index into the rules.
#[derive(Debug, Clone)]
pub enum Outcome {
    Allow { rule: usize },
    Deny { rule: Option<usize> },
    Invalid { rule: usize, column: usize, message: String },
    Failed { rule: usize, message: String },
}

pub fn simulate(input: &Simulation) -> Result<Outcome> {
    check_policy_size("rules", &input.rules)?;
    limits::check_count("types", input.types.len(), limits::CONDITIONS_PER_CHECK)?;
    limits::check_count("conditions", input.conditions.len(), limits::CONDITIONS_PER_CHECK)?;
    for (field, text) in [("principal", &input.principal), ("action", &input.action), ("resource", &input.resource)] {
        paragraph(field, text, limits::CHECK_TEXT_CHARS)?;
    }
    let mut types = condition_types().clone();
    for (name, kind) in &input.types {
        let unknown = |error| Error::invalid(format!("types.{name}"), format!("is not a type: {error}"));
        types.insert(name, trim(kind).parse().map_err(unknown)?);
    }
    let mut rules = Vec::new();
    for (rule, text) in input.rules.iter().enumerate() {
        match Rule::parse_new(trim(text), &types) {
            Ok(parsed) => rules.push(parsed),
            Err(error) => return Ok(Outcome::Invalid { rule, column: error.column, message: error.message }),
        }
        check_regexes("rules", rules.iter().map(Rule::regexes).sum())?;
    }

    let conditions = Conditions::default().suppose(&input.conditions);
    let [principal, action, resource] =
        [&input.principal, &input.action, &input.resource].map(|text| Name::exact(trim(text)));
    let request = Request { principal, action, resource, conditions: &conditions };
    let decision = aperture::decide_within(rules.iter().enumerate(), &request, &Budget::new(limits::RULE_STEPS));
    Ok(match decision.map_err(|_| too_much_work())? {
        Decision::Allowed(rule) => Outcome::Allow { rule },
        Decision::Denied(rule) => Outcome::Deny { rule: Some(rule) },
        Decision::NoMatch => Outcome::Deny { rule: None },
        Decision::Failed { rule, error, .. } => Outcome::Failed { rule, message: error.to_string() },
    })
}
