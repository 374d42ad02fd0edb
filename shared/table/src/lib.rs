//! The table, private to this crate.
//!
//! A [`Db`] is one request's view of it: consistent reads that are batched and made once ([`read`]), ranges
//! ([`query`]) and one way to write ([`Tx`]). Every item carries a random `rev`. A transaction names the revisions
//! it read and fails with [`Error::Contended`](crate::Error::Contended) if one has changed.

mod client;
mod commit;
mod counter;
mod query;
mod read;
mod record;
mod scan;
mod settled;

use std::sync::{Arc, Mutex};

use jiff::{SignedDuration, Timestamp};

pub(crate) use client::{Fault, connect};
pub use client::{Meter, pause};
pub(crate) use commit::Tx;
pub(crate) use query::Range;
pub(crate) use record::{At, Item, Key, Record, Stored, Want, text};

use crate::paging::Cursors;
use crate::{Effort, Service, Settings};

pub(crate) struct Db {
    pub(crate) service: Service,
    meter: Arc<Meter>,
    reads: Mutex<read::Reads>,
}

impl Db {
    pub(crate) fn new(service: &Service, meter: &Arc<Meter>) -> Self {
        Self { service: service.clone(), meter: meter.clone(), reads: Mutex::default() }
    }

    /// A view of the same table that has read nothing yet.
    pub(crate) fn fresh(&self) -> Self {
        Self::new(&self.service, &self.meter)
    }

    pub(crate) fn effort(&self) -> &Arc<Effort> {
        self.meter.effort()
    }

    pub(crate) fn settings(&self) -> &Settings {
        self.service.settings()
    }

    pub(crate) fn now(&self) -> Timestamp {
        self.service.now()
    }

    pub(crate) fn after(&self, seconds: i64) -> Timestamp {
        self.now().saturating_add(SignedDuration::from_secs(seconds)).unwrap_or(Timestamp::MAX)
    }

    pub(crate) fn cursors(&self, listing: String) -> Cursors<'_> {
        Cursors { key: &self.settings().key, listing }
    }

    pub(crate) fn client(&self) -> &aws_sdk_dynamodb::Client {
        &self.service.shared.client
    }
}
