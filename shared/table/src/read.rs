//! Reading by key, in as few round trips as possible.
//!
//! Keys that are wanted wait for the next read and travel with it. The instance remembers which keys each item led
//! to, and next time asks for them all at once. It remembers keys only, never items: whatever a request believes,
//! it has just read, consistently, from the base table.

use std::collections::{HashMap, HashSet};

use futures_util::future::{BoxFuture, join};
use futures_util::{StreamExt, TryFutureExt, TryStreamExt, stream};

use crate::client::{ATTEMPTS, pause};
use crate::memory::lock;
use crate::query::Ahead;
use crate::record::{AnyRecord, is_expired};
use crate::{At, Db, Error, Item, Key, Record, Result, Stored, Want};

const BATCH: usize = 100;
const BATCHES_AT_ONCE: usize = 20;

#[derive(Default)]
pub(crate) struct Reads {
    done: HashMap<Key, Option<Stored<AnyRecord>>>,
    pub(crate) wanted: Vec<Want>,
    pub(crate) ahead: Option<Ahead>,
}

impl Db {
    /// Has a key read along with whatever is read next.
    pub fn want(&self, want: impl Into<Want>) {
        lock(&self.reads).wanted.push(want.into());
    }

    /// Saves reading a key that a query has just shown to be empty.
    pub fn presume_absent<T>(&self, at: At<T>) {
        lock(&self.reads).done.entry(at.0).or_insert(None);
    }

    /// Tells later requests on this instance that `key` leads to `leads`.
    pub fn remember(&self, key: Key, leads: Vec<Want>) {
        let weight = leads.len() + 1;
        self.table.leads.insert(key, leads.into(), weight);
    }

    /// Wants whatever `key` led to last time, and tells whether there was one.
    pub fn recall(&self, key: &Key) -> bool {
        let leads = self.table.leads.get(key);
        leads.inspect(|leads| lock(&self.reads).wanted.extend(leads.iter().cloned())).is_some()
    }

    /// Runs a query, and wants the items that its rows lead to. Those that it led to last time are read meanwhile, so
    /// a list that has not changed costs one round trip.
    pub async fn with_leads<R, E: From<Error>>(
        &self,
        name: Key,
        query: impl Future<Output = Result<R, E>>,
        leads: impl FnOnce(&R) -> Vec<Want>,
    ) -> Result<R, E> {
        self.recall(&name);
        let (rows, ()) = tokio::try_join!(query, self.flush().err_into())?;
        let leads = leads(&rows);
        lock(&self.reads).wanted.extend(leads.iter().cloned());
        self.remember(name, leads);
        Ok(rows)
    }

    /// The last of the keys that `key` led to last time.
    pub fn last_lead(&self, key: &Key) -> Option<Key> {
        Some(self.table.leads.get(key)?.last()?.key.clone())
    }

    /// What this request has already read at a key, if anything.
    pub fn peek<T: Record>(&self, at: &At<T>) -> Option<Stored<T>> {
        lock(&self.reads).done.get(&at.0)?.clone()?.downcast().ok()
    }

    /// Reads an item, once per request.
    pub async fn get<T: Record>(&self, at: At<T>) -> Result<Option<Stored<T>>> {
        if !lock(&self.reads).done.contains_key(&at.0) {
            self.want(at.clone());
            self.flush().await?;
        }
        let found = lock(&self.reads).done.get(&at.0).cloned().flatten();
        found.map(Stored::downcast).transpose()
    }

    /// [`Self::get`] for several keys, in one round trip.
    pub async fn get_each<T: Record>(&self, keys: Vec<At<T>>) -> Result<Vec<Option<Stored<T>>>> {
        keys.iter().for_each(|at| self.want(at.clone()));
        let mut found = Vec::with_capacity(keys.len());
        for at in keys {
            found.push(self.get(at).await?);
        }
        Ok(found)
    }

    /// Reads everything that is wanted.
    pub fn flush(&self) -> BoxFuture<'_, Result<()>> {
        Box::pin(async move {
            let wants = self.take_wanted();
            let keys = wants.iter().map(|want| want.key.clone()).collect();
            let (items, ()) = join(self.fetch(keys), self.walk_ahead()).await;
            self.take_in(wants, items?)
        })
    }

    /// Keeps the items that were wanted for the rest of the request, and wants those that they lead to.
    pub(crate) fn take_in(&self, wants: Vec<Want>, mut items: HashMap<Key, Item>) -> Result<()> {
        for want in wants {
            let (record, leads) = match items.remove(&want.key) {
                Some(item) => (want.decode)(item).map(|(record, leads)| (Some(record), leads))?,
                None => (None, Vec::new()),
            };
            if !leads.is_empty() {
                self.remember(want.key.clone(), leads.clone());
            }
            let mut reads = lock(&self.reads);
            reads.wanted.extend(leads);
            reads.done.entry(want.key).or_insert(record);
        }
        Ok(())
    }

    /// The unread keys that are wanted, and those that they are remembered to lead to.
    pub(crate) fn take_wanted(&self) -> Vec<Want> {
        let mut reads = lock(&self.reads);
        let mut pending = std::mem::take(&mut reads.wanted);
        let (mut seen, mut wants) = (HashSet::new(), Vec::new());
        while let Some(want) = pending.pop() {
            if !reads.done.contains_key(&want.key) && seen.insert(want.key.clone()) {
                pending.extend(self.table.leads.get(&want.key).iter().flat_map(|leads| leads.iter().cloned()));
                wants.push(want);
            }
        }
        wants
    }

    /// Reads items now, whatever was read before, and keeps nothing: for long lists, and where order matters.
    pub async fn read_each<T: Record>(&self, keys: Vec<At<T>>) -> Result<Vec<Option<Stored<T>>>> {
        let mut found = Vec::with_capacity(keys.len());
        for keys in keys.chunks(BATCH * BATCHES_AT_ONCE) {
            let distinct: HashSet<Key> = keys.iter().map(|at| at.0.clone()).collect();
            let mut records = HashMap::new();
            for (key, item) in self.fetch(distinct.into_iter().collect()).await? {
                records.insert(key, Stored::<T>::decode(item)?);
            }
            found.extend(keys.iter().map(|at| records.get(&at.0).cloned()));
        }
        Ok(found)
    }

    pub async fn read_one<T: Record>(&self, at: At<T>) -> Result<Option<Stored<T>>> {
        Ok(self.read_each(vec![at]).await?.pop().flatten())
    }

    fn fetch(&self, keys: Vec<Key>) -> BoxFuture<'_, Result<HashMap<Key, Item>>> {
        Box::pin(async move {
            let items = if keys.len() <= BATCH {
                self.fetch_batch(keys).await?
            } else {
                let batches: Vec<Vec<Key>> = keys.chunks(BATCH).map(<[Key]>::to_vec).collect();
                let batches = stream::iter(batches).map(|keys| self.fetch_batch(keys));
                batches.buffer_unordered(BATCHES_AT_ONCE).try_concat().await?
            };
            Ok(self.by_key(items))
        })
    }

    /// Those that have not expired.
    pub(crate) fn by_key(&self, items: impl IntoIterator<Item = Item>) -> HashMap<Key, Item> {
        let now = self.now();
        items.into_iter().filter(|item| !is_expired(item, now)).map(|item| (Key::of(&item), item)).collect()
    }

    async fn fetch_batch(&self, mut keys: Vec<Key>) -> Result<Vec<Item>> {
        let (mut items, mut stalls) = (Vec::new(), 0);
        while !keys.is_empty() {
            let (found, unread) = self.call(|| self.table.batch_get(&keys)).await?;
            items.extend(found);
            stalls += u32::from(unread.len() == keys.len());
            keys = unread;
            match keys.len() {
                0 => {}
                _ if stalls == ATTEMPTS => return Err(Error::Unavailable { cause: "keys stayed unprocessed".into() }),
                _ => pause(stalls).await,
            }
        }
        Ok(items)
    }
}
