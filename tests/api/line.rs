//! An instance that reaches its table over a socket, with something in between.

use std::net::SocketAddr;
use std::sync::{Arc, Mutex};

use aws_sdk_dynamodb::config::Credentials;
use aws_smithy_runtime_api::client::http::{HttpConnector, SharedHttpConnector};
use aws_smithy_types::body::SdkBody;
use axum::body::{Body, Bytes};
use axum::extract::ConnectInfo;
use futures_util::future::BoxFuture;
use tenantry::{Stack, table};
use tenantry_core::{AwsAccess, Service};
use tokio::net::TcpListener;

use crate::harness::*;

/// `between` sees each call's source and body, and may answer with a status in the table's place.
async fn instance(
    world: &World,
    between: impl Fn(SocketAddr, Bytes) -> BoxFuture<'static, Option<u16>> + Clone + Send + Sync + 'static,
) -> Arc<Stack> {
    world.probe.faults.set(0, &[]);
    let (probe, behind) = (world.probe.clone(), world.table.endpoint_url().unwrap().to_owned());
    let relay = async move |ConnectInfo(source): ConnectInfo<SocketAddr>, headers: http::HeaderMap, body: Bytes| {
        if let Some(status) = between(source, body.clone()).await {
            return http::Response::builder().status(status).body(Body::empty()).unwrap();
        }
        let mut call = http::Request::post(&behind).body(SdkBody::from(body)).unwrap();
        *call.headers_mut() = headers;
        probe.call(call.try_into().unwrap()).await.unwrap().try_into_http1x().unwrap().map(Body::new)
    };
    let listener = TcpListener::bind("127.0.0.1:0").await.unwrap();
    let url = format!("http://{}", listener.local_addr().unwrap());
    let app = axum::Router::new().fallback(relay).into_make_service_with_connect_info::<SocketAddr>();
    tokio::spawn(axum::serve(listener, app).into_future());

    let (config, credentials) = (table::at_endpoint(&url), Credentials::new("local", "local", None, None, "tests"));
    let access = AwsAccess { region: config.region().unwrap().clone(), credentials, endpoint: None };
    let line = access.line(&url, SharedHttpConnector::new(aws_smithy_http_client::Connector::builder().build_http()));
    let settings = world.stack.service.settings().clone().into();
    let service = Service::with_line((&config).into(), Some(line), settings, Arc::new(jiff::Timestamp::now));
    Arc::new(Stack::new(service, world.mailbox.clone(), Vec::new()).unwrap())
}

#[tokio::test]
async fn a_connection_that_answers_with_a_server_error_is_not_used_again() {
    let (world, broken) = (World::new().await, Arc::new(Mutex::new(Vec::new())));
    let refused = broken.clone();
    let between = move |source, body: Bytes| -> BoxFuture<'static, _> {
        let (mut refused, is_a_read) = (refused.lock().unwrap(), body.starts_with(br#"{"RequestItems""#));
        let is_broken = is_a_read && refused.first().is_none_or(|first| *first == source);
        refused.extend(is_broken.then_some(source));
        Box::pin(std::future::ready(is_broken.then_some(503)))
    };
    world.master.manager.through(&instance(&world, between).await).get("/api/v1/me").await.is(200);
    assert_eq!(broken.lock().unwrap().len(), 1);
}

#[tokio::test]
async fn a_member_whose_login_changes_while_an_unpaged_list_is_read_is_in_it_once() {
    let world = World::new().await;
    let acme = world.master.child("Acme").await;
    multiply(&world, &acme.member("middle").await.id, "middle", 1_001).await;
    let mover = acme.member("zed").await;
    let lists = ["/my/users", "/api/account/users/", "~/users/export", "/api/users/"];
    for (list, login) in lists.into_iter().zip(["abe", "zed", "abe", "zed"]) {
        let rename = Arc::new(Mutex::new(Some((acme.manager.clone(), format!("~/users/{}", mover.id)))));
        let pending = rename.clone();
        let between = move |_, body: Bytes| -> BoxFuture<'static, _> {
            let reads_members = String::from_utf8_lossy(&body).matches("USER#").count() > 50;
            let rename = pending.lock().unwrap().take_if(|_| reads_members);
            Box::pin(async move {
                let (boss, path) = rename?;
                boss.patch(&path, json!({ "login": login })).await.is(200);
                None
            })
        };
        let reply = acme.manager.through(&instance(&world, between).await).get(list).await;
        assert!(rename.lock().unwrap().is_none(), "{list}");
        assert_eq!(reply.text().matches(&format!("\"{}\"", mover.email)).count(), 1, "{list}");
    }
}
