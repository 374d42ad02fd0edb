//! Which of several rules decides.

use tenantry_aperture::{Conditions, Decision, Effect};

use crate::fixture::ask;

const CAN: &str = "can read";
const CAN_NOT: &str = "can not read";
const FAILING_CAN: &str = "can read if size > 1";
const FAILING_CAN_NOT: &str = "can not read if mfa = false";

fn decision(rules: &[&str]) -> Decision<usize> {
    ask(rules, &Conditions::default())
}

#[test]
fn nothing_is_allowed_without_a_matching_rule() {
    assert_eq!(decision(&[]), Decision::NoMatch);
    assert_eq!(decision(&["can write", "can not write", "lee can read", "can read /b"]), Decision::NoMatch);
}

#[test]
fn a_matching_can_not_beats_everything() {
    assert_eq!(decision(&[CAN, FAILING_CAN, FAILING_CAN_NOT, CAN_NOT]), Decision::Denied(3));
}

#[test]
fn a_can_not_that_fails_beats_a_matching_can() {
    assert!(matches!(decision(&[CAN, FAILING_CAN_NOT]), Decision::Failed { rule: 1, effect: Effect::Deny, .. }));
    assert!(matches!(decision(&[FAILING_CAN_NOT, CAN]), Decision::Failed { rule: 0, effect: Effect::Deny, .. }));
}

#[test]
fn a_matching_can_beats_a_can_that_fails() {
    assert_eq!(decision(&[FAILING_CAN, CAN]), Decision::Allowed(1));
    assert_eq!(decision(&[CAN, FAILING_CAN]), Decision::Allowed(0));
}

#[test]
fn the_earliest_of_equal_rules_is_reported() {
    assert_eq!(decision(&[CAN, CAN]), Decision::Allowed(0));
    assert_eq!(decision(&[CAN_NOT, CAN_NOT]), Decision::Denied(0));
    assert!(matches!(decision(&[FAILING_CAN; 2]), Decision::Failed { rule: 0, effect: Effect::Allow, .. }));
    assert!(matches!(decision(&[FAILING_CAN_NOT; 2]), Decision::Failed { rule: 0, effect: Effect::Deny, .. }));
}

#[test]
fn the_condition_of_a_rule_about_something_else_is_never_reached() {
    assert_eq!(decision(&["can not write if size > 1", CAN]), Decision::Allowed(1));
}
