//! Running a job, step by step.

use std::time::Duration;

use table::{Tx, pause};
use tokio::time::Instant;

use super::{Job, Kind, LEASE_SECONDS, Pace, Task, start};
use crate::access::Db;
use crate::{Error, Id, Result};

const STEPS_BEFORE_REPLY: usize = 40;
const TIME_BEFORE_REPLY: Duration = Duration::from_secs(20);
/// Collisions in a row after which a step is left to the sweep.
const COLLISIONS: u32 = 30;

/// Runs the jobs that a request has just started. The change is committed, so a failure here is the sweep's to
/// mend, and matters to the client only if it is waiting for a whole job.
pub(crate) async fn run_before_reply(db: &Db, started: Vec<Job>) -> Result<()> {
    let mut run = Run::new(db, STEPS_BEFORE_REPLY, Instant::now() + TIME_BEFORE_REPLY);
    let mut outcome = Ok(());
    for job in started {
        let Some((id, kind)) = due_now(&job) else { continue };
        let finished = run.finish(id, kind).await.inspect_err(|error| log_failure(id, error));
        if job.pace == Pace::Whole && !matches!(finished, Ok(true)) {
            outcome = Err(Error::Unfinished);
        }
    }
    outcome
}

/// A job that has just been started, unless it is left to the worker.
fn due_now(job: &Job) -> Option<(Id, Kind)> {
    Some((job.id, job.kind.filter(|_| job.pace != Pace::Background)?))
}

pub(crate) fn log_failure(job: Id, error: &Error) {
    tracing::warn!(%job, %error, cause = error.cause(), "a job step failed");
}

pub(crate) struct Run<'a> {
    db: &'a Db,
    steps_left: usize,
    deadline: Instant,
    /// Jobs that steps have started in their turn.
    spawned: Vec<(Id, Kind)>,
}

enum Step {
    Done,
    More,
    HandedOver,
}

impl<'a> Run<'a> {
    pub(crate) fn new(db: &'a Db, steps_left: usize, deadline: Instant) -> Self {
        Self { db, steps_left, deadline, spawned: Vec::new() }
    }

    /// Whether the job is done. If the run's steps or time gave out first, the worker has it.
    pub(crate) async fn finish(&mut self, id: Id, kind: Kind) -> Result<bool> {
        let finished = self.drive(id, kind).await?;
        while let Some((id, kind)) = self.spawned.pop() {
            if let Err(error) = self.drive(id, kind).await {
                log_failure(id, &error);
            }
        }
        Ok(finished)
    }

    async fn drive(&mut self, id: Id, kind: Kind) -> Result<bool> {
        let mut collisions = 0;
        loop {
            match self.step(id, kind).await {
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

    async fn step(&mut self, id: Id, kind: Kind) -> Result<Step> {
        let (db, mut tx) = (&self.db.fresh(), Tx::default());
        let Some(job) = db.get(Job::at(id)).await? else { return Ok(Step::Done) };
        if Instant::now() >= self.deadline || (self.steps_left == 0 && job.pace != Pace::Whole) {
            // A new item, because the worker's stream filter passes only inserts.
            tx.delete(&job);
            start(db, &mut tx, Task { kind, state: job.work.clone() }, Pace::Background);
            return db.commit(tx).await.map(|()| Step::HandedOver);
        }
        self.steps_left = self.steps_left.saturating_sub(1);
        let left = (kind.step)(&job.work, db, &mut tx).await?;
        // A job started by a step that turns out not to commit is simply not found.
        self.spawned.extend(tx.staged().iter().filter_map(due_now));
        let step = if left.is_some() { Step::More } else { Step::Done };
        match left {
            Some(work) => {
                let leased_until = Some(db.after(LEASE_SECONDS));
                tx.replace(&job, Job { id, work, pace: job.pace, leased_until, progressed_at: db.now(), kind: None });
            }
            None => tx.delete(&job),
        }
        db.commit(tx).await.map(|()| step)
    }
}
