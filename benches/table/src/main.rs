//! `table CERTIFICATE KEY` serves one in-memory table on three loopback ports, and prints them as JSON.
//!
//! It has a thread for each connection, because an async timer would round the delay to a millisecond.

use std::io::{BufRead, BufReader, Read, Write};
use std::net::{TcpListener, TcpStream};
use std::sync::Arc;
use std::thread;
use std::time::Duration;

use anyhow::{Context, Result};
use dynoxide::actions::create_table::CreateTableRequest;
use dynoxide::actions::transact_write_items::TransactWriteItemsRequest;
use dynoxide::{Database, DynoxideError};
use rustls::pki_types::pem::PemObject;
use rustls::pki_types::{CertificateDer, PrivateKeyDer};
use rustls::{ServerConfig, ServerConnection, StreamOwned};
use serde::Serialize;
use serde::de::DeserializeOwned;

const DISTANCE: Duration = Duration::from_millis(5);

fn main() -> Result<()> {
    let argument = |index| std::env::args().nth(index).context("usage: table CERTIFICATE KEY");
    let (certificate, key) =
        (CertificateDer::from_pem_file(argument(1)?)?, PrivateKeyDer::from_pem_file(argument(2)?)?);
    let tls = ServerConfig::builder_with_provider(Arc::new(rustls::crypto::aws_lc_rs::default_provider()));
    let tls = tls.with_safe_default_protocol_versions()?.with_no_client_auth();
    let tls = Arc::new(tls.with_single_cert(vec![certificate], key)?);
    let database = Database::memory()?;
    let near = listen(&database, |database, stream| converse(database, stream, Duration::ZERO))?;
    let far = listen(&database, |database, stream| converse(database, stream, DISTANCE))?;
    let secure = listen(&database, move |database, stream| {
        converse(database, StreamOwned::new(ServerConnection::new(tls.clone())?, stream), Duration::ZERO)
    })?;
    println!(r#"{{"near":{near},"far":{far},"secure":{secure}}}"#);
    // The table lasts as long as whoever holds its standard input.
    std::io::stdin().read_to_end(&mut Vec::new())?;
    Ok(())
}

fn listen<F>(database: &Database, serve: F) -> Result<u16>
where
    F: Fn(&Database, TcpStream) -> Result<()> + Clone + Send + 'static,
{
    let (listener, database) = (TcpListener::bind("127.0.0.1:0")?, database.clone());
    let port = listener.local_addr()?.port();
    thread::spawn(move || {
        for stream in listener.incoming().flatten() {
            let (database, serve) = (database.clone(), serve.clone());
            // An error is a function that was stopped.
            thread::spawn(move || stream.set_nodelay(true).map(|()| serve(&database, stream)));
        }
    });
    Ok(port)
}

fn converse(database: &Database, stream: impl Read + Write, delay: Duration) -> Result<()> {
    let mut stream = BufReader::new(stream);
    loop {
        let (mut operation, mut length, mut line) = (String::new(), 0, String::new());
        while line != "\r\n" {
            line.clear();
            if stream.read_line(&mut line)? == 0 {
                return Ok(());
            }
            let (name, value) = line.trim_end().split_once(": ").unwrap_or_default();
            if name.eq_ignore_ascii_case("x-amz-target") {
                operation = value.rsplit('.').next().unwrap_or_default().into();
            } else if name.eq_ignore_ascii_case("content-length") {
                length = value.parse()?;
            }
        }
        let mut body = vec![0; length];
        stream.read_exact(&mut body)?;
        let (status, body) = match dispatch(database, &operation, &body) {
            Ok(body) => (200, body),
            Err(error) => (error.status_code(), error.to_json()),
        };
        thread::sleep(delay);
        let head = format!("content-type: application/x-amz-json-1.0\r\ncontent-length: {}", body.len());
        stream.get_mut().write_all(format!("HTTP/1.1 {status} \r\n{head}\r\n\r\n{body}").as_bytes())?;
        stream.get_mut().flush()?;
    }
}

fn dispatch(database: &Database, operation: &str, body: &[u8]) -> Result<String, DynoxideError> {
    fn run<In: DeserializeOwned, Out: Serialize>(
        body: &[u8],
        operation: impl FnOnce(In) -> Result<Out, DynoxideError>,
    ) -> Result<String, DynoxideError> {
        let invalid = |error: serde_json::Error| DynoxideError::ValidationException(error.to_string());
        serde_json::to_string(&operation(serde_json::from_slice(body).map_err(invalid)?)?).map_err(invalid)
    }
    match operation {
        "BatchGetItem" => run(body, |it| database.batch_get_item(it)),
        "BatchWriteItem" => run(body, |it| database.batch_write_item(it)),
        // Nothing reads the stream, and `dynoxide` scans it on each write.
        "CreateTable" => run(body, |it| database.create_table(CreateTableRequest { stream_specification: None, ..it })),
        "DeleteItem" => run(body, |it| database.delete_item(it)),
        "DescribeTable" => run(body, |it| database.describe_table(it)),
        "DescribeTimeToLive" => run(body, |it| database.describe_time_to_live(it)),
        "GetItem" => run(body, |it| database.get_item(it)),
        "PutItem" => run(body, |it| database.put_item(it)),
        "Query" => run(body, |it| database.query(it)),
        "Scan" => run(body, |it| database.scan(it)),
        "TransactGetItems" => run(body, |it| database.transact_get_items(it)),
        // It also walks all its remembered tokens on each write.
        "TransactWriteItems" => run(body, |it| {
            database.transact_write_items(TransactWriteItemsRequest { client_request_token: None, ..it })
        }),
        "UpdateItem" => run(body, |it| database.update_item(it)),
        "UpdateTimeToLive" => run(body, |it| database.update_time_to_live(it)),
        _ => Err(DynoxideError::ValidationException(format!("this table has no operation `{operation}`"))),
    }
}
