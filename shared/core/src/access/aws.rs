//! The service as a Lambda function builds it.
//!
//! Lambda puts the region and the role's credentials in the environment, so `aws-config` and its chain of providers
//! would add only size and start-up time.

use std::time::{Duration, SystemTime};

use aws_sdk_dynamodb::config::{Builder, Credentials, Region};
use aws_sigv4::http_request::{SignableBody, SignableRequest, SigningSettings, sign};
use aws_sigv4::sign::v4::SigningParams;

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
        let (region, identity, body) = (self.region.as_ref(), self.credentials.clone().into(), body.to_string());
        let china = if region.starts_with("cn-") { ".cn" } else { "" };
        let origin =
            self.endpoint.clone().unwrap_or_else(|| format!("https://{service}.{region}.amazonaws.com{china}"));
        let url = format!("{}{path}", origin.trim_end_matches('/'));
        let signer = SigningParams::builder().identity(&identity).region(region).name(service).time(SystemTime::now());
        let signer = signer.settings(SigningSettings::default()).build().map_err(Error::internal)?;
        let signable =
            SignableRequest::new("POST", &url, headers.iter().copied(), SignableBody::Bytes(body.as_bytes()));
        let signed = sign(signable.map_err(Error::internal)?, &signer.into()).map_err(Error::internal)?;
        let all = headers.iter().copied().chain(signed.output().headers());
        let request = all.fold(http::Request::post(&url), |request, (name, value)| request.header(name, value));
        let cause = match fetch::send(request, body, PATIENCE).await {
            Ok(reply) if reply.status().is_success() => return Ok(reply.into_body()),
            Ok(reply) => format!("{} {}", reply.status(), String::from_utf8_lossy(reply.body())),
            Err(cause) => cause,
        };
        Err(Error::Unavailable { cause: format!("AWS's `{service}`: {cause}") })
    }
}

impl Service {
    /// It makes no call: the table's format is read with the first request's items.
    pub async fn from_environment() -> Result<Self, SettingError> {
        let variables = Variables::environment();
        let (access, settings) = (AwsAccess::read(variables, "DYNAMODB")?, Config::read(variables)?);
        let mut config = Builder::new().region(access.region).credentials_provider(access.credentials);
        config.set_endpoint_url(settings.dynamodb_endpoint.clone().or(access.endpoint));
        config.set_http_client(variables.get("SSL_CERT_FILE").map_or_else(roots::amazons_first, |_| None));
        Ok(Self::new(config, settings))
    }
}
