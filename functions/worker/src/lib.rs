//! Runs jobs: each new one as the table's stream announces it, and on a schedule any that are still waiting.
//!
//! ```text
//! {"Records": [{"eventName": "INSERT", "dynamodb": {"Keys": {"pk": {"S": "JOB"}, "sk": {"S": "<id>"}}}}]}
//! ```

use lambda_runtime::{Error, LambdaEvent};
use serde_json::{Value, json};
use tenantry_core::Service;
use tenantry_core::jobs::{self, Leases};
use tenantry_wire::stream;

pub async fn handle(service: &Service, event: LambdaEvent<Value>) -> Result<Value, Error> {
    service.ensure_ready().await?;
    let deadline = stream::deadline(&event.context);
    match stream::records(&event.payload) {
        Some(records) => Ok(stream::consume(records, "JOB", |id| jobs::resume(service, id, deadline)).await),
        None => Ok(json!({ "swept": jobs::sweep(service, Leases::Respect, deadline).await? })),
    }
}
