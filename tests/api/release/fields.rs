//! The native API's parameters and fields, by its OpenAPI document.

use std::collections::BTreeSet;

use serde_json::{Value, json};

use super::{assert_none, json_lines};

/// What a client can count on, each as a place and what holds there, like `post /x takes.name` and `is string`.
struct Facts<'a> {
    document: &'a Value,
    all: BTreeSet<(String, String)>,
}

impl<'a> Facts<'a> {
    fn of(document: &'a Value) -> BTreeSet<(String, String)> {
        let mut facts = Self { document, all: BTreeSet::new() };
        for (path, methods) in members(&document["paths"]) {
            members(methods).for_each(|(method, operation)| facts.operation(&format!("{method} {path}"), operation));
        }
        facts.all
    }

    fn note(&mut self, at: &str, fact: impl Into<String>) {
        self.all.insert((at.into(), fact.into()));
    }

    fn operation(&mut self, at: &str, operation: &Value) {
        self.note(at, format!("is called {}", operation["operationId"]));
        for parameter in rows(&operation["parameters"]) {
            let name = format!("{} {}", parameter["in"], parameter["name"]);
            self.schema(&format!("{at} {name}"), &parameter["schema"], true, &[]);
            if parameter["required"] == true {
                self.note(at, format!("needs {name}"));
            }
        }
        for (media, body) in members(&operation["requestBody"]["content"]) {
            self.schema(&format!("{at} takes {media} "), &body["schema"], true, &[]);
        }
        for (status, reply) in members(&operation["responses"]) {
            self.note(at, format!("gives {status}"));
            for (media, body) in members(&reply["content"]) {
                self.schema(&format!("{at} gives {status} {media} "), &body["schema"], false, &[]);
            }
        }
    }

    fn schema(&mut self, at: &str, schema: &Value, is_sent: bool, within: &[&str]) {
        self.note(at, "exists");
        if let Some(name) = schema["$ref"].as_str().filter(|name| !within.contains(name)) {
            // A generated client has a class of this name.
            self.note(at, format!("is {name}"));
            let named = self.document.pointer(&name[1..]).unwrap();
            self.schema(at, named, is_sent, &[within, &[name]].concat());
        }
        for kind in rows(&schema["type"]).chain([&schema["type"]]).chain(rows(&schema["enum"])) {
            if kind.is_string() && (is_sent || kind != "null") {
                self.note(at, format!("can be {kind}"));
            }
        }
        for name in rows(&schema["required"]) {
            self.note(at, format!("{} {name}", if is_sent { "needs" } else { "always has" }));
        }
        let fields = members(&schema["properties"]).map(|(name, it)| (format!("{at}.{name}"), it));
        let entries = ["items", "additionalProperties"].map(|key| (format!("{at}[]"), &schema[key]));
        let choices = ["oneOf", "anyOf", "allOf"].into_iter().flat_map(|key| rows(&schema[key]));
        for (at, inner) in fields.chain(entries).chain(choices.map(|it| (at.to_owned(), it))) {
            if inner.is_object() {
                self.schema(&at, inner, is_sent, within);
            }
        }
    }
}

fn members(object: &Value) -> impl Iterator<Item = (&String, &Value)> {
    object.as_object().into_iter().flatten()
}

fn rows(array: &Value) -> impl Iterator<Item = &Value> {
    array.as_array().into_iter().flatten()
}

fn released() -> Value {
    let mut document = json!({});
    for line in json_lines("openapi.jsonl") {
        let (place, name) = (line[0].as_str().unwrap(), line[1].as_str().unwrap());
        document[if place == "schemas" { "components" } else { "paths" }][place][name] = line[2].clone();
    }
    document
}

/// A need is the one fact that may go, and may not come to a place that was there.
fn breaks(old: &Value, new: &Value) -> Vec<String> {
    let (old, new) = (Facts::of(old), Facts::of(new));
    let places: BTreeSet<_> = old.iter().map(|(at, _)| at).collect();
    let lost = old.difference(&new).filter(|(_, fact)| !fact.starts_with("needs"));
    let needed = new.difference(&old).filter(|(at, fact)| fact.starts_with("needs") && places.contains(at));
    let lost = lost.map(|(at, fact)| format!("{at} no longer: {fact}"));
    lost.chain(needed.map(|(at, fact)| format!("{at} now {fact}"))).collect()
}

#[test]
fn every_parameter_and_field_is_still_there_and_nothing_more_is_required() {
    assert_none(&breaks(&released(), &serde_json::from_str(&tenantry::openapi::document().unwrap()).unwrap()));
}

#[test]
fn a_new_optional_field_passes_and_a_lost_retyped_or_required_one_does_not() {
    let after = |schema: &str, edit: fn(&mut Value)| {
        let mut document = released();
        edit(&mut document["components"]["schemas"][schema]);
        breaks(&released(), &document).len()
    };
    assert_eq!(after("AccountInput", |it| it["properties"]["new"] = json!({ "type": "string" })), 0);
    assert_ne!(after("AccountInput", |it| it["required"] = json!(["realm"])), 0);
    assert_ne!(after("AccountInput", |it| it["properties"]["realm"] = Value::Null), 0);
    assert_ne!(after("Account", |it| it["properties"]["realm"] = json!({ "type": "integer" })), 0);
    assert_ne!(after("Account", |it| it["required"] = json!([])), 0);
}
