//! Transactions: the one way that records are written.

use std::collections::{BTreeMap, HashMap};
use std::sync::{Arc, Mutex};

use aws_sdk_dynamodb::error::{BuildError, SdkError};
use aws_sdk_dynamodb::operation::transact_write_items::TransactWriteItemsError;
use aws_sdk_dynamodb::types::error::TransactionCanceledException;
use aws_sdk_dynamodb::types::{AttributeValue, ConditionCheck, Delete, Put, TransactWriteItem, Update};
use futures_util::future::BoxFuture;
use uuid::Uuid;

use crate::memory::lock;
use crate::record::{AnyRecord, encode};
use crate::{At, Attributes, Db, Error, Fault, Key, Record, Result, Stored};

/// Writes that happen together or not at all. A second write to a key replaces the first and keeps its condition.
#[derive(Default)]
pub struct Tx {
    writes: BTreeMap<Key, (Expect, Change)>,
    /// The items that its conditions name, as they were read.
    read: BTreeMap<Key, Arc<AnyRecord>>,
    receipt: Option<Key>,
}

enum Expect {
    Anything,
    Absent,
    Present,
    Rev(Arc<str>),
    CountOfZero,
}

enum Change {
    None,
    Put(Arc<AnyRecord>, Result<Attributes>),
    Delete,
    Add(i64),
}

impl Tx {
    fn write(&mut self, key: Key, expect: Expect, change: Change) {
        let (expected, staged) = self.writes.entry(key).or_insert((Expect::Anything, Change::None));
        if matches!((&expected, &staged), (Expect::Anything | Expect::Present, Change::None)) {
            *expected = expect;
        }
        *staged = match (std::mem::replace(staged, Change::None), change) {
            (earlier, Change::None) => earlier,
            (Change::Add(earlier), Change::Add(more)) => Change::Add(earlier + more),
            (_, later) => later,
        };
    }

    fn put_if<T: Record>(&mut self, expect: Expect, record: T) {
        let (key, item) = (record.key().0, encode(&record));
        self.write(key, expect, Change::Put(Arc::new(record), item));
    }

    /// A record from [`Self::current`] has no revision, and is not what the table holds.
    fn expecting<T: Record>(&mut self, read: &Stored<T>) -> Expect {
        if !read.rev.is_empty() {
            self.read.entry(read.key().0).or_insert_with(|| read.record.clone());
        }
        Expect::Rev(read.rev.clone())
    }

    /// Writes an item that must not exist yet.
    pub fn create<T: Record>(&mut self, record: T) {
        self.put_if(Expect::Absent, record);
    }

    /// Writes an item that must be as it was read.
    pub fn replace<T: Record>(&mut self, read: &Stored<T>, record: T) {
        self.save(Some(read), record);
    }

    /// [`Self::create`] or [`Self::replace`], by what was read.
    pub fn save<T: Record>(&mut self, read: Option<&Stored<T>>, record: T) {
        let expect = read.map_or(Expect::Absent, |read| self.expecting(read));
        self.put_if(expect, record);
    }

    pub fn delete<T: Record>(&mut self, read: &Stored<T>) {
        let expect = self.expecting(read);
        self.write(read.key().0, expect, Change::Delete);
    }

    /// Writes an item that follows from another, whose condition in this transaction covers both. It must carry
    /// nothing of its own earlier state: a read can see the other item's new revision and not yet this one's.
    pub fn link<T: Record>(&mut self, record: T) {
        self.put_if(Expect::Anything, record);
    }

    pub fn unlink<T>(&mut self, at: At<T>) {
        self.write(at.0, Expect::Anything, Change::Delete);
    }

    /// Demands that an item is still as it was read.
    pub fn guard<T: Record>(&mut self, read: &Stored<T>) {
        let expect = self.expecting(read);
        self.write(read.key().0, expect, Change::None);
    }

    pub fn guard_exists<T>(&mut self, at: At<T>) {
        if !self.writes.contains_key(&at.0) {
            self.write(at.0, Expect::Present, Change::None);
        }
    }

    pub fn guard_absent<T>(&mut self, at: At<T>) {
        self.write(at.0, Expect::Absent, Change::None);
    }

    /// Adds to the `count` of an item that must exist. Concurrent additions do not fail each other.
    pub fn add<T>(&mut self, at: At<T>, amount: i64) {
        self.write(at.0, Expect::Present, Change::Add(amount));
    }

    pub fn delete_if_zero<T>(&mut self, at: At<T>) {
        self.write(at.0, Expect::CountOfZero, Change::Delete);
    }

    /// Creates an item whose key is unique to this transaction. If a resend finds it there, the first attempt
    /// applied and only its reply was lost.
    pub fn receipt<T: Record>(&mut self, record: T) {
        self.receipt = Some(record.key().0);
        self.create(record);
    }

    /// An item as it will be after this transaction.
    pub async fn current<T: Record>(&self, db: &Db, at: At<T>) -> Result<Option<Stored<T>>> {
        match self.writes.get(&at.0) {
            Some((_, Change::Delete)) => Ok(None),
            // The first write's condition stands, so no revision is needed.
            Some((_, Change::Put(record, _))) => Stored { record: record.clone(), rev: "".into() }.downcast().map(Some),
            _ => db.get(at).await,
        }
    }

    /// How many more items fit DynamoDB's limit on a transaction.
    pub fn room(&self) -> usize {
        100_usize.saturating_sub(self.writes.len())
    }

    /// Each record of one type that this transaction writes or deletes, before and after. What was there is known only
    /// where a condition names it, so an item that is merely unlinked is left out.
    pub fn changes<T: Record>(&self) -> Vec<(Option<&T>, Option<&T>)> {
        let mut changes = Vec::new();
        for (key, (_, change)) in &self.writes {
            let old = self.read.get(key).and_then(|record| record.downcast_ref());
            match change {
                Change::Put(record, _) => changes.extend(record.downcast_ref().map(|new| (old, Some(new)))),
                Change::Delete => changes.extend(old.map(|old| (Some(old), None))),
                Change::None | Change::Add(_) => {}
            }
        }
        changes
    }

    /// The records of one type that this transaction writes.
    pub fn staged<T: Record>(&self) -> Vec<T> {
        let record = |(_, change): &(Expect, Change)| match change {
            Change::Put(record, _) => record.downcast_ref::<T>().cloned(),
            _ => None,
        };
        self.writes.values().filter_map(record).collect()
    }
}

/// A condition with its placeholders, which DynamoDB wants neither unused nor empty.
#[derive(Default)]
struct Expression {
    condition: Option<String>,
    names: Option<HashMap<String, String>>,
    values: Option<Attributes>,
}

impl Expression {
    fn of(expect: Expect, now: i64) -> Self {
        let with = |condition: &str| Self { condition: Some(condition.into()), ..Self::default() };
        match expect {
            Expect::Anything => Self::default(),
            Expect::Present => with("attribute_exists(pk)"),
            Expect::Absent => with("attribute_not_exists(pk) OR #ttl <= :ttl").bind("ttl", number(now)),
            Expect::Rev(rev) => with("#rev = :rev").bind("rev", AttributeValue::S(rev.to_string())),
            Expect::CountOfZero => with("#count = :count").bind("count", number(0)),
        }
    }

    fn bind(mut self, name: &str, value: AttributeValue) -> Self {
        self.names.get_or_insert_default().insert(format!("#{name}"), name.into());
        self.values.get_or_insert_default().insert(format!(":{name}"), value);
        self
    }
}

fn number(value: i64) -> AttributeValue {
    AttributeValue::N(value.to_string())
}

fn action(table: &str, key: &Key, expression: Expression, change: Change) -> Result<TransactWriteItem> {
    // The SDK's four builders have these methods in common, and no trait that says so.
    macro_rules! build {
        ($builder:expr, $expression:expr) => {{
            let Expression { condition, names, values } = $expression;
            let builder = $builder.table_name(table).set_condition_expression(condition);
            let built = builder.set_expression_attribute_names(names).set_expression_attribute_values(values).build();
            built.map_err(|error: BuildError| Error::internal(error))?
        }};
    }
    let (action, key) = (TransactWriteItem::builder(), Some(key.attributes()));
    let action = match change {
        Change::None => action.condition_check(build!(ConditionCheck::builder().set_key(key), expression)),
        Change::Put(_, item) => action.put(build!(Put::builder().set_item(Some(item?)), expression)),
        Change::Delete => action.delete(build!(Delete::builder().set_key(key), expression)),
        Change::Add(amount) => action.update(build!(
            Update::builder().set_key(key).update_expression("ADD #count :count"),
            expression.bind("count", number(amount))
        )),
    };
    Ok(action.build())
}

impl Db {
    /// Writes one item, whatever is there: for a note on which nothing depends.
    pub async fn jot<T: Record>(&self, record: T) -> Result<()> {
        let request = self.table.client().put_item().table_name(&self.table.name).set_item(Some(encode(&record)?));
        self.call(|| async { Ok(request.clone().send().await?) }).await.map(drop)
    }

    pub fn commit(&self, tx: Tx) -> BoxFuture<'_, Result<()>> {
        Box::pin(async move {
            let receipt = tx.writes.keys().position(|key| Some(key) == tx.receipt.as_ref());
            let (table, now) = (&self.table.name, self.now().as_second());
            let actions = tx.writes.into_iter();
            let actions =
                actions.map(|(key, (expect, change))| action(table, &key, Expression::of(expect, now), change));
            let request =
                self.table.client().transact_write_items().set_transact_items(Some(actions.collect::<Result<_>>()?));
            // While an attempt's fate is unknown its token is kept, so that DynamoDB applies the transaction at most once.
            // A cancelled one was not applied, and nothing says what its token would mean a second time.
            let token = Mutex::new(Uuid::now_v7());
            let send = || async {
                let request = request.clone().client_request_token(lock(&token).simple().to_string());
                let Err(error) = request.send().await else { return Ok(()) };
                if error.as_service_error().is_some_and(|error| error.is_transaction_canceled_exception()) {
                    *lock(&token) = Uuid::now_v7();
                }
                explain(error, receipt)
            };
            self.call(send).await
        })
    }
}

fn explain(error: SdkError<TransactWriteItemsError>, receipt: Option<usize>) -> Result<(), Fault> {
    let Some(TransactWriteItemsError::TransactionCanceledException(cancelled)) = error.as_service_error() else {
        return Err(error.into());
    };
    let reasons: Vec<&str> = cancelled.cancellation_reasons().iter().map(|why| why.code().unwrap_or("None")).collect();
    if receipt.and_then(|at| reasons.get(at)) == Some(&"ConditionalCheckFailed") {
        Ok(())
    } else if let Some(fault) = passing_reason(cancelled) {
        Err(fault)
    } else if reasons.contains(&"ConditionalCheckFailed") {
        Err(Fault::Final(Error::Contended))
    } else {
        Err(error.into())
    }
}

pub(crate) fn passing_reason(cancelled: &TransactionCanceledException) -> Option<Fault> {
    Fault::cancelled(cancelled.cancellation_reasons().iter().filter_map(|why| why.code()))
}
