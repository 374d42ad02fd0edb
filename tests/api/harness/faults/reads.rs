//! Reads that come in pieces, or from the past.

use aws_smithy_runtime_api::client::result::ConnectorError;
use serde_json::{Value, json};

use super::past::Images;
use super::protocol::{Answer, Call, Key, key_of, list, only, text};
use super::{Fault, Faults};

impl Faults {
    pub(super) async fn get(&self, call: Call) -> Result<Answer, ConnectorError> {
        let answer = call.send(&self.table).await?;
        Ok(match self.state().past.seen_by(&call.body).remove(&key_of(&call.body["Key"])) {
            Some(image) => Answer::ok(image.map_or_else(|| json!({}), |item| json!({ "Item": item }))),
            None => answer,
        })
    }

    /// Never shows half a transaction: it is cancelled instead.
    pub(super) async fn transact_get(&self, call: Call) -> Result<Answer, ConnectorError> {
        let keys: Vec<Key> = list(&call.body["TransactItems"]).iter().map(|it| key_of(&it["Get"]["Key"])).collect();
        let answer = call.send(&self.table).await?;
        Ok(self.contested(&keys).map_or(answer, |item| Answer::conflict(keys.len(), item)))
    }

    pub(super) async fn batch_get(&self, mut call: Call) -> Result<Answer, ConnectorError> {
        let (table, mut rest) =
            (only(&call.body["RequestItems"]).0.clone(), only(&call.body["RequestItems"]).1.clone());
        let keys = call.body["RequestItems"][&table]["Keys"].as_array_mut().unwrap();
        let mut processed = keys.len();
        // DynamoDB throttles the whole call if it can read no key at all.
        if (2..=100).contains(&keys.len()) && self.strikes(Fault::UnprocessedKeys) {
            let random = &mut self.state().random;
            random.shuffle(keys);
            processed = random.usize(1..keys.len());
        }
        let unprocessed = keys.split_off(processed);
        let asked: Vec<Key> = keys.iter().map(key_of).collect();
        let mut answer = call.send(&self.table).await?;
        if !answer.is_ok() {
            return Ok(answer);
        }
        let mut images = self.state().past.seen_by(&rest);
        images.retain(|key, _| asked.contains(key));
        if !images.is_empty() {
            let items = &mut answer.body["Responses"][&table];
            *items = rewound(list(items), &images).collect();
        }
        if !unprocessed.is_empty() {
            rest["Keys"] = [&unprocessed, list(&answer.body["UnprocessedKeys"][&table]["Keys"])].concat().into();
            answer.body["UnprocessedKeys"] = json!({ table: rest });
        }
        Ok(answer)
    }

    pub(super) async fn page(&self, mut call: Call) -> Result<Answer, ConnectorError> {
        if let Some(start) = call.body.get("ExclusiveStartKey").filter(|_| self.strikes(Fault::EmptyPage)) {
            return Ok(Answer::ok(json!({ "Items": [], "Count": 0, "ScannedCount": 0, "LastEvaluatedKey": start })));
        }
        if self.strikes(Fault::ShortPage) {
            let asked = call.body["Limit"].as_u64().unwrap_or(u64::MAX);
            call.body["Limit"] = self.state().random.u64(1..=3).min(asked).into();
        }
        let mut answer = call.send(&self.table).await?;
        let images = self.state().past.seen_by(&call.body);
        if call.operation == "Query" && answer.body["Items"].is_array() && !images.is_empty() {
            rewind_page(&call.body, &mut answer.body, &images);
        }
        Ok(answer)
    }
}

fn rewound<'a>(items: &'a [Value], images: &'a Images) -> impl Iterator<Item = Value> + 'a {
    items.iter().filter(|item| !images.contains_key(&key_of(item))).chain(images.values().flatten()).cloned()
}

/// Knows the one key condition that the table layer writes.
fn rewind_page(query: &Value, page: &mut Value, images: &Images) {
    assert_eq!(query["KeyConditionExpression"], "#p = :p AND #s BETWEEN :low AND :high");
    let [partition, sort] = ["#p", "#s"].map(|name| query["ExpressionAttributeNames"][name].as_str().unwrap());
    let [wanted, low, high] = [":p", ":low", ":high"].map(|name| text(&query["ExpressionAttributeValues"], name));
    let order = |a: &Value, b: &Value| {
        let forwards = text(a, sort).cmp(text(b, sort));
        if query["ScanIndexForward"] == false { forwards.reverse() } else { forwards }
    };
    let is_on_page = |item: &Value| {
        text(item, partition) == wanted
            && (low..=high).contains(&text(item, sort))
            && query.get("ExclusiveStartKey").is_none_or(|start| order(item, start).is_gt())
            && page.get("LastEvaluatedKey").is_none_or(|end| order(item, end).is_le())
    };
    let mut items: Vec<Value> = rewound(list(&page["Items"]), images).filter(is_on_page).collect();
    items.sort_by(order);
    if let Some(limit) = query["Limit"].as_u64().map(|limit| limit as usize).filter(|limit| items.len() > *limit) {
        items.truncate(limit);
        let key = ["pk", "sk", partition, sort].map(|name| (name, items[limit - 1][name].clone()));
        page["LastEvaluatedKey"] = Value::from_iter(key);
    }
    (page["Count"], page["Items"]) = (items.len().into(), items.into());
}
