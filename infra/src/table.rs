//! Reaching a table, wherever it is, and creating it as the template describes.

use std::time::Duration;

use anyhow::{Context, Result, anyhow, bail};
use aws_config::timeout::TimeoutConfig;
use aws_config::{BehaviorVersion, Region, SdkConfig};
use aws_sdk_dynamodb::config::{Credentials, SharedCredentialsProvider};
use aws_sdk_dynamodb::error::{BuildError, DisplayErrorContext, ProvideErrorMetadata};
use aws_sdk_dynamodb::types::{
    AttributeDefinition, GlobalSecondaryIndex, KeySchemaElement, Projection, StreamSpecification, TableStatus,
    TimeToLiveSpecification,
};
use aws_smithy_runtime_api::client::http::{HttpConnector, SharedHttpConnector, http_client_fn};
use serde_json::Value;
use tenantry_core::Variables;

use crate::template::Template;

/// A server that speaks DynamoDB's protocol. Local ones take any credentials, so none need be set.
pub fn at_endpoint(url: &str) -> SdkConfig {
    let variable = |name: &str, default: &str| Variables::environment().get(name).unwrap_or_else(|| default.into());
    let (id, secret) = (variable("AWS_ACCESS_KEY_ID", "local"), variable("AWS_SECRET_ACCESS_KEY", "local"));
    let credentials = Credentials::new(id, secret, Variables::environment().get("AWS_SESSION_TOKEN"), None, "tenantry");
    SdkConfig::builder()
        .behavior_version(BehaviorVersion::latest())
        .timeout_config(TimeoutConfig::builder().operation_timeout(Duration::from_secs(30)).build())
        .region(Region::new(variable("AWS_REGION", "us-east-1")))
        .credentials_provider(SharedCredentialsProvider::new(credentials))
        .endpoint_url(url)
        .build()
}

/// `config`, with every call going to `connector` and none to a socket of its own.
pub fn through(config: SdkConfig, connector: impl HttpConnector + 'static) -> SdkConfig {
    let connector = SharedHttpConnector::new(connector);
    config.into_builder().http_client(http_client_fn(move |_, _| connector.clone())).build()
}

pub fn embedded(table: crate::embedded::Embedded) -> SdkConfig {
    through(at_endpoint("http://embedded.invalid"), table)
}

/// DynamoDB itself, with the credentials and region that the AWS CLI would use.
pub async fn on_aws() -> Result<SdkConfig> {
    let config = aws_config::load_defaults(BehaviorVersion::latest()).await;
    config.region().context("no AWS region is set: set AWS_REGION, or choose a profile with AWS_PROFILE")?;
    Ok(config)
}

/// An SDK error in one line: what the server said, or else why it was not reached.
pub fn explain(error: impl ProvideErrorMetadata + std::error::Error + 'static) -> anyhow::Error {
    match (error.code(), std::iter::successors(error.source(), |error| error.source()).last()) {
        (Some(code), _) => anyhow!("{code}: {}", error.message().unwrap_or_default()),
        (None, Some(cause)) => anyhow!("{cause}"),
        (None, None) => anyhow!("{}", DisplayErrorContext(&error)),
    }
}

pub async fn create_if_absent(config: &SdkConfig, name: &str) -> Result<()> {
    let (client, template) = (aws_sdk_dynamodb::Client::new(config), Template::load()?);
    let status = async || match client.describe_table().table_name(name).send().await {
        Ok(reply) => Ok(reply.table.and_then(|table| table.table_status)),
        Err(error) if error.code() == Some("ResourceNotFoundException") => Ok(None),
        Err(error) => Err(explain(error)),
    };
    if status().await?.is_some() {
        return Ok(());
    }
    let table = template.table();
    let stream = StreamSpecification::builder()
        .stream_enabled(true)
        .stream_view_type(text(&table["StreamSpecification"]["StreamViewType"]).into());
    let create = client
        .create_table()
        .table_name(name)
        .billing_mode(text(&table["BillingMode"]).into())
        .set_attribute_definitions(each(&table["AttributeDefinitions"], attribute)?)
        .set_key_schema(each(&table["KeySchema"], key)?)
        .set_global_secondary_indexes(each(&table["GlobalSecondaryIndexes"], index)?)
        .stream_specification(stream.build()?);
    create.send().await.map_err(explain)?;
    for _ in 0..600 {
        if status().await? == Some(TableStatus::Active) {
            let expiry = TimeToLiveSpecification::builder()
                .enabled(true)
                .attribute_name(text(&table["TimeToLiveSpecification"]["AttributeName"]));
            return client
                .update_time_to_live()
                .table_name(name)
                .time_to_live_specification(expiry.build()?)
                .send()
                .await
                .map(drop)
                .map_err(explain);
        }
        tokio::time::sleep(Duration::from_millis(100)).await;
    }
    bail!("the new table did not become active within a minute")
}

fn text(value: &Value) -> &str {
    value.as_str().unwrap_or_default()
}

fn each<T>(list: &Value, build: fn(&Value) -> Result<T, BuildError>) -> Result<Option<Vec<T>>, BuildError> {
    list.as_array().map(|items| items.iter().map(build).collect()).transpose()
}

fn attribute(it: &Value) -> Result<AttributeDefinition, BuildError> {
    AttributeDefinition::builder()
        .attribute_name(text(&it["AttributeName"]))
        .attribute_type(text(&it["AttributeType"]).into())
        .build()
}

fn key(it: &Value) -> Result<KeySchemaElement, BuildError> {
    KeySchemaElement::builder().attribute_name(text(&it["AttributeName"])).key_type(text(&it["KeyType"]).into()).build()
}

fn index(it: &Value) -> Result<GlobalSecondaryIndex, BuildError> {
    let projection = Projection::builder().projection_type(text(&it["Projection"]["ProjectionType"]).into()).build();
    let index = GlobalSecondaryIndex::builder().index_name(text(&it["IndexName"])).projection(projection);
    index.set_key_schema(each(&it["KeySchema"], key)?).build()
}
