//! What holds for every input. The seed is fixed, so a failure repeats; `PROPTEST_CASES` runs more.

use std::mem::discriminant;

use proptest::{collection::vec, prelude::*, test_runner::RngSeed};
use serde_json::json;
use tenantry_aperture::{Decision, Name, Rule};

use crate::{
    fixture::{holds, matches, rule, types},
    strategies::{damaged_rule, question, valid_rule},
};

proptest! {
    #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Default::default() })]

    #[test]
    fn no_input_panics(
        texts in (any::<String>(), damaged_rule(), damaged_rule(), r"can /[a1,^$.|?*+(){}\[\]\\<:dwxué-]{1,10}/::regex"),
        question in question(),
    ) {
        for text in <[String; 4]>::from(texts) {
            match Rule::parse(&text, &types()) {
                Ok(rule) => drop(question.put_to([&rule])),
                Err(error) => prop_assert!((1..=text.chars().count() + 1).contains(&error.column)),
            }
        }
    }

    #[test]
    fn printing_and_parsing_round_trip(valid in valid_rule(), damaged in damaged_rule(), questions in vec(question(), 8)) {
        for original in [rule(&valid)].into_iter().chain(Rule::parse(&damaged, &types())) {
            let reparsed = rule(&original.to_string());
            prop_assert_eq!(reparsed.to_string(), original.to_string());
            for question in &questions {
                prop_assert_eq!(question.put_to([&reparsed]), question.put_to([&original]));
            }
        }
    }

    #[test]
    fn the_order_of_rules_never_matters(ranked in vec((valid_rule(), any::<u8>()), 2..7), questions in vec(question(), 8)) {
        let rules: Vec<_> = ranked.iter().map(|(text, rank)| (rule(text), rank)).collect();
        let mut shuffled: Vec<_> = rules.iter().collect();
        shuffled.sort_by_key(|(_, rank)| *rank);
        let verdict = |decision: Decision<usize>| match decision {
            Decision::Failed { effect, .. } => Err(effect),
            other => Ok(discriminant(&other)),
        };
        for question in questions {
            prop_assert_eq!(
                verdict(question.put_to(rules.iter().map(|(rule, _)| rule))),
                verdict(question.put_to(shuffled.iter().map(|(rule, _)| rule)))
            );
        }
    }

    #[test]
    fn a_variable_answers_as_the_same_literal_does(
        (ty, x, y) in prop_oneof![
            (Just("string"), "[ab😀～]{0,2}", "[ab😀～]{0,2}"),
            (Just("date"), "2025-06-0[12]", "2025-06-0[12](T0[02]:00:00(Z|\\+02:00))?"),
            (Just("day"), "2025-06-0[1-7]", "[1-7]|Mon|su|2025-06-0[1-7]"),
            (Just("time"), "2025-06-01T0[1-3]:00:00Z", "(0[1-3]:00:00|2024-01-01T0[1-3]:00:00Z)"),
        ],
        operator in prop::sample::select(&["=", "!=", "<", ">", "<=", ">="][..]),
    ) {
        let facts = json!({ "x": x, "y": y, "list": [y] });
        let answer = |rest: &str| holds(&format!("x::{ty} {rest}"), &facts).unwrap();
        let (variable, literal) = (format!("{operator} y::var"), format!("{operator} \"{y}\""));
        prop_assert_eq!(answer(&variable), answer(&literal));
        prop_assert_eq!(answer("in list::var"), answer("= y::var"));
    }

    #[test]
    fn a_glob_matches_what_its_anchored_regex_does(glob in "[aAé*]{1,5}", name in "[aAéÉ]{0,5}") {
        let regex = format!("/^{}$/::regex", glob.replace('*', ".*"));
        for name in [Name::exact(&name), Name::any_case(&name)] {
            prop_assert_eq!(matches(&glob, name), matches(&regex, name));
        }
    }
}
