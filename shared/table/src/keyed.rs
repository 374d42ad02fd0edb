//! One attempt at each of the two reads by key: on the table's line if it has one, or else through the SDK.

use aws_sdk_dynamodb::operation::transact_get_items::TransactGetItemsError::TransactionCanceledException;
use aws_sdk_dynamodb::types::{Get, KeysAndAttributes, TransactGetItem};

use crate::commit::passing_reason;
use crate::{Fault, Item, Key, Table};

impl Table {
    /// The items that were found, and the keys that were left unread.
    pub(crate) async fn batch_get(&self, keys: &[Key]) -> Result<(Vec<Item>, Vec<Key>), Fault> {
        if let Some(line) = &self.line {
            return line.batch_get(&self.name, keys).await;
        }
        let batch = KeysAndAttributes::builder().set_keys(Some(keys.iter().map(Key::attributes).collect()));
        let batch = batch.consistent_read(true).build().map_err(Fault::internal)?;
        let reply = Box::pin(self.client().batch_get_item().request_items(&self.name, batch).send()).await?;
        let items = reply.responses.into_iter().flatten().flat_map(|(_, items)| items).map(Item::from);
        let unread = reply.unprocessed_keys.into_iter().flatten().flat_map(|(_, rest)| rest.keys);
        Ok((items.collect(), unread.map(|key| Key::of(&key.into())).collect()))
    }

    /// For each key, its item.
    pub(crate) async fn transact_get(&self, keys: &[Key]) -> Result<Vec<Option<Item>>, Fault> {
        let found = match &self.line {
            Some(line) => line.transact_get(&self.name, keys).await?,
            None => Box::pin(self.transact_get_by_sdk(keys)).await?,
        };
        if found.len() != keys.len() {
            return Err(Fault::internal("DynamoDB did not answer for each key"));
        }
        Ok(found.into_iter().map(|item| item.filter(|item| !item.is_empty())).collect())
    }

    async fn transact_get_by_sdk(&self, keys: &[Key]) -> Result<Vec<Option<Item>>, Fault> {
        let mut request = self.client().transact_get_items();
        for key in keys {
            let get = Get::builder().table_name(&self.name).set_key(Some(key.attributes())).build();
            request = request.transact_items(TransactGetItem::builder().get(get.map_err(Fault::internal)?).build());
        }
        let reply = request.send().await.map_err(|error| {
            let passing = match error.as_service_error() {
                Some(TransactionCanceledException(cancelled)) => passing_reason(cancelled),
                _ => None,
            };
            passing.unwrap_or_else(|| error.into())
        })?;
        Ok(reply.responses.into_iter().flatten().map(|response| response.item.map(Item::from)).collect())
    }
}
