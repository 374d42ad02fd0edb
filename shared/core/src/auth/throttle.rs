//! Checking passwords, at a limited rate.
//!
//! Failures count against an identity *from a source*, so a stranger's guesses lock out only the stranger.

use std::net::IpAddr;

use super::Visitor;
use crate::limits::{SIGN_IN_FAILURES, SIGN_IN_FAILURES_PER_SOURCE, SIGN_IN_WINDOW_SECONDS};
use crate::model::{Counter, Password, User};
use crate::secrets::{PasswordHash, Secret};
use crate::table::{At, Tx};
use crate::{Error, Result};

impl Visitor {
    /// An IPv6 customer has a whole /64 to send from.
    pub(crate) fn source(&self) -> String {
        match self.origin.source_ip.map(|address| address.to_canonical()) {
            Some(IpAddr::V6(address)) => format!("{:x}", address.to_bits() >> 64),
            address => format!("{address:?}"),
        }
    }

    fn failures_at(&self, identity: &str) -> At<Counter> {
        Counter::at(&self.settings().key, &format!("sign-in\n{}\n{identity}", self.source()))
    }

    /// The user's password, if `guess` is it. `identity` is what the request called the user, who may not exist.
    /// On success, `tx` clears the identity's failures.
    pub(crate) async fn try_password<'u>(
        &self,
        tx: &mut Tx,
        identity: &str,
        user: Option<&'u User>,
        guess: &Secret,
    ) -> Result<Option<&'u Password>> {
        let (db, from_source, at_identity) = (&self.db, self.failures_at(""), self.failures_at(identity));
        let throttled =
            |retry_after: i64| Error::Throttled { what: "wrong passwords", retry_after: retry_after.max(1) };
        // The attempt is counted before it is tried, or a burst of parallel guesses would all get through.
        let (source, attempts) =
            tokio::try_join!(db.get(from_source.clone()), db.count_up(&at_identity.0, SIGN_IN_WINDOW_SECONDS))?;
        if let Some(source) = source.filter(|source| source.count >= SIGN_IN_FAILURES_PER_SOURCE) {
            return Err(throttled(source.ttl - db.now().as_second()));
        }
        if attempts.value > SIGN_IN_FAILURES {
            return Err(throttled(attempts.seconds_left));
        }
        let password = user.and_then(User::usable_password);
        if PasswordHash::verify(password.map(|password| &password.hash), guess).await? {
            tx.unlink(at_identity);
            return Ok(password);
        }
        db.count_up(&from_source.0, SIGN_IN_WINDOW_SECONDS).await?;
        Ok(None)
    }
}
