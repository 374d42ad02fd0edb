//! The audit log, which only the native API has.

use serde::Serialize;
use tenantry_core::Caller;
use tenantry_core::events::{self, Filter};
use tenantry_wire::native::{self, ACCOUNT, Actor, Time, page_request};
use tenantry_wire::{Reply, Request, Route};
use utoipa::ToSchema;

pub(crate) fn routes() -> Vec<Route> {
    let route = Route::get(format!("{ACCOUNT}/events"), list)
        .named("listEvents", "Read the audit log, newest first")
        .query("actor", "string", "The id of a user or of an account's key, or a user's address")
        .query("action", "string", "An action, like `createuser`")
        .query("since", "string", "An instant or a day, inclusive")
        .query("until", "string", "An instant or a day, exclusive");
    vec![route.gives_pages::<Event>()]
}

#[derive(Serialize, ToSchema)]
struct Event {
    id: String,
    at: Time,
    actor: Actor,
    action: String,
    resource: String,
    target_id: String,
    /// What the target was called then, where `resource` does not say.
    target_name: Option<String>,
    /// The names of the fields that changed.
    fields: Vec<String>,
    /// `native`, `kazoo`, `shoji`, `cloudapi`, `pages` or `command`.
    api: String,
    source_ip: Option<String>,
    request_id: String,
}

impl From<tenantry_core::Event> for Event {
    fn from(it: tenantry_core::Event) -> Self {
        Self {
            id: it.id.to_string(),
            at: Time(it.at),
            actor: it.actor.into(),
            action: it.action,
            resource: it.resource,
            target_id: it.target.to_string(),
            target_name: it.target_name,
            fields: it.fields,
            api: it.api.name().into(),
            source_ip: it.source_ip.map(|address| address.to_string()),
            request_id: it.request_id,
        }
    }
}

async fn list(caller: &Caller, request: &Request) -> Reply {
    let filter = Filter {
        actor: request.query("actor").map(Into::into),
        action: request.query("action").map(Into::into),
        since: Time::query(request, "since")?,
        until: Time::query(request, "until")?,
    };
    let events = events::list(caller, &request.account(caller), &filter, &page_request(request)?).await?;
    Ok(native::page(request, events, Event::from))
}
