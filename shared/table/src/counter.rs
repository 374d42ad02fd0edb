//! Counters for rate limits. They are written outside transactions.

use aws_sdk_dynamodb::types::{AttributeValue, ReturnValue};

use crate::record::number;
use crate::{Db, Error, Item, Key, Result};

/// A counter's value, and the seconds until its window ends.
pub struct Count {
    pub value: i64,
    pub seconds_left: i64,
}

const GO_ON: (&str, &str) =
    ("ADD #n :by SET #ttl = if_not_exists(#ttl, :end)", "attribute_not_exists(pk) OR #ttl > :now");
const START_OVER: (&str, &str) = ("SET #n = :by, #ttl = :end", "#ttl <= :now");
const LOOK: (&str, &str) = ("ADD #n :by SET #ttl = if_not_exists(#ttl, :end)", "#ttl > :now");

impl Db {
    /// Counts one more in a window that opens with the first.
    pub async fn count_up(&self, key: &Key, window_seconds: i64) -> Result<Count> {
        for attempt in [GO_ON, START_OVER, GO_ON] {
            if let Some(count) = self.update_counter(key, attempt, 1, window_seconds).await? {
                return Ok(count);
            }
        }
        Err(Error::Contended)
    }

    /// A counter's value, by a write that adds nothing: unlike a read, it waits its turn among those that count up.
    pub async fn count_in_turn(&self, key: &Key) -> Result<Count> {
        Ok(self.update_counter(key, LOOK, 0, 0).await?.unwrap_or(Count { value: 0, seconds_left: 0 }))
    }

    async fn update_counter(
        &self,
        key: &Key,
        (update, condition): (&str, &str),
        by: i64,
        window_seconds: i64,
    ) -> Result<Option<Count>> {
        let now = self.now().as_second();
        let request = self
            .table
            .client()
            .update_item()
            .table_name(&self.table.name)
            .set_key(Some(key.attributes()))
            .update_expression(update)
            .condition_expression(condition)
            .expression_attribute_names("#n", "count")
            .expression_attribute_names("#ttl", "ttl")
            .expression_attribute_values(":by", AttributeValue::N(by.to_string()))
            .expression_attribute_values(":now", AttributeValue::N(now.to_string()))
            .expression_attribute_values(":end", AttributeValue::N((now + window_seconds).to_string()))
            .return_values(ReturnValue::AllNew);
        let send = || async {
            match request.clone().send().await {
                Ok(reply) => Ok(reply.attributes),
                Err(error) if error.as_service_error().is_some_and(|e| e.is_conditional_check_failed_exception()) => {
                    Ok(None)
                }
                Err(error) => Err(error.into()),
            }
        };
        Ok(self.call(send).await?.map(Item::from).map(|item| Count {
            value: number(&item, "count").unwrap_or(by),
            seconds_left: number(&item, "ttl").map_or(window_seconds, |end| end - now),
        }))
    }
}
