//! Reads by key, in DynamoDB's own JSON.
//!
//! They are all that a check asks of the table. Through the SDK, whose retries and discovery they do not use, the call
//! and the two conversions of its items took more CPU than all the rest of the request.

use std::collections::HashMap;

use aws_sdk_dynamodb::error::DisplayErrorContext;
use aws_smithy_runtime_api::client::connection::CaptureSmithyConnection;
use aws_smithy_runtime_api::client::http::{HttpConnector, SharedHttpConnector};
use aws_smithy_runtime_api::client::orchestrator::HttpRequest;
use aws_smithy_types::byte_stream::ByteStream;
use serde::de::{DeserializeOwned, MapAccess, Visitor};
use serde::{Deserialize, Deserializer, Serialize};

use crate::client::CALL_TIMEOUT;
use crate::{Fault, Item, Key};

pub(crate) struct Line(pub(crate) SharedHttpConnector);

#[derive(Serialize)]
enum Text<'a> {
    S(&'a str),
}

#[derive(Serialize)]
struct SentKey<'a> {
    pk: Text<'a>,
    sk: Text<'a>,
}

impl<'a> From<&'a Key> for SentKey<'a> {
    fn from(key: &'a Key) -> Self {
        Self { pk: Text::S(&key.pk), sk: Text::S(&key.sk) }
    }
}

#[derive(Serialize)]
enum Request<'a> {
    RequestItems(HashMap<&'a str, Batch<'a>>),
    TransactItems(Vec<Action<'a>>),
}

#[derive(Serialize)]
#[serde(rename_all_fields = "PascalCase")]
enum Action<'a> {
    Get { table_name: &'a str, key: SentKey<'a> },
}

#[derive(Serialize)]
#[serde(rename_all = "PascalCase")]
struct Batch<'a> {
    keys: Vec<SentKey<'a>>,
    consistent_read: bool,
}

#[derive(Deserialize)]
#[serde(rename_all = "PascalCase")]
struct BatchReply {
    responses: Option<HashMap<String, Vec<Roomy>>>,
    unprocessed_keys: Option<HashMap<String, Unread>>,
}

#[derive(Deserialize)]
#[serde(rename_all = "PascalCase")]
struct Unread {
    keys: Vec<Item>,
}

#[derive(Deserialize)]
#[serde(rename_all = "PascalCase")]
struct TransactReply {
    responses: Vec<Option<Found>>,
}

#[derive(Deserialize)]
#[serde(rename_all = "PascalCase")]
struct Found {
    item: Option<Item>,
}

/// An item whose map starts with room for most records, since each time that it grows it hashes every name again.
struct Roomy(Item);

impl<'de> Deserialize<'de> for Roomy {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        deserializer.deserialize_map(Self(Item::default()))
    }
}

impl<'de> Visitor<'de> for Roomy {
    type Value = Self;

    fn expecting(&self, formatter: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        formatter.write_str("an item")
    }

    fn visit_map<A: MapAccess<'de>>(mut self, mut attributes: A) -> Result<Self, A::Error> {
        self.0.reserve(14);
        while let Some((name, value)) = attributes.next_entry()? {
            self.0.insert(name, value);
        }
        Ok(self)
    }
}

impl Line {
    pub(crate) async fn batch_get(&self, table: &str, keys: &[Key]) -> Result<(Vec<Item>, Vec<Key>), Fault> {
        let batch = Batch { keys: keys.iter().map(SentKey::from).collect(), consistent_read: true };
        let request = Request::RequestItems([(table, batch)].into());
        let reply: BatchReply = self.send("DynamoDB_20120810.BatchGetItem", &request).await?;
        let items = reply.responses.into_iter().flatten().flat_map(|(_, items)| items).map(|Roomy(item)| item);
        let unread = reply.unprocessed_keys.into_iter().flatten().flat_map(|(_, rest)| rest.keys);
        Ok((items.collect(), unread.map(|key| Key::of(&key)).collect()))
    }

    pub(crate) async fn transact_get(&self, table_name: &str, keys: &[Key]) -> Result<Vec<Option<Item>>, Fault> {
        let request =
            Request::TransactItems(keys.iter().map(|key| Action::Get { table_name, key: key.into() }).collect());
        let reply: TransactReply = self.send("DynamoDB_20120810.TransactGetItems", &request).await?;
        Ok(reply.responses.into_iter().map(|found| found?.item).collect())
    }

    async fn send<T: DeserializeOwned>(&self, target: &'static str, body: &Request<'_>) -> Result<T, Fault> {
        let mut request = HttpRequest::new(serde_json::to_vec(body).map_err(Fault::internal)?.into());
        request.set_method("POST").map_err(Fault::internal)?;
        request.headers_mut().insert("content-type", "application/x-amz-json-1.0");
        request.headers_mut().insert("x-amz-target", target);
        let connection = CaptureSmithyConnection::new();
        request.add_extension(connection.clone());
        let exchange = async {
            let response = self.0.call(request).await.map_err(lost)?;
            let status = response.status().as_u16();
            // As the SDK does, so that the next attempt can reach another host.
            if let Some(connection) = (status >= 500).then(|| connection.get()).flatten() {
                connection.poison();
            }
            Ok((status, ByteStream::new(response.into_body()).collect().await.map_err(lost)?.into_bytes()))
        };
        let (status, body) = tokio::time::timeout(CALL_TIMEOUT, exchange).await.map_err(lost).flatten()?;
        if status == 200 { serde_json::from_slice(&body).map_err(lost) } else { Err(refusal(status, &body)) }
    }
}

/// Its type is like `com.amazonaws.dynamodb.v20120810#ThrottlingException`. A proxy's may not be JSON at all.
fn refusal(status: u16, body: &[u8]) -> Fault {
    let body: serde_json::Value = serde_json::from_slice(body).unwrap_or_default();
    let code = body["__type"].as_str().and_then(|kind| kind.split(':').next()?.rsplit('#').next());
    let message = body["message"].as_str().or(body["Message"].as_str());
    let reasons = body["CancellationReasons"].as_array().into_iter().flatten().filter_map(|it| it["Code"].as_str());
    Fault::cancelled(reasons)
        .unwrap_or_else(|| Fault::answered(status, code.unwrap_or_default(), message.unwrap_or_default()))
}

fn lost(error: impl std::error::Error) -> Fault {
    Fault::Passing(DisplayErrorContext(error).to_string())
}
