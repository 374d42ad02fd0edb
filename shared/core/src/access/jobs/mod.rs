//! Work too big for one transaction.
//!
//! A job is written in the transaction that starts it. Each step commits its writes together with the job's
//! progress, so a step happens exactly once, whoever runs it and wherever a process dies. The request that started
//! a job runs it for a moment; the worker takes over from the stream; a sweep finds what the stream dropped.

pub(crate) mod bulk;
mod lineage;
mod purge;
mod tidy;

use std::time::Duration;

use futures_util::future::BoxFuture;
use jiff::Timestamp;
use serde::{Deserialize, Serialize};
use tokio::time::Instant;

pub(crate) use lineage::Relineage;
pub(crate) use tidy::Tidy;

use crate::sharing::cleanup::PurgeAsset;
use crate::sharing::expropriation::Expropriation;
use crate::table::{At, Db, Range, Record, Tx, pause};
use crate::users::gifts::EndGifts;
use crate::{Error, Id, Result, Service, groups};

/// Longer than any request, so that nobody takes over a job whose starter is still waiting for it.
const LEASE_SECONDS: i64 = 30;
const STEPS_BEFORE_REPLY: usize = 40;
const TIME_BEFORE_REPLY: Duration = Duration::from_secs(20);
/// Collisions in a row after which a step is left to the sweep.
const COLLISIONS: u32 = 30;

#[derive(Clone, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub(crate) enum Work {
    Relineage(Relineage),
    PurgeAccount {
        account: Id,
    },
    TidyUser(Tidy),
    /// Takes a former member out of their groups.
    Unseat {
        account: Id,
        user: Id,
        groups: Vec<Id>,
    },
    PurgeGroup {
        account: Id,
        group: Id,
    },
    PurgeRole {
        account: Id,
        role: Id,
        after: Option<String>,
    },
    PurgeAsset(PurgeAsset),
    Expropriate(Expropriation),
    Bulk(bulk::Progress),
    EndGifts(EndGifts),
}

impl Work {
    /// Adds one step's writes to `tx`, and returns what is left to do.
    fn step<'a>(self, db: &'a Db, tx: &'a mut Tx) -> BoxFuture<'a, Result<Option<Self>>> {
        match self {
            Self::Relineage(state) => Box::pin(state.step(db, tx)),
            Self::PurgeAccount { account } => Box::pin(purge::step(db, tx, account)),
            Self::TidyUser(state) => Box::pin(state.step(db, tx)),
            Self::Unseat { account, user, groups } => Box::pin(groups::cleanup::unseat(db, tx, account, user, groups)),
            Self::PurgeGroup { account, group } => Box::pin(groups::cleanup::purge_group(db, tx, account, group)),
            Self::PurgeRole { account, role, after } => {
                Box::pin(groups::cleanup::purge_role(db, tx, account, role, after))
            }
            Self::PurgeAsset(state) => Box::pin(state.step(db, tx)),
            Self::Expropriate(state) => Box::pin(state.step(db, tx)),
            Self::EndGifts(state) => Box::pin(state.step(db, tx)),
            Self::Bulk(progress) => Box::pin(progress.step(db, tx)),
        }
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
    work: Work,
    pace: Pace,
    /// Until then, someone is presumed to be running it. This saves effort; correctness does not rest on it.
    leased_until: Option<Timestamp>,
    pub(crate) progressed_at: Timestamp,
}

impl Job {
    fn at(id: Id) -> At<Self> {
        At::new("JOB", id.to_string())
    }

    pub(crate) fn all() -> Range<Self> {
        Range::new("JOB", "").between(Some("0".into()), None)
    }

    fn is_leased(&self, db: &Db) -> bool {
        self.leased_until.is_some_and(|until| until > db.now())
    }
}

impl Record for Job {
    fn key(&self) -> At<Self> {
        Self::at(self.id)
    }
}

pub(crate) fn start(db: &Db, tx: &mut Tx, work: Work, pace: Pace) {
    let leased_until = (pace != Pace::Background).then(|| db.after(LEASE_SECONDS));
    tx.create(Job { id: Id::generate(), work, pace, leased_until, progressed_at: db.now() });
}

/// Runs the jobs that a request has just started. The change is committed, so a failure here is the sweep's to
/// mend, and matters to the client only if it is waiting for a whole job.
pub(crate) async fn run_before_reply(db: &Db, mut started: Vec<Job>) -> Result<()> {
    started.retain(|job| job.pace != Pace::Background);
    let mut run = Run::new(db, STEPS_BEFORE_REPLY, Instant::now() + TIME_BEFORE_REPLY);
    let mut outcome = Ok(());
    for job in started {
        let finished = run.finish(job.id).await.inspect_err(|error| log_failure(job.id, error));
        if job.pace == Pace::Whole && !matches!(finished, Ok(true)) {
            outcome = Err(Error::Unfinished);
        }
    }
    outcome
}

fn log_failure(job: Id, error: &Error) {
    tracing::warn!(%job, %error, cause = error.cause(), "a job step failed");
}

struct Run<'a> {
    db: &'a Db,
    steps_left: usize,
    deadline: Instant,
    /// Jobs that steps have started in their turn.
    spawned: Vec<Id>,
}

enum Step {
    Done,
    More,
    HandedOver,
}

impl<'a> Run<'a> {
    fn new(db: &'a Db, steps_left: usize, deadline: Instant) -> Self {
        Self { db, steps_left, deadline, spawned: Vec::new() }
    }

    /// Whether the job is done. If the run's steps or time gave out first, the worker has it.
    async fn finish(&mut self, id: Id) -> Result<bool> {
        let finished = self.drive(id).await?;
        while let Some(id) = self.spawned.pop() {
            if let Err(error) = self.drive(id).await {
                log_failure(id, &error);
            }
        }
        Ok(finished)
    }

    async fn drive(&mut self, id: Id) -> Result<bool> {
        let mut collisions = 0;
        loop {
            match self.step(id).await {
                Ok(Step::Done) => return Ok(true),
                Ok(Step::HandedOver) => return Ok(false),
                Ok(Step::More) => collisions = 0,
                Err(Error::Contended) if collisions < COLLISIONS && Instant::now() < self.deadline => {
                    pause(collisions).await;
                    collisions += 1;
                }
                Err(error) => return Err(error),
            }
        }
    }

    async fn step(&mut self, id: Id) -> Result<Step> {
        let (db, mut tx) = (&self.db.fresh(), Tx::default());
        let Some(job) = db.get(Job::at(id)).await? else { return Ok(Step::Done) };
        if Instant::now() >= self.deadline || (self.steps_left == 0 && job.pace != Pace::Whole) {
            // A new item, because the worker's stream filter passes only inserts.
            tx.delete(&job);
            start(db, &mut tx, job.work.clone(), Pace::Background);
            return db.commit(tx).await.map(|()| Step::HandedOver);
        }
        self.steps_left = self.steps_left.saturating_sub(1);
        let left = job.work.clone().step(db, &mut tx).await?;
        // A job started by a step that turns out not to commit is simply not found.
        self.spawned.extend(tx.staged::<Job>().iter().filter(|job| job.pace != Pace::Background).map(|job| job.id));
        let step = if left.is_some() { Step::More } else { Step::Done };
        match left {
            Some(work) => {
                let leased_until = Some(db.after(LEASE_SECONDS));
                tx.replace(&job, Job { id, work, pace: job.pace, leased_until, progressed_at: db.now() });
            }
            None => tx.delete(&job),
        }
        db.commit(tx).await.map(|()| step)
    }
}

/// Whether to leave alone the jobs and mail that someone seems to be working on.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Leases {
    Respect,
    /// For when no other process can be running: after a restart, or in a repair.
    Ignore,
}

/// Runs the job that a stream record announced, unless it is done or in other hands.
pub async fn resume(service: &Service, id: Id, deadline: Instant) -> Result<()> {
    let db = &service.db();
    if db.get(Job::at(id)).await?.is_some_and(|job| !job.is_leased(db)) {
        Run::new(db, usize::MAX, deadline).finish(id).await?;
    }
    Ok(())
}

/// Runs every waiting job, and says how many it found. One that fails does not hold up the others.
pub async fn sweep(service: &Service, leases: Leases, deadline: Instant) -> Result<usize> {
    let db = &service.db();
    let (mut found, mut failure, mut after) = (0, None, None);
    while Instant::now() < deadline {
        let jobs = db.slice(&Job::all(), after.as_deref(), 50).await?;
        let Some((last, _)) = jobs.last() else { break };
        after = Some(last.clone());
        for (_, job) in jobs.iter().filter(|(_, job)| leases == Leases::Ignore || !job.is_leased(db)) {
            found += 1;
            if let Err(error) = Run::new(db, usize::MAX, deadline).finish(job.id).await {
                log_failure(job.id, &error);
                failure = Some(error);
            }
        }
    }
    failure.map_or(Ok(found), Err)
}
