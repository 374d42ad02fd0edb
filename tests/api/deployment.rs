//! `template.yaml` against the code that it deploys.

use std::collections::BTreeSet;
use std::path::Path;
use std::sync::Mutex;

use serde_json::Value;
use tenantry::gateway::routing::{FinalSlash, select};
use tenantry::stack::http_functions;
use tenantry::template::Template;
use tenantry_core::{Settings, Variables};

const READINGS: [FinalSlash; 2] = [FinalSlash::Greedy, FinalSlash::Ignored];

/// Paths that clients really send, each with its function. Logins and names may be words that routes use too.
fn real_paths() -> Vec<(&'static str, String)> {
    let mut paths = Vec::new();
    for (function, routes) in http_functions() {
        for (route, word) in routes.iter().flat_map(|route| ["x", "users", "keys", "groups"].map(|it| (route, it))) {
            let fill = |segment: &str| match segment {
                _ if segment.starts_with("{*") => format!("{word}/{word}"),
                _ if segment.starts_with('{') => word.into(),
                _ => segment.into(),
            };
            let path = route.path.trim_end_matches('/').split('/').map(fill).collect::<Vec<_>>().join("/");
            paths.push((function, format!("{path}/")));
            paths.extend((!path.is_empty()).then_some((function, path)));
        }
    }
    paths
}

#[test]
fn every_route_is_reached_however_the_gateway_reads_a_final_slash() {
    let routes = Template::load().unwrap().routes;
    for (function, path) in real_paths() {
        for slash in READINGS {
            assert_eq!(select(&routes, &path, slash).unwrap().function, function, "{path}, read as {slash:?}");
        }
    }
}

#[test]
fn no_path_depends_on_the_order_of_greedy_routes() {
    let routes = Template::load().unwrap().routes;
    for (function, path) in real_paths() {
        for route in routes.iter().filter(|it| it.is_greedy() && READINGS.iter().any(|slash| it.matches(&path, *slash)))
        {
            assert_eq!(route.function, function, "{path} also matches {}", route.path);
        }
    }
}

#[test]
fn the_template_has_no_route_that_the_gateway_refuses_or_that_leads_nowhere() {
    let (routes, paths) = (Template::load().unwrap().routes, real_paths());
    let reached = |slash| paths.iter().map(|(_, path)| &select(&routes, path, slash).unwrap().path).collect::<Vec<_>>();
    let reached = READINGS.map(reached).concat();
    for route in &routes {
        assert!(route.path == "/" || !route.path.ends_with('/'), "{} ends in a slash", route.path);
        // Routes come in pairs, a prefix and all below it, of which a function may need one.
        let prefix = route.path.trim_end_matches("/{proxy+}");
        assert!(
            reached.iter().any(|path| path.trim_end_matches("/{proxy+}") == prefix),
            "no function serves {}",
            route.path
        );
    }
    assert_eq!(BTreeSet::from_iter(routes.iter().map(|route| &route.path)).len(), routes.len());
    assert!(routes.len() <= 300, "an HTTP API has at most 300 routes");
}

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
    let with_defaults = Settings::read(Variables(&|name| required(name).or_else(|| deployed(name)))).unwrap();
    assert_eq!(format!("{with_defaults:?}"), format!("{:?}", Settings::read(Variables(&required)).unwrap()));
    assert!(asked.lock().unwrap().contains(&"TENANTRY_AUDIT_DAYS".into()));
}
