//! Reads that wait out a transaction, for what is kept beyond the request.
//!
//! A transaction commits item by item. Even a consistent read that starts after one of its items was seen can miss
//! another; a transactional read is cancelled instead, and is tried again. It costs twice as much.

use std::collections::BTreeSet;

use futures_util::future::BoxFuture;
use futures_util::{StreamExt, TryStreamExt, stream};

use crate::{At, Db, Item, Key, Record, Result, Stored, lock};

/// So many items of 130 KB fit the 4 MB of one call.
const KEYS_PER_CALL: usize = 30;
const SMALL_KEYS_PER_CALL: usize = 100;
const CALLS_AT_ONCE: usize = 64;

impl Db {
    /// [`Self::read_each`], for distinct keys of items that never expire.
    pub async fn read_settled<T: Record>(&self, keys: Vec<At<T>>) -> Result<Vec<Option<Stored<T>>>> {
        let items = self.fetch_settled(keys.into_iter().map(|at| at.0).collect()).await?;
        items.into_iter().map(|item| item.map(Stored::decode).transpose()).collect()
    }

    /// [`Self::read_settled`] of small items, in one call that also brings whatever is wanted, so that no second
    /// connection is opened. Transactions may always be busy with those, so it is tried once, and may give nothing.
    pub async fn try_settled_with_wanted<T: Record>(&self, keys: Vec<At<T>>) -> Result<Vec<Stored<T>>> {
        let (keys, wants): (Vec<Key>, _) = (keys.into_iter().map(|at| at.0).collect(), self.take_wanted());
        let all: BTreeSet<Key> = wants.iter().map(|want| &want.key).chain(&keys).cloned().collect();
        let fetched = match all.len() {
            1..=SMALL_KEYS_PER_CALL => self.call_once(self.table.transact_get(&Vec::from_iter(all))).await.ok(),
            _ => None,
        };
        let Some(items) = fetched else {
            lock(&self.reads).wanted.extend(wants);
            return Ok(Vec::new());
        };
        let items = self.by_key(items.into_iter().flatten());
        let found = keys.iter().filter_map(|key| items.get(key).cloned()).map(Stored::decode).collect();
        self.take_in(wants, items).and(found)
    }

    fn fetch_settled(&self, keys: Vec<Key>) -> BoxFuture<'_, Result<Vec<Option<Item>>>> {
        let calls: Vec<Vec<Key>> = keys.chunks(KEYS_PER_CALL).map(<[Key]>::to_vec).collect();
        let call = move |keys: Vec<Key>| async move { self.call(|| self.table.transact_get(&keys)).await };
        Box::pin(stream::iter(calls).map(call).buffered(CALLS_AT_ONCE).try_concat())
    }
}
