//! Every function in one process, each invoked with the event that Lambda would give it.

use std::collections::{BTreeSet, HashMap};
use std::net::IpAddr;
use std::sync::Arc;
use std::time::{Duration, SystemTime};

use anyhow::{Context as _, Result, anyhow};
use axum::body::Bytes;
use futures_util::future::BoxFuture;
use http::{Request, Response, StatusCode};
use lambda_runtime::{Context, LambdaEvent};
use serde_json::{Value, json};
use tenantry_core::feed::Waker;
use tenantry_core::mail::Transport;
use tenantry_core::webhooks::courier::Bus;
use tenantry_core::{Id, Service, pause};
use tenantry_wire::{Function, Route};
use tokio::sync::{Mutex, Notify};

use crate::gateway::routing::{FinalSlash, Index};
use crate::gateway::{self, Cors, event};
use crate::template::{Consumer, Template};

const CONSUMER_TIMEOUT: Duration = Duration::from_secs(300);

tokio::task_local! {
    /// The function that the current task is running, for whoever watches its calls to the table.
    pub static FUNCTION: String;
}

/// The HTTP functions, by the names of their binaries.
pub fn http_functions() -> Vec<(&'static str, Vec<Route>)> {
    vec![
        ("accounts", tenantry_accounts::routes()),
        ("account-tree", tenantry_account_tree::routes()),
        ("users", tenantry_users::routes()),
        ("groups", tenantry_groups::routes()),
        ("roles", tenantry_roles::routes()),
        ("keys", tenantry_keys::routes()),
        ("datasets", tenantry_datasets::routes()),
        ("invites", tenantry_invites::routes()),
        ("sessions", tenantry_sessions::routes()),
        ("oauth", tenantry_oauth::routes()),
        ("scim", tenantry_scim::routes()),
        ("console", tenantry_console::routes()),
    ]
}

pub struct Stack {
    pub service: Service,
    pub template: Template,
    pub transport: Arc<dyn Transport>,
    functions: HashMap<&'static str, Function>,
    index: Index,
    cors: Cors,
    slash: FinalSlash,
    bus: Option<Bus>,
    pub wakes: Wakes,
}

/// In place of Lambda's queue of asynchronous invocations: the rounds that the worker wants the courier to see to.
#[derive(Default)]
pub struct Wakes {
    rounds: Mutex<BTreeSet<Id>>,
    added: Notify,
}

impl Wakes {
    pub async fn take(&self) -> Vec<Id> {
        std::mem::take(&mut *self.rounds.lock().await).into_iter().collect()
    }

    /// Waits for some. It can give none.
    pub async fn next(&self) -> Vec<Id> {
        self.added.notified().await;
        self.take().await
    }
}

impl Waker for Wakes {
    fn wake(&self, rounds: Vec<Id>) -> BoxFuture<'_, ()> {
        Box::pin(async {
            self.rounds.lock().await.extend(rounds);
            self.added.notify_one();
        })
    }
}

impl Stack {
    pub fn new(service: Service, transport: Arc<dyn Transport>, cors_origins: Vec<String>) -> Result<Self> {
        let template = Template::load()?;
        let function = |(name, routes)| Ok((name, Function::new(service.clone(), routes)?));
        let functions = http_functions().into_iter().map(function).collect::<Result<_>>()?;
        let cors = Cors::new(cors_origins, template.cors());
        Ok(Self {
            index: Index::of(&template.routes),
            service,
            template,
            transport,
            functions,
            cors,
            slash: FinalSlash::Greedy,
            bus: None,
            wakes: Wakes::default(),
        })
    }

    pub fn with_bus(self, bus: Option<Bus>) -> Self {
        Self { bus, ..self }
    }

    /// The same stack, behind a gateway that reads a final slash in another way.
    pub fn reading(self, slash: FinalSlash) -> Self {
        Self { slash, ..self }
    }

    /// Answers a request as the deployed gateway and functions would.
    pub async fn handle(&self, request: Request<Bytes>, source: IpAddr) -> Response<Bytes> {
        let mut response = self.invoke(&request, source).await.unwrap_or_else(|error| {
            tracing::error!(error = format!("{error:#}"), "a function failed");
            gateway::refusal(StatusCode::INTERNAL_SERVER_ERROR)
        });
        self.cors.add_headers(request.headers(), response.headers_mut());
        response
    }

    async fn invoke(&self, request: &Request<Bytes>, source: IpAddr) -> Result<Response<Bytes>> {
        let route = self.index.select(&self.template.routes, &event::decoded_path(request), self.slash);
        let Some(route) = route else { return Ok(gateway::refusal(StatusCode::NOT_FOUND)) };
        let function = self.functions.get(route.function.as_str()).context("the template names an unknown function")?;
        let payload = event::payload(request, &route.path, source)?;
        if payload.len() > gateway::EVENT_BYTES {
            return Ok(gateway::refusal(StatusCode::PAYLOAD_TOO_LARGE));
        }
        let event = LambdaEvent::new(serde_json::from_str(&payload)?, Context::default());
        let answer = FUNCTION.scope(route.function.clone(), Box::pin(function.invoke(event))).await?;
        event::into_response(&serde_json::to_vec(&answer)?)
    }

    /// Invokes a stream consumer, with a batch or with the schedule's event, or the courier.
    pub async fn invoke_consumer(&self, function: &str, payload: Value) -> Result<Value> {
        let mut context = Context::default();
        context.deadline = (SystemTime::UNIX_EPOCH.elapsed()? + CONSUMER_TIMEOUT).as_millis().try_into()?;
        let event = LambdaEvent::new(payload, context);
        let run = async {
            match function {
                "worker" => tenantry_worker::handle_waking(&self.service, &self.wakes, event).await,
                "courier" => tenantry_courier::handle(&self.service, self.bus.as_ref(), event).await,
                "mailer" => tenantry_mailer::handle(&self.service, &*self.transport, event).await,
                _ => Err("the template names an unknown stream consumer".into()),
            }
        };
        FUNCTION.scope(function.into(), Box::pin(run)).await.map_err(|error| anyhow!(error))
    }

    /// Feeds one batch as Lambda does: again from its first failure, a few times. A sweep finds what is left.
    pub async fn feed(&self, consumer: &Consumer, mut batch: &[Value]) {
        for attempt in 0..=consumer.retries {
            if let Ok(answer) = self.invoke_consumer(&consumer.function, json!({ "Records": batch })).await {
                let failed = &answer["batchItemFailures"][0]["itemIdentifier"];
                let Some(from) = batch.iter().position(|record| record["dynamodb"]["SequenceNumber"] == *failed) else {
                    return;
                };
                batch = &batch[from..];
            }
            pause(u32::try_from(attempt).unwrap_or(0) + 3).await;
        }
        tracing::warn!(function = consumer.function, "a batch of the stream was given up");
    }

    pub async fn call_courier(&self, rounds: &[Id]) -> Result<Value> {
        self.invoke_consumer("courier", json!({ "rounds": rounds })).await
    }

    pub async fn sweep(&self, consumer: &Consumer) -> Result<Value> {
        self.invoke_consumer(&consumer.function, json!({ "source": "aws.events", "detail-type": "Scheduled Event" }))
            .await
    }
}
