//! `::var`: comparing one condition with another.

use serde_json::json;
use tenantry_aperture::{Conditions, Decision, Value};

use crate::fixture::{allows, ask, conditions, holds, refusal, rule};

#[test]
fn every_ordered_type_compares_with_a_variable() {
    for (ty, low, high) in [
        ("string", json!("\u{1F600}"), json!("\u{FF5E}")),
        ("number", json!(9), json!(10.5)),
        ("date", json!("2025-06-01"), json!("2025-06-01T00:00:00.001Z")),
        ("day", json!("2025-06-09T12:00:00Z"), json!("2025-06-01T12:00:00Z")),
        ("time", json!("2025-06-09T08:00:00Z"), json!("2025-06-01T09:00:00Z")),
    ] {
        let facts = json!({ "low": low, "high": high });
        for (operator, expected) in [
            ("=", [false, true, false]),
            ("!=", [true, false, true]),
            ("<", [true, false, false]),
            ("<=", [true, true, false]),
            (">", [false, false, true]),
            (">=", [false, true, true]),
        ] {
            let answers = [("low", "high"), ("low", "low"), ("high", "low")]
                .map(|(left, right)| holds(&format!("{left}::{ty} {operator} {right}::var"), &facts));
            assert_eq!(answers, expected.map(Ok), "{ty} {operator}");
        }
    }
}

#[test]
fn a_variable_is_read_as_the_type_on_the_left() {
    let sunday_noon = || json!("2025-06-01T12:00:00Z");
    for (test, x, passing, failing) in [
        ("boolean =", json!(true), json!(true), json!(false)),
        ("boolean !=", json!(true), json!(false), json!(true)),
        ("array contains", json!(["a", "b"]), json!("b"), json!("c")),
        ("ip =", json!("10.1.2.3"), json!("10.0.0.0/8"), json!("10.1.2.4")),
        ("ip !=", json!("10.1.2.3"), json!("fd00::/8"), json!("::ffff:10.1.2.3")),
        ("day =", sunday_noon(), json!("Sun"), json!("Mon")),
        ("day =", sunday_noon(), json!(7), json!(1)),
        ("time >", sunday_noon(), json!("11:59:59"), json!("12:00:00")),
        ("string in", json!("1"), json!([2, "1"]), json!([1, "2"])),
        ("string in", json!(""), json!([""]), json!([])),
        ("number in", json!(2), json!([1, 2.0]), json!([3])),
        ("boolean in", json!(true), json!([false, true]), json!([false])),
        ("ip in", json!("10.1.2.3"), json!(["fd00::/8", "10.0.0.0/8"]), json!(["11.0.0.0/8"])),
        ("date in", json!("2025-06-01"), json!(["2025-06-01T02:00:00+02:00"]), json!(["2025-06-02"])),
        ("day in", sunday_noon(), json!(["Sat", 7]), json!(["Sat", 1])),
        ("time in", sunday_noon(), json!(["12:00:00"]), json!([])),
    ] {
        let answers = [passing, failing].map(|y| holds(&format!("x::{test} y::var"), &json!({ "x": x, "y": y })));
        assert_eq!(answers, [Ok(true), Ok(false)], "{test}");
    }
}

#[test]
fn a_variable_may_be_an_address_or_an_instant_that_never_was_json() {
    let mut facts = conditions(&json!({ "text": "10.0.0.1", "then": "2025-06-01", "list": ["10.0.0.1"] }));
    facts.set("address", Value::Ip([10, 0, 0, 1].into()));
    facts.set("now", Value::Instant("2025-06-01T12:00:00Z".parse().unwrap()));
    for test in [
        "text::ip = address::var",
        "text::string = address::var",
        "address::string in list::var",
        "list::array contains address::var",
        "then::date < now::var",
        "then::day = now::var",
    ] {
        assert_eq!(allows(&rule(&format!("can read if {test}")), &facts), Ok(true), "{test}");
    }
}

#[test]
fn a_missing_or_wrong_variable_is_an_error_that_names_it() {
    let date = || json!("2025-06-01");
    for (test, x, y, cause) in [
        ("string !=", json!("a"), json!(null), "is missing"),
        ("string !=", json!("a"), json!(1), "is not a string"),
        ("string =", json!("a"), json!(["a"]), "is not a string"),
        ("array contains", json!([]), json!({}), "is not a string"),
        ("number =", json!(1), json!("1"), "is not a number"),
        ("boolean =", json!(true), json!("true"), "is not a boolean"),
        ("ip !=", json!("10.0.0.1"), json!("10.0.0.0/33"), "is not an IP address or CIDR range"),
        ("date <", date(), json!("Mon"), "is not an ISO 8601 instant"),
        ("day <", date(), json!(1.5), "is not a weekday or an ISO 8601 instant"),
        ("time <", date(), json!("25:00:00"), "is not a time of day or an ISO 8601 instant"),
        ("string in", json!("a"), json!("a"), "is not an array"),
        ("number in", json!(1), json!([1, "2"]), "has an element of the wrong kind"),
        ("ip in", json!("10.0.0.1"), json!(["10.0.0.1", null]), "has an element of the wrong kind"),
    ] {
        let answer = holds(&format!("not x::{test} y::var"), &json!({ "x": x, "y": y }));
        assert_eq!(answer, Err(format!("condition `y` {cause}")), "{test}");
    }
}

#[test]
fn a_fault_on_the_left_names_the_left() {
    let Decision::Failed { error, .. } = ask(&["can read if size = y::var"], &Conditions::default()) else { panic!() };
    assert_eq!((error.condition(), error.is_missing()), ("size", true));
    let answer = holds("size in y::var", &json!({ "size": "1", "y": [] }));
    assert_eq!(answer.unwrap_err(), "condition `size` is not a number");
}

#[test]
fn a_list_may_mix_literals_and_variables_and_runs_left_to_right() {
    let facts = json!({ "region": "eu", "home": "eu", "away": "us" });
    assert_eq!(holds("region in (a, home::var)", &facts), Ok(true));
    assert_eq!(holds("region in (a, away::var, b, eu, absent::var)", &facts), Ok(true));
    assert_eq!(holds("region in (home, away::var)", &facts), Ok(false));
    assert_eq!(holds("region in (absent::var, eu)", &facts).unwrap_err(), "condition `absent` is missing");
}

#[test]
fn a_variable_out_of_place_is_refused_where_it_stands() {
    for (text, message) in [
        ("can a if region like x::var", "column 22: expected a regex after `like`, found the variable `x::var`"),
        ("can é if region like /x/::var", "column 22: expected a regex after `like`, found the variable `/x/::var`"),
        ("can a if region in x", "column 20: expected `(`, or an array as in `list::var`, found `x`"),
        ("can a if x::var = 1", "column 13: expected a type"),
        ("can a if region = x::vars", "column 20: expected `and`, `or` or the end of the rule"),
        ("can a if region = x::var::var", "column 25: expected `and`, `or` or the end of the rule"),
        ("can a if region = all::var", "column 19: expected a value, found `all`"),
        ("can a::var", "column 6: expected a resource"),
    ] {
        let refusal = refusal(text).to_string();
        assert!(refusal.starts_with(message), "{refusal}");
    }
}

#[test]
fn variables_print_in_canonical_form() {
    for (text, canonical) in [
        ("region = a.b :: VAR", "region = a.b::var"),
        ("region IN \"a b\"::var", "region in \"a b\"::var"),
        ("region in (a,b::var,c)", "region in (a, b::var, c)"),
        ("region = x: ::var", "region = x: ::var"),
    ] {
        for text in [text, canonical] {
            assert_eq!(rule(&format!("can a if {text}")).to_string(), format!("can a if {canonical}"));
        }
    }
}

#[test]
fn var_is_still_an_ordinary_word() {
    let facts = json!({ "var": "var", "region": "x::var", "x": "other" });
    for test in ["var::string = var", "var::string in (var)", "var::string = var::var", "region = \"x::var\""] {
        assert_eq!(holds(test, &facts), Ok(true), "{test}");
    }
    assert_eq!(rule("var can var var").to_string(), "var can var var");
}
