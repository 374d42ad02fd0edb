//! Where a tool finds its table.

use anyhow::Result;
use aws_config::SdkConfig;
use tenantry_core::{Secret, Service, Settings, Variables};

use crate::table;

pub(super) async fn remote(endpoint: Option<&str>) -> Result<SdkConfig> {
    match endpoint {
        Some(url) => Ok(table::at_endpoint(url)),
        None => table::on_aws().await,
    }
}

/// The service, for a tool that neither builds links nor derives secrets, and so needs no settings of the deployment.
pub(super) fn tool_service(config: &SdkConfig, table: &str) -> Result<Service> {
    let unused_secret = Secret::generate("")?;
    let variable = |name: &str| match name {
        "TENANTRY_TABLE" => Some(table.into()),
        "TENANTRY_SECRET" => Some(unused_secret.expose().into()),
        "TENANTRY_PUBLIC_URL" => Some("https://tenantry.invalid".into()),
        name => std::env::var(name).ok(),
    };
    Ok(Service::new(config.into(), Settings::read(Variables(&variable))?))
}
