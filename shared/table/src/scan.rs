//! Reading the whole table, for the operator's tools. No function's role allows it.

use crate::record::is_expired;
use crate::{Db, Item, Result};

impl Db {
    /// Visits every item that has not expired. A scan is no snapshot.
    pub async fn scan(&self, mut visit: impl FnMut(Item)) -> Result<()> {
        let mut start = None;
        loop {
            let request = self.table.client().scan().table_name(&self.table.name).consistent_read(true);
            let request = request.set_exclusive_start_key(start);
            let reply = self.call(|| async { Ok(request.clone().send().await?) }).await?;
            let now = self.now();
            reply
                .items
                .into_iter()
                .flatten()
                .map(Item::from)
                .filter(|item| !is_expired(item, now))
                .for_each(&mut visit);
            start = reply.last_evaluated_key;
            if start.is_none() {
                return Ok(());
            }
        }
    }
}
