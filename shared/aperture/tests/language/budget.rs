//! Work is counted, and a decision that cannot be paid for has no answer.

use serde_json::{Value as Json, json};
use tenantry_aperture::{Budget, Decision, Name, Request, Rule, Zone, could_allow, decide_within};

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
    let facts = json!({ "region": "eu-west", "groups": ["a", "b"], "size": 3, "doc": { "a": { "tag": "b" } } });
    for denial in [
        "can not read /x and /a/b",
        "can not read /*a*b",
        "can not read /b$/::regex",
        "can not read if region like /west/ and groups contains b",
        "can not read if not (size > 5 or not region like /^eu/)",
        "can not read if doc.a.tag exists and not doc.b.tag exists",
        "can not read if groups contains doc.a.tag::var and doc.a.tag::string in groups::var",
        "can not read if not region in (x, doc.a.tag::var)",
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
fn a_variable_is_paid_for_by_its_size() {
    let long = "a".repeat(128_000);
    let facts = json!({
        "long": long, "longs": vec![&long; 10], "empty": "", "empties": vec![""; 10_000], "size": 1,
        "sizes": vec![0; 10_000], "sourceip": "10.0.0.1", "ranges": vec!["11.0.0.0/8"; 1_000],
    });
    for (test, at_least) in [
        ("long::string = long::var", 1_000),
        ("long::string < long::var", 64_000),
        ("long::string != long::var", 64_000),
        ("long::string in longs::var", 10_000),
        ("longs::array contains long::var", 10_000),
        ("empty::string in empties::var", 10_000),
        ("size in sizes::var", 10_000),
        ("sourceip in ranges::var", 30_000),
        ("sourceip = long::var", 128_000),
    ] {
        assert!(steps(&format!("can read if {test}"), "", &facts) >= at_least, "{test}");
    }
    assert!(steps("can read if empty::string = empty::var", "", &facts) < 40);
}

#[test]
fn every_look_for_a_name_is_paid_for() {
    /// Every way to split `a.a.….a` into keys.
    fn splits(parts: usize) -> Json {
        (1..=parts)
            .map(|taken| (vec!["a"; taken].join("."), splits(parts - taken)))
            .collect::<serde_json::Map<_, _>>()
            .into()
    }
    assert!(steps(&format!("can read if {}b exists", "a.".repeat(10)), "", &splits(10)) >= 4 * 1_024);
    assert!(steps(&format!("can read if {} exists", ["x"; 100].join(" exists or ")), "", &json!({})) >= 400);
}

#[test]
fn a_zone_is_paid_for_at_each_instant() {
    let conditions =
        &conditions(&json!({ "time": "2025-06-01T12:00:00Z", "times": vec!["2025-06-01T13:00:00Z"; 100] }));
    let [principal, action, resource] = ["ana", "read", "/a"].map(Name::exact);
    let plain = rule("can read if time in times::var");
    let [left_in_zone, left] = [plain.clone().in_zone(&Zone::parse("Europe/Paris").unwrap()), plain].map(|rule| {
        let budget = Budget::new(100_000);
        let decision = decide_within([((), &rule)], &Request { principal, action, resource, conditions }, &budget);
        assert_eq!(decision, Ok(Decision::NoMatch));
        budget.left()
    });
    assert!(left - left_in_zone >= 3_000);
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
