//! One DynamoDB table, with no knowledge of what is kept in it.
//!
//! A [`Db`] is one request's view of a [`Table`]: consistent reads that are batched and made once, ranges, and one way
//! to write, the [`Tx`]. Every item carries a random `rev`. A transaction names the revisions that it read, and fails
//! with [`Error::Contended`] if one has changed.

mod client;
mod commit;
mod counter;
mod error;
mod memory;
mod query;
mod read;
mod record;
mod scan;
mod settled;

use std::sync::{Arc, Mutex};

use aws_sdk_dynamodb::config::Builder;
use jiff::Timestamp;

use client::Fault;
pub use client::{Trips, pause};
pub use commit::Tx;
pub use counter::Count;
pub use error::{Error, Result};
pub use memory::{Memory, lock};
pub use query::Range;
pub use record::{At, Item, Key, Record, Stored, Want, text};

/// Keys that an instance remembers, in each of two generations.
const LEADS: usize = 8_000;

pub type Clock = Arc<dyn Fn() -> Timestamp + Send + Sync>;

/// The connection to a table, and what its requests have learnt about which keys are read together.
pub struct Table {
    client: aws_sdk_dynamodb::Client,
    name: String,
    clock: Clock,
    leads: Memory<Key, Arc<[Want]>>,
}

impl Table {
    pub fn new(config: Builder, name: String, clock: Clock) -> Self {
        Self { client: client::connect(config), name, clock, leads: Memory::new(LEADS) }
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
