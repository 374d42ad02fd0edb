//! The service: one per process, shared by every request.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use aws_sdk_dynamodb::config::Builder;
use jiff::Timestamp;

use crate::memory::Memory;
use crate::model::Format;
use crate::permissions::RuleCache;
use crate::table::{self, Db, Key, Want};
use crate::{Error, Result, Settings};

/// The table format that this release reads and writes.
pub const FORMAT_VERSION: u32 = 1;
const LEADS: usize = 8_000;

pub type Clock = Arc<dyn Fn() -> Timestamp + Send + Sync>;

#[derive(Clone)]
pub struct Service {
    pub(crate) shared: Arc<Shared>,
}

pub(crate) struct Shared {
    pub(crate) client: aws_sdk_dynamodb::Client,
    pub(crate) leads: Memory<Key, Arc<[Want]>>,
    pub(crate) rules: RuleCache,
    settings: Settings,
    clock: Clock,
    format_is_known: AtomicBool,
}

impl Service {
    pub fn new(dynamodb: Builder, settings: Settings) -> Self {
        Self::with_clock(dynamodb, settings, Arc::new(Timestamp::now))
    }

    pub fn with_clock(dynamodb: Builder, settings: Settings, clock: Clock) -> Self {
        let shared = Shared {
            client: table::connect(dynamodb),
            leads: Memory::new(LEADS),
            rules: RuleCache::default(),
            settings,
            clock,
            format_is_known: AtomicBool::new(false),
        };
        Self { shared: Arc::new(shared) }
    }

    /// The same service, on the same connections, at another address.
    pub fn with_public_url(&self, public_url: String) -> Self {
        let shared = Shared {
            client: self.shared.client.clone(),
            leads: Memory::new(LEADS),
            rules: RuleCache::default(),
            settings: Settings { public_url, ..self.settings().clone() },
            clock: self.shared.clock.clone(),
            format_is_known: self.shared.format_is_known.load(Ordering::Relaxed).into(),
        };
        Self { shared: Arc::new(shared) }
    }

    pub fn settings(&self) -> &Settings {
        &self.shared.settings
    }

    pub fn now(&self) -> Timestamp {
        (self.shared.clock)()
    }

    /// A view of the table for work that is no request's.
    pub(crate) fn db(&self) -> Db {
        Db::new(self, &Arc::default())
    }

    /// Whether the table has its master account. Fails if a later release wrote it.
    pub async fn is_bootstrapped(&self) -> Result<bool> {
        let Some(format) = self.db().get(Format::at()).await? else { return Ok(false) };
        if format.version != FORMAT_VERSION {
            let found = format.version;
            let cause = format!("the table has format {found}, and this release reads format {FORMAT_VERSION}");
            return Err(Error::Unavailable { cause });
        }
        self.shared.format_is_known.store(true, Ordering::Relaxed);
        Ok(true)
    }

    /// Asks the table whether requests can be served.
    pub async fn check_health(&self) -> Result<()> {
        let cause = "the table has no master account: run `tenantry bootstrap`";
        self.is_bootstrapped().await?.then_some(()).ok_or_else(|| Error::Unavailable { cause: cause.into() })
    }

    /// [`Self::check_health`], until it has passed once.
    pub async fn ensure_ready(&self) -> Result<()> {
        if self.shared.format_is_known.load(Ordering::Relaxed) { Ok(()) } else { self.check_health().await }
    }
}
