//! The embedded table: `dynoxide` on a SQLite file, reached through the real SDK without a socket.

mod readers;

use std::path::{Path, PathBuf};
use std::sync::Arc;

use anyhow::{Context, Result};
use aws_smithy_runtime_api::client::http::{HttpConnector, HttpConnectorFuture};
use aws_smithy_runtime_api::client::orchestrator::HttpRequest;
use aws_smithy_runtime_api::client::result::ConnectorError;
use aws_smithy_types::body::SdkBody;
use axum::body::Bytes;
use dynoxide::actions::transact_write_items::TransactWriteItemsRequest;
use dynoxide::storage::Storage;
use dynoxide::{Database, DynoxideError};
use http::{HeaderMap, Response};
use serde::Serialize;
use serde::de::DeserializeOwned;
use tokio::net::TcpListener;
use tokio::sync::{Semaphore, oneshot};

use readers::Readers;

/// How long the stream keeps a record. The sweeps cover a longer stop.
const STREAM_SECONDS: i64 = 3_600;
/// While one call has the database, another is parsed.
const AT_ONCE: usize = 2;

#[derive(Clone)]
pub struct Embedded {
    database: Arc<Database>,
    readers: Arc<Readers>,
    turns: Arc<Semaphore>,
    path: PathBuf,
}

impl std::fmt::Debug for Embedded {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_tuple("Embedded").field(&self.path).finish()
    }
}

fn storage(path: &Path) -> Result<Storage> {
    Ok(Storage::new(path.to_str().context("the path is not UTF-8")?)?)
}

impl Embedded {
    pub fn open(path: &Path) -> Result<Self> {
        // Without this index, each write scans the whole stream for the next sequence number.
        let index =
            "CREATE INDEX IF NOT EXISTS stream_order ON _stream_records (table_name, CAST(sequence_number AS INTEGER))";
        storage(path)?.conn().execute(index, [])?;
        let database = Database::new(&path.to_string_lossy())?.into();
        Ok(Self {
            database,
            readers: Readers::of(path).into(),
            turns: Semaphore::new(AT_ONCE).into(),
            path: path.into(),
        })
    }

    /// Does what DynamoDB does by itself: deletes expired items and old stream records.
    pub fn tidy(&self) -> Result<()> {
        self.database.sweep_ttl()?;
        let before = jiff::Timestamp::now().as_second() - STREAM_SECONDS;
        storage(&self.path)?.conn().execute("DELETE FROM _stream_records WHERE created_at < ?1", [before])?;
        Ok(())
    }

    /// Answers one call of DynamoDB's JSON protocol. `target` is its `X-Amz-Target` header.
    pub async fn answer(&self, target: &str, body: Bytes) -> Response<Bytes> {
        // Calls that a request makes together all start before one is answered, and so are logged as one round trip.
        tokio::task::yield_now().await;
        let operation = target.rsplit('.').next().unwrap_or_default();
        let outcome = match (operation == "BatchGetItem").then(|| self.readers.batch_get(&body)).flatten() {
            Some(reply) => Ok(reply),
            None => self.take_turn(operation.into(), body).await,
        };
        let (status, body) = match outcome {
            Ok(body) => (200, body),
            Err(error) => (error.status_code(), error.to_json().into_bytes()),
        };
        let response = Response::builder().status(status).header("content-type", "application/x-amz-json-1.0");
        response.body(body.into()).unwrap_or_default()
    }

    /// `dynoxide` does one thing at a time. Calls wait here and not each on a thread, whose stack and heap would stay.
    async fn take_turn(&self, operation: String, body: Bytes) -> Result<Vec<u8>, DynoxideError> {
        let (database, turns) = (self.database.clone(), self.turns.clone());
        let (reply, replied) = oneshot::channel();
        // In a task of its own, or a call whose maker is busy with another could be given a turn and never use it.
        tokio::spawn(async move {
            let turn = turns.acquire_owned().await;
            // Work for callers who have given up would only keep their next attempts waiting.
            if !reply.is_closed() {
                tokio::task::spawn_blocking(move || {
                    reply.send(dispatch(&database, &operation, &body)).ok();
                    drop(turn);
                });
            }
        });
        replied.await.unwrap_or_else(|_| Err(DynoxideError::InternalServerError("the call was cut short".into())))
    }

    /// Serves the table over HTTP, to anyone who can connect.
    pub async fn expose(self, listener: TcpListener) -> std::io::Result<()> {
        use axum::serve::ListenerExt;
        let answer = |headers: HeaderMap, body: Bytes| async move {
            let target = headers.get("x-amz-target").and_then(|target| target.to_str().ok()).unwrap_or_default();
            self.answer(target, body).await.map(axum::body::Body::from)
        };
        let app = axum::Router::new().fallback(answer).layer(axum::extract::DefaultBodyLimit::max(16 * 1024 * 1024));
        axum::serve(listener.tap_io(|stream| stream.set_nodelay(true).unwrap_or_default()), app).await
    }
}

fn dispatch(database: &Database, operation: &str, body: &[u8]) -> Result<Vec<u8>, DynoxideError> {
    fn run<In: DeserializeOwned, Out: Serialize>(
        body: &[u8],
        operation: impl FnOnce(In) -> Result<Out, DynoxideError>,
    ) -> Result<Vec<u8>, DynoxideError> {
        let request =
            serde_json::from_slice(body).map_err(|error| DynoxideError::ValidationException(error.to_string()))?;
        serde_json::to_vec(&operation(request)?).map_err(|error| DynoxideError::InternalServerError(error.to_string()))
    }
    match operation {
        "BatchGetItem" => run(body, |it| database.batch_get_item(it)),
        "BatchWriteItem" => run(body, |it| database.batch_write_item(it)),
        "CreateTable" => run(body, |it| database.create_table(it)),
        "DeleteItem" => run(body, |it| database.delete_item(it)),
        "DeleteTable" => run(body, |it| database.delete_table(it)),
        "DescribeStream" => run(body, |it| database.describe_stream(it)),
        "DescribeTable" => run(body, |it| database.describe_table(it)),
        "DescribeTimeToLive" => run(body, |it| database.describe_time_to_live(it)),
        "GetItem" => run(body, |it| database.get_item(it)),
        "GetRecords" => run(body, |it| database.get_records(it)),
        "GetShardIterator" => run(body, |it| database.get_shard_iterator(it)),
        "ListStreams" => run(body, |it| database.list_streams(it)),
        "ListTables" => run(body, |it| database.list_tables(it)),
        "PutItem" => run(body, |it| database.put_item(it)),
        "Query" => run(body, |it| database.query(it)),
        "Scan" => run(body, |it| database.scan(it)),
        "TransactGetItems" => run(body, |it| database.transact_get_items(it)),
        // `dynoxide` walks all its remembered tokens on each write. A resend is recognized by its audit event instead.
        "TransactWriteItems" => run(body, |mut it: TransactWriteItemsRequest| {
            it.client_request_token = None;
            database.transact_write_items(it)
        }),
        "UpdateItem" => run(body, |it| database.update_item(it)),
        "UpdateTimeToLive" => run(body, |it| database.update_time_to_live(it)),
        _ => Err(DynoxideError::ValidationException(format!("the embedded table has no operation `{operation}`"))),
    }
}

impl HttpConnector for Embedded {
    fn call(&self, request: HttpRequest) -> HttpConnectorFuture {
        let table = self.clone();
        HttpConnectorFuture::new(async move {
            let body = Bytes::copy_from_slice(request.body().bytes().unwrap_or_default());
            let response = table.answer(request.headers().get("x-amz-target").unwrap_or_default(), body).await;
            response.map(SdkBody::from).try_into().map_err(|error| ConnectorError::other(Box::new(error), None))
        })
    }
}
