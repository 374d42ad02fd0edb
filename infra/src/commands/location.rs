//! Where a tool finds its table.

use std::path::{Path, PathBuf};

use anyhow::{Context, Result, ensure};
use aws_config::SdkConfig;
use aws_config::retry::RetryConfig;
use clap::Args;
use tenantry_core::{Config, Secret, Service, Variables};

use super::outputs::Outputs;
use crate::data_folder::{self, DataFolder};
use crate::table;

/// With no option, the embedded table in `.tenantry`.
#[derive(Args)]
pub(super) struct Location {
    /// A deployed stack, found with the AWS CLI's credentials and region
    #[arg(long, value_name = "NAME", conflicts_with_all = ["data", "table", "dynamodb_endpoint"])]
    stack: Option<String>,
    /// The data folder of an embedded table [default: .tenantry]
    #[arg(long, value_name = "DIR", conflicts_with = "dynamodb_endpoint")]
    data: Option<PathBuf>,
    /// The table's name. Given alone, it means DynamoDB on AWS, with the AWS CLI's credentials and region [default: tenantry]
    #[arg(long, value_name = "NAME")]
    table: Option<String>,
    /// DynamoDB Local or any compatible server
    #[arg(long, value_name = "URL")]
    dynamodb_endpoint: Option<String>,
}

/// What a tool needs of an embedded table. A remote one has no lock.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Need {
    /// It exists, and `tenantry serve` may be using it.
    Shared,
    /// It exists, and nothing else is using it.
    Alone,
    /// Nothing else is using it, and it is created if absent. On AWS only the template creates a table.
    Created,
}

pub(super) struct Table {
    pub(super) config: SdkConfig,
    pub(super) name: String,
    /// Where clients reach the service, if the table was found through its stack.
    pub(super) service_url: Option<String>,
    /// Held for its lock.
    _folder: Option<DataFolder>,
}

impl Location {
    pub(super) fn remote(stack: Option<String>, table: Option<String>, dynamodb_endpoint: Option<String>) -> Self {
        Self { stack, data: None, table, dynamodb_endpoint }
    }

    pub(super) async fn open(&self, need: Need) -> Result<Table> {
        if let Some(stack) = &self.stack {
            let config = table::on_aws().await?;
            let Outputs { table, service_url } = Outputs::read(&config, stack).await?;
            return Ok(Table { config, name: table, service_url: Some(service_url), _folder: None });
        }
        let name = self.table.clone().unwrap_or_else(|| "tenantry".into());
        let (config, place, folder) = match (&self.dynamodb_endpoint, &self.data, &self.table) {
            (Some(url), ..) => (table::at_endpoint(url), url.clone(), None),
            (None, None, Some(_)) => {
                return Ok(Table { config: table::on_aws().await?, name, service_url: None, _folder: None });
            }
            (None, data, _) => {
                let path = data.as_deref().unwrap_or(Path::new(".tenantry"));
                let exists = path.join(data_folder::TABLE_FILE).exists();
                ensure!(
                    exists || need == Need::Created,
                    "{} holds no table; name the data folder with --data",
                    path.display()
                );
                let folder = (need != Need::Shared).then(|| DataFolder::open(path)).transpose()?;
                (table::embedded(data_folder::table_in(path)?), path.display().to_string(), folder)
            }
        };
        if need == Need::Created {
            table::create_if_absent(&config, &name)
                .await
                .with_context(|| format!("cannot use the table `{name}` at {place}"))?;
        }
        Ok(Table { config, name, service_url: None, _folder: folder })
    }
}

impl Table {
    /// A client that rides out throttling, for a tool that reads or writes the whole table.
    pub(super) fn client(&self) -> aws_sdk_dynamodb::Client {
        let config = self.config.to_builder().retry_config(RetryConfig::standard().with_max_attempts(8));
        aws_sdk_dynamodb::Client::new(&config.build())
    }

    /// The service, for a tool that neither builds links nor derives secrets, and so needs no settings of the deployment.
    pub(super) fn service(&self) -> Result<Service> {
        self.service_on((&self.config).into())
    }

    pub(super) fn service_on(&self, client: aws_sdk_dynamodb::config::Builder) -> Result<Service> {
        let unused_secret = Secret::generate("")?;
        let variable = |name: &str| match name {
            "TENANTRY_TABLE" => Some(self.name.clone()),
            "TENANTRY_SECRET" => Some(unused_secret.expose().into()),
            "TENANTRY_PUBLIC_URL" => Some("https://tenantry.invalid".into()),
            name => std::env::var(name).ok(),
        };
        Ok(Service::new(client, Config::read(Variables(&variable))?))
    }
}
