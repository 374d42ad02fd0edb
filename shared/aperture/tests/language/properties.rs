//! What holds for every input. The seed is fixed, so a failure repeats; `PROPTEST_CASES` runs more.

use std::mem::discriminant;

use proptest::{collection::vec, prelude::*, test_runner::RngSeed};
use tenantry_aperture::{Decision, Name, Rule};

use crate::{
    fixture::{matches, rule, types},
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
    fn a_glob_matches_what_its_anchored_regex_does(glob in "[aAé*]{1,5}", name in "[aAéÉ]{0,5}") {
        let regex = format!("/^{}$/::regex", glob.replace('*', ".*"));
        for name in [Name::exact(&name), Name::any_case(&name)] {
            prop_assert_eq!(matches(&glob, name), matches(&regex, name));
        }
    }
}
