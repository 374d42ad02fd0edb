//! Checking rules before they are stored, in a role or on a key.

use aperture::Rule;
use model::limits;
use model::values::trim;

use super::condition_types;
use crate::{FieldError, Flaw, Flaws, Result};

/// Asked after each rule, so that a policy with too many never pays for them all.
pub(crate) fn check_regexes(field: &str, regexes: usize) -> Result<()> {
    let message = format!("must have at most {} regexes in all", limits::REGEXES);
    let error = FieldError::new(field, Flaw::TooLong(limits::REGEXES), message);
    if regexes > limits::REGEXES { Err(error.into()) } else { Ok(()) }
}

/// Bounds the work of parsing `rules`.
pub(crate) fn check_policy_size(field: &str, rules: &[String]) -> Result<()> {
    limits::check_count(field, rules.len(), limits::RULES_PER_ROLE)?;
    if rules.iter().map(String::len).sum::<usize>() > limits::POLICY_BYTES {
        let message = format!("must be at most {} bytes in all", limits::POLICY_BYTES);
        return Err(FieldError::new(field, Flaw::TooLong(limits::POLICY_BYTES), message).into());
    }
    Ok(())
}

/// A rule that does not parse may have compiled regexes before its mistake.
fn regexes_at_most(rule: &str) -> usize {
    let rule = rule.to_ascii_lowercase();
    (rule.matches("regex").count() + rule.matches("like").count()).min(aperture::MAX_REGEXES)
}

/// The rules as they are kept, and the number of their regexes.
pub(crate) fn check_rules(rules: &[String], flaws: &mut Flaws) -> Result<(Vec<String>, usize)> {
    check_policy_size("policy", rules)?;
    let rules: Vec<String> = rules.iter().map(|rule| trim(rule).to_owned()).collect();
    let mut regexes = 0;
    for (index, rule) in rules.iter().enumerate() {
        let (field, parsed) = (format!("policy[{index}]"), Rule::parse_new(rule, condition_types()));
        regexes += parsed.as_ref().map_or_else(|_| regexes_at_most(rule), Rule::regexes);
        check_regexes("policy", regexes)?;
        if let Err(error) = parsed {
            let message = format!("does not parse at column {}: {}", error.column, error.message);
            flaws.push(FieldError::new(field, Flaw::Syntax { column: error.column }, message));
        } else if rules[..index].contains(rule) {
            flaws.push(FieldError::new(field, Flaw::Invalid, "repeats an earlier rule"));
        }
    }
    Ok((rules, regexes))
}
