//! Any text is refused with a column inside it, or is a rule whose canonical form parses to one that decides alike.
//!
//! An input is up to three parts with NUL between them: the rule, a name to ask about, and a condition's value.

#![no_main]

use aperture::{Conditions, Decision, MAX_RULE_CHARS, Name, Request, Rule, Type, Types, decide};
use libfuzzer_sys::fuzz_target;

fuzz_target!(|input: &str| {
    let mut parts = input.split('\0');
    let [text, name, value] = std::array::from_fn(|_| parts.next().unwrap_or_default());
    // One condition of each type, called as the type is.
    let types: Types = Type::ALL.into_iter().map(|kind| (kind.to_string(), kind)).collect();
    let rule = match Rule::parse(text, &types) {
        Ok(rule) => rule,
        Err(error) => return assert!((1..=text.chars().count() + 1).contains(&error.column), "{error}"),
    };
    let canonical = rule.to_string();
    if canonical.chars().count() > MAX_RULE_CHARS {
        return;
    }
    let again = Rule::parse(&canonical, &types).unwrap_or_else(|error| panic!("{canonical:?}: {error}"));
    assert_eq!(again.to_string(), canonical);

    let (value, mut conditions) = (serde_json::from_str(value).unwrap_or_else(|_| value.into()), Conditions::default());
    Type::ALL.iter().for_each(|kind| conditions.set_json(&kind.to_string(), &value));
    for name in [Name::exact(name), Name::any_case(name)] {
        let request = Request { principal: name, action: name, resource: name, conditions: &conditions };
        let decision = decide([((), &rule)], &request);
        assert_eq!(decide([((), &again)], &request), decision);
        assert!(decision == Decision::NoMatch || rule.could_apply(name, name));
    }
});
