//! Losing the table in the middle of a request, and recovering from that.

use std::sync::Arc;
use std::sync::atomic::{AtomicIsize, Ordering};

use aws_smithy_runtime_api::client::http::{HttpConnector, HttpConnectorFuture};
use aws_smithy_runtime_api::client::orchestrator::{HttpRequest, HttpResponse};
use tenantry::{Stack, table};
use tenantry_core::Service;

use super::office::*;

#[derive(Debug)]
struct Failing {
    table: Probe,
    transactions_left: Arc<AtomicIsize>,
}

impl HttpConnector for Failing {
    fn call(&self, request: HttpRequest) -> HttpConnectorFuture {
        let writes = request.headers().get("x-amz-target").is_some_and(|it| it.ends_with("TransactWriteItems"));
        if self.transactions_left.load(Ordering::Relaxed) > 0 {
            let (answer, left) = (self.table.call(request), self.transactions_left.clone());
            return HttpConnectorFuture::new(async move {
                let answer = answer.await?;
                left.fetch_sub((writes && answer.status().is_success()).into(), Ordering::Relaxed);
                Ok(answer)
            });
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
