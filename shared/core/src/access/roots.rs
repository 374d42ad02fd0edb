//! Whom a function trusts to vouch for the table.
//!
//! Loading the system's root certificates would be half of a cold start, so Amazon's own are tried first. If the first
//! call gets no answer, for whatever reason, its retry and all later calls go as the SDK would send them: with the
//! system's roots, and through any proxy that the environment names.

use std::sync::{Arc, OnceLock};

use aws_smithy_http_client::proxy::ProxyConfig;
use aws_smithy_http_client::tls::rustls_provider::CryptoMode;
use aws_smithy_http_client::tls::{Provider, TlsContext, TrustStore};
use aws_smithy_http_client::{Builder, Connector};
use aws_smithy_runtime_api::client::http::{
    HttpClient, HttpConnector, HttpConnectorFuture, SharedHttpClient, SharedHttpConnector, http_client_fn,
};
use aws_smithy_runtime_api::client::orchestrator::HttpRequest;

pub(super) fn amazons_first() -> Option<SharedHttpClient> {
    let provider = || Provider::Rustls(CryptoMode::AwsLc);
    let roots = TrustStore::empty().with_pem_certificate(include_bytes!("amazon-roots.pem").as_slice());
    let context = TlsContext::builder().with_trust_store(roots).build().ok()?;
    let amazons = Builder::new().tls_provider(provider()).tls_context(context).build_https();
    let (systems, has_worked) = (OnceLock::new(), Arc::new(OnceLock::new()));
    Some(http_client_fn(move |settings, components| match has_worked.get() {
        Some(true) => amazons.http_connector(settings, components),
        Some(false) => SharedHttpConnector::clone(systems.get_or_init(|| {
            tracing::warn!("the table was not reached with Amazon's roots; using the system's");
            let mut connector = Connector::builder().tls_provider(provider()).connector_settings(settings.clone());
            connector.set_sleep_impl(components.sleep_impl());
            SharedHttpConnector::new(connector.proxy_config(ProxyConfig::from_env()).build())
        })),
        None => SharedHttpConnector::new(Trial {
            connector: amazons.http_connector(settings, components),
            has_worked: has_worked.clone(),
        }),
    }))
}

#[derive(Debug)]
struct Trial {
    connector: SharedHttpConnector,
    has_worked: Arc<OnceLock<bool>>,
}

impl HttpConnector for Trial {
    fn call(&self, request: HttpRequest) -> HttpConnectorFuture {
        let (call, has_worked) = (self.connector.call(request), self.has_worked.clone());
        HttpConnectorFuture::new(async move {
            let answer = call.await;
            has_worked.get_or_init(|| answer.is_ok());
            answer
        })
    }
}
