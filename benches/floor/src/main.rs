//! The floor: `lambda_http`, the SDK and one `GetItem`. Like Tenantry, it has one thread and no `aws-config`.

use std::env::var;

use aws_sdk_dynamodb::config::{BehaviorVersion, Credentials, Region};
use aws_sdk_dynamodb::types::AttributeValue;
use aws_sdk_dynamodb::{Client, Config};
use lambda_http::{Error, Request, service_fn};

#[tokio::main(flavor = "current_thread")]
async fn main() -> Result<(), Error> {
    let credentials = Credentials::new(var("AWS_ACCESS_KEY_ID")?, var("AWS_SECRET_ACCESS_KEY")?, None, None, "env");
    let config = Config::builder()
        .behavior_version(BehaviorVersion::latest())
        .region(Region::new(var("AWS_REGION")?))
        .credentials_provider(credentials)
        .endpoint_url(var("TENANTRY_DYNAMODB_ENDPOINT")?);
    let (client, table) = (Client::from_conf(config.build()), var("TENANTRY_TABLE")?);
    lambda_http::run(service_fn(|_: Request| get_one(&client, &table))).await
}

async fn get_one(client: &Client, table: &str) -> Result<String, Error> {
    let (pk, sk) = (AttributeValue::S("SYSTEM".into()), AttributeValue::S("FORMAT".into()));
    let reply = client.get_item().table_name(table).key("pk", pk).key("sk", sk).consistent_read(true).send().await?;
    Ok(reply.item.ok_or("the table has no format item")?.len().to_string())
}
