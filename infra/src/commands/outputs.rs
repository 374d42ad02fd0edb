//! What a deployed stack says of itself.

use anyhow::{Context, Result};
use aws_config::SdkConfig;

use crate::table::explain;

pub(super) struct Outputs {
    pub(super) table: String,
    pub(super) service_url: String,
}

impl Outputs {
    pub(super) async fn read(config: &SdkConfig, name: &str) -> Result<Self> {
        let (client, name) = (aws_sdk_cloudformation::Client::new(config), name.trim());
        let region = config.region().map(ToString::to_string).unwrap_or_default();
        let unread =
            || format!("cannot read the stack `{name}` in {region} (AWS_REGION and AWS_PROFILE say where to look)");
        let reply = client.describe_stacks().stack_name(name).send().await.map_err(explain).with_context(unread)?;
        let stack = reply.stacks().first().with_context(unread)?;
        let output = |key: &str| stack.outputs().iter().find(|it| it.output_key() == Some(key))?.output_value();
        // Release 0.1.0 has only the second.
        let (table, url) = output("TableName").zip(output("ServiceUrl").or(output("ApiUrl"))).with_context(|| {
            let status = stack.stack_status().map_or("", |status| status.as_str());
            format!("the stack `{name}` ({status}) lacks Tenantry's outputs: it is another's, or it is not deployed")
        })?;
        Ok(Self { table: table.into(), service_url: url.trim().trim_end_matches('/').into() })
    }
}
