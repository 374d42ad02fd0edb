//! The JavaScript dialect.

use serde_json::json;
use tenantry_aperture::{Decision, Name};

use crate::fixture::{ask, conditions, matches, refusal};

#[test]
fn a_regex_means_what_it_does_in_javascript() {
    for (regex, name, expected) in [
        (r"^\d$", "٣", false),
        (r"^\w$", "é", false),
        (r"^\W\D\S$", "éab", true),
        (r"\ba", "éa", true),
        (r"^a.b$", "a\rb", false),
        (r"^a$", "a\n", false),
        (r"^[[]$", "[", true),
        (r"^[a&&b]$", "&", true),
        (r"^[\w-.]+$", "a-b.c", true),
        (r"^[+--]$", ",", true),
        (r"^[a-]$", "-", true),
        (r"^[^\d\s]$", "1", false),
        (r"^[^]$", "\n", true),
        (r"a[]", "a", false),
        (r"^\<a\>$", "<a>", true),
        (r"^{id}$", "{id}", true),
        (r"^\x41\u00e9$", "Aé", true),
        (r"^(?<first>a)(?:b|c){1,}$", "acb", true),
    ] {
        assert_eq!(matches(&format!("/{regex}/::regex"), Name::exact(name)), expected, "{regex} {name}");
    }
}

#[test]
fn what_cannot_run_in_linear_time_or_is_not_javascript_is_refused() {
    for (regex, reason) in [
        ("/a(?=b)/", "lookaround"),
        ("/(?<!a)b/", "lookaround"),
        (r"/(a)\1/", "backreferences"),
        ("/(?-i)a/", "inline flags"),
        (r"/\p{L}/", r"`\p`"),
        (r"/\xZZ/", "hex digits"),
        ("/a/g", "flag"),
        ("/(a/", "unclosed group"),
    ] {
        let error = refusal(&format!("can {regex}::regex"));
        assert!(error.column == 5 && error.message.contains(reason), "{regex}: {error}");
    }
}

#[test]
fn a_quoted_like_may_have_groups() {
    let rule = r#"can read if region like "/^(eu|us)-\d$/i""#;
    assert_eq!(ask(&[rule], &conditions(&json!({"region": "US-1"}))), Decision::Allowed(0));
}

#[test]
fn like_needs_both_slashes() {
    for literal in ["eu/", "/eu", "/"] {
        refusal(&format!("can read if region like {literal}"));
    }
}

#[test]
fn a_regex_that_would_backtrack_forever_finishes() {
    assert!(!matches("/^(a+)+$/::regex", Name::exact(&format!("{}!", "a".repeat(10_000)))));
}
