//! The service: one per process, shared by every request.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use aws_sdk_dynamodb::config::Builder;
use jiff::Timestamp;
use model::Format;
use table::{Clock, Table};

use crate::access::Db;
use crate::access::permissions::RuleCache;
use crate::{Config, Error, Result, Settings};

/// The table format that this release reads and writes.
pub const FORMAT_VERSION: u32 = 1;
#[derive(Clone)]
pub struct Service {
    pub(crate) shared: Arc<Shared>,
}

pub(crate) struct Shared {
    pub(crate) table: Arc<Table>,
    pub(crate) rules: RuleCache,
    config: Config,
    format_is_known: AtomicBool,
}

impl Service {
    pub fn new(dynamodb: Builder, config: impl Into<Config>) -> Self {
        Self::with_clock(dynamodb, config, Arc::new(Timestamp::now))
    }

    pub fn with_clock(dynamodb: Builder, config: impl Into<Config>, clock: Clock) -> Self {
        let config = config.into();
        Self::on(Table::new(dynamodb, config.table.clone(), clock).into(), config, false)
    }

    /// The same service, on the same connections, at another address.
    pub fn with_public_url(&self, public_url: String) -> Self {
        let mut config = self.config().clone();
        config.settings.public_url = public_url;
        Self::on(self.shared.table.clone(), config, self.shared.format_is_known.load(Ordering::Relaxed))
    }

    fn on(table: Arc<Table>, config: Config, format_is_known: bool) -> Self {
        let shared = Shared { table, rules: RuleCache::default(), config, format_is_known: format_is_known.into() };
        Self { shared: Arc::new(shared) }
    }

    pub fn config(&self) -> &Config {
        &self.shared.config
    }

    pub fn settings(&self) -> &Settings {
        self.config()
    }

    pub fn now(&self) -> Timestamp {
        self.shared.table.now()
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
