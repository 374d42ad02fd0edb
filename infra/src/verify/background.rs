//! The work that follows a request: the stream, the worker and the mailer.

use std::time::Duration;

use anyhow::{Result, bail, ensure};
use serde_json::json;
use tokio::time::{Instant, sleep};

use super::client::text;
use super::scratch::{ACCOUNTS, Scratch};
use super::{Outcome, Verdict, passed};

/// More accounts than a move rewrites before it answers.
const CHILDREN: usize = 30;
/// Twice this is less than the minute between sweeps, so no sweep can stand in for the stream in both moves.
const STREAM_TIME: Duration = Duration::from_secs(25);
const MAIL_TIME: Duration = Duration::from_secs(90);

async fn within(time: Duration, is_done: impl AsyncFn() -> Result<bool>) -> Result<bool> {
    let deadline = Instant::now() + time;
    while !is_done().await? {
        if Instant::now() > deadline {
            return Ok(false);
        }
        sleep(Duration::from_millis(250)).await;
    }
    Ok(true)
}

pub(super) async fn stream(scratch: &Scratch<'_>) -> Outcome {
    let (first, second) =
        (scratch.add_account("-c", &scratch.login).await?, scratch.add_account("-d", &scratch.login).await?);
    let moved = scratch.add_account("-e", &first).await?;
    for number in 0..CHILDREN {
        scratch.add_account(&format!("-e{number}"), &moved).await?;
    }
    let holds_them = async |account: &str| {
        let below = scratch.master.get(&format!("{ACCOUNTS}/{account}/descendants")).await?.is(&[200])?;
        Ok(below.as_array().is_some_and(|below| below.len() == CHILDREN + 1))
    };
    ensure!(within(STREAM_TIME, async || holds_them(&first).await).await?, "the index does not show new accounts");
    for to in [&second, &first] {
        scratch.master.json("POST", &format!("{ACCOUNTS}/{moved}/move"), json!({ "to": to })).await?.is(&[200])?;
        let is_finished = within(STREAM_TIME, async || holds_them(to).await).await?;
        ensure!(is_finished, "the worker did not finish a move within {} seconds", STREAM_TIME.as_secs());
    }
    passed(format!("the worker finishes two moves of {} accounts, without waiting for its schedule", CHILDREN + 1))
}

pub(super) async fn mail(scratch: &Scratch<'_>) -> Outcome {
    let Some(address) = &scratch.target.mail_to else {
        return Ok((Verdict::Skipped, "name a recipient with --mail-to".into()));
    };
    let invitation = scratch.master.create(&scratch.at("/invites"), json!({ "email": address })).await?;
    let path = scratch.at(&format!("/invites/{}", text(&invitation, "id")?));
    let is_sent = async || {
        let invitation = scratch.master.get(&path).await?.is(&[200])?;
        if invitation["delivery"] == "failed" {
            bail!("the invitation was refused: {}", text(&invitation, "delivery_error")?);
        }
        Ok(invitation["delivery"] == "sent")
    };
    ensure!(within(MAIL_TIME, is_sent).await?, "the invitation was not sent within {} seconds", MAIL_TIME.as_secs());
    passed(format!("an invitation went to {address}: see that it arrives. Its link ends with the scratch account"))
}
