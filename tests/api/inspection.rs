//! Looking closely at replies, and at what the table holds.

use std::collections::HashMap;

use aws_sdk_dynamodb::types::AttributeValue;
use serde_json::Value;

use crate::harness::World;

pub type Item = HashMap<String, AttributeValue>;

/// One member of each row of a list.
#[track_caller]
pub fn column(rows: &Value, member: &str) -> Value {
    rows.as_array().unwrap().iter().map(|row| row[member].clone()).collect()
}

/// Some members of an object.
pub fn pick(object: &Value, members: &[&str]) -> Value {
    members.iter().map(|member| (*member, object[member].clone())).collect()
}

/// The field errors of a problem document, each as `field: code`.
#[track_caller]
pub fn flaws(problem: &Value) -> Vec<String> {
    let text = |error: &Value| format!("{}: {}", error["field"].as_str().unwrap(), error["code"].as_str().unwrap());
    problem["errors"].as_array().unwrap().iter().map(text).collect()
}

pub fn table_of(world: &World) -> (aws_sdk_dynamodb::Client, &str) {
    (aws_sdk_dynamodb::Client::new(&world.table), &world.stack.service.settings().table)
}

/// The items in which a text occurs, in a key or anywhere else.
pub async fn items_mentioning(world: &World, text: &str) -> Vec<Item> {
    let (client, table) = table_of(world);
    let scan = client.scan().table_name(table).consistent_read(true).into_paginator().items().send();
    scan.try_collect().await.unwrap().into_iter().filter(|item| format!("{item:?}").contains(text)).collect()
}

/// The kinds of item that refer to an id, apart from the audit log.
pub async fn references(world: &World, id: &str) -> Vec<String> {
    let items = items_mentioning(world, id).await;
    let live = items.iter().filter(|item| !item.contains_key("actor"));
    let mut kinds: Vec<String> = live.map(|it| it["sk"].as_s().unwrap().split('#').next().unwrap().into()).collect();
    kinds.sort();
    kinds
}
