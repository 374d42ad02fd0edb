//! Reads that wait out a transaction, for what is kept beyond the request.
//!
//! A transaction commits item by item. Even a consistent read that starts after one of its items was seen can miss
//! another; a transactional read is cancelled instead, and is tried again. It costs twice as much.

use aws_sdk_dynamodb::operation::transact_get_items::TransactGetItemsError::TransactionCanceledException;
use aws_sdk_dynamodb::types::{Get, TransactGetItem};
use futures_util::future::BoxFuture;
use futures_util::{StreamExt, TryStreamExt, stream};

use crate::commit::passing_reason;
use crate::{At, Db, Error, Item, Key, Record, Result, Stored};

/// So many items of 130 KB fit the 4 MB of one call.
const KEYS_PER_CALL: usize = 30;
const CALLS_AT_ONCE: usize = 64;

impl Db {
    /// [`Self::read_each`], for distinct keys of items that never expire.
    pub async fn read_settled<T: Record>(&self, keys: Vec<At<T>>) -> Result<Vec<Option<Stored<T>>>> {
        let items = self.fetch_settled(keys.into_iter().map(|at| at.0).collect()).await?;
        items.into_iter().map(|item| item.map(Stored::decode).transpose()).collect()
    }

    fn fetch_settled(&self, keys: Vec<Key>) -> BoxFuture<'_, Result<Vec<Option<Item>>>> {
        let calls: Vec<Vec<Key>> = keys.chunks(KEYS_PER_CALL).map(<[Key]>::to_vec).collect();
        Box::pin(stream::iter(calls).map(|keys| self.transact_get(keys)).buffered(CALLS_AT_ONCE).try_concat())
    }

    async fn transact_get(&self, keys: Vec<Key>) -> Result<Vec<Option<Item>>> {
        let mut request = self.table.client.transact_get_items();
        for key in keys {
            let get = Get::builder().table_name(&self.table.name).set_key(Some(key.attributes()));
            request =
                request.transact_items(TransactGetItem::builder().get(get.build().map_err(Error::internal)?).build());
        }
        let send = || async {
            request.clone().send().await.map_err(|error| {
                let passing = match error.as_service_error() {
                    Some(TransactionCanceledException(cancelled)) => passing_reason(cancelled),
                    _ => None,
                };
                passing.unwrap_or_else(|| error.into())
            })
        };
        let responses = self.call(send).await?.responses.unwrap_or_default();
        Ok(responses.into_iter().map(|response| response.item.filter(|item| !item.is_empty())).collect())
    }
}
