//! `docs/rules.md` says what the service does.

use serde_json::Value;
use tenantry_core::{Act, Action, ByDefault};

use super::{grant, verdict};
use crate::harness::*;

const GUIDE: &str = include_str!("../../../docs/rules.md");

fn section<'a>(page: &'a str, heading: &str) -> &'a str {
    page.split("\n## ").find_map(|section| section.strip_prefix(heading)).unwrap()
}

/// The cells of the tables in a text, without headers and backticks.
fn rows(text: &str) -> Vec<Vec<String>> {
    let cells = |line: &str| line.trim_matches('|').split('|').map(|cell| cell.trim().replace('`', "")).collect();
    text.lines().filter(|line| line.starts_with("| `")).map(cells).collect()
}

pub fn blocks<'a>(text: &'a str, language: &str) -> Vec<&'a str> {
    text.split("```").skip(1).step_by(2).filter_map(|block| Some(block.strip_prefix(language)?.trim())).collect()
}

/// Asserts that a page's table of actions has exactly these, each with its synonym and default.
pub fn documents(page: &str, acts: impl Iterator<Item = Act>) {
    let row = |act: Act| {
        let default = match act.default() {
            _ if act == Act::GetMe => "Everyone".into(),
            ByDefault::Members => "Members".into(),
            ByDefault::Oneself => "Oneself".into(),
            ByDefault::Listers(list) => format!("With {}", list.name()),
            ByDefault::Nobody => "Nobody".into(),
            ByDefault::Never => "Managers only".into(),
            ByDefault::Creators => "With create_datasets".into(),
            ByDefault::Sharing => "As shared".into(),
        };
        (act.names().join(", "), default)
    };
    let table = rows(section(page, "Actions"));
    let documented: Vec<_> = table.into_iter().map(|row| (row[0].clone(), row[2].clone())).collect();
    assert_eq!(documented, acts.map(row).collect::<Vec<_>>());
}

#[test]
fn the_table_of_actions_has_every_action_with_its_synonym_and_default() {
    documents(GUIDE, Action::ALL.iter().copied().map(Act::from));
}

#[tokio::test]
async fn every_worked_example_gets_the_answers_that_it_shows() {
    let world = World::new().await;
    let ann = world.master.member("ann").await;
    grant(&world.master, "example", &["ann"], &[]).await;
    let examples: Vec<_> = section(GUIDE, "Examples").split("\n### ").skip(1).collect();
    assert_eq!(examples.len(), 5);
    for example in examples {
        super::rewrite(&world.master, "example", &blocks(example, "text")[0].lines().collect::<Vec<_>>()).await;
        assert!(!rows(example).is_empty());
        for row in rows(example) {
            let conditions: Value = serde_json::from_str(&format!("{{{}}}", row[2])).unwrap();
            let question = json!({ "action": row[0], "resource": row[1], "conditions": conditions });
            assert_eq!(ann.post("~/check", question).await.gives(200, "code"), row[3], "{row:?}");
        }
    }
}

#[tokio::test]
async fn every_request_shown_gets_the_reply_shown() {
    let world = World::new().await;
    let ann = world.master.member("ann").await;
    let exchanges = blocks(GUIDE, "http");
    assert_eq!(exchanges.len(), 4);
    for exchange in exchanges {
        let (request, reply) = exchange.split_once("\n\n").unwrap();
        let ((target, body), (status, shown)) =
            (request.split_once('\n').unwrap(), reply.split_once('\n').unwrap_or((reply, "")));
        let path = target.strip_prefix("POST ").unwrap();
        let answer = world.master.manager.send("POST", path, body.to_owned()).await.is(status[..3].parse().unwrap());
        if !shown.is_empty() {
            assert_eq!(answer, serde_json::from_str::<Value>(shown).unwrap());
        }
    }
    assert_eq!(verdict(&ann, "deploy", "/apps/shop").await, "allowed_by_rule");
}
