//! Types, their literals and the values they accept.

use serde_json::json;
use tenantry_aperture::{Conditions, Decision, Type, Value};

use crate::fixture::{ask, conditions, refusal};

/// Evaluates `x` + `test` with `x` set to `value`.
#[track_caller]
fn check(test: &str, value: Value) -> Result<bool, String> {
    let mut conditions = Conditions::default();
    conditions.set("x", value);
    match ask(&[&format!("can read if x{test}")], &conditions) {
        Decision::Failed { error, .. } => Err(error.to_string()),
        decision => Ok(decision == Decision::Allowed(0)),
    }
}

fn text(text: &str) -> Value {
    Value::String(text.to_owned())
}

#[test]
fn lax_literals_are_refused() {
    let literals: [(&str, &[&str]); 6] = [
        (
            "time",
            &["25:00:00", "24:00:00", "1:60:00", "1:00:60", "07:30", "1:2:3:4", "+1:2:3", "1:2:003", "2025-06-01"],
        ),
        ("day", &["1.5", "8", "01", "mo", "tues"]),
        ("size", &[r#""""#, "0x10", "inf", "NaN", "1e999", "1_000", r#"" 1""#]),
        ("sourceip", &["10.0.0.0/abc", "10.0.0.0/33", "10.0.0.0/", "10.0.0.0/+8", "0x0a.0.0.1", "010.0.0.1", "10.1"]),
        (
            "expires",
            &["5", r#""May 1 2020""#, "2025-06-01T12:00:00", "2025-02-29", "20250601", "2025-06-01T12:00Z[UTC]"],
        ),
        ("mfa", &["True", "1"]),
    ];
    for (name, literals) in literals {
        let start = format!("can read if {name} = ");
        for literal in literals {
            assert_eq!(refusal(&format!("{start}{literal}")).column, start.len() + 1, "{literal}");
        }
    }
}

#[test]
fn a_value_of_the_wrong_kind_is_an_error_that_names_the_condition() {
    for (test, value, cause) in [
        ("::string != a", Value::Number(1.0), "a string"),
        ("::string > 0", Value::Number(1.0), "a string"),
        ("::string like /true/", Value::Boolean(true), "a string"),
        ("::number != 1", text("2"), "a number"),
        ("::number != 1", Value::Number(f64::NAN), "a number"),
        ("::boolean = true", text("true"), "a boolean"),
        ("::array contains a", Value::Other, "an array"),
        ("::ip != 10.0.0.1", text("10.0.0.0/8"), "an IP address"),
        ("::time > 1:00:00", text("2025-06-01T12:00:00"), "an ISO 8601 instant"),
    ] {
        assert_eq!(check(test, value), Err(format!("condition `x` is not {cause}")));
    }
}

#[test]
fn json_null_removes_a_condition() {
    let mut conditions = conditions(&json!({"size": 2}));
    conditions.set_json("size", &json!(null));
    let Decision::Failed { error, .. } = ask(&["can read if size > 1"], &conditions) else { panic!("it was kept") };
    assert_eq!(error.to_string(), "condition `size` is missing");
    assert_eq!((error.condition(), error.is_missing()), ("size", true));
}

#[test]
fn json_is_never_coerced_to_strings() {
    let conditions = conditions(&json!({"groups": [1, "ops", null], "region": {"name": "eu"}}));
    assert_eq!(conditions.get("groups"), Some(&Value::Array(vec!["ops".to_owned()])));
    assert_eq!(conditions.get("region"), Some(&Value::Other));
}

#[test]
fn instants_round_down_on_both_sides_of_1970() {
    for (instant, test) in [
        ("1969-12-31T23:59:59.9995Z", "::date = 1969-12-31T23:59:59.999Z"),
        ("1969-12-31T23:59:59.9995Z", "::time = 23:59:59"),
        ("1969-12-31T23:59:59.9995Z", "::day = Wed"),
        ("2025-03-10T01:00:00.0009+02:00", "::date = 2025-03-09T23:00:00Z"),
        ("2025-03-10T01:00:00.0009+02:00", "::time = 23:00:00"),
        ("2025-03-10T01:00:00.0009+02:00", "::day = Sun"),
    ] {
        assert_eq!(check(test, text(instant)), Ok(true), "{test}");
        assert_eq!(check(test, Value::Instant(instant.parse().unwrap())), Ok(true), "{test}");
    }
}

#[test]
fn the_last_day_of_9999_is_a_date() {
    assert_eq!(check("::date < 9999-12-31T23:59:59Z", text("9999-12-31")), Ok(true));
}

#[test]
fn an_ipv4_address_and_its_mapped_form_always_agree() {
    for address in ["192.0.2.9", "::ffff:192.0.2.9"] {
        for (range, inside) in [("192.0.2.0/24", true), ("::ffff:192.0.2.0/120", true), ("::/0", false)] {
            assert_eq!(check(&format!(r#"::ip = "{range}""#), Value::Ip(address.parse().unwrap())), Ok(inside));
            assert_eq!(check(&format!(r#"::ip != "{range}""#), text(address)), Ok(!inside));
        }
    }
}

#[test]
fn an_address_can_be_read_as_a_string() {
    assert_eq!(check(r"::string like /^10\./", Value::Ip([10, 0, 0, 1].into())), Ok(true));
}

#[test]
fn strings_are_in_utf16_order() {
    assert_eq!(check("::string < \u{FF5E}", text("\u{1F600}")), Ok(true));
}

#[test]
fn negative_zero_equals_zero() {
    assert_eq!(check("::number = +0", Value::Number(-0.0)), Ok(true));
}

#[test]
fn type_names_are_lower_case_only() {
    for ty in Type::ALL {
        assert_eq!(ty.to_string().parse(), Ok(ty));
        assert!(ty.to_string().to_uppercase().parse::<Type>().is_err());
    }
}

#[test]
fn the_whole_of_ipv6_holds_no_ipv4_address() {
    let is_allowed = |address: &str| {
        let facts = crate::fixture::conditions(&serde_json::json!({ "sourceip": address }));
        crate::fixture::ask(&[r#"can read if sourceip = "::/0""#], &facts) == tenantry_aperture::Decision::Allowed(0)
    };
    assert_eq!(["2001:db8::1", "192.0.2.1", "::ffff:192.0.2.1"].map(is_allowed), [true, false, false]);
}
