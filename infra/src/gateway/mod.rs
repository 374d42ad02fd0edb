//! An API Gateway HTTP API, as far as the functions can tell: its routing, its events and its limits.

mod cors;
pub mod event;
pub mod routing;

use std::net::SocketAddr;
use std::sync::Arc;

use axum::body::{Body, Bytes};
use axum::extract::{ConnectInfo, Request, State};
use futures_util::StreamExt;
use http::{Response, StatusCode};
use tokio::net::TcpListener;

pub use cors::Cors;

use crate::Stack;

/// The request line and the headers together.
const HEAD_BYTES: usize = 10_240;
/// Lambda's limit on an event, which comes before the gateway's own.
pub(crate) const EVENT_BYTES: usize = 6 * 1024 * 1024;
/// A longer body is not even read to its end.
const DRAINED_BYTES: usize = 64 * 1024 * 1024;

/// The gateway's own refusals, which are in no API's format.
pub(crate) fn refusal(status: StatusCode) -> Response<Bytes> {
    let mut response = Response::new(serde_json::json!({ "message": status.canonical_reason() }).to_string().into());
    *response.status_mut() = status;
    response.headers_mut().insert(http::header::CONTENT_TYPE, http::HeaderValue::from_static("application/json"));
    response
}

/// Serves until `stop` resolves, then lets the requests in flight finish.
pub async fn serve(
    listener: TcpListener,
    stack: Arc<Stack>,
    stop: impl Future<Output = ()> + Send + 'static,
) -> std::io::Result<()> {
    use axum::serve::ListenerExt;
    let listener = listener.tap_io(|stream| stream.set_nodelay(true).unwrap_or_default());
    let app = axum::Router::new().fallback(receive).with_state(stack);
    axum::serve(listener, app.into_make_service_with_connect_info::<SocketAddr>()).with_graceful_shutdown(stop).await
}

async fn receive(
    State(stack): State<Arc<Stack>>,
    ConnectInfo(peer): ConnectInfo<SocketAddr>,
    request: Request,
) -> Response<Body> {
    let (parts, body) = request.into_parts();
    let head = parts.uri.to_string().len()
        + parts.headers.iter().map(|(name, value)| name.as_str().len() + value.len() + 4).sum::<usize>();
    let response = match read(body).await {
        _ if head > HEAD_BYTES => refusal(StatusCode::REQUEST_HEADER_FIELDS_TOO_LARGE),
        Err(status) => refusal(status),
        // Like Lambda, this goes on when the client hangs up, and a crash is a 500.
        Ok(body) => {
            let invocation =
                tokio::spawn(async move { stack.handle(http::Request::from_parts(parts, body), peer.ip()).await });
            invocation.await.unwrap_or_else(|_| refusal(StatusCode::INTERNAL_SERVER_ERROR))
        }
    };
    response.map(Body::from)
}

/// Reads past the limit, keeping nothing more, so that a client that is still sending gets to see the refusal.
async fn read(body: Body) -> Result<Bytes, StatusCode> {
    let (mut chunks, mut kept, mut seen) = (body.into_data_stream(), Vec::new(), 0);
    while seen <= DRAINED_BYTES
        && let Some(chunk) = chunks.next().await
    {
        let chunk = chunk.map_err(|_| StatusCode::BAD_REQUEST)?;
        seen += chunk.len();
        kept.extend_from_slice(if seen <= EVENT_BYTES { &chunk } else { &[] });
    }
    if seen > EVENT_BYTES { Err(StatusCode::PAYLOAD_TOO_LARGE) } else { Ok(kept.into()) }
}
