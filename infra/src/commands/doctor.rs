//! `tenantry doctor`.

use anyhow::{Context, Result, ensure};
use aws_sdk_dynamodb::config::Builder;
use clap::Args;
use tenantry_core::doctor;

use super::location::{Location, Need};
use super::progress::Traffic;
use super::{say, with_cause};

#[derive(Args)]
pub struct Doctor {
    /// First run the waiting jobs, and start again any lineage rewrite or clean-up that is found undone
    #[arg(long)]
    repair: bool,
    #[command(flatten)]
    location: Location,
}

impl Doctor {
    pub(super) async fn run(self) -> Result<()> {
        let table = self.location.open(if self.repair { Need::Alone } else { Need::Shared }).await?;
        let service = table.service_on(Builder::from(&table.config).interceptor(Traffic::new()))?;
        let health = service.check_health().await.map_err(with_cause);
        health.with_context(|| format!("cannot use the table `{}`", table.name))?;
        if self.repair {
            say(format_args!("Jobs run: {}.", doctor::repair(&service).await.map_err(with_cause)?));
        }
        let report = doctor::examine(&service).await.map_err(with_cause)?;
        report.findings().for_each(say);
        let doctor::Report { items, accounts, users, jobs, .. } = report;
        say(format_args!("Items: {items}. Accounts: {accounts}. Users: {users}. Jobs waiting: {jobs}."));
        let advice = if self.repair { "" } else { "; --repair finishes jobs, lineages and leftovers" };
        ensure!(report.findings().len() == 0, "problems found: {}{advice}", report.findings().len());
        say("No problems found.");
        Ok(())
    }
}
