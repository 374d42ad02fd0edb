//! Going behind the API: reading the table, filling it in bulk, and losing it in the middle of a request.

use std::sync::Arc;
use std::sync::atomic::{AtomicIsize, Ordering};

use aws_sdk_dynamodb::types::{PutRequest, WriteRequest};
use aws_smithy_runtime_api::client::http::{HttpConnector, HttpConnectorFuture};
use aws_smithy_runtime_api::client::orchestrator::{HttpRequest, HttpResponse};
use tenantry::{Stack, table};
use tenantry_core::{Id, Service};

use super::office::*;

/// `TENANTRY_TEST_SCALE`, for the tests whose real size is 10,000.
pub fn scale(default: usize) -> usize {
    std::env::var("TENANTRY_TEST_SCALE").map_or(default, |size| size.parse().unwrap())
}

/// The items whose JSON holds a text, as that JSON. The audit log, which outlives what it speaks of, is left out.
pub async fn items_naming(world: &World, text: &str) -> Vec<String> {
    let scan = aws_sdk_dynamodb::Client::new(&world.table).scan().table_name(&world.stack.service.settings().table);
    let items = scan.consistent_read(true).into_paginator().items().send().try_collect().await.unwrap();
    let records = items.into_iter().filter(|item| !item.contains_key("request_id"));
    let texts = records.map(|item| serde_json::to_string(&serde_dynamo::Item::from(item)).unwrap());
    texts.filter(|item| item.contains(text)).collect()
}

/// Copies every item that names `id`, under new ids, which it returns. `label` gets each copy's number.
pub async fn multiply(world: &World, id: &str, label: &str, copies: usize) -> Vec<String> {
    let (originals, mut writes) = (items_naming(world, id).await, Vec::new());
    let ids: Vec<String> = (0..copies).map(|_| Id::generate().to_string()).collect();
    for (number, copy) in ids.iter().enumerate() {
        for original in &originals {
            let text = original.replace(id, copy).replace(label, &format!("{label}{number}"));
            let item: serde_dynamo::Item = serde_json::from_str(&text).unwrap();
            let put = PutRequest::builder().set_item(Some(item.into())).build().unwrap();
            writes.push(WriteRequest::builder().put_request(put).build());
        }
    }
    let (client, name) = (aws_sdk_dynamodb::Client::new(&world.table), &world.stack.service.settings().table);
    for batch in writes.chunks(25) {
        client.batch_write_item().request_items(name, batch.to_vec()).send().await.unwrap();
    }
    ids
}

/// The ids of new plain members, `crowd0@acme.test` and so on. `crowd@acme.test` is made too, as their pattern.
pub async fn crowd(office: &Office, size: usize) -> Vec<String> {
    let id = office.boss.post("~/users", json!({ "email": "crowd@acme.test" })).await.gives(201, "id");
    multiply(&office.world, &id, "crowd", size).await
}

#[derive(Debug)]
struct Failing {
    table: Probe,
    transactions_left: Arc<AtomicIsize>,
}

impl HttpConnector for Failing {
    fn call(&self, request: HttpRequest) -> HttpConnectorFuture {
        let writes = request.headers().get("x-amz-target").is_some_and(|it| it.ends_with("TransactWriteItems"));
        if self.transactions_left.fetch_sub(writes.into(), Ordering::Relaxed) > 0 {
            return self.table.call(request);
        }
        // An error that is not retried, so that the request gives up at once.
        let refusal = r#"{"__type":"AccessDeniedException","message":"the test took the table away"}"#;
        HttpConnectorFuture::ready(Ok(HttpResponse::new(400.try_into().unwrap(), refusal.into())))
    }
}

/// An instance that loses the table for good after some transactions. To the table, that is a crash.
pub fn crashing_after(world: &World, transactions: isize) -> Arc<Stack> {
    let failing = Failing { table: world.probe.clone(), transactions_left: Arc::new(transactions.into()) };
    let (table, settings) = (table::through(world.table.clone(), failing), world.stack.service.settings().clone());
    let healthy = world.stack.clone();
    let service = Service::with_clock((&table).into(), settings, Arc::new(move || healthy.service.now()));
    Arc::new(Stack::new(service, world.mailbox.clone(), Vec::new()).unwrap())
}

/// Runs the worker's schedule on an instance, and says how many jobs it took up.
pub async fn sweep(stack: &Stack) -> anyhow::Result<u64> {
    let worker = stack.template.consumers.iter().find(|consumer| consumer.function == "worker").unwrap();
    Ok(stack.sweep(worker).await?["swept"].as_u64().unwrap())
}

/// Lets the lease of the one abandoned job run out, and has the sweep finish it.
pub async fn recover(world: &World) {
    assert_eq!(sweep(&world.stack).await.unwrap(), 0, "the job is still leased");
    world.advance(60);
    assert_eq!(sweep(&world.stack).await.unwrap(), 1);
    assert_eq!(items_naming(world, r#""JOB""#).await, [""; 0]);
}
