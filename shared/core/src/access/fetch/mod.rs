//! Requests to other services, through the HTTP client that the AWS SDK has linked already. It follows no redirect.
//!
//! [`send`] is for an address that the operator has named. One that a tenant has given goes through the [`guard`].

pub mod guard;

use std::error::Error;
use std::sync::LazyLock;
use std::time::Duration;

use aws_smithy_http_client::Connector;
use aws_smithy_http_client::tls::{Provider, rustls_provider::CryptoMode};
use aws_smithy_runtime_api::client::http::HttpConnector;
use aws_smithy_types::body::SdkBody;
use aws_smithy_types::byte_stream::ByteStream;
use http::{Response, request};

const REPLY_BYTES: usize = 1024 * 1024;

pub(super) const TLS: Provider = Provider::Rustls(CryptoMode::AwsLc);

type Fault = Box<dyn Error + Send + Sync>;

async fn exchange(connector: &Connector, request: request::Builder, body: String) -> Result<Response<Vec<u8>>, Fault> {
    // Firewalls refuse a request with no agent.
    let request = request.header("user-agent", "Tenantry").body(SdkBody::from(body))?.try_into()?;
    let (parts, body) = connector.call(request).await?.try_into_http1x()?.into_parts();
    let (mut stream, mut body) = (ByteStream::new(body), Vec::new());
    while let Some(chunk) = stream.try_next().await? {
        body.extend(chunk);
        if body.len() > REPLY_BYTES {
            return Err(format!("its reply is longer than {REPLY_BYTES} bytes").into());
        }
    }
    Ok(Response::from_parts(parts, body))
}

/// The reply, whatever its status, or in words why there is none.
pub async fn send(request: request::Builder, body: String, patience: Duration) -> Result<Response<Vec<u8>>, String> {
    static CONNECTOR: LazyLock<Connector> = LazyLock::new(|| Connector::builder().tls_provider(TLS).build());
    send_through(&CONNECTOR, request, body, patience).await
}

async fn send_through(
    connector: &Connector,
    request: request::Builder,
    body: String,
    patience: Duration,
) -> Result<Response<Vec<u8>>, String> {
    let outcome = tokio::time::timeout(patience, exchange(connector, request, body)).await;
    outcome.unwrap_or_else(|_| Err(format!("no reply in {patience:?}").into())).map_err(|fault| {
        let first: &dyn Error = &*fault;
        let causes = std::iter::successors(Some(first), |&it| it.source()).map(ToString::to_string);
        causes.collect::<Vec<_>>().join(": ")
    })
}
