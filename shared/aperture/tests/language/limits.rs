//! Each limit admits a rule that is at it and refuses one just past it.

use tenantry_aperture::{MAX_NESTING, MAX_REGEX_BYTES, MAX_REGEXES, MAX_RULE_CHARS};

use crate::fixture::{refusal, rule};

#[test]
fn length_is_counted_in_characters() {
    let longest = format!("can {}", "é".repeat(MAX_RULE_CHARS - 4));
    rule(&longest);
    assert_eq!(refusal(&format!("{longest}é")).column, MAX_RULE_CHARS + 1);
}

#[test]
fn parentheses_and_not_both_count_as_nesting() {
    for (open, close) in [("(", ")"), ("not ", "")] {
        let nested = |depth| format!("can a if {}size = 1{}", open.repeat(depth), close.repeat(depth));
        rule(&nested(MAX_NESTING));
        assert!(refusal(&nested(MAX_NESTING + 1)).message.contains("32 levels"));
    }
}

#[test]
fn a_long_chain_is_not_nesting() {
    rule(&format!("can a if {}", ["(size = 1)"; 100].join(" or ")));
}

#[test]
fn groups_in_a_regex_nest_only_so_deep() {
    let nested = |depth| format!("can /{}a{}/::regex", "(b|c".repeat(depth), ")*".repeat(depth));
    rule(&nested(MAX_NESTING));
    assert!(refusal(&nested(MAX_NESTING + 1)).message.contains("32 deep"));
}

#[test]
fn a_regex_that_compiles_too_large_is_refused() {
    assert!(refusal("can /((a{999}){999}){999}/::regex").message.contains(&MAX_REGEX_BYTES.to_string()));
}

#[test]
fn everyday_regexes_fit() {
    for regex in [r"^\w{1,128}$", r"^\/users\/[^/]+$", r"^.{1,32}$", r"^[\da-f]{8}(-[\da-f]{4}){3}-[\da-f]{12}$"] {
        rule(&format!("can /{regex}/::regex"));
    }
}

#[test]
fn a_long_counted_repeat_of_any_character_is_too_large() {
    for regex in [".{1,128}", "[^/]{1,128}"] {
        assert!(refusal(&format!("can /{regex}/::regex")).message.contains(&MAX_REGEX_BYTES.to_string()));
    }
}

#[test]
fn regexes_are_counted_across_names_and_conditions() {
    let with = |count: usize| format!("can /a/::regex if {}", vec!["region like /b/"; count - 1].join(" or "));
    rule(&with(MAX_REGEXES));
    assert!(refusal(&with(MAX_REGEXES + 1)).message.contains("16 regexes"));
}
