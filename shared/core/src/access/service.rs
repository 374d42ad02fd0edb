//! The service: one per process, shared by every request.

use std::sync::atomic::{AtomicU32, Ordering};
use std::sync::{Arc, Mutex, OnceLock};

use aws_sdk_dynamodb::config::Builder;
use aws_smithy_runtime_api::client::http::SharedHttpConnector;
use jiff::Timestamp;
use model::{Account, Format, SigningKeys};
use table::{Clock, Stored, Table, Tx};

use crate::access::Db;
use crate::access::auth::key_use::KeyUses;
use crate::access::paging::Listings;
use crate::access::permissions::RuleCache;
use crate::{Config, Error, Id, Result, Settings};

/// The newest table format. This release reads every one up to it, and raises a table's only when it must.
pub const FORMAT_VERSION: u32 = Format::NEWEST;
#[derive(Clone)]
pub struct Service {
    pub(crate) shared: Arc<Shared>,
}

pub(crate) struct Shared {
    pub(crate) table: Arc<Table>,
    pub(crate) rules: RuleCache,
    pub(crate) key_uses: KeyUses,
    pub(super) listings: Listings,
    /// As last read. They do not change before the newest is due to sign.
    pub(crate) signing_keys: Mutex<Arc<SigningKeys>>,
    master_id: OnceLock<Id>,
    /// As last read. It cannot be moved, disabled or deleted, so that is enough to know that it is open.
    pub(crate) master: Mutex<Option<Stored<Account>>>,
    config: Config,
    /// The table's, as last read, or 0.
    format: AtomicU32,
}

impl Service {
    pub fn new(dynamodb: Builder, config: impl Into<Config>) -> Self {
        Self::with_clock(dynamodb, config, Arc::new(Timestamp::now))
    }

    pub fn with_clock(dynamodb: Builder, config: impl Into<Config>, clock: Clock) -> Self {
        Self::with_line(dynamodb, None, config.into(), clock)
    }

    /// With a `line` to the same table, reads by key skip the SDK, at half the CPU. See [`crate::AwsAccess::line`].
    #[doc(hidden)]
    pub fn with_line(dynamodb: Builder, line: Option<SharedHttpConnector>, config: Config, clock: Clock) -> Self {
        Self::on(Table::new(dynamodb, line, config.table.clone(), clock).into(), config, 0)
    }

    /// The same service, on the same connections, at another address.
    pub fn with_public_url(&self, public_url: String) -> Self {
        let mut config = self.config().clone();
        config.settings.public_url = public_url;
        Self::on(self.shared.table.clone(), config, self.format())
    }

    fn on(table: Arc<Table>, config: Config, format: u32) -> Self {
        let (rules, key_uses, listings, signing_keys, master_id, master) = Default::default();
        let format = format.into();
        let shared = Shared { table, rules, key_uses, listings, signing_keys, master_id, master, config, format };
        Self { shared: Arc::new(shared) }
    }

    fn format(&self) -> u32 {
        self.shared.format.load(Ordering::Relaxed)
    }

    /// Has `tx` raise the table's format, if an older release would misread what it writes.
    pub(super) async fn raise_format(&self, db: &Db, tx: &mut Tx) -> Result<()> {
        if self.format() < FORMAT_VERSION
            && let needed = Format::needed_by(tx)
            && needed > self.format().max(Format::FIRST)
            && let Some(format) = db.get(Format::at()).await?
        {
            self.shared.format.store(format.version, Ordering::Relaxed);
            if format.version < needed {
                tx.replace(&format, Format { version: needed, ..format.copy() });
            }
        }
        Ok(())
    }

    pub(crate) async fn master_id(&self, db: &Db) -> Result<Id> {
        if let Some(id) = self.shared.master_id.get() {
            return Ok(*id);
        }
        let format = db.get(Format::at()).await?.ok_or_else(|| Error::internal("the table has no master"))?;
        Ok(*self.shared.master_id.get_or_init(|| format.master))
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
        self.read_format(&self.db()).await
    }

    async fn read_format(&self, db: &Db) -> Result<bool> {
        let Some(format) = db.get(Format::at()).await? else { return Ok(false) };
        if !(Format::FIRST..=FORMAT_VERSION).contains(&format.version) {
            let found = format.version;
            let cause = format!("the table has format {found}, and this release reads up to format {FORMAT_VERSION}");
            return Err(Error::Unavailable { cause });
        }
        self.shared.format.store(format.version, Ordering::Relaxed);
        Ok(true)
    }

    /// Asks the table whether requests can be served.
    pub async fn check_health(&self) -> Result<()> {
        self.is_bootstrapped().await?.then_some(()).ok_or_else(no_master)
    }

    /// [`Self::check_health`], until it has passed once.
    pub async fn ensure_ready(&self) -> Result<()> {
        if self.format() > 0 { Ok(()) } else { self.check_health().await }
    }

    /// Has what [`Self::require_format`] needs ride with a request's first read.
    pub(super) fn want_format(&self, db: &Db) {
        if self.format() == 0 {
            db.want(Format::at());
        }
    }

    /// [`Self::ensure_ready`], within a request. Nothing that it has read may be believed before this.
    pub(super) async fn require_format(&self, db: &Db) -> Result<()> {
        (self.format() > 0 || self.read_format(db).await?).then_some(()).ok_or_else(no_master)
    }
}

fn no_master() -> Error {
    Error::Unavailable { cause: "the table has no master account: run `tenantry bootstrap`".into() }
}
