//! Counters for rate limits. They are not part of the model, so they are written outside transactions and unaudited.

use aws_sdk_dynamodb::types::{AttributeValue, ReturnValue};

use super::record::number;
use super::{Db, Key};
use crate::{Error, Result};

/// A counter's value, and the seconds until its window ends.
pub(crate) struct Count {
    pub(crate) value: i64,
    pub(crate) seconds_left: i64,
}

impl Db {
    /// Counts one more in a window that opens with the first.
    pub(crate) async fn count_up(&self, key: &Key, window_seconds: i64) -> Result<Count> {
        let now = self.now().as_second();
        let go_on = ("ADD #n :one SET #ttl = if_not_exists(#ttl, :end)", "attribute_not_exists(pk) OR #ttl > :now");
        let start_over = ("SET #n = :one, #ttl = :end", "#ttl <= :now");
        for (update, condition) in [go_on, start_over, go_on] {
            let request = self
                .client()
                .update_item()
                .table_name(&self.settings().table)
                .set_key(Some(key.attributes()))
                .update_expression(update)
                .condition_expression(condition)
                .expression_attribute_names("#n", "count")
                .expression_attribute_names("#ttl", "ttl")
                .expression_attribute_values(":one", AttributeValue::N("1".into()))
                .expression_attribute_values(":now", AttributeValue::N(now.to_string()))
                .expression_attribute_values(":end", AttributeValue::N((now + window_seconds).to_string()))
                .return_values(ReturnValue::AllNew);
            let send = || async {
                match request.clone().send().await {
                    Ok(reply) => Ok(reply.attributes),
                    Err(error)
                        if error.as_service_error().is_some_and(|e| e.is_conditional_check_failed_exception()) =>
                    {
                        Ok(None)
                    }
                    Err(error) => Err(error.into()),
                }
            };
            if let Some(item) = self.call(send).await? {
                let seconds_left = number(&item, "ttl").map_or(window_seconds, |end| end - now);
                return Ok(Count { value: number(&item, "count").unwrap_or(1), seconds_left });
            }
        }
        Err(Error::Contended)
    }
}
