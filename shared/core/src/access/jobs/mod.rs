//! Work too big for one transaction.
//!
//! A job is written in the transaction that starts it. Each step commits its writes together with the job's
//! progress, so a step happens exactly once, whoever runs it and wherever a process dies. The request that started
//! a job runs it for a moment; the worker takes over from the stream; a sweep finds what the stream dropped.
//!
//! A new kind of job is a type that implements [`Work`], in its own family, and an entry in `upkeep::jobs`.

pub(crate) mod bulk;
mod run;

use futures_util::future::BoxFuture;
use jiff::Timestamp;
use model::Event;
use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};
use serde_json::{Value, json};
use table::{At, Range, Record, Tx};

pub(crate) use run::{Run, log_failure, run_before_reply};

use crate::access::{Db, news};
use crate::{Error, Id, Result};

/// Longer than any request, so that nobody takes over a job whose starter is still waiting for it.
const LEASE_SECONDS: i64 = 30;

/// What a job has left to do. Its fields and its `KIND` are part of the stored format.
pub(crate) trait Work: Serialize + DeserializeOwned + Send + 'static {
    const KIND: &'static str;

    /// Adds one step's writes to `tx`, and returns what is left after them.
    fn step(self, db: &Db, tx: &mut Tx) -> impl Future<Output = Result<Option<Self>>> + Send;

    /// The lineage of the deleted account that it clears away, for the events of its steps.
    fn deleted_lineage(&self) -> Vec<Id> {
        Vec::new()
    }
}

type Step = for<'a> fn(&'a Value, &'a Db, &'a mut Tx) -> BoxFuture<'a, Result<Option<Value>>>;

/// How to read and run the stored state of one kind of [`Work`].
#[derive(Clone, Copy)]
pub(crate) struct Kind {
    name: &'static str,
    verify: fn(&Value) -> Result<()>,
    step: Step,
}

impl Kind {
    pub(crate) const fn of<W: Work>() -> Self {
        Self {
            name: W::KIND,
            verify: |state| unpack::<W>(state).map(drop),
            step: |state, db, tx| Box::pin(step::<W>(state, db, tx)),
        }
    }
}

async fn step<W: Work>(state: &Value, db: &Db, tx: &mut Tx) -> Result<Option<Value>> {
    let work = unpack::<W>(state)?;
    let deleted = work.deleted_lineage();
    let left = work.step(db, tx).await?.map(pack);
    news::announce(db, tx, &deleted).await.map(|()| left)
}

fn pack<W: Work>(work: W) -> Value {
    json!({ W::KIND: work })
}

fn unpack<W: Work>(state: &Value) -> Result<W> {
    W::deserialize(&state[W::KIND]).map_err(|error| Error::internal(format!("a job `{}`: {error}", W::KIND)))
}

/// Work of any kind, ready to start.
pub(crate) struct Task {
    kind: Kind,
    state: Value,
}

impl<W: Work> From<W> for Task {
    fn from(work: W) -> Self {
        Self { kind: Kind::of::<W>(), state: pack(work) }
    }
}

/// How much of a job happens before its request is answered.
#[derive(Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub(crate) enum Pace {
    /// None: the job is known to be long.
    Background,
    /// Enough to finish a small job.
    Brief,
    /// All: the request succeeds only once the job is done.
    Whole,
}

#[derive(Clone, Serialize, Deserialize)]
pub(crate) struct Job {
    pub(crate) id: Id,
    /// The state, under the name of its kind.
    work: Value,
    pace: Pace,
    /// Until then, someone is presumed to be running it. This saves effort; correctness does not rest on it.
    leased_until: Option<Timestamp>,
    pub(crate) progressed_at: Timestamp,
    /// Known to whoever has just started the job, who therefore needs no list of kinds.
    #[serde(skip)]
    kind: Option<Kind>,
}

impl Job {
    pub(crate) fn at(id: Id) -> At<Self> {
        At::new("JOB", id.to_string())
    }

    pub(crate) fn all() -> Range<Self> {
        Range::new("JOB", "").between(Some("0".into()), None)
    }

    pub(crate) fn is_leased(&self, db: &Db) -> bool {
        self.leased_until.is_some_and(|until| until > db.now())
    }

    pub(crate) fn is_the_workers(&self) -> bool {
        self.pace == Pace::Background
    }

    /// Whether its request succeeds only once it is done.
    pub(crate) fn is_awaited(&self) -> bool {
        self.pace == Pace::Whole
    }

    /// The one of `kinds` that can read this job.
    pub(crate) fn kind_among(&self, kinds: &[Kind]) -> Result<Kind> {
        let kind = kinds.iter().find(|kind| self.work.get(kind.name).is_some());
        let kind = kind.ok_or_else(|| Error::internal(format!("job {} is of no known kind", self.id)))?;
        (kind.verify)(&self.work).map(|()| *kind)
    }
}

impl Record for Job {
    fn key(&self) -> At<Self> {
        Self::at(self.id)
    }
}

pub(crate) fn start(db: &Db, tx: &mut Tx, work: impl Into<Task>, pace: Pace) {
    let Task { kind, state } = work.into();
    let leased_until = (pace != Pace::Background).then(|| db.after(LEASE_SECONDS));
    tx.create(Job { id: Id::generate(), work: state, pace, leased_until, progressed_at: db.now(), kind: Some(kind) });
}

/// Has a job start at the first sweep from `due` on. Until then it costs no read.
pub(crate) fn schedule(tx: &mut Tx, work: impl Into<Task>, due: Timestamp) {
    tx.create(Later { id: Id::generate(), work: work.into().state, due });
}

#[derive(Clone, Serialize, Deserialize)]
pub(crate) struct Later {
    pub(crate) id: Id,
    work: Value,
    pub(crate) due: Timestamp,
}

impl Later {
    const PARTITION: &str = "LATER";

    pub(crate) fn due_by(now: Timestamp) -> Range<Self> {
        Range::new(Self::PARTITION, "AT#").between(None, Some(Event::position(now)))
    }

    pub(crate) fn job(&self, now: Timestamp) -> Job {
        Job {
            id: self.id,
            work: self.work.clone(),
            pace: Pace::Background,
            leased_until: None,
            progressed_at: now,
            kind: None,
        }
    }
}

impl Record for Later {
    fn key(&self) -> At<Self> {
        At::new(Self::PARTITION, format!("AT#{}#{}", Event::position(self.due), self.id))
    }
}

/// Whether to leave alone the jobs and mail that someone seems to be working on.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Leases {
    Respect,
    /// For when no other process can be running: after a restart, or in a repair.
    Ignore,
}
