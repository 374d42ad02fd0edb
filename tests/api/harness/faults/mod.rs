//! Makes the table as unkind as DynamoDB: a seeded layer between the SDK client and the table.
//!
//! `TENANTRY_TEST_FAULTS=<seed>` turns on, in every test, the faults that no client of the API may notice. Some of
//! DynamoDB's ways need no turning on: request tokens, the limits of a transaction, and expired items that stay.

mod death;
mod past;
mod protocol;
mod reads;
mod stream;
mod writes;

use std::collections::{BTreeMap, BTreeSet};
use std::sync::{Arc, Mutex, MutexGuard};

use aws_smithy_runtime_api::client::http::{HttpConnector, HttpConnectorFuture, SharedHttpConnector};
use aws_smithy_runtime_api::client::orchestrator::HttpRequest;
use aws_smithy_runtime_api::client::result::ConnectorError;
use fastrand::Rng;
use serde_json::Value;

pub use death::dying_after;
use protocol::{Answer, Call, Key};

#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Fault {
    Conflict,
    Throttling,
    ServerError,
    /// A transaction applies, and the caller gets a broken connection or a 500.
    LostReply,
    /// The same for a plain write, which has no token and applies again.
    LostPlainReply,
    UnprocessedKeys,
    ShortPage,
    EmptyPage,
    /// For a while, the indexes do not show a transaction.
    LaggingIndex,
    /// For a while, reads that did not ask for consistency do not show a transaction.
    StaleRead,
    /// Until a transaction is answered, even consistent reads show only some of its items.
    HalfTransaction,
    RepeatedRecord,
    ReorderedRecords,
    DroppedRecord,
}

impl Fault {
    /// Each with its chance, wherever it can occur.
    const ABSORBED: [(Self, f64); 11] = [
        (Self::Conflict, 0.04),
        (Self::Throttling, 0.02),
        (Self::ServerError, 0.02),
        (Self::LostReply, 0.05),
        (Self::UnprocessedKeys, 0.1),
        (Self::ShortPage, 0.2),
        (Self::EmptyPage, 0.1),
        (Self::StaleRead, 0.1),
        (Self::HalfTransaction, 0.15),
        (Self::RepeatedRecord, 0.2),
        (Self::ReorderedRecords, 0.5),
    ];
    /// A client can notice these: `descendants` lags, work waits for the sweep, and a rate limit counts twice.
    const NOTICED: [(Self, f64); 3] =
        [(Self::LaggingIndex, 0.3), (Self::DroppedRecord, 0.2), (Self::LostPlainReply, 0.1)];

    pub fn all() -> Vec<(Self, f64)> {
        [&Self::ABSORBED[..], &Self::NOTICED].concat()
    }
}

#[derive(Debug, Clone)]
pub struct Faults {
    table: SharedHttpConnector,
    state: Arc<Mutex<State>>,
    /// Held across a write, so that what was read just before it is what it replaced.
    turn: Arc<tokio::sync::Mutex<()>>,
    /// While it is held, a half-committed transaction stays so.
    stall: Arc<tokio::sync::Mutex<()>>,
}

#[derive(Debug)]
struct State {
    random: Rng,
    chances: BTreeMap<Fault, f64>,
    due: BTreeSet<Fault>,
    struck: BTreeMap<Fault, usize>,
    /// How many calls have run into a half-committed transaction.
    collisions: usize,
    /// How many callers have asked for calm.
    calm: usize,
    past: past::Past,
    tokens: writes::Tokens,
    /// Kept once someone has asked for it.
    journal: Option<Vec<(Key, Value)>>,
}

impl State {
    fn strikes(&mut self, fault: Fault) -> bool {
        let by_chance = self.chances.get(&fault).is_some_and(|chance| self.random.f64() < *chance);
        let strikes = self.calm == 0 && (self.due.remove(&fault) || by_chance);
        if strikes {
            *self.struck.entry(fault).or_default() += 1;
        }
        strikes
    }
}

impl Faults {
    pub fn over(table: SharedHttpConnector) -> Self {
        let state = State {
            random: Rng::with_seed(0),
            chances: BTreeMap::new(),
            due: BTreeSet::new(),
            struck: BTreeMap::new(),
            collisions: 0,
            calm: 0,
            past: past::Past::default(),
            tokens: writes::Tokens::default(),
            journal: None,
        };
        let faults = Self { table, state: Arc::new(state.into()), turn: Arc::default(), stall: Arc::default() };
        if let Ok(seed) = std::env::var("TENANTRY_TEST_FAULTS") {
            let seed: u64 = seed.parse().expect("TENANTRY_TEST_FAULTS must be a number");
            // With one seed for all, every test would meet the same faults in the same opening calls.
            let test = std::thread::current().name().unwrap_or_default().to_owned();
            faults.set(test.bytes().fold(seed, |seed, byte| seed.wrapping_mul(31) ^ u64::from(byte)), &Fault::ABSORBED);
        }
        faults
    }

    /// From now on these faults occur, and no others. The seed fixes the dice, not how concurrent calls interleave.
    pub fn set(&self, seed: u64, chances: &[(Fault, f64)]) {
        let mut state = self.state();
        (state.random, state.chances) = (Rng::with_seed(seed), chances.iter().copied().collect());
        state.struck.clear();
        state.past.catch_up();
    }

    /// Has a fault occur at its next opportunity.
    pub fn once(&self, fault: Fault) {
        self.state().due.insert(fault);
    }

    /// How often each fault has occurred since [`Self::set`].
    pub fn struck(&self) -> BTreeMap<Fault, usize> {
        self.state().struck.clone()
    }

    /// The items that transactions have written since the last call, in order. A null is one that was deleted.
    pub fn written(&self) -> Vec<(Key, Value)> {
        self.state().journal.replace(Vec::new()).unwrap_or_default()
    }

    /// Runs `work` with no fault, once the writes under way have ended and the indexes have caught up.
    pub async fn calm<T>(&self, work: impl Future<Output = T>) -> T {
        self.state().calm += 1;
        self.await_writes().await;
        self.state().past.catch_up();
        let outcome = work.await;
        self.state().calm -= 1;
        outcome
    }

    fn state(&self) -> MutexGuard<'_, State> {
        self.state.lock().unwrap()
    }

    fn strikes(&self, fault: Fault) -> bool {
        self.state().strikes(fault)
    }

    async fn answer(&self, call: Call) -> Result<Answer, ConnectorError> {
        if self.strikes(Fault::Throttling) {
            return Ok(Answer::error(400, "ProvisionedThroughputExceededException"));
        }
        if self.strikes(Fault::ServerError) {
            return Ok(Answer::error(500, "InternalServerError"));
        }
        match call.operation.as_str() {
            "BatchGetItem" => self.batch_get(call).await,
            "GetItem" => self.get(call).await,
            "TransactGetItems" => self.transact_get(call).await,
            "Query" | "Scan" => self.page(call).await,
            "TransactWriteItems" | "PutItem" | "UpdateItem" | "DeleteItem" => self.write(call).await,
            _ => call.send(&self.table).await,
        }
    }
}

impl HttpConnector for Faults {
    fn call(&self, request: HttpRequest) -> HttpConnectorFuture {
        let faults = self.clone();
        HttpConnectorFuture::new(async move {
            death::pass().await;
            let answer = faults.answer(Call::read(request)).await;
            death::pass().await;
            answer.map(Answer::into_response)
        })
    }
}
