//! The data folder that the release wrote: one of everything, with a job and a message of every kind still waiting.

use std::fs::{self, File};
use std::io::{BufRead, BufReader, Read, Write};
use std::net::TcpStream;
use std::process::{Child, Command, Stdio};
use std::sync::Arc;
use std::time::Duration;

use flate2::read::GzDecoder;
use jiff::Timestamp;
use serde_json::Value;
use tempfile::TempDir;
use tenantry::embedded::Embedded;
use tenantry::{Stack, table};
use tenantry_core::{Service, Settings, Variables, doctor};

use super::pattern::lacks;
use super::{assert_none, json_lines, pinned, text_of};
use crate::harness::*;

fn data_folder() -> TempDir {
    let folder = TempDir::new_in("/dev/shm").or_else(|_| TempDir::new()).unwrap();
    for file in ["credentials.json", "secret", "stream.json"] {
        fs::copy(pinned("data").join(file), folder.path().join(file)).unwrap();
    }
    let mut table = GzDecoder::new(File::open(pinned("data/table.sqlite.gz")).unwrap());
    std::io::copy(&mut table, &mut File::create(folder.path().join("table.sqlite")).unwrap()).unwrap();
    folder
}

/// This build on the release's table, a minute after the release stopped: its leases have run out, and nothing else.
struct Upgraded {
    stack: Arc<Stack>,
    mailbox: Arc<Mailbox>,
    scene: Value,
    _folder: TempDir,
}

impl Upgraded {
    fn open() -> Self {
        let (folder, scene): (_, Value) = (data_folder(), text_of("scene.json").parse().unwrap());
        let variable = |name: &str| match name {
            "TENANTRY_TABLE" => Some("tenantry".into()),
            "TENANTRY_SECRET" => Some(text_of("data/secret")),
            "TENANTRY_PUBLIC_URL" => Some(PUBLIC_URL.into()),
            _ => None,
        };
        let config = table::embedded(Embedded::open(&folder.path().join("table.sqlite")).unwrap());
        let now = Timestamp::from_second(scene["at"].as_i64().unwrap() + 60).unwrap();
        let settings = Settings::read(Variables(&variable)).unwrap();
        let service = Service::with_clock((&config).into(), settings, Arc::new(move || now));
        let mailbox = Arc::<Mailbox>::default();
        Self {
            stack: Stack::new(service, mailbox.clone(), Vec::new()).unwrap().into(),
            mailbox,
            scene,
            _folder: folder,
        }
    }

    /// Twice, since jobs write mail.
    async fn sweep(&self) {
        for consumer in self.stack.template.consumers.iter().chain(&self.stack.template.consumers) {
            self.stack.sweep(consumer).await.unwrap();
        }
    }

    /// The jobs that are waiting, and what is wrong.
    async fn examine(&self) -> (usize, Vec<String>) {
        let report = doctor::examine(&self.stack.service).await.unwrap();
        (report.jobs, report.findings().map(ToString::to_string).collect())
    }

    async fn replay(&self, call: &Value) -> Vec<String> {
        let [method, path, who] = ["method", "path", "who"].map(|name| call[name].as_str().unwrap());
        let headers = self.scene["people"][who].as_object().into_iter().flatten();
        let mut nobody = Client::new(self.stack.clone());
        nobody.source = [127, 0, 0, 1].into();
        let client = headers.fold(nobody, |client, (name, value)| client.with_header(name, value.as_str().unwrap()));
        let body = match &call["body"] {
            Value::Null => String::new(),
            Value::String(text) => text.clone(),
            json => json.to_string(),
        };
        let reply = client.send(method, path, body).await;
        let headers: Value = reply.headers.keys().map(|name| (name.as_str(), "")).collect();
        let found = json!({ "status": reply.status, "headers": headers, "body": reply.body });
        lacks(&call["reply"], &found, &format!("{method} {path} as {who}: "))
    }
}

#[tokio::test]
async fn the_waiting_jobs_finish_and_each_waiting_message_is_sent_once_with_its_link() {
    let upgraded = Upgraded::open();
    assert!(upgraded.examine().await.0 >= 14, "the fixture has a job of each of 9 kinds, and 6 bulk edits");
    upgraded.sweep().await;
    assert_eq!(upgraded.examine().await, (0, Vec::new()));

    let mut kinds = Vec::new();
    for pinned in upgraded.scene["mail"].as_array().unwrap() {
        let to = pinned["to"].as_str().unwrap();
        let [mail] = &upgraded.mailbox.to(to)[..] else { panic!("{to} did not get exactly one message") };
        assert_none(&lacks(&pinned["link"], &json!(mail.link), to));
        kinds.push((to, format!("{:?}", mail.letter)));
    }
    for (login, kind) in [
        ("waiting", "Invitation"),
        ("late", "PasswordReset"),
        ("stranger", "Proof"),
        ("p29", "Shared"),
        ("confirming", "ConfirmEmail"),
        ("changed", "PasswordChanged"),
        ("renamed", "EmailChanged"),
    ] {
        let address = format!("{login}@example.com");
        assert!(kinds.iter().any(|(to, letter)| *to == address && letter.starts_with(kind)), "{login} got no {kind}");
    }
}

/// Sessions, passwords, keys, rules, shares, links and cursors; what the jobs did; every read of the four APIs; and
/// every write of the three that have no OpenAPI document.
#[tokio::test]
async fn every_recorded_request_gets_at_least_the_reply_that_the_release_gave() {
    let (upgraded, mut breaks) = (Upgraded::open(), Vec::new());
    upgraded.sweep().await;
    for call in json_lines("calls.jsonl") {
        breaks.extend(upgraded.replay(&call).await);
    }
    assert_none(&breaks);
    upgraded.sweep().await;
    assert_eq!(upgraded.examine().await, (0, Vec::new()));
}

struct Running(Child);

impl Drop for Running {
    fn drop(&mut self) {
        self.0.kill().and_then(|()| self.0.wait()).ok();
    }
}

/// On the real clock, so only with what never expires.
#[test]
fn tenantry_serve_starts_on_the_folder_with_its_master_and_its_secret() {
    let (folder, outbox) = (data_folder(), TempDir::new().unwrap());
    let mut command = Command::new(env!("CARGO_BIN_EXE_tenantry"));
    command.args(["serve", "--listen", "127.0.0.1:0", "--data"]).arg(folder.path()).env_clear().stdout(Stdio::piped());
    command.env("TENANTRY_CORS_ORIGINS", "https://app.test").env("TENANTRY_MAIL_DIR", outbox.path());
    let mut server = Running(command.spawn().unwrap());
    let mut lines = BufReader::new(server.0.stdout.take().unwrap()).lines().map_while(Result::ok);
    let address = lines.find_map(|line| Some(line.split_once("serving at http://")?.1.to_owned())).unwrap();
    std::thread::spawn(move || lines.count());

    let credentials: Value = text_of("data/credentials.json").parse().unwrap();
    let key = credentials["api_key"].as_str().unwrap();
    let send = |request: &str, body: &str| {
        let (mut stream, mut reply, length) = (TcpStream::connect(&address).unwrap(), String::new(), body.len());
        let headers = format!("authorization: Bearer {key}\r\norigin: https://app.test\r\ncontent-length: {length}");
        write!(stream, "{request} HTTP/1.1\r\nhost: test\r\nconnection: close\r\n{headers}\r\n\r\n{body}").unwrap();
        stream.read_to_string(&mut reply).unwrap();
        reply
    };
    let calls = json_lines("calls.jsonl");
    let revealing = calls.iter().find(|call| call["path"] == "/v2/accounts/acme/api_key").unwrap();
    let reply = send("GET /v2/accounts/acme/api_key", "");
    assert!(reply.contains(revealing["reply"]["body"]["data"]["api_key"].as_str().unwrap()), "{reply}");
    assert!(reply.contains("access-control-allow-origin: https://app.test"), "{reply}");

    let reply = send("POST /api/v1/accounts/acme/invites", r#"{"email": "today@example.com"}"#);
    assert!(reply.starts_with("HTTP/1.1 201"), "{reply}");
    let has_mail = |_| {
        std::thread::sleep(Duration::from_millis(100));
        outbox.path().read_dir().unwrap().next().is_some()
    };
    assert!((0..1_200).any(has_mail), "no mail reached TENANTRY_MAIL_DIR");
}
