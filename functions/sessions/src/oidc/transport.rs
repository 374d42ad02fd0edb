//! Requests to a provider.

use std::time::Duration;

use openidconnect::HttpResponse;
use openidconnect::http::{Request, request};
use serde::de::DeserializeOwned;

use crate::setback::{Outcome, Setback};

/// A callback makes at most four requests in a row, within the gateway's 30 seconds.
const TIMEOUT: Duration = Duration::from_secs(6);

/// Gives any reply that is the provider's last word. `what` names the endpoint in the log.
pub(super) async fn send(what: &str, request: request::Builder, body: String) -> Outcome<HttpResponse> {
    match tenantry_core::fetch::send(request, body, TIMEOUT).await {
        Ok(reply) if reply.status().is_server_error() || reply.status() == 429 => Err(bad_status(what, &reply)),
        Ok(reply) => Ok(reply),
        Err(cause) => Err(Setback::unavailable(format!("{what} failed: {cause}"))),
    }
}

pub(super) async fn fetch<T: DeserializeOwned>(what: &str, url: &str) -> Outcome<T> {
    let reply = send(what, Request::get(url).header("accept", "application/json"), String::new()).await?;
    if !reply.status().is_success() {
        return Err(bad_status(what, &reply));
    }
    serde_json::from_slice(reply.body()).map_err(|error| Setback::unavailable(format!("{what} is unreadable: {error}")))
}

fn bad_status(what: &str, reply: &HttpResponse) -> Setback {
    Setback::unavailable(format!("{what} answered {}", reply.status()))
}
