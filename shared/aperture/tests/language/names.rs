//! Matching principals, actions and resources.

use tenantry_aperture::Name;

use crate::fixture::{matches, rule};

#[test]
fn globs_are_anchored_and_every_star_works() {
    for (glob, name, expected) in [
        ("bob*", "bobby", true),
        ("bob*", "jimbob", false),
        ("*bob", "bobby", false),
        ("a*b*c", "a/b/b/c", true),
        ("a*b*c", "abc", true),
        ("a*b*c", "acc", false),
        ("ab*ba", "aba", false),
        ("*a*a*", "a", false),
        ("**", "", true),
        ("a*", "a\nb", true),
        (r"\*a", "*a", true),
        (r"\*a", "ba", false),
        (r"a\b*", r"a\bc", true),
    ] {
        assert_eq!(matches(glob, Name::exact(name)), expected, "{glob} {name}");
        assert_eq!(matches(glob, Name::any_case(&name.to_uppercase())), expected, "{glob} {name}");
    }
}

#[test]
fn a_word_may_start_with_a_keyword() {
    for word in ["all-x", "in.txt", "can-do", "to/do", "not@example.com"] {
        assert!(matches(word, Name::exact(word)));
    }
}

#[test]
fn quoted_text_is_taken_as_written() {
    for text in ["a (b), c", r#"a\"b"#, r"a\n", "a*"] {
        assert!(matches(&format!("\"{text}\""), Name::exact(text)));
    }
    assert!(!matches(r#""a*""#, Name::any_case("ab")));
}

#[test]
fn javascript_property_names_are_ordinary_names() {
    for name in ["constructor", "toString", "__proto__"] {
        assert!(!matches("a and b", Name::exact(name)));
    }
}

#[test]
fn only_an_any_case_name_ignores_case() {
    for list in ["Zoë", r#""Zoë""#, "z*ë", "*Oë*", "/^Zoë$/::regex"] {
        assert!(matches(list, Name::any_case("ZOË")), "{list}");
        assert!(matches(list, Name::any_case("zoe\u{308}")), "{list}");
        assert!(!matches(list, Name::any_case("ZOE")), "{list}");
        assert!(!matches(list, Name::exact("ZOË")), "{list}");
    }
}

#[test]
fn any_case_follows_unicode_case_folding() {
    assert!(matches("Straße", Name::any_case("STRASSE")));
    assert!(matches("STRASSE", Name::any_case("straße")));
    assert!(matches("ΟΔΟΣ*", Name::any_case("οδος")));
    assert!(matches("admin", Name::any_case("ＡＤＭＩＮ")));
    assert!(!matches("kim", Name::any_case("kım")));
}

#[test]
fn either_spelling_of_a_name_matches() {
    let name = Name::any_case("listgroups").or("listroles");
    assert!(matches("ListGroups", name));
    assert!(matches("*Roles", name));
    assert!(!matches("listusers", name));
}

#[test]
fn a_rule_could_apply_whatever_its_resource_and_condition() {
    for (text, expected) in [
        ("can *", true),
        ("ana can read /nowhere if size > 1 and size < 1", true),
        ("lee and a* can not write and read /b", true),
        ("lee can read", false),
        ("ana can write", false),
        ("read can ana", false),
    ] {
        assert_eq!(rule(text).could_apply(Name::exact("ana"), Name::exact("read")), expected, "{text}");
    }
}

#[test]
fn could_apply_honours_case_and_aliases() {
    let rule = rule("Ana can ListRoles");
    let action = Name::any_case("listgroups").or("listroles");
    assert!(rule.could_apply(Name::any_case("ana"), action));
    assert!(!rule.could_apply(Name::exact("ana"), action));
    assert!(!rule.could_apply(Name::any_case("ana"), Name::exact("listroles")));
}
