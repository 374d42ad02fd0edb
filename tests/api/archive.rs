//! `tenantry export` and `tenantry import`, and the fixture of each released format.

use std::io::{self, Cursor, Read, Seek, SeekFrom};
use std::sync::Arc;

use aws_sdk_dynamodb::Client as Table;
use tempfile::TempDir;
use tenantry::archive::{self, Archive};
use tenantry::{Stack, table};
use tenantry_core::{Id, Service, Settings, Variables};

use crate::harness::*;

const FORMAT_1: &str = include_str!("../fixtures/format-1.jsonl");

/// An empty table, and a service on it.
pub struct Destination {
    pub table: Table,
    pub name: String,
    pub stack: Arc<Stack>,
    mailbox: Arc<Mailbox>,
    _folder: TempDir,
}

impl Destination {
    pub async fn new(secret: &str) -> Self {
        let (folder, name, mailbox) =
            (TempDir::new().unwrap(), format!("test-{}", Id::generate()), Arc::<Mailbox>::default());
        let (config, _) = Probe::connect(folder.path());
        table::create_if_absent(&config, &name).await.unwrap();
        let settings = [("TENANTRY_TABLE", &*name), ("TENANTRY_SECRET", secret), ("TENANTRY_PUBLIC_URL", PUBLIC_URL)];
        let settings = Settings::read(Variables(&|name| settings.iter().find(|it| it.0 == name).map(|it| it.1.into())));
        let stack = Stack::new(Service::new((&config).into(), settings.unwrap()), mailbox.clone(), Vec::new()).unwrap();
        Self { table: Table::new(&config), name, stack: stack.into(), mailbox, _folder: folder }
    }

    pub async fn import(&self, file: impl AsRef<[u8]>) -> anyhow::Result<()> {
        archive::import(&self.table, &self.name, Archive::verify(Cursor::new(file))?, drop).await
    }

    async fn sweep(&self) {
        for consumer in &self.stack.template.consumers {
            self.stack.sweep(consumer).await.unwrap();
        }
    }
}

pub async fn export(table: &Table, name: &str) -> String {
    let mut file = Vec::new();
    archive::export(table, name, &mut file, drop).await.unwrap();
    String::from_utf8(file).unwrap()
}

pub fn items(file: &str) -> Vec<&str> {
    let mut items: Vec<&str> = file.lines().filter(|line| line.starts_with("{\"item\"")).collect();
    items.sort_unstable();
    items
}

#[tokio::test]
async fn a_round_trip_loses_nothing_and_sends_only_the_mail_that_was_waiting() {
    let world = World::with(&[("TENANTRY_SECRET", &"s".repeat(32))]).await;
    let acme = world.master.child("Café").await;
    let people: String = (0..60).map(|n| format!("p{n}@example.com\n")).collect();
    acme.manager.send("POST", "~/users/import", format!("email\n{people}")).await.is(200);
    let kazoo_key = format!("/v2/accounts/{}/api_key", acme.id);
    let key = acme.manager.get(&kazoo_key).await.is(200)["data"].take();
    acme.manager.post("~/invites", json!({ "email": "sent@example.com" })).await.is(201);
    let token = world.mailed_token("sent@example.com").await;
    acme.manager.post("~/invites", json!({ "email": "waiting@example.com" })).await.is(201);

    let file = export(&Table::new(&world.table), &world.stack.service.settings().table).await;
    let copy = Destination::new(&"s".repeat(32)).await;
    copy.import(&file).await.unwrap();
    assert!(items(&file).len() > 200, "the import must take more than one round of batches");
    assert_eq!(items(&export(&copy.table, &copy.name).await), items(&file));

    copy.sweep().await;
    assert_eq!(["sent@example.com", "waiting@example.com"].map(|to| copy.mailbox.to(to).len()), [0, 1]);
    assert_eq!(acme.manager.through(&copy.stack).get(&kazoo_key).await.is(200)["data"], key);
    let acceptance = json!({ "token": token, "password": PASSWORD });
    Client::new(copy.stack.clone()).post("/api/v1/invites/accept", acceptance).await.is(201);
}

#[tokio::test]
async fn the_fixture_of_format_1_opens_whole() {
    let copy = Destination::new("not the secret that the fixture was made with").await;
    copy.import(FORMAT_1).await.unwrap();
    let sign_in = async |email: &str| {
        let nobody = Client::new(copy.stack.clone());
        let token =
            nobody.post("/api/v1/sessions", json!({ "email": email, "password": PASSWORD })).await.gives(201, "token");
        nobody.with_token(&token).at("acme")
    };
    let (boss, ann) = (sign_in("boss@example.com").await, sign_in("ann@example.com").await);

    assert_eq!(ann.post("~/check", json!({ "action": "rebootMachine" })).await.is(200)["role"], "operators");
    let datasets = ann.get("~/datasets").await.is(200);
    assert_eq!([&datasets[0]["name"], &datasets[0]["access"]["project"]["name"]], ["Survey", "Research"]);
    let account = boss.get("~").await.is(200);
    assert_eq!([&account["settings"]["timezone"], &account["domains"][0]["domain"]], ["Europe/Paris", "example.com"]);
    assert_eq!(boss.get("~/descendants").await.is(200)[0]["name"], "Branch");
    assert_eq!(boss.get("~/invites").await.is(200)[0]["email"], "guest@example.com");
    assert_eq!(boss.get("~/users/ann/keys").await.is(200).as_array().unwrap().len(), 2);
}

#[tokio::test]
async fn a_file_that_is_not_whole_is_refused_and_nothing_is_written() {
    let copy = Destination::new(&"s".repeat(32)).await;
    let lines: Vec<&str> = FORMAT_1.lines().collect();
    let damaged = [
        (String::new(), "does not start with the header"),
        (lines[1..].join("\n"), "does not start with the header"),
        (lines[..lines.len() - 1].join("\n"), "the file is cut off"),
        (format!("{}\n{}", lines[0], &lines[1][..30]), "the file is cut off, in the middle of line 2"),
        ([&lines[..3], &lines[4..]].concat().join("\n"), "and its last line counts"),
        (FORMAT_1.replace("Research", "Resaerch"), "its digest does not match"),
        (FORMAT_1.repeat(2), "comes after the end of the export"),
        (FORMAT_1.replacen("\"format_version\":1", "\"format_version\":3", 1), "the file has format 3"),
    ];
    for (file, cause) in damaged {
        let error = copy.import(file).await.unwrap_err().to_string();
        assert!(error.contains(cause), "{error}");
    }
    assert_eq!(copy.table.scan().table_name(&copy.name).send().await.unwrap().count, 0);
}

#[tokio::test]
async fn a_file_that_went_through_windows_imports_the_same() {
    let copy = Destination::new(&"s".repeat(32)).await;
    let text = format!("\u{feff}{}\r\n", FORMAT_1.replace('\n', "\r\n"));
    assert_eq!(Archive::verify(Cursor::new(&text)).unwrap().items(), items(FORMAT_1).len() as u64);
    copy.import(text.encode_utf16().flat_map(u16::to_le_bytes).collect::<Vec<u8>>()).await.unwrap();
    assert_eq!(items(&export(&copy.table, &copy.name).await), items(FORMAT_1));
}

#[tokio::test]
async fn a_table_in_use_is_refused() {
    let world = World::new().await;
    let (table, name) = (Table::new(&world.table), &world.stack.service.settings().table);
    let before = export(&table, name).await;
    let error = archive::import(&table, name, Archive::verify(Cursor::new(FORMAT_1)).unwrap(), drop).await.unwrap_err();
    assert!(error.to_string().starts_with("the table is in use"), "{error}");
    assert_eq!(items(&export(&table, name).await), items(&before));
}

/// A file that can be read whole once, and then only half way.
struct Vanishing {
    file: Cursor<&'static str>,
    is_rewound: bool,
}

impl Read for Vanishing {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        if self.is_rewound && self.file.position() > FORMAT_1.len() as u64 / 2 {
            return Err(io::ErrorKind::ConnectionReset.into());
        }
        self.file.read(buffer)
    }
}

impl Seek for Vanishing {
    fn seek(&mut self, to: SeekFrom) -> io::Result<u64> {
        self.is_rewound = true;
        self.file.seek(to)
    }
}

#[tokio::test]
async fn an_interrupted_import_serves_nothing_until_the_same_file_finishes_it() {
    let copy = Destination::new(&"s".repeat(32)).await;
    let file = Vanishing { file: Cursor::new(FORMAT_1), is_rewound: false };
    let error = archive::import(&copy.table, &copy.name, Archive::verify(file).unwrap(), drop).await.unwrap_err();
    assert_eq!(error.to_string(), "cannot read the file");

    Client::new(copy.stack.clone()).get("/health").await.is(503);
    assert!(tenantry_core::bootstrap::prepare(&copy.stack.service, "root@example.com").await.is_err());
    copy.import(FORMAT_1).await.unwrap();
    assert_eq!(items(&export(&copy.table, &copy.name).await), items(FORMAT_1));
}
