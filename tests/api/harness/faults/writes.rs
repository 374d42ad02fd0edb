//! Writes that collide, commit item by item, or lose their reply; and DynamoDB's rules for a transaction.

use std::collections::{BTreeSet, HashMap};
use std::hash::{DefaultHasher, Hash, Hasher};
use std::time::{Duration, Instant};

use aws_smithy_runtime_api::client::result::ConnectorError;
use serde_json::{Value, json};

use super::past::Images;
use super::protocol::{Answer, Call, Key, attributes, key_of, list, only, plain};
use super::{Fault, Faults};

const TOKEN_LIFE: Duration = Duration::from_secs(600);
/// Long enough for another request to make a few calls.
const HALF_COMMITTED: Duration = Duration::from_millis(25);

#[derive(Debug, Default)]
pub struct Tokens {
    /// When each transaction applied, and a hash of its parameters.
    applied: HashMap<String, (Instant, u64)>,
    in_progress: BTreeSet<String>,
}

impl Tokens {
    /// The answer to a transaction that has been sent before.
    fn begin(&mut self, token: &str, parameters: u64) -> Option<Answer> {
        match self.applied.get(token).filter(|(at, _)| at.elapsed() < TOKEN_LIFE) {
            Some((_, first)) if *first == parameters => Some(Answer::ok(json!({}))),
            Some(_) => Some(Answer::error(400, "IdempotentParameterMismatchException")),
            None if self.in_progress.insert(token.into()) => None,
            None => Some(Answer::error(400, "TransactionInProgressException")),
        }
    }

    fn end(&mut self, token: &str, parameters: u64, applied: bool) {
        self.in_progress.remove(token);
        if applied {
            self.applied.insert(token.into(), (Instant::now(), parameters));
        }
    }
}

fn target(action: &Value) -> Key {
    key_of(action.get("Item").unwrap_or(&action["Key"]))
}

/// Names and values, without the protocol's type tags. DynamoDB adds a few bytes for each list and map.
fn size(value: &Value) -> usize {
    let of_member = |(name, value): (&String, &Value)| size(value) + if value.is_object() { name.len() } else { 0 };
    match value {
        Value::String(text) => text.len(),
        Value::Array(items) => 3 + items.iter().map(size).sum::<usize>(),
        Value::Object(members) => members.iter().map(of_member).sum(),
        _ => 1,
    }
}

fn broken_limit(actions: &[&Value]) -> Option<&'static str> {
    let sizes: Vec<usize> = actions.iter().map(|action| size(&action["Item"])).collect();
    let keys: BTreeSet<Key> = actions.iter().copied().map(target).collect();
    let limits = [
        (!(1..=100).contains(&actions.len()), "a transaction has 1 to 100 items"),
        (keys.len() < actions.len(), "a transaction has one action for each item"),
        (sizes.iter().any(|size| *size > 400 << 10), "an item has at most 400 KB"),
        (sizes.iter().sum::<usize>() > 4 << 20, "a transaction has at most 4 MB"),
    ];
    limits.into_iter().find_map(|(is_broken, limit)| is_broken.then_some(limit))
}

impl Faults {
    /// Waits for the writes that have been sent, even those whose senders have died.
    pub async fn await_writes(&self) {
        while !self.state().tokens.in_progress.is_empty() {
            tokio::time::sleep(Duration::from_millis(2)).await;
        }
    }

    /// Waits until a transaction is half committed, and keeps it so until `work` has ended or has run into it.
    pub async fn while_half_committed(&self, work: impl Future) {
        let held = self.stall.lock().await;
        while !self.state().past.is_half_committed() {
            tokio::time::sleep(Duration::from_millis(1)).await;
        }
        let (mut work, conflicts) = (std::pin::pin!(work), self.state().collisions);
        while self.state().collisions == conflicts {
            if tokio::time::timeout(Duration::from_millis(1), &mut work).await.is_ok() {
                return;
            }
        }
        drop(held);
        work.await;
    }

    pub(super) async fn write(&self, call: Call) -> Result<Answer, ConnectorError> {
        let loss = if call.operation == "TransactWriteItems" { Fault::LostReply } else { Fault::LostPlainReply };
        let answer = match call.operation.as_str() {
            "TransactWriteItems" => self.transact(call).await?,
            _ if self.contested(&[target(&call.body)]).is_some() => Answer::error(400, "TransactionConflictException"),
            _ => call.send(&self.table).await?,
        };
        match answer.is_ok() && self.strikes(loss) {
            false => Ok(answer),
            true if self.state().random.bool() => Ok(Answer::error(500, "InternalServerError")),
            true => Err(ConnectorError::io("the connection was reset".into())),
        }
    }

    /// Which of these items is in another transaction, truly or by the dice.
    pub(super) fn contested(&self, keys: &[Key]) -> Option<usize> {
        let mut state = self.state();
        let truly = state.past.first_locked(keys);
        state.collisions += usize::from(truly.is_some());
        truly.or_else(|| state.strikes(Fault::Conflict).then(|| state.random.usize(..keys.len())))
    }

    async fn transact(&self, call: Call) -> Result<Answer, ConnectorError> {
        let actions: Vec<&Value> = list(&call.body["TransactItems"]).iter().map(|item| only(item).1).collect();
        if let Some(limit) = broken_limit(&actions) {
            return Ok(Answer::invalid(limit));
        }
        let keys: Vec<Key> = actions.into_iter().map(target).collect();
        let (token, mut hasher) = (call.body["ClientRequestToken"].as_str().unwrap().to_owned(), DefaultHasher::new());
        call.body.hash(&mut hasher);
        if let Some(answer) = self.state().tokens.begin(&token, hasher.finish()) {
            return Ok(answer);
        }
        // A task of its own, because a server finishes a write whether or not the sender lives.
        let faults = self.clone();
        let commit = tokio::spawn(async move {
            let answer = faults.commit(&call, &keys).await;
            faults.state().tokens.end(&token, hasher.finish(), answer.as_ref().is_ok_and(Answer::is_ok));
            answer
        });
        commit.await.unwrap()
    }

    async fn commit(&self, call: &Call, keys: &[Key]) -> Result<Answer, ConnectorError> {
        let turn = self.turn.lock().await;
        if let Some(item) = self.contested(keys) {
            return Ok(Answer::conflict(keys.len(), item));
        }
        let lags: Vec<Fault> =
            [Fault::LaggingIndex, Fault::StaleRead].into_iter().filter(|lag| self.strikes(*lag)).collect();
        let is_slow = keys.len() > 1 && self.strikes(Fault::HalfTransaction);
        let before = if is_slow || !lags.is_empty() { self.images(call, keys).await? } else { Images::new() };
        let mut late = Images::new();
        {
            let mut state = self.state();
            if is_slow {
                let half = state.random.choose_multiple(keys, keys.len() / 2);
                late.extend(half.into_iter().map(|key| (key.clone(), before[key].clone())));
                state.past.hold_back(keys, &late);
            }
            state.past.count_transaction();
            lags.into_iter().for_each(|lag| state.past.lag(lag, before.clone()));
        }
        let answer = call.send(&self.table).await;
        if let Some(journal) = self.state().journal.as_mut().filter(|_| answer.as_ref().is_ok_and(Answer::is_ok)) {
            let actions = list(&call.body["TransactItems"]).iter().map(only);
            let writes = actions.filter(|(kind, _)| ["Put", "Delete"].contains(&kind.as_str()));
            journal.extend(writes.map(|(_, action)| (target(action), plain(&action["Item"]))));
        }
        drop(turn);
        if is_slow {
            tokio::time::sleep(HALF_COMMITTED).await;
            drop(self.stall.lock().await);
            self.state().past.release(keys);
        }
        answer
    }

    async fn images(&self, call: &Call, keys: &[Key]) -> Result<Images, ConnectorError> {
        let table = only(&call.body["TransactItems"][0]).1["TableName"].as_str().unwrap();
        let batch = json!({ "Keys": Value::from_iter(keys.iter().map(attributes)), "ConsistentRead": true });
        let found = call.sibling("BatchGetItem", json!({ "RequestItems": { table: batch } })).send(&self.table).await?;
        let present = list(&found.body["Responses"][table]).iter().map(|item| (key_of(item), Some(item.clone())));
        let mut images: Images = keys.iter().map(|key| (key.clone(), None)).collect();
        images.extend(present);
        Ok(images)
    }
}
