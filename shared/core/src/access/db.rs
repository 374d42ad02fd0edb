//! One request's view of the table, with the service that it belongs to.

use std::sync::{Arc, Mutex};

use jiff::{SignedDuration, Timestamp};
use model::Once;
use table::{Key, Trips, Tx};

use crate::access::permissions::RolesInUse;
use crate::{Config, Effort, Result, Service};

/// What one request has spent.
#[derive(Debug, Default)]
pub struct Meter {
    trips: Arc<Trips>,
    effort: Arc<Effort>,
    /// Its idempotency key, until a change has used it.
    unused_key: Mutex<Option<Once>>,
}

impl Meter {
    /// Sequential round trips. Calls that overlap count once.
    pub fn trips(&self) -> u32 {
        self.trips.count()
    }

    /// The work on rules.
    pub fn effort(&self) -> &Arc<Effort> {
        &self.effort
    }
}

pub(crate) struct Db {
    table: table::Db,
    pub(crate) service: Service,
    meter: Arc<Meter>,
    /// Names the list that the request is for, until its range is known.
    pub(super) listing: Mutex<Option<Key>>,
    pub(super) roles_in_use: RolesInUse,
}

impl std::ops::Deref for Db {
    type Target = table::Db;

    fn deref(&self) -> &table::Db {
        &self.table
    }
}

impl Db {
    pub(crate) fn new(service: &Service, meter: &Arc<Meter>) -> Self {
        let table = table::Db::new(&service.shared.table, &meter.trips);
        Self {
            table,
            service: service.clone(),
            meter: meter.clone(),
            listing: Mutex::default(),
            roles_in_use: Arc::default(),
        }
    }

    /// A view of the same table that has read nothing yet.
    pub(crate) fn fresh(&self) -> Self {
        Self::new(&self.service, &self.meter)
    }

    /// [`Self::fresh`], for some rows of a long list: what it reads goes with it, and the roles that it compiles stay.
    pub(crate) fn aside(&self) -> Self {
        Self { roles_in_use: self.roles_in_use.clone(), ..self.fresh() }
    }

    pub(crate) fn effort(&self) -> &Arc<Effort> {
        self.meter.effort()
    }

    pub(crate) fn unused_key(&self) -> &Mutex<Option<Once>> {
        &self.meter.unused_key
    }

    pub(crate) fn settings(&self) -> &Config {
        self.service.config()
    }

    pub(crate) fn after(&self, seconds: i64) -> Timestamp {
        self.now().saturating_add(SignedDuration::from_secs(seconds)).unwrap_or(Timestamp::MAX)
    }

    /// For what is not audited: a job's steps, the outbox and the like. A change goes through `Caller::commit`.
    pub(crate) async fn commit(&self, tx: Tx) -> Result<()> {
        Ok(self.table.commit(tx).await?)
    }
}
