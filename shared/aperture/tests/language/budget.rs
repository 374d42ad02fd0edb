//! Work is counted, and a decision that cannot be paid for has no answer.

use serde_json::{Value as Json, json};
use tenantry_aperture::{Budget, Decision, Name, Request, Rule, could_allow, decide_within};

use crate::fixture::{conditions, matches, rule, types};

fn ask(rules: &[&str], resource: &str, facts: &Json, budget: &Budget) -> Result<Decision<usize>, usize> {
    let (rules, conditions): (Vec<_>, _) = (rules.iter().map(|text| rule(text)).collect(), conditions(facts));
    let [principal, action, resource] = ["ana", "read", resource].map(Name::any_case);
    decide_within(rules.iter().enumerate(), &Request { principal, action, resource, conditions: &conditions }, budget)
}

fn steps(text: &str, resource: &str, facts: &Json) -> u64 {
    let budget = Budget::new(u64::MAX);
    assert!(ask(&[text], resource, facts, &budget).is_ok());
    u64::MAX - budget.left()
}

#[test]
fn no_budget_however_short_turns_a_denial_into_anything_else() {
    let facts = json!({ "region": "eu-west", "groups": ["a", "b"], "size": 3 });
    for denial in [
        "can not read /x and /a/b",
        "can not read /*a*b",
        "can not read /b$/::regex",
        "can not read if region like /west/ and groups contains b",
        "can not read if not (size > 5 or not region like /^eu/)",
    ] {
        let outcomes = Vec::from_iter((0..500).map(|it| ask(&["can read", denial], "/a/b", &facts, &Budget::new(it))));
        assert!(outcomes.iter().all(|it| matches!(it, Err(_) | Ok(Decision::Denied(1)))), "{denial}");
        assert!(outcomes.contains(&Err(1)) && outcomes[499].is_ok(), "{denial}");
    }
}

#[test]
fn what_could_not_be_paid_for_does_not_count_as_false_under_not() {
    let (facts, budget) = (json!({ "region": "a".repeat(1_000) }), Budget::new(1_000));
    assert_eq!(ask(&["can read if not region like /a/"], "", &facts, &budget), Err(0));
    budget.grant(1_000_000);
    assert_eq!(ask(&["can read"], "", &facts, &budget), Err(0));
    assert!(!could_allow([&rule("can read")], Name::exact("ana"), Name::exact("read"), &budget));
}

#[test]
fn a_regex_costs_the_states_that_can_be_alive_times_the_text() {
    let per_byte = |regex: &str| {
        steps(&format!("can read if region like \"/{regex}/\""), "", &json!({ "region": "b".repeat(999) })) / 1_000
    };
    let wide = [
        "a[ab]{500}c",
        "(a{25}){20}",
        "a{1,25}{20}",
        "^.*a{500}",
        "^x|a{500}",
        "^(a{1,500})*",
        "^a{1,500}*",
        "^?a{500}",
    ];
    for regex in wide {
        assert!(per_byte(regex) >= 500, "{regex}");
    }
    for regex in ["^eu-", r"^\w{1,128}$", "a{x}", r"\{500}"] {
        assert!(per_byte(regex) < 20, "{regex}");
    }
}

#[test]
fn long_arrays_lists_globs_and_folded_names_are_paid_for() {
    assert!(steps("can read if groups contains x", "", &json!({ "groups": vec![""; 10_000] })) >= 10_000);
    assert!(steps("can read if sourceip = 10.0.0.1", "", &json!({ "sourceip": "1".repeat(10_000) })) >= 10_000);
    assert!(steps(&format!("can {} and b", ["a"; 500].join(",")), "", &json!({})) >= 500);
    assert!(steps("can read *b*", &"a".repeat(2_000), &json!({})) >= 1_000);
    assert!(steps("can read", &"\u{fdfa}".repeat(100), &json!({})) >= 20_000);
    assert!(steps("can read /users/*", "/users/ana", &json!({})) < 10);
}

#[test]
fn a_rule_that_is_slow_to_compile_is_refused_when_new_and_loads_when_stored() {
    for (text, cause) in [
        ("can /[!-\u{10ffff}]/::regex".to_owned(), "70000 characters"),
        (r"can a if region like /[\u0000-\uffff][\u0000-\uffff]/i".to_owned(), "70000 characters"),
        (format!("can {}", "\u{fdfa}".repeat(10)), "3 times longer"),
    ] {
        assert!(Rule::parse_new(&text, &types()).unwrap_err().message.contains(cause), "{text}");
        rule(&text);
    }
    for text in [r"can /[\u0080-\uffff]/::regex", r"can /[\W_][^\S\n]/i::regex", "can read /㍿ﾃｽﾄ/Straße"] {
        Rule::parse_new(text, &types()).unwrap();
    }
}

#[test]
fn a_class_of_characters_and_classes_holds_both_in_any_case() {
    for (class, inside, outside) in
        [(r"[\Wk]", "K-é", "a_"), (r"[^\Dx]", "7", "xX-"), (r"[:alpha:\d]", ":L7", "b"), (r"[\d-f]", "7-F", "e")]
    {
        let holds = |c: char| matches(&format!("/^{class}$/::regex"), Name::any_case(&c.to_string()));
        assert!(inside.chars().all(holds) && !outside.chars().any(holds), "{class}");
    }
}
