//! Calls and answers of DynamoDB's JSON protocol.

use aws_smithy_runtime_api::client::http::{HttpConnector, SharedHttpConnector};
use aws_smithy_runtime_api::client::orchestrator::{HttpRequest, HttpResponse};
use aws_smithy_runtime_api::client::result::ConnectorError;
use aws_smithy_types::body::SdkBody;
use aws_smithy_types::byte_stream::ByteStream;
use serde_json::{Value, json};

pub type Key = (String, String);

pub fn text<'a>(item: &'a Value, attribute: &str) -> &'a str {
    item[attribute]["S"].as_str().unwrap_or_default()
}

pub fn key_of(item: &Value) -> Key {
    (text(item, "pk").into(), text(item, "sk").into())
}

pub fn attributes((pk, sk): &Key) -> Value {
    json!({ "pk": { "S": pk }, "sk": { "S": sk } })
}

pub fn list(value: &Value) -> &[Value] {
    value.as_array().map_or(&[], Vec::as_slice)
}

/// An item without the protocol's type tags.
pub fn plain(item: &Value) -> Value {
    fn untagged(value: &Value) -> Value {
        let (tag, value) = only(value);
        match tag.as_str() {
            "M" => plain(value),
            "L" => list(value).iter().map(untagged).collect(),
            "N" => value.as_str().unwrap().parse().unwrap(),
            "NULL" => Value::Null,
            _ => value.clone(),
        }
    }
    item.as_object().map_or(Value::Null, |it| it.iter().map(|(name, value)| (name, untagged(value))).collect())
}

/// The name and value of an object's only member.
pub fn only(object: &Value) -> (&String, &Value) {
    object.as_object().unwrap().iter().next().unwrap()
}

pub struct Call {
    pub operation: String,
    pub body: Value,
    request: HttpRequest,
}

impl Call {
    pub fn read(request: HttpRequest) -> Self {
        let operation = request.headers().get("x-amz-target").unwrap().rsplit('.').next().unwrap().into();
        Self { operation, body: serde_json::from_slice(request.body().bytes().unwrap()).unwrap(), request }
    }

    /// Another call to the same server.
    pub fn sibling(&self, operation: &str, body: Value) -> Self {
        Self { operation: operation.into(), body, request: self.request.try_clone().unwrap() }
    }

    pub async fn send(&self, table: &SharedHttpConnector) -> Result<Answer, ConnectorError> {
        let (mut request, body) = (self.request.try_clone().unwrap(), serde_json::to_vec(&self.body).unwrap());
        request.headers_mut().insert("x-amz-target", format!("DynamoDB_20120810.{}", self.operation));
        request.headers_mut().insert("content-length", body.len().to_string());
        *request.body_mut() = body.into();
        let response = table.call(request).await?;
        let status = response.status().as_u16();
        let bytes =
            ByteStream::new(response.into_body()).collect().await.map_err(|it| ConnectorError::io(it.into()))?;
        Ok(Answer { status, body: serde_json::from_slice(&bytes.into_bytes()).unwrap() })
    }
}

pub struct Answer {
    pub status: u16,
    pub body: Value,
}

impl Answer {
    pub fn ok(body: Value) -> Self {
        Self { status: 200, body }
    }

    pub fn error(status: u16, code: &str) -> Self {
        let kind = format!("com.amazonaws.dynamodb.v20120810#{code}");
        Self { status, body: json!({ "__type": kind, "message": "from the fault layer" }) }
    }

    pub fn invalid(message: &str) -> Self {
        let mut answer = Self::error(400, "ValidationException");
        answer.body["message"] = message.into();
        answer
    }

    /// A transaction of `items` items, of which one is in another transaction.
    pub fn conflict(items: usize, contested: usize) -> Self {
        let reason = |item| json!({ "Code": if item == contested { "TransactionConflict" } else { "None" } });
        let mut answer = Self::error(400, "TransactionCanceledException");
        answer.body["CancellationReasons"] = (0..items).map(reason).collect();
        answer
    }

    pub fn is_ok(&self) -> bool {
        self.status == 200
    }

    pub fn into_response(self) -> HttpResponse {
        let body = SdkBody::from(serde_json::to_vec(&self.body).unwrap());
        let mut response = HttpResponse::new(self.status.try_into().unwrap(), body);
        response.headers_mut().insert("content-type", "application/x-amz-json-1.0");
        response
    }
}
