//! SES and SMTP, against servers on loopback that answer as told.

use std::collections::HashMap;
use std::sync::{Arc, Mutex};

use serde_json::Value;
use tenantry::Stack;
use tenantry_core::Variables;
use tenantry_mailer::Post;
use tokio::io::{AsyncBufReadExt, AsyncWriteExt, BufReader};
use tokio::net::TcpListener;

use super::*;

type Heard<T> = Arc<Mutex<Vec<T>>>;

/// The world's mailer, with a real transport.
fn mailer(world: &World, settings: &[(&str, &str)]) -> Stack {
    let from = [("TENANTRY_MAIL_FROM", "Müller & Söhne <accounts@example.com>")];
    let settings: HashMap<_, _> = from.iter().chain(settings).copied().collect();
    let post = Post::read(Variables(&|name| settings.get(name).map(|value| value.to_string()))).unwrap();
    Stack::new(world.stack.service.clone(), Arc::new(post), Vec::new()).unwrap()
}

/// Announces the message once it is due. Says whether the mailer reports a failure, and how the invitation stands.
async fn announce(world: &World, mailer: &Stack, invitation: &str) -> (bool, String) {
    world.advance(60);
    let keys = json!({ "pk": { "S": "MAIL" }, "sk": { "S": items_mentioning(world, r#""MAIL""#).await[0]["sk"] } });
    let batch = json!({ "Records": [{ "eventName": "INSERT", "dynamodb": { "Keys": keys, "SequenceNumber": "1" } }] });
    let reply = mailer.invoke_consumer("mailer", batch).await.unwrap();
    (reply["batchItemFailures"] != json!([]), world.master.manager.get(invitation).await.gives(200, "delivery"))
}

/// Answers each request with the next status and error type.
async fn ses(answers: &'static [(u16, &'static str)]) -> (String, Heard<Value>) {
    let (listener, heard) = (TcpListener::bind("127.0.0.1:0").await.unwrap(), Heard::default());
    let (url, log) = (format!("http://{}", listener.local_addr().unwrap()), heard.clone());
    let answer = async move |body: String| {
        let mut log = log.lock().unwrap();
        let (status, error) = answers[log.len()];
        log.push(serde_json::from_str(&body).unwrap());
        (http::StatusCode::from_u16(status).unwrap(), [("x-amzn-errortype", error)], "{}")
    };
    tokio::spawn(axum::serve(listener, axum::Router::new().fallback(answer)).into_future());
    (url, heard)
}

#[tokio::test]
async fn ses_gets_the_display_name_and_one_request_an_attempt_and_its_throttling_is_no_failure() {
    let world = World::new().await;
    world.probe.faults.set(0, &[]);
    let (url, heard) = ses(&[(429, "TooManyRequestsException"), (500, "InternalFailure"), (200, "")]).await;
    let keys = [("AWS_ACCESS_KEY_ID", "id"), ("AWS_SECRET_ACCESS_KEY", "secret"), ("AWS_REGION", "eu-west-1")];
    let mailer = mailer(&world, &[&keys[..], &[("AWS_ENDPOINT_URL_SESV2", &url)]].concat());
    let invitation = invite(&world.master.manager, ANN).await;
    for (attempt, (fails, delivery)) in [(false, "queued"), (true, "queued"), (false, "sent")].into_iter().enumerate() {
        assert_eq!(announce(&world, &mailer, &invitation).await, (fails, delivery.into()));
        assert_eq!(heard.lock().unwrap().len(), attempt + 1);
    }
    let sender = heard.lock().unwrap()[2]["FromEmailAddress"].clone();
    assert_eq!(sender, "=?utf-8?b?TcO8bGxlciAmIFPDtmhuZQ==?= <accounts@example.com>");
}

/// Greets each connection with the next line, and then takes anything but the command that comes with that.
async fn smtp(sessions: &'static [(&'static str, Option<&'static str>)]) -> (String, Heard<String>) {
    let (listener, heard) = (TcpListener::bind("127.0.0.1:0").await.unwrap(), Heard::default());
    let (url, log) = (format!("smtp://{}", listener.local_addr().unwrap()), heard.clone());
    tokio::spawn(async move {
        for (greeting, refused) in sessions {
            let (reader, mut writer) = listener.accept().await.unwrap().0.into_split();
            let (mut lines, mut is_in_data) = (BufReader::new(reader).lines(), false);
            writer.write_all(format!("{greeting}\r\n").as_bytes()).await.unwrap();
            while let Ok(Some(line)) = lines.next_line().await {
                is_in_data = line == "DATA" || (is_in_data && line != ".");
                let answer = match line.as_str() {
                    line if refused.is_some_and(|command| line.starts_with(command)) => "550 Not that one\r\n",
                    "DATA" => "354 Go on\r\n",
                    _ => "250 OK\r\n",
                };
                if line == "DATA" || !is_in_data {
                    log.lock().unwrap().push(line);
                    writer.write_all(answer.as_bytes()).await.ok();
                }
            }
        }
    });
    (url, heard)
}

#[tokio::test]
async fn smtp_greets_with_the_senders_domain_and_a_refusal_at_the_greeting_is_not_final() {
    let world = World::new().await;
    world.probe.faults.set(0, &[]);
    let (url, heard) = smtp(&[("554 No service here", None), ("220 Ready", None)]).await;
    let mailer = mailer(&world, &[("TENANTRY_MAIL_TRANSPORT", "smtp"), ("TENANTRY_SMTP_URL", &url)]);
    let invitation = invite(&world.master.manager, ANN).await;
    assert_eq!(announce(&world, &mailer, &invitation).await, (true, "queued".into()));
    assert_eq!(announce(&world, &mailer, &invitation).await, (false, "sent".into()));
    assert_eq!(heard.lock().unwrap()[..2], ["EHLO example.com", "MAIL FROM:<accounts@example.com>"]);
}

#[tokio::test]
async fn smtps_refusal_of_the_sender_passes_and_that_of_the_recipient_is_final() {
    let world = World::new().await;
    world.probe.faults.set(0, &[]);
    let (url, _) = smtp(&[("220 Ready", Some("MAIL FROM")), ("220 Ready", Some("RCPT TO"))]).await;
    let mailer = mailer(&world, &[("TENANTRY_MAIL_TRANSPORT", "smtp"), ("TENANTRY_SMTP_URL", &url)]);
    let invitation = invite(&world.master.manager, ANN).await;
    assert_eq!(announce(&world, &mailer, &invitation).await, (true, "queued".into()));
    assert_eq!(announce(&world, &mailer, &invitation).await, (false, "failed".into()));
}

#[tokio::test]
async fn a_sweep_that_is_throttled_does_not_fail() {
    let world = World::new().await;
    world.probe.faults.set(0, &[]);
    let (url, _) = ses(&[(429, "TooManyRequestsException")]).await;
    let keys = [("AWS_ACCESS_KEY_ID", "id"), ("AWS_SECRET_ACCESS_KEY", "secret"), ("AWS_REGION", "eu-west-1")];
    let mailer = mailer(&world, &[&keys[..], &[("AWS_ENDPOINT_URL_SESV2", &url)]].concat());
    invite(&world.master.manager, ANN).await;
    assert_eq!(mailer.invoke_consumer("mailer", json!({})).await.unwrap(), json!({ "swept": 1 }));
}
