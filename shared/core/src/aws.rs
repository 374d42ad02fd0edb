//! The service as a Lambda function builds it.
//!
//! Lambda puts the region and the role's credentials in the environment, so `aws-config` and its chain of providers
//! would add only size and start-up time.

use aws_sdk_dynamodb::config::{Builder, Credentials, Region};

use crate::{Service, SettingError, Settings, Variables};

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
}

impl Service {
    pub fn from_environment() -> Result<Self, SettingError> {
        let variables = Variables::environment();
        let access = AwsAccess::read(variables, "DYNAMODB")?;
        let mut config = Builder::new().region(access.region).credentials_provider(access.credentials);
        config.set_endpoint_url(variables.get("TENANTRY_DYNAMODB_ENDPOINT").or(access.endpoint));
        Ok(Self::new(config, Settings::read(variables)?))
    }
}
