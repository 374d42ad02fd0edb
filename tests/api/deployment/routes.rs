//! The gateway's routes against the paths that the functions serve.

use std::collections::BTreeSet;
use std::sync::Arc;

use serde_json::Value;
use tenantry::Stack;
use tenantry::gateway::routing::{FinalSlash, select};
use tenantry::routes::{derive, rewrite};
use tenantry::stack::http_functions;
use tenantry::template::Template;

use crate::harness::World;

pub const READINGS: [FinalSlash; 3] = [FinalSlash::Greedy, FinalSlash::Ignored, FinalSlash::Unmatched];
const TEMPLATE: &str = include_str!("../../../template.yaml");

pub const ORIGIN: &str = "https://app.test";

/// The world's functions, behind a gateway that reads a final slash so, and admits [`ORIGIN`].
pub fn gateway(world: &World, slash: FinalSlash) -> Arc<Stack> {
    let stack = Stack::new(world.stack.service.clone(), world.mailbox.clone(), vec![ORIGIN.into()]);
    Arc::new(stack.unwrap().reading(slash))
}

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
fn the_templates_routes_are_those_of_the_functions() {
    assert!(rewrite(TEMPLATE).unwrap() == TEMPLATE, "run `cargo run -- routes`");
    let drifted = TEMPLATE.replacen("\"/api/users\"", "\"/api/people\"", 1);
    assert!(drifted != TEMPLATE && rewrite(&drifted).unwrap() == TEMPLATE);
}

#[tokio::test]
async fn every_path_reaches_its_function_however_the_gateway_reads_a_final_slash() {
    let world = World::new().await;
    for slash in READINGS {
        let (client, mut redirects) = (world.nobody().through(&gateway(&world, slash)), 0);
        for (function, mut path) in BTreeSet::from_iter(real_paths()) {
            // No route has this method, so a function says only whether it has the path.
            let mut reply = client.send("TRACE", &path, "").await;
            if reply.status == 307 {
                (path, redirects) = (reply.headers["location"].to_str().unwrap().into(), redirects + 1);
                reply = client.send("TRACE", &path, "").await;
            }
            assert_eq!(reply.status, 405, "{path}, read as {slash:?}");
            assert_eq!(select(&world.stack.template.routes, &path, slash).unwrap().function, function, "{path}");
        }
        assert!(slash != FinalSlash::Unmatched || redirects > 50, "{redirects}");
    }
}

#[tokio::test]
async fn a_redirect_past_a_final_slash_keeps_the_request_and_the_host() {
    let world = World::new().await;
    let client = world.nobody().through(&gateway(&world, FinalSlash::Unmatched));
    for (method, path, status, location) in [
        ("GET", "/api/account/users/?limit=1&a=%2F", 302, "/api/account/users?limit=1&a=%2F"),
        ("POST", "/api/datasets/", 307, "/api/datasets"),
        ("GET", "/a%3Fb%25%20c/users/", 302, "/a%3Fb%25%20c/users"),
        ("GET", "/%5Celsewhere.test/users/", 302, "/%5Celsewhere.test/users"),
        ("GET", "//elsewhere.test/users/", 302, "/elsewhere.test/users"),
    ] {
        let reply = client.send(method, path, "").await;
        assert_eq!((reply.status, reply.headers["location"].to_str().unwrap()), (status, location));
    }
    // Those that `$default` serves itself, those that nobody does, and those that have reached their function.
    for (path, status) in
        [("/api/account/", 401), ("/api/nothing", 404), ("/api/nothing//", 404), ("/console/assets/x/", 404)]
    {
        assert_eq!(client.get(path).await.status, status, "{path}");
    }
}

#[test]
fn a_function_gets_the_shortest_prefixes_that_no_other_enters() {
    let paths = [
        ("accounts", "/api/v1/accounts/{account}"),
        ("accounts", "/{account}"),
        ("users", "/api/v1/accounts/{account}/users"),
        ("users", "/api/v1/accounts/{account}/users/{user}"),
        ("users", "/api/v1/accounts/{account}/users/{user}/keys/{key}"),
        ("factors", "/api/v1/accounts/{a}/users/{u}/factors"),
        ("roles", "/api/v1/accounts/{a}/access/v1/evaluation"),
        ("roles", "/api/v1/accounts/{a}/access/v1/search/subject"),
        ("roles", "/.well-known/authzen-configuration/{*base}"),
        ("oauth", "/.well-known/openid-configuration"),
        ("console", "/"),
        ("console", "/console/assets/{*file}"),
    ];
    let routes = derive(&paths.map(|(function, path)| (function, path.to_owned()))).unwrap();
    let routes: Vec<_> = routes.iter().map(|it| format!("{} {}", it.function, it.path)).collect();
    let pair = |prefix: &str| vec![prefix.to_owned(), format!("{prefix}/{{proxy+}}")];
    let expected = [
        vec!["accounts $default".into(), "console /".into()],
        pair("roles /.well-known/authzen-configuration"),
        pair("oauth /.well-known/openid-configuration"),
        pair("roles /api/v1/accounts/{account}/access"),
        vec!["users /api/v1/accounts/{account}/users".into(), "users /api/v1/accounts/{account}/users/{user}".into()],
        pair("factors /api/v1/accounts/{account}/users/{user}/factors"),
        pair("users /api/v1/accounts/{account}/users/{user}/keys"),
        pair("console /console"),
    ];
    assert_eq!(routes, expected.concat());

    let shared = derive(&[("users", "/api/v1/x/{a}".into()), ("keys", "/api/v1/x/{b}".into())]);
    assert_eq!(shared.err().unwrap().to_string(), "`users` and `keys` both serve /api/v1/x/{a}");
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
}

#[test]
fn the_template_is_within_the_limits_on_routes_and_on_a_functions_policy() {
    // A statement of a function's policy: its id and two ARNs, each at its longest, and the JSON around them.
    const STATEMENT_BYTES: usize = 100 + 170 + 170 + 250;
    let template = Template::load().unwrap();
    assert!(template.routes.len() <= 300, "an HTTP API has at most 300 routes");
    let resources = template.document["Resources"].as_object().unwrap();
    for (id, function) in resources.iter().filter(|(_, it)| it["Type"] == "AWS::Serverless::Function") {
        let is_its_own = |it: &&Value| it["Properties"]["FunctionName"]["Ref"] == **id;
        let permissions =
            resources.values().filter(|it| it["Type"] == "AWS::Lambda::Permission").filter(is_its_own).count();
        let binary = &function["Metadata"]["BuildProperties"]["Binary"];
        assert_eq!(permissions, usize::from(template.routes.iter().any(|route| *binary == route.function)), "{id}");
        // SAM adds a permission for each event, and its guide asks about each that is a route.
        let events: Vec<_> =
            function["Properties"]["Events"].as_object().into_iter().flat_map(|it| it.values()).collect();
        assert!(events.iter().all(|event| event["Type"] != "HttpApi"), "{id}");
        assert!((permissions + events.len()) * STATEMENT_BYTES <= 20 * 1024, "{id}");
    }
}
