//! `tenantry verify`.

use anyhow::{Context, Result, anyhow, ensure};
use clap::Args;
use tenantry_core::{Email, Variables, origin};

use super::say;
use super::serve::interrupted;
use crate::verify::{self, Target, Verdict};

#[derive(Args)]
pub struct Verify {
    /// Where clients reach the service: the stack's ServiceUrl output
    #[arg(long, value_name = "URL")]
    url: String,
    /// One of the origins in CorsOrigins, to try CORS from
    #[arg(long, value_name = "URL")]
    origin: Option<String>,
    /// Also send one invitation, to this address
    #[arg(long, value_name = "ADDRESS")]
    mail_to: Option<String>,
}

impl Verify {
    pub(super) async fn run(self) -> Result<()> {
        let recipient = self.mail_to.as_deref().map(Email::parse).transpose();
        recipient.map_err(|error| anyhow!("--mail-to {}", error.message))?;
        let target = Target {
            url: origin("--url", self.url.trim())?,
            origin: self.origin.map(|text| origin("--origin", text.trim())).transpose()?,
            mail_to: self.mail_to,
            // Not a flag, which the shell's history and the list of processes would show.
            key: Variables::environment()
                .secret("TENANTRY_API_KEY")
                .context("set TENANTRY_API_KEY to the key of a manager of the master account")?,
        };
        let mut failures = 0;
        verify::run(&target, interrupted()?, |line| {
            failures += usize::from(line.verdict == Verdict::Failed);
            say(line);
        })
        .await?;
        ensure!(failures == 0, "checks that failed: {failures}");
        say("Nothing failed.");
        Ok(())
    }
}
