//! The day on which a key was last used.
//!
//! An instance writes it at most once a day for each key, while it waits for one of the request's own reads.

use jiff::civil::Date;
use jiff::tz::Offset;
use model::KeyUse;
use table::{Key, Memory};

use crate::Id;
use crate::access::Db;

const KEPT_SECONDS: i64 = 10 * 366 * 86_400;

pub(crate) struct KeyUses {
    /// The key behind each credential, so that a new day is written along with the first read.
    keys: Memory<Key, Id>,
    written: Memory<Id, Date>,
}

impl Default for KeyUses {
    fn default() -> Self {
        Self { keys: Memory::new(4_000), written: Memory::new(4_000) }
    }
}

impl KeyUses {
    pub(super) fn key_behind(&self, credential: &Key) -> Option<Id> {
        self.keys.get(credential)
    }

    pub(super) fn learn(&self, credential: &Key, key: Id) {
        self.keys.insert(credential.clone(), key, 1);
    }

    /// A failure does not fail the request, and the next one tries again.
    pub(super) async fn note(&self, db: &Db, key: Option<Id>) {
        let day = Offset::UTC.to_datetime(db.now()).date();
        let Some(key) = key.filter(|key| self.written.get(key) != Some(day)) else { return };
        if db.peek(&KeyUse::at(key)).is_some_and(|used| used.day == day) {
            return self.written.insert(key, day, 1);
        }
        match db.jot(KeyUse { key, day, kept_until: db.after(KEPT_SECONDS) }).await {
            Ok(()) => self.written.insert(key, day, 1),
            Err(error) => tracing::warn!(%key, %error, "a key's use was not recorded"),
        }
    }
}
