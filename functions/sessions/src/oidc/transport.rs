//! Requests to a provider, through the HTTP client that the AWS SDK has linked already. It follows no redirect.

use std::error::Error;
use std::sync::LazyLock;
use std::time::Duration;

use aws_smithy_http_client::Connector;
use aws_smithy_http_client::tls::{Provider, rustls_provider::CryptoMode};
use aws_smithy_runtime_api::client::http::HttpConnector;
use aws_smithy_types::body::SdkBody;
use aws_smithy_types::byte_stream::ByteStream;
use openidconnect::HttpResponse;
use openidconnect::http::{Request, request};
use serde::de::DeserializeOwned;

use crate::setback::{Outcome, Setback};

/// A callback makes at most four requests in a row, within the gateway's 30 seconds.
const TIMEOUT: Duration = Duration::from_secs(6);
const REPLY_BYTES: usize = 1024 * 1024;

type Fault = Box<dyn Error + Send + Sync>;

async fn exchange(request: request::Builder, body: String) -> Result<HttpResponse, Fault> {
    static CONNECTOR: LazyLock<Connector> =
        LazyLock::new(|| Connector::builder().tls_provider(Provider::Rustls(CryptoMode::AwsLc)).build());
    // Firewalls in front of providers refuse a request with no agent.
    let request = request.header("user-agent", "Tenantry").body(SdkBody::from(body))?.try_into()?;
    let (parts, body) = CONNECTOR.call(request).await?.try_into_http1x()?.into_parts();
    let (mut stream, mut body) = (ByteStream::new(body), Vec::new());
    while let Some(chunk) = stream.try_next().await? {
        body.extend(chunk);
        if body.len() > REPLY_BYTES {
            return Err(format!("its reply is longer than {REPLY_BYTES} bytes").into());
        }
    }
    Ok(HttpResponse::from_parts(parts, body))
}

/// Gives any reply that is the provider's last word. `what` names the endpoint in the log.
pub(super) async fn send(what: &str, request: request::Builder, body: String) -> Outcome<HttpResponse> {
    let outcome = tokio::time::timeout(TIMEOUT, exchange(request, body)).await;
    match outcome.unwrap_or_else(|_| Err(format!("no reply in {TIMEOUT:?}").into())) {
        Ok(reply) if reply.status().is_server_error() || reply.status() == 429 => Err(bad_status(what, &reply)),
        Ok(reply) => Ok(reply),
        Err(fault) => {
            let first: &dyn Error = &*fault;
            let causes = std::iter::successors(Some(first), |&it| it.source()).map(ToString::to_string);
            Err(Setback::unavailable(format!("{what} failed: {}", causes.collect::<Vec<_>>().join(": "))))
        }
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
