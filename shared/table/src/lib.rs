//! One DynamoDB table, with no knowledge of what is kept in it.
//!
//! A [`Db`] is one request's view of a [`Table`]: consistent reads that are batched and made once, ranges, and one way
//! to write, the [`Tx`]. Every item carries a random `rev`. A transaction names the revisions that it read, and fails
//! with [`Error::Contended`] if one has changed.

mod client;
mod commit;
mod counter;
mod error;
mod keyed;
mod line;
mod memory;
mod query;
mod read;
mod record;
mod scan;
mod settled;

use std::sync::{Arc, Mutex, OnceLock};

use aws_sdk_dynamodb::config::Builder;
use aws_smithy_runtime_api::client::http::SharedHttpConnector;
use jiff::Timestamp;

use client::Fault;
pub use client::{CONNECT_TIMEOUT, Trips, pause};
pub use commit::Tx;
pub use counter::Count;
pub use error::{Error, Result};
pub use memory::{Memory, lock};
pub use query::Range;
use record::Attributes;
pub use record::{At, Item, Key, Record, Stored, Want, text};

/// Keys that an instance remembers, in each of two generations.
const LEADS: usize = 8_000;

pub type Clock = Arc<dyn Fn() -> Timestamp + Send + Sync>;

/// The connection to a table, and what its requests have learnt about which keys are read together.
pub struct Table {
    config: Builder,
    /// Built on first use, which a check may never come to.
    client: OnceLock<aws_sdk_dynamodb::Client>,
    line: Option<line::Line>,
    name: String,
    clock: Clock,
    leads: Memory<Key, Arc<[Want]>>,
}

impl Table {
    /// With a `line`, reads by key take that and not the SDK. It must address and sign what it is given.
    pub fn new(config: Builder, line: Option<SharedHttpConnector>, name: String, clock: Clock) -> Self {
        Self { config, client: OnceLock::new(), line: line.map(line::Line), name, clock, leads: Memory::new(LEADS) }
    }

    fn client(&self) -> &aws_sdk_dynamodb::Client {
        self.client.get_or_init(|| client::connect(self.config.clone()))
    }

    pub fn now(&self) -> Timestamp {
        (self.clock)()
    }
}

pub struct Db {
    table: Arc<Table>,
    trips: Arc<Trips>,
    reads: Mutex<read::Reads>,
}

impl Db {
    pub fn new(table: &Arc<Table>, trips: &Arc<Trips>) -> Self {
        Self { table: table.clone(), trips: trips.clone(), reads: Mutex::default() }
    }

    pub fn now(&self) -> Timestamp {
        self.table.now()
    }
}
