//! `tenantry verify`, through the local gateway. `tests/clients/test_verify.py` shows each check failing.

use std::sync::{Arc, Mutex};
use std::time::Duration;

use tenantry::gateway::routing::FinalSlash;
use tenantry::verify::{self, Target, Verdict};
use tenantry_core::Secret;
use tokio::net::TcpListener;
use tokio::sync::Notify;

use super::routes::{ORIGIN, gateway};
use crate::harness::{World, json};

async fn verify_under(slash: FinalSlash, warnings: &[&str]) {
    let listener = TcpListener::bind("127.0.0.1:0").await.unwrap();
    let url = format!("http://{}", listener.local_addr().unwrap());
    let world = World::with(&[("TENANTRY_PUBLIC_URL", &url)]).await;
    let key = world.master.manager.post("~/keys", json!({ "kind": "api", "name": "verify" })).await.is(201);
    let key = Secret::new(key["secret"].as_str().unwrap());
    let target = Target { url, key, origin: Some(ORIGIN.into()), mail_to: Some("ann@example.com".into()) };

    let pump = async {
        loop {
            world.settle().await;
            tokio::time::sleep(Duration::from_millis(100)).await;
        }
    };
    let (server, mut lines) =
        (tenantry::gateway::serve(listener, gateway(&world, slash), std::future::pending()), Vec::new());
    tokio::select! {
        done = verify::run(&target, std::future::pending(), |line| lines.push(line)) => done.unwrap(),
        _ = server => panic!("the gateway stopped"),
        () = pump => {}
    }
    let others: Vec<_> =
        lines.iter().filter(|it| it.verdict != Verdict::Passed).map(|it| (it.check, it.verdict)).collect();
    assert_eq!(others, Vec::from_iter(warnings.iter().map(|check| (*check, Verdict::Warned))), "{lines:#?}");
    for (function, _) in tenantry::stack::http_functions() {
        assert!(lines.iter().any(|line| line.check == function), "`tenantry verify` has no check of `{function}`");
    }
    assert_eq!(world.mailbox.to("ann@example.com").len(), 1);
    assert_eq!(world.master.manager.get("~/children").await.is(200), json!([]));
}

#[tokio::test]
async fn it_passes_where_a_final_slash_takes_the_greedy_route() {
    verify_under(FinalSlash::Greedy, &[]).await;
}

#[tokio::test]
async fn it_passes_where_a_final_slash_is_ignored() {
    verify_under(FinalSlash::Ignored, &[]).await;
}

#[tokio::test]
async fn it_warns_where_a_final_slash_matches_no_route() {
    verify_under(FinalSlash::Unmatched, &["final slashes"]).await;
}

#[tokio::test]
async fn once_stopped_it_lets_the_request_in_flight_finish_before_it_cleans_up() {
    let listener = TcpListener::bind("127.0.0.1:0").await.unwrap();
    let url = format!("http://{}", listener.local_addr().unwrap());
    let (stop, done) = (Arc::new(Notify::new()), Arc::new(Mutex::new(Vec::new())));
    let (interrupt, log) = (stop.clone(), done.clone());
    let answer = async move |method: http::Method| {
        let mut status = http::StatusCode::OK;
        if method == "POST" {
            interrupt.notify_one();
            tokio::time::sleep(Duration::from_millis(200)).await;
            status = http::StatusCode::CREATED;
        }
        log.lock().unwrap().push(method.to_string());
        (status, json!({ "id": "master", "managed": true, "data": { "superduper_admin": true } }).to_string())
    };
    tokio::spawn(axum::serve(listener, axum::Router::new().fallback(answer)).into_future());
    let target = Target { url, key: Secret::new("tnt_key"), origin: None, mail_to: None };
    verify::run(&target, stop.notified(), drop).await.unwrap_err();
    assert_eq!(*done.lock().unwrap(), ["GET", "GET", "POST", "DELETE"]);

    for key in ["tnt_k\ney", "tnt_k…"] {
        let target = Target { url: target.url.clone(), key: Secret::new(key), origin: None, mail_to: None };
        let error = verify::run(&target, std::future::pending(), drop).await.unwrap_err();
        assert!(error.to_string().starts_with("the key has"), "{error:#}");
    }
}
