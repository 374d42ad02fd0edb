//! Sends mail: each new message as the table's stream announces it, and on a schedule any that are still waiting.
//!
//! ```text
//! {"Records": [{"eventName": "INSERT", "dynamodb": {"Keys": {"pk": {"S": "MAIL"}, "sk": {"S": "<id>"}}}}]}
//! ```

mod compose;
mod post;
mod ses;
mod smtp;

use lambda_runtime::{Error, LambdaEvent};
use serde_json::{Value, json};
use tenantry_core::Service;
use tenantry_core::jobs::Leases;
use tenantry_core::mail::{self, Swept, Transport};
use tenantry_wire::stream;

pub use post::Post;

pub async fn handle(service: &Service, transport: &dyn Transport, event: LambdaEvent<Value>) -> Result<Value, Error> {
    service.ensure_ready().await?;
    let deadline = stream::deadline(&event.context);
    match stream::records(&event.payload) {
        Some(records) => Ok(stream::consume(records, "MAIL", |id| mail::deliver(service, transport, id)).await),
        None => match mail::sweep_counting(service, transport, Leases::Respect, deadline).await? {
            Swept { found, failed: 0, .. } => Ok(json!({ "swept": found })),
            // `MailerErrorsAlarm` sees only a run that fails.
            Swept { found, failed, .. } => Err(format!("{failed} of {found} messages could not be sent").into()),
        },
    }
}
