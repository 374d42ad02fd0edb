//! A [`World`] is one deployment: a table, a clock that a test can move, a mailbox, and a master account.

mod authenticator;
mod client;
mod dns;
mod faults;
mod iam;
mod inspection;
mod mailbox;
mod probe;
mod stored;
mod tenant;

use std::collections::HashMap;
use std::sync::Arc;
use std::sync::atomic::{AtomicI64, Ordering};

use aws_config::SdkConfig;
use aws_sdk_dynamodb::config::Credentials;
use aws_smithy_runtime_api::client::http::SharedHttpConnector;
use jiff::{SignedDuration, Timestamp};
pub use serde_json::json;
use tempfile::TempDir;
use tenantry::pump::StreamReader;
use tenantry::{Stack, table};
use tenantry_core::{AwsAccess, Config, Id, Service, Variables, bootstrap};

pub use authenticator::{Authenticator, totp};
pub use client::{Client, Reply};
pub use dns::Dns;
pub use faults::{Fault, Faults, dying_after};
pub use inspection::{column, flaws, pick, texts};
pub use mailbox::Mailbox;
pub use probe::Probe;
pub use stored::*;
pub use tenant::{PASSWORD, Tenant};

pub const PUBLIC_URL: &str = "https://accounts.test";

/// A number that a `TENANTRY_TEST_*` variable sets.
pub fn setting(name: &str, default: usize) -> usize {
    std::env::var(name).map_or(default, |text| text.parse().unwrap_or_else(|_| panic!("{name} must be a number")))
}

/// The size of a test whose real size is 10,000.
pub fn scale(default: usize) -> usize {
    setting("TENANTRY_TEST_SCALE", default)
}

pub struct World {
    /// The master account, as its manager.
    pub master: Tenant,
    pub mailbox: Arc<Mailbox>,
    pub dns: Dns,
    pub stack: Arc<Stack>,
    /// The table, bypassing the probe: for looking at what is stored.
    pub table: SdkConfig,
    pub probe: Probe,
    settings: Config,
    skew: Arc<AtomicI64>,
    stream: tokio::sync::Mutex<StreamReader>,
    _folder: TempDir,
}

impl World {
    pub async fn new() -> Self {
        Self::with(&[]).await
    }

    /// A world with some `TENANTRY_*` settings.
    pub async fn with(settings: &[(&str, &str)]) -> Self {
        let (name, dns) = (format!("test-{}", Id::generate()), Dns::start().await);
        let dns_server = dns.address.to_string();
        let defaults = [
            ("TENANTRY_TABLE", &*name),
            ("TENANTRY_SECRET", "a deployment secret that is only for tests"),
            ("TENANTRY_PUBLIC_URL", PUBLIC_URL),
            ("TENANTRY_DNS_SERVER", &dns_server),
        ];
        let variables: HashMap<_, _> = defaults.iter().chain(settings).copied().collect();
        let settings = Config::read(Variables(&|name| variables.get(name).map(|value| value.to_string()))).unwrap();

        // In memory where there is one, since SQLite waits for the disk on every commit.
        let folder = TempDir::new_in("/dev/shm").or_else(|_| TempDir::new()).unwrap();
        let (table, probe) = Probe::connect(folder.path());
        table::create_if_absent(&table, &name).await.unwrap();
        let stream = StreamReader::open(&table, &name, Default::default()).await.unwrap().into();

        let (mailbox, skew) = (Arc::default(), Arc::default());
        let stack = instance(&table, &probe, &settings, &skew, &mailbox);
        let founding = bootstrap::prepare(&stack.service, "root@master.test").await.unwrap();
        let manager = Client::new(stack.clone()).with_token(founding.api_key.expose());
        let master = Tenant::new(
            founding.account_id.to_string(),
            founding.account_login.clone(),
            manager.known_as(founding.user_id, &founding.email),
        );
        founding.commit().await.unwrap();
        Self { master, mailbox, dns, stack, table, probe, settings, skew, stream, _folder: folder }
    }

    /// A client with no credential.
    pub fn nobody(&self) -> Client {
        Client::new(self.stack.clone())
    }

    /// Another instance on the same table, which remembers nothing yet.
    pub fn another_instance(&self) -> Arc<Stack> {
        instance(&self.table, &self.probe, &self.settings, &self.skew, &self.mailbox)
    }

    pub fn advance(&self, seconds: i64) {
        self.skew.fetch_add(seconds, Ordering::Relaxed);
    }

    /// Feeds the stream to the worker and the mailer, and the worker's calls to the courier, until all is quiet.
    pub async fn settle(&self) {
        let mut stream = self.stream.lock().await;
        loop {
            let records = stream.next().await.unwrap();
            let rounds = self.stack.wakes.take().await;
            if records.is_empty() && rounds.is_empty() {
                return;
            }
            // One that fails has left its work to a sweep.
            self.stack.call_courier(&rounds).await.ok();
            for consumer in &self.stack.template.consumers {
                let wanted = records.iter().filter(|record| consumer.wants(record)).cloned().collect();
                for batch in self.probe.faults.disturb(wanted).chunks(consumer.batch_size) {
                    self.stack.feed(consumer, batch).await;
                }
            }
        }
    }

    /// Lets leases run out, and runs the schedules. Says whether they found anything.
    pub async fn sweep(&self) -> bool {
        self.advance(60);
        let mut found = false;
        for consumer in &self.stack.template.consumers {
            found |= !self.stack.sweep(consumer).await.is_ok_and(|answer| answer["swept"] == 0);
        }
        found
    }

    /// The token in the newest link that was mailed to an address.
    pub async fn mailed_token(&self, address: &str) -> String {
        self.settle().await;
        let link = self.mailbox.to(address).into_iter().rev().find_map(|mail| mail.link);
        link.unwrap_or_else(|| panic!("no link was mailed to {address}")).split_once("token=").unwrap().1.into()
    }

    /// Gives an account a verified domain.
    pub async fn verify(&self, tenant: &Tenant, host: &str) -> serde_json::Value {
        let domain = tenant.manager.post("~/domains", json!({ "url": host, "industry": "retail" })).await.is(201);
        self.dns.publish(&domain);
        tenant.manager.post(&format!("~/domains/{}/verify", domain["id"].as_str().unwrap()), json!({})).await.is(200)
    }

    pub fn now(&self) -> Timestamp {
        self.stack.service.now()
    }
}

fn instance(
    table: &SdkConfig,
    probe: &Probe,
    settings: &Config,
    skew: &Arc<AtomicI64>,
    mailbox: &Arc<Mailbox>,
) -> Arc<Stack> {
    let skew = skew.clone();
    let clock = Arc::new(move || Timestamp::now() + SignedDuration::from_secs(skew.load(Ordering::Relaxed)));
    let access = AwsAccess {
        region: table.region().unwrap().clone(),
        credentials: Credentials::new("local", "local", None, None, "tests"),
        endpoint: None,
    };
    let line = access.line(table.endpoint_url().unwrap(), SharedHttpConnector::new(probe.clone()));
    let config = table::through(table.clone(), probe.clone());
    let service = Service::with_line((&config).into(), Some(line), settings.clone(), clock);
    Arc::new(Stack::new(service, mailbox.clone(), Vec::new()).unwrap())
}
