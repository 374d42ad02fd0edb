//! Checking passwords, at a limited rate.
//!
//! Failures count against an identity *from a source*, so a stranger's guesses lock out only the stranger. Only
//! failures count, so the owner may sign in any number of times at once.

use std::net::IpAddr;

use model::limits::{SIGN_IN_FAILURES, SIGN_IN_FAILURES_PER_SOURCE, SIGN_IN_WINDOW_SECONDS};
use model::secrets::{PasswordHash, Secret};
use model::{Counter, Password, User};
use table::{At, Tx};

use super::Visitor;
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

    /// The user's password, if `guess` is it. `named` is what the request called the user, and counts only if there is
    /// none. On success, `tx` clears the user's failures.
    pub(crate) async fn try_password<'u>(
        &self,
        tx: &mut Tx,
        named: &str,
        user: Option<&'u User>,
        guess: &Secret,
    ) -> Result<Option<&'u Password>> {
        let (db, password) = (&self.db, user.and_then(User::usable_password));
        // Guesses at one password are no reason to refuse the next, so a reset lets the owner in at once.
        let era = password.map_or(0, |password| password.stamp.era);
        let identity = user.map_or_else(|| named.to_owned(), |user| format!("user\n{}\n{era}", user.id));
        let (from_source, at_identity) = (self.failures_at(""), self.failures_at(&identity));
        let most = [SIGN_IN_FAILURES_PER_SOURCE, SIGN_IN_FAILURES];

        for (counter, most) in db.get_each(vec![from_source.clone(), at_identity.clone()]).await?.iter().zip(most) {
            counter.iter().try_for_each(|it| admit(it.count, most, it.ttl - db.now().as_second()))?;
        }
        let is_right = PasswordHash::verify(password.map(|password| &password.hash), guess).await?;

        // A burst of guesses has all got this far. Right or wrong, each learns its fate only if its turn at the
        // counters comes before the limit.
        let take_turn = async |at: &At<Counter>| match is_right {
            true => db.count_in_turn(&at.0).await,
            false => db.count_up(&at.0, SIGN_IN_WINDOW_SECONDS).await,
        };
        let (source, failures) = tokio::try_join!(take_turn(&from_source), take_turn(&at_identity))?;
        for (count, most) in [&source, &failures].into_iter().zip(most) {
            admit(count.value - i64::from(!is_right), most, count.seconds_left)?;
        }
        if is_right && failures.value > 0 {
            tx.unlink(at_identity);
        }
        Ok(password.filter(|_| is_right))
    }
}

fn admit(earlier_failures: i64, most: i64, seconds_left: i64) -> Result<()> {
    let throttled = Error::Throttled { what: "wrong passwords", retry_after: seconds_left.max(1) };
    if earlier_failures < most { Ok(()) } else { Err(throttled) }
}
