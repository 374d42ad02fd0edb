//! Whom a function trusts to vouch for the table.
//!
//! Loading the system's root certificates would be half of a cold start, so Amazon's own are tried first. If the first
//! call gets no answer, for whatever reason, its retry and all later calls go as the SDK would send them: with the
//! system's roots, and through any proxy that the environment names.

use std::sync::{Arc, OnceLock};

use aws_sdk_dynamodb::config::{AsyncSleep, Sleep};
use aws_smithy_http_client::Connector;
use aws_smithy_http_client::proxy::ProxyConfig;
use aws_smithy_http_client::tls::{TlsContext, TrustStore};
use aws_smithy_runtime_api::client::http::{
    HttpConnector, HttpConnectorFuture, HttpConnectorSettings, SharedHttpConnector,
};
use aws_smithy_runtime_api::client::orchestrator::HttpRequest;

use super::fetch::TLS;

/// An operator who has named roots gets those at once.
pub(super) fn connector(has_named_roots: bool) -> SharedHttpConnector {
    let roots = TrustStore::empty().with_pem_certificate(include_bytes!("amazon-roots.pem").as_slice());
    match TlsContext::builder().with_trust_store(roots).build() {
        Ok(context) if !has_named_roots => SharedHttpConnector::new(AmazonsFirst {
            amazons: connect(context, ProxyConfig::disabled()),
            systems: OnceLock::new(),
            has_worked: Arc::default(),
        }),
        _ => SharedHttpConnector::new(as_the_sdk_would()),
    }
}

fn as_the_sdk_would() -> Connector {
    connect(TlsContext::default(), ProxyConfig::from_env())
}

fn connect(context: TlsContext, proxy: ProxyConfig) -> Connector {
    let settings = HttpConnectorSettings::builder().connect_timeout(table::CONNECT_TIMEOUT).build();
    let builder = Connector::builder().tls_provider(TLS).tls_context(context);
    builder.connector_settings(settings).sleep_impl(Timer).proxy_config(proxy).build()
}

#[derive(Debug)]
struct Timer;

impl AsyncSleep for Timer {
    fn sleep(&self, duration: std::time::Duration) -> Sleep {
        Sleep::new(tokio::time::sleep(duration))
    }
}

#[derive(Debug)]
struct AmazonsFirst {
    amazons: Connector,
    systems: OnceLock<Connector>,
    has_worked: Arc<OnceLock<bool>>,
}

impl HttpConnector for AmazonsFirst {
    fn call(&self, request: HttpRequest) -> HttpConnectorFuture {
        if self.has_worked.get() == Some(&false) {
            return self.systems.get_or_init(as_the_sdk_would).call(request);
        }
        let (call, has_worked) = (self.amazons.call(request), self.has_worked.clone());
        HttpConnectorFuture::new(async move {
            let answer = call.await;
            if has_worked.set(answer.is_ok()).is_ok() && answer.is_err() {
                tracing::warn!("the table was not reached with Amazon's roots; using the system's");
            }
            answer
        })
    }
}
