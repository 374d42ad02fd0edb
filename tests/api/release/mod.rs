//! What the release offered and stored, which every later build must go on offering and opening. Additions pass.
//!
//! `tests/release/record` wrote the pins from the released binary and source. They are never edited or written again.

mod fields;
mod operator;
mod paths;
mod pattern;
mod stored;

use std::collections::BTreeSet;
use std::path::PathBuf;

use serde_json::Value;
use tenantry::stack::http_functions;

use crate::harness::*;

fn pinned(name: &str) -> PathBuf {
    PathBuf::from(concat!(env!("CARGO_MANIFEST_DIR"), "/tests/fixtures/release-1")).join(name)
}

fn text_of(name: &str) -> String {
    std::fs::read_to_string(pinned(name)).unwrap()
}

fn json_lines(name: &str) -> Vec<Value> {
    text_of(name).lines().map(|line| serde_json::from_str(line).unwrap()).collect()
}

#[track_caller]
fn assert_none(breaks: &[String]) {
    assert!(breaks.is_empty(), "this build breaks the release:\n{}", breaks.join("\n"));
}

/// A route's path with one word for every variable, whose name is no client's concern.
fn filled(path: &str, word: &str) -> String {
    let segments = path.trim_end_matches('/').split('/').map(|it| if it.starts_with('{') { word } else { it });
    Some(segments.collect::<Vec<_>>().join("/")).filter(|path| !path.is_empty()).unwrap_or_else(|| "/".into())
}

#[tokio::test]
async fn every_operation_is_still_served_and_reached_through_the_gateway() {
    let (world, mut breaks) = (World::new().await, Vec::new());
    let routes = http_functions().into_iter().flat_map(|(_, routes)| routes);
    let served: BTreeSet<_> = routes.map(|route| (route.method.to_string(), filled(&route.path, "{}"))).collect();
    for operation in text_of("operations.txt").lines() {
        let (method, path) = operation.split_once(' ').unwrap();
        // A variable of another route could answer in its place, so the reply alone does not tell.
        if !served.contains(&(method.into(), filled(path, "{}"))) {
            breaks.push(format!("{operation} is gone"));
        }
        let reply = world.nobody().send(method, &filled(path, "style.css"), "").await;
        let is_answered = match reply.status {
            404 => path.contains("{provider}") && reply.body["code"] != "no_route",
            status => status != 405 && status < 500,
        };
        breaks.extend((!is_answered).then(|| format!("{operation} is answered {}", reply.status)));
    }
    assert_none(&breaks);
}
