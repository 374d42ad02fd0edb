//! `template.yaml` against the code that it deploys.

mod addresses;
mod parameters;
mod routes;
mod settings;
mod verify;

use std::collections::BTreeSet;
use std::path::Path;
use std::sync::Mutex;

use serde_json::{Value, json};
use tenantry::template::Template;
use tenantry_core::{Config, Variables};

fn declared(function: &Value) -> BTreeSet<String> {
    function["Environment"]["Variables"].as_object().into_iter().flat_map(|it| it.keys().cloned()).collect()
}

fn settings_named_in(path: &Path) -> BTreeSet<String> {
    if path.is_dir() {
        return path.read_dir().unwrap().flat_map(|entry| settings_named_in(&entry.unwrap().path())).collect();
    }
    let is_code = path.extension().is_some_and(|it| it == "rs") && path.iter().any(|part| part == "src");
    let text = if is_code { std::fs::read_to_string(path).unwrap() } else { String::new() };
    let name = |rest: &str| format!("TENANTRY_{}", rest.split(|c| !matches!(c, 'A'..='Z' | '_')).next().unwrap());
    text.split("\"TENANTRY_").skip(1).map(name).collect()
}

#[test]
fn the_template_declares_exactly_the_settings_that_the_code_reads() {
    let document = Template::load().unwrap().document;
    let global = declared(&document["Globals"]["Function"]);
    let (mut all, mut read) = (global.clone(), settings_named_in(Path::new("shared")));
    for resource in document["Resources"].as_object().unwrap().values().map(|it| &it["Properties"]) {
        let Some(folder) = resource["CodeUri"].as_str() else { continue };
        let (own, named) = (declared(resource), settings_named_in(&Path::new(folder).join("src")));
        assert!(named.is_subset(&(&global | &own)), "{folder} reads {named:?}");
        all.extend(own);
        read.extend(named);
    }
    // The gateway reads this one from its parameter.
    all.insert("TENANTRY_CORS_ORIGINS".into());
    assert_eq!(all, read);
}

#[test]
fn the_templates_defaults_are_the_codes() {
    let document = Template::load().unwrap().document;
    let variables = &document["Globals"]["Function"]["Environment"]["Variables"];
    let required = |name: &str| match name {
        "TENANTRY_TABLE" | "TENANTRY_SECRET" => Some("x".repeat(32)),
        "TENANTRY_PUBLIC_URL" => Some("https://accounts.test".into()),
        _ => None,
    };
    let asked = Mutex::new(Vec::new());
    let deployed = |name: &str| {
        let default = &document["Parameters"][variables[name]["Ref"].as_str()?]["Default"];
        asked.lock().unwrap().push(name.to_owned());
        Some(default.as_str().map_or_else(|| default.to_string(), Into::into))
    };
    let with_defaults = Config::read(Variables(&|name| required(name).or_else(|| deployed(name)))).unwrap();
    assert_eq!(format!("{with_defaults:?}"), format!("{:?}", Config::read(Variables(&required)).unwrap()));
    assert!(asked.lock().unwrap().contains(&"TENANTRY_AUDIT_DAYS".into()));
}

#[test]
fn a_stream_consumer_reads_only_this_tables_stream() {
    let template = Template::load().unwrap();
    let resources = template.document["Resources"].as_object().unwrap();
    assert_eq!(template.consumers.len(), 2);
    for (id, resource) in resources {
        let properties = &resource["Properties"];
        // For an event of this type, SAM attaches a policy of AWS's that covers every stream.
        let mut events = properties["Events"].as_object().into_iter().flat_map(|events| events.values());
        assert!(events.all(|event| event["Type"] != "DynamoDB"), "{id}");
        for statement in properties["PolicyDocument"]["Statement"].as_array().into_iter().flatten() {
            assert!(statement["Resource"] != "*" || statement["Action"] == json!(["dynamodb:ListStreams"]), "{id}");
        }
        if resource["Type"] == "AWS::Lambda::EventSourceMapping" {
            let policies = &resources[properties["FunctionName"]["Ref"].as_str().unwrap()]["Properties"]["Policies"];
            assert!(policies.as_array().unwrap().contains(&json!({ "Ref": "StreamAccess" })), "{id}");
        }
    }
}
