//! Refusals and the canonical form.

use tenantry_aperture::Effect;

use crate::fixture::{refusal, rule};

#[test]
fn a_refusal_says_where_and_what_was_expected() {
    for (text, message) in [
        ("", "column 1: expected a principal or `can`, found the end of the rule"),
        ("zoë cannot read", "column 5: expected `can`, found `cannot`"),
        ("can to", "column 5: expected an action, found `to` (quote a keyword to use it as text)"),
        ("can a, b /c", "column 10: expected `and` before a list's last name, as in `a, b and c`, found `/c`"),
        ("can a b c", "column 9: expected `if` or the end of the rule, found `c`"),
        ("can \"read", "column 5: expected an action, found a quote that is never closed"),
        (
            "can a if size>3",
            "column 10: expected a known condition, found `size>3` (an operator needs spaces around it)",
        ),
        (
            "can a if mfa validate true",
            "column 14: expected an operator of type boolean (`=`, `!=`, `in`), found `validate`",
        ),
        ("can a if size in (1, x)", "column 22: expected a decimal number, found `x`"),
        ("can a if (size = 1", "column 19: expected `and`, `or` or `)`, found the end of the rule"),
        (
            "can a if sourceip = fd00::1",
            "column 21: expected an IP address or CIDR range, found `fd00` (text that contains `::` needs quotes)",
        ),
        (
            "can a if x::int = 1",
            "column 13: expected a type (string, number, boolean, array, ip, date, day or time), found `int`",
        ),
    ] {
        assert_eq!(refusal(text).to_string(), message);
    }
}

#[test]
fn a_rule_prints_in_canonical_form() {
    for (text, canonical) in [
        ("\u{FEFF}ALL  Can\tEverything *", "can *"),
        ("a,b,AND c CAN NOT \"x y\" /z/i::REGEXP", "a, b and c can not \"x y\" /z/i::regex"),
        ("can a WHEN ((size :: number IN (1,2)))", "can a if size::number in (1, 2)"),
        (
            "can a where (mfa = true and size > 1) or not(mfa \"=\" false)",
            "can a if mfa = true and size > 1 or not mfa = false",
        ),
        ("can a if not(size = 1 or size = 2)", "can a if not (size = 1 or size = 2)"),
        ("can a if x: ::string LIKE /b/", "can a if x: ::string like /b/"),
    ] {
        assert_eq!(rule(text).to_string(), canonical);
    }
}

#[test]
fn can_not_is_the_denying_effect() {
    assert_eq!(rule("can read").effect(), Effect::Allow);
    assert_eq!(rule("can not read").effect(), Effect::Deny);
}

#[test]
fn a_rule_can_be_cached_across_threads() {
    fn shareable(_: impl Clone + Send + Sync + 'static) {}
    shareable(rule("can read"));
}
