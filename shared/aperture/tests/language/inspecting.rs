//! What a rule tells about itself.

use crate::fixture::rule;

#[test]
fn named_actions_are_those_spelt_out() {
    for (text, expected) in [
        (r#"ana can Read, get*, "a b", /x/::regex, a\*b and "c*" /docs"#, &["Read", "a b", "a*b", "c*"][..]),
        ("can not delete", &["delete"]),
        ("can * /docs", &[]),
        ("can everything", &[]),
    ] {
        assert_eq!(Vec::from_iter(rule(text).named_actions()), expected, "{text}");
    }
}

#[test]
fn a_rule_reads_its_conditions_and_variables_but_not_its_literals() {
    for (condition, expected) in [
        ("user.id::string = a", true),
        ("size = 1 or not (size = 2 and \"user.a b\" exists)", true),
        ("region = user.region::var", true),
        ("region in user.regions::var", true),
        ("region in (a, user.region::var)", true),
        ("region = user.region", false),
        ("User.id exists or a.user.id exists or user exists", false),
    ] {
        assert_eq!(rule(&format!("can a if {condition}")).reads("user."), expected, "{condition}");
    }
    assert!(!rule("user.a can user.b user.c").reads(""));
}
