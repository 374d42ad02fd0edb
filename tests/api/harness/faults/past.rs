//! Items as they were before a write, for the readers who do not see that write yet.

use std::collections::{BTreeMap, BTreeSet};

use serde_json::Value;

use super::Fault;
use super::protocol::Key;

/// How many later transactions an index or a replica stays behind for.
const LAG: u64 = 12;

/// By key. `None` is an item that did not exist.
pub type Images = BTreeMap<Key, Option<Value>>;

#[derive(Debug, Default)]
pub struct Past {
    transactions: u64,
    /// Oldest first.
    lags: Vec<(u64, Fault, Images)>,
    /// The items that their transactions have yet to reach.
    uncommitted: Images,
    /// All the items of those transactions, which no other may touch meanwhile.
    locked: BTreeSet<Key>,
}

impl Past {
    pub fn count_transaction(&mut self) {
        self.transactions += 1;
        self.lags.retain(|(since, ..)| since + LAG > self.transactions);
    }

    pub fn lag(&mut self, fault: Fault, images: Images) {
        self.lags.push((self.transactions, fault, images));
    }

    pub fn catch_up(&mut self) {
        self.lags.clear();
    }

    pub fn hold_back(&mut self, keys: &[Key], images: &Images) {
        self.locked.extend(keys.iter().cloned());
        self.uncommitted.extend(images.clone());
    }

    pub fn release(&mut self, keys: &[Key]) {
        self.locked.retain(|key| !keys.contains(key));
        self.uncommitted.retain(|key, _| !keys.contains(key));
    }

    pub fn is_half_committed(&self) -> bool {
        !self.uncommitted.is_empty()
    }

    pub fn first_locked(&self, keys: &[Key]) -> Option<usize> {
        keys.iter().position(|key| self.locked.contains(key))
    }

    /// What a read with these parameters gets in place of the present.
    pub fn seen_by(&self, read: &Value) -> Images {
        let behind = match (&read["IndexName"], &read["ConsistentRead"]) {
            (Value::String(_), _) => Some(Fault::LaggingIndex),
            (_, Value::Bool(true)) => None,
            _ => Some(Fault::StaleRead),
        };
        let lags = self.lags.iter().rev().filter(|(_, fault, _)| Some(*fault) == behind);
        self.uncommitted.clone().into_iter().chain(lags.flat_map(|(.., images)| images.clone())).collect()
    }
}
