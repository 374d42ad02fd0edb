//! The worker's side of jobs: it finds them in the table, and so is the one place that knows every kind.

use table::Tx;
use tokio::time::Instant;

use crate::access::Db;
pub use crate::access::jobs::Leases;
use crate::access::jobs::bulk::Bulk;
use crate::access::jobs::{Job, Kind, Later, Run, log_failure};
use crate::{Error, Id, Result, Service, federation, people, policy, sharing, tenancy};

const WOKEN_PER_SWEEP: usize = 120;

pub(super) const KINDS: &[Kind] = &[
    Kind::of::<people::users::gifts::EndGifts>(),
    Kind::of::<people::users::seats::Unseat>(),
    Kind::of::<people::users::tidy::Tidy>(),
    // These edits include those of `people`.
    Kind::of::<Bulk<sharing::Edit>>(),
    Kind::of::<sharing::cleanup::PurgeAsset>(),
    Kind::of::<sharing::expropriation::Expropriation>(),
    Kind::of::<policy::groups::cleanup::PurgeGroup>(),
    Kind::of::<policy::roles::cleanup::PurgeRole>(),
    Kind::of::<federation::connections::metadata::Watch>(),
    Kind::of::<tenancy::domains::verification::Recheck>(),
    Kind::of::<tenancy::accounts::purge::PurgeAccount>(),
    Kind::of::<tenancy::feed::echo::Echo>(),
    Kind::of::<tenancy::lineage::Relineage>(),
];

async fn run(db: &Db, job: &Job, deadline: Instant) -> Result<()> {
    Run::new(db, usize::MAX, deadline).finish(job.id, job.kind_among(KINDS)?).await.map(drop)
}

/// Runs the job that a stream record announced, unless it is done or a request has it. A lease on any other job is
/// most likely that of this record's last attempt, which failed.
pub async fn resume(service: &Service, id: Id, deadline: Instant) -> Result<()> {
    let db = &service.db();
    match db.get(Job::at(id)).await?.filter(|job| job.is_the_workers() || !job.is_leased(db)) {
        Some(job) => run(db, &job, deadline).await,
        None => Ok(()),
    }
}

/// Starts some of the jobs that have come due. Any more wait for the next sweep, so that they hold up no others.
async fn wake(db: &Db) -> Result<()> {
    for due in db.first(&Later::due_by(db.now()), WOKEN_PER_SWEEP).await?.chunks(40) {
        let mut tx = Tx::default();
        for later in due {
            tx.delete(later);
            tx.create(later.job(db.now()));
        }
        match db.commit(tx).await {
            // Another sweep has them.
            Err(Error::Contended) => {}
            outcome => outcome?,
        }
    }
    Ok(())
}

/// Runs every waiting job, and says how many it found. One that fails does not hold up the others.
pub async fn sweep(service: &Service, leases: Leases, deadline: Instant) -> Result<usize> {
    let db = &service.db();
    let (mut found, mut failure, mut after) = (0, wake(db).await.err(), None);
    while Instant::now() < deadline {
        let jobs = db.slice(&Job::all(), after.as_deref(), 50).await?;
        let Some((last, _)) = jobs.last() else { break };
        after = Some(last.clone());
        for (_, job) in jobs.iter().filter(|(_, job)| leases == Leases::Ignore || !job.is_leased(db)) {
            found += 1;
            if let Err(error) = run(db, job, deadline).await {
                log_failure(job.id, &error);
                failure = Some(error);
            }
        }
    }
    failure.map_or(Ok(found), Err)
}
