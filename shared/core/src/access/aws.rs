//! The service as a Lambda function builds it.
//!
//! Lambda puts the region and the role's credentials in the environment, so `aws-config` and its chain of providers
//! would add only size and start-up time.

use std::sync::Arc;
use std::time::{Duration, SystemTime};

use aws_sdk_dynamodb::config::endpoint::{self, ResolveEndpoint};
use aws_sdk_dynamodb::config::{Builder, Credentials, Region};
use aws_sigv4::http_request::{SignableBody, SignableRequest, SigningInstructions, SigningSettings, sign};
use aws_sigv4::sign::v4::SigningParams;
use aws_smithy_runtime_api::box_error::BoxError;
use aws_smithy_runtime_api::client::http::{HttpConnector, HttpConnectorFuture, SharedHttpConnector, http_client_fn};
use aws_smithy_runtime_api::client::orchestrator::HttpRequest;
use aws_smithy_runtime_api::client::result::ConnectorError;
use jiff::Timestamp;

use super::roots;
use crate::{Config, Error, Service, SettingError, Variables, fetch};

const PATIENCE: Duration = Duration::from_secs(5);

/// How to reach one AWS service.
pub struct AwsAccess {
    pub region: Region,
    pub credentials: Credentials,
    pub endpoint: Option<String>,
}

impl AwsAccess {
    /// `service` is the suffix of the SDKs' `AWS_ENDPOINT_URL_*` variable.
    pub fn read(variables: Variables<'_>, service: &str) -> Result<Self, SettingError> {
        let (id, secret) = (variables.require("AWS_ACCESS_KEY_ID")?, variables.require("AWS_SECRET_ACCESS_KEY")?);
        Ok(Self {
            region: Region::new(variables.require("AWS_REGION")?),
            credentials: Credentials::new(id, secret, variables.get("AWS_SESSION_TOKEN"), None, "environment"),
            endpoint: variables
                .get(&format!("AWS_ENDPOINT_URL_{service}"))
                .or_else(|| variables.get("AWS_ENDPOINT_URL")),
        })
    }

    /// One signed call, for a service of which we use too little to compile its SDK. Gives the body of a success.
    #[doc(hidden)]
    pub async fn post(
        &self,
        service: &str,
        path: &str,
        headers: &[(&str, &str)],
        body: &serde_json::Value,
    ) -> crate::Result<Vec<u8>> {
        let (region, body) = (self.region.as_ref(), body.to_string());
        let china = if region.starts_with("cn-") { ".cn" } else { "" };
        let origin =
            self.endpoint.clone().unwrap_or_else(|| format!("https://{service}.{region}.amazonaws.com{china}"));
        let url = format!("{}{path}", origin.trim_end_matches('/'));
        let signed = self.sign(service, &url, headers.iter().copied(), body.as_bytes()).map_err(Error::internal)?;
        let all = headers.iter().copied().chain(signed.headers());
        let request = all.fold(http::Request::post(&url), |request, (name, value)| request.header(name, value));
        let cause = match fetch::send(request, body, PATIENCE).await {
            Ok(reply) if reply.status().is_success() => return Ok(reply.into_body()),
            Ok(reply) => format!("{} {}", reply.status(), String::from_utf8_lossy(reply.body())),
            Err(cause) => cause,
        };
        Err(Error::Unavailable { cause: format!("AWS's `{service}`: {cause}") })
    }

    /// The headers to add to a POST.
    fn sign<'a>(
        &self,
        service: &str,
        url: &'a str,
        headers: impl Iterator<Item = (&'a str, &'a str)>,
        body: &'a [u8],
    ) -> Result<SigningInstructions, BoxError> {
        let identity = self.credentials.clone().into();
        let signer = SigningParams::builder().identity(&identity).region(self.region.as_ref()).name(service);
        let signer = signer.time(SystemTime::now()).settings(SigningSettings::default()).build()?;
        let signable = SignableRequest::new("POST", url, headers, SignableBody::Bytes(body))?;
        Ok(sign(signable, &signer.into())?.into_parts().0)
    }

    /// `connector`, with each call addressed to DynamoDB at `url`, and signed.
    #[doc(hidden)]
    pub fn line(self, url: &str, connector: SharedHttpConnector) -> SharedHttpConnector {
        SharedHttpConnector::new(Line { access: self, url: format!("{}/", url.trim_end_matches('/')), connector })
    }

    /// Where the SDK would find DynamoDB.
    async fn table_url(&self) -> Option<String> {
        let region = endpoint::Params::builder().region(self.region.as_ref()).build().ok()?;
        Some(endpoint::DefaultResolver::new().resolve_endpoint(&region).await.ok()?.url().into())
    }
}

struct Line {
    access: AwsAccess,
    url: String,
    connector: SharedHttpConnector,
}

impl std::fmt::Debug for Line {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_tuple("Line").field(&self.url).finish()
    }
}

impl Line {
    fn prepare(&self, mut request: HttpRequest) -> Result<HttpRequest, BoxError> {
        let body = request.body().bytes().unwrap_or_default();
        for header in self.access.sign("dynamodb", &self.url, request.headers().iter(), body)?.into_parts().0 {
            request.headers_mut().try_insert(header.name(), header.value().to_owned())?;
        }
        request.set_uri(self.url.as_str())?;
        Ok(request)
    }
}

impl HttpConnector for Line {
    fn call(&self, request: HttpRequest) -> HttpConnectorFuture {
        match self.prepare(request) {
            Ok(request) => self.connector.call(request),
            Err(error) => HttpConnectorFuture::ready(Err(ConnectorError::user(error))),
        }
    }
}

impl Service {
    /// An instance that a request is waiting for makes no call: the table's format is read with that request's items.
    /// One that is started ahead of time opens its connection now.
    pub async fn from_environment() -> Result<Self, SettingError> {
        let variables = Variables::environment();
        let (access, settings) = (AwsAccess::read(variables, "DYNAMODB")?, Config::read(variables)?);
        let url = match settings.dynamodb_endpoint.clone().or(access.endpoint.clone()) {
            Some(url) => url,
            None => access.table_url().await.ok_or_else(|| SettingError::new("AWS_REGION", "is not a region"))?,
        };
        // The SDK and the line share their connections.
        let connector = roots::connector(variables.get("SSL_CERT_FILE").is_some());
        let (shared, config) = (connector.clone(), Builder::new().region(access.region.clone()).endpoint_url(&url));
        let config = config.credentials_provider(access.credentials.clone());
        let config = config.http_client(http_client_fn(move |_, _| shared.clone()));
        let service = Self::with_line(config, Some(access.line(&url, connector)), settings, Arc::new(Timestamp::now));
        if variables.get("AWS_LAMBDA_INITIALIZATION_TYPE").is_some_and(|kind| kind == "provisioned-concurrency") {
            // If it fails, a request tries again.
            service.ensure_ready().await.ok();
        }
        Ok(service)
    }
}
