//! No emulator enforces IAM, so every call that a function makes in this suite is held against `template.yaml`.

use std::collections::{BTreeSet, HashMap};
use std::sync::LazyLock;

use aws_smithy_runtime_api::client::orchestrator::HttpRequest;
use serde_json::{Value, json};
use tenantry::stack::FUNCTION;
use tenantry::template::Template;

/// By function: actions like `dynamodb:Query`, or `dynamodb:Query on an index`.
static GRANTS: LazyLock<HashMap<String, BTreeSet<String>>> = LazyLock::new(|| {
    let resources = Template::load().unwrap().document["Resources"].take();
    let of_function = |function: &Value| {
        let name = function["Metadata"]["BuildProperties"]["Binary"].as_str()?;
        let documents = each(&function["Properties"]["Policies"]).map(|policy| match policy["Ref"].as_str() {
            Some(shared) => &resources[shared]["Properties"]["PolicyDocument"],
            None => policy,
        });
        Some((name.into(), documents.flat_map(|document| each(&document["Statement"])).flat_map(granted).collect()))
    };
    resources.as_object().unwrap().values().filter_map(of_function).collect()
});

fn each(list: &Value) -> impl Iterator<Item = &Value> {
    list.as_array().into_iter().flatten()
}

fn granted(statement: &Value) -> Vec<String> {
    let target = match &statement["Resource"] {
        _ if statement["Effect"] != "Allow" => return Vec::new(),
        resource if *resource == json!({ "GetAtt": "Table.Arn" }) => "",
        resource if *resource == json!({ "Sub": "${Table.Arn}/index/*" }) => " on an index",
        _ => return Vec::new(),
    };
    each(&statement["Action"]).map(|action| format!("{}{target}", action.as_str().unwrap())).collect()
}

/// IAM has no action for a transaction: each of its parts needs its own.
fn needed(operation: &str, body: &Value) -> Vec<String> {
    let of_part = |part: &Value| format!("dynamodb:{}Item", part.as_object().unwrap().keys().next().unwrap());
    match body.get("TransactItems") {
        Some(parts) => each(parts).map(of_part).collect(),
        None if body.get("IndexName").is_some() => vec![format!("dynamodb:{operation} on an index")],
        None => vec![format!("dynamodb:{operation}")],
    }
}

/// Panics where AWS would deny the call. Outside a function, the operator's own credentials apply.
pub fn enforce(request: &HttpRequest) {
    let Ok(function) = FUNCTION.try_with(String::clone) else { return };
    let operation = request.headers().get("x-amz-target").unwrap().rsplit('.').next().unwrap();
    for action in needed(operation, &serde_json::from_slice(request.body().bytes().unwrap()).unwrap()) {
        assert!(GRANTS[&function].contains(&action), "template.yaml does not give `{function}` {action}");
    }
}
