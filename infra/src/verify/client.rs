//! Requests to the one origin that is being tried.

use std::sync::Arc;
use std::time::Duration;

use anyhow::{Context, Result, anyhow, ensure};
use aws_smithy_http_client::Connector;
use aws_smithy_http_client::tls::{Provider, rustls_provider::CryptoMode};
use aws_smithy_runtime_api::client::http::HttpConnector;
use aws_smithy_types::body::SdkBody;
use aws_smithy_types::byte_stream::ByteStream;
use http::{HeaderMap, Uri};
use serde_json::Value;
use tenantry_core::is_loopback;
use tokio::sync::RwLock;

/// Past the gateway's own 30 seconds.
const TIMEOUT: Duration = Duration::from_secs(35);
const REPLY_BYTES: usize = 10 * 1024 * 1024;

#[derive(Clone)]
pub(super) struct Client {
    connector: Arc<Connector>,
    /// Read for as long as a request of any clone is in flight.
    traffic: Arc<RwLock<()>>,
    url: String,
    headers: Vec<(&'static str, String)>,
}

pub(super) struct Reply {
    pub(super) status: u16,
    pub(super) bytes: Vec<u8>,
    headers: HeaderMap,
    request: String,
}

impl Client {
    pub(super) fn new(url: &str) -> Result<Self> {
        let uri: Uri = url.parse()?;
        ensure!(
            uri.scheme_str() == Some("https") || is_loopback(uri.host()),
            "--url must be https, to keep the key secret"
        );
        let connector = Connector::builder().tls_provider(Provider::Rustls(CryptoMode::AwsLc)).build();
        Ok(Self { connector: connector.into(), traffic: Arc::default(), url: url.into(), headers: Vec::new() })
    }

    pub(super) fn with(&self, name: &'static str, value: impl Into<String>) -> Self {
        let mut client = self.clone();
        client.headers.push((name, value.into()));
        client
    }

    pub(super) fn with_token(&self, token: &str) -> Self {
        self.with("authorization", format!("Bearer {token}"))
    }

    /// Waits for the requests in flight, and lets no other begin meanwhile.
    pub(super) async fn drain(&self) {
        drop(self.traffic.write().await);
    }

    /// It follows no redirect.
    pub(super) async fn send(&self, method: &str, path: &str, body: Vec<u8>) -> Result<Reply> {
        let _in_flight = self.traffic.read().await;
        let request = http::Request::builder().method(method).uri(format!("{}{path}", self.url));
        let request = request.header("user-agent", "tenantry-verify").header("content-length", body.len());
        let request = self.headers.iter().fold(request, |request, (name, value)| request.header(*name, value));
        let exchange = async {
            let response = self.connector.call(request.body(SdkBody::from(body))?.try_into()?).await?;
            let (parts, body) = response.try_into_http1x()?.into_parts();
            let (mut stream, mut bytes) = (ByteStream::new(body), Vec::new());
            while let Some(chunk) = stream.try_next().await? {
                bytes.extend(chunk);
                ensure!(bytes.len() <= REPLY_BYTES, "the reply is past the gateway's 10 MB");
            }
            Ok((parts, bytes))
        };
        let request = format!("{method} {path}");
        let done = tokio::time::timeout(TIMEOUT, exchange).await.unwrap_or_else(|_| Err(anyhow!("it timed out")));
        let (parts, bytes) = done.map_err(|error| anyhow!("{request} got no answer: {}", error.root_cause()))?;
        Ok(Reply { status: parts.status.as_u16(), headers: parts.headers, bytes, request })
    }

    pub(super) async fn get(&self, path: &str) -> Result<Reply> {
        self.send("GET", path, Vec::new()).await
    }

    pub(super) async fn delete(&self, path: &str) -> Result<Reply> {
        self.send("DELETE", path, Vec::new()).await
    }

    pub(super) async fn json(&self, method: &str, path: &str, body: Value) -> Result<Reply> {
        self.with("content-type", "application/json").send(method, path, body.to_string().into()).await
    }

    /// What a POST has made.
    pub(super) async fn create(&self, path: &str, body: Value) -> Result<Value> {
        self.json("POST", path, body).await?.is(&[201])
    }
}

impl Reply {
    pub(super) fn header(&self, name: &str) -> &str {
        self.headers.get(name).and_then(|value| value.to_str().ok()).unwrap_or_default()
    }

    /// The body, which is null if it is not JSON, provided that the status is one of these.
    pub(super) fn is(&self, statuses: &[u16]) -> Result<Value> {
        let body: Value = serde_json::from_slice(&self.bytes).unwrap_or_default();
        let cause = body["detail"].as_str().or(body["message"].as_str()).map(|it| format!(": {}", printable(it)));
        let id = Some(self.header("x-request-id")).filter(|id| !id.is_empty()).map(|id| format!(" (request {id})"));
        let (cause, id) = (cause.unwrap_or_default(), id.unwrap_or_default());
        ensure!(statuses.contains(&self.status), "{} was answered {}{cause}{id}", self.request, self.status);
        Ok(body)
    }
}

/// A field of a reply.
pub(super) fn text(body: &Value, field: &str) -> Result<String> {
    body[field].as_str().map(printable).with_context(|| format!("the reply has no `{field}`"))
}

/// What a server says cannot drive the terminal.
fn printable(text: &str) -> String {
    text.chars().filter(|c| !c.is_control()).take(500).collect()
}
