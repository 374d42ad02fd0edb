//! Ending the passwords, keys, secrets, connections and webhooks that someone set for others, as they are removed.

use model::{Account, Application, Connection, Gift, KeyRecord, Owner, SwitchedOff, User, Webhook};
use serde::{Deserialize, Serialize};
use table::Tx;

use crate::access::Db;
use crate::access::jobs::{self, Pace, Work};
use crate::access::permissions::{Chain, Scope};
use crate::people::keys::store;
use crate::{Error, Id, Result};

/// A key and its user are up to 7 of a transaction's 100 items.
const PER_STEP: usize = 13;

/// What a removal does with the passwords and keys that the leaver set for other users and for accounts.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub enum Gifts {
    #[default]
    Keep,
    /// Ends those in the account and below it, with whatever their holders have made or set with them.
    End,
}

impl Gifts {
    /// Adds the ending to the removal of `givers`, and gives the fields of its audit event.
    pub(super) async fn apply(self, scope: &Scope<'_>, tx: &mut Tx, givers: Vec<Id>) -> Result<Vec<&'static str>> {
        if self == Self::Keep {
            return Ok(Vec::new());
        }
        scope.require_full_manager("end the credentials that someone set")?;
        let is_given = scope.caller.set_by().is_some_and(|it| it.givers().any(|giver| givers.contains(&giver)));
        if is_given && scope.caller.home.ids.contains(&scope.id()) {
            let message = "this would end the credential that you are using, which comes from that user; \
                           reset your password by mail, and sign in with the new one first";
            return Err(Error::conflict("own_credential", message));
        }
        if let Some(vouch) = scope.caller.who.vouch().filter(|vouch| vouch.account == scope.id()) {
            let all = Connection::all_of(scope.db, vouch.account).await?;
            let own = all.iter().filter(|it| it.term == Some(vouch.term)).flat_map(|it| it.gifts());
            if own.into_iter().any(|gift| givers.iter().any(|giver| gift.is_from(*giver))) {
                let message = "this would disable the connection that you signed in through, which that user set up; \
                               give it its metadata or secret again first";
                return Err(Error::conflict("own_credential", message));
            }
        }
        let work = EndGifts { within: scope.id(), givers, after: None };
        jobs::start(scope.db, tx, work, Pace::Whole);
        Ok(vec!["credentials"])
    }
}

#[derive(Clone, Serialize, Deserialize)]
pub(crate) struct EndGifts {
    within: Id,
    /// The last is being worked on.
    givers: Vec<Id>,
    after: Option<String>,
}

impl Work for EndGifts {
    const KIND: &str = "end_gifts";

    async fn step(mut self, db: &Db, tx: &mut Tx) -> Result<Option<Self>> {
        let Some(&giver) = self.givers.last() else { return Ok(None) };
        let mut gifts = db.slice(&Gift::of(giver), self.after.as_deref(), PER_STEP).await?;
        for (_, gift) in &gifts {
            gift.key.iter().for_each(|key| db.want(KeyRecord::at(gift.owner, *key)));
            gift.key.iter().for_each(|id| db.want(Application::at(*id)));
            gift.key.iter().for_each(|id| db.want(Connection::at(*id)));
            match gift.owner {
                Owner::User(user) => db.want(User::at(user)),
                Owner::Account(account) => gift.key.iter().for_each(|id| db.want(Webhook::at(account, *id))),
            }
        }
        // A connection has a step to itself, since its account may be the master, which has copies.
        let mut full = PER_STEP;
        for (index, (_, gift)) in gifts.iter().enumerate() {
            if let Some(id) = gift.key
                && db.get(Connection::at(id)).await?.is_some()
            {
                full = full.min(index.max(1));
            }
        }
        gifts.truncate(full);
        for (_, gift) in &gifts {
            self.end(db, tx, giver, gift).await?;
        }
        self.after = gifts.get(full - 1).map(|(position, _)| position.clone());
        if self.after.is_none() {
            self.givers.pop();
        }
        Ok((!self.givers.is_empty()).then_some(self))
    }
}

impl EndGifts {
    async fn end(&self, db: &Db, tx: &mut Tx, giver: Id, gift: &Gift) -> Result<()> {
        let (user, home) = match gift.owner {
            Owner::Account(account) => (None, account),
            Owner::User(id) => match tx.current(db, User::at(id)).await? {
                Some(user) => (Some(user.clone()), user.home),
                None => return Ok(()),
            },
        };
        if !Chain::load(db, home).await?.is_some_and(|chain| chain.ids.contains(&self.within)) {
            return Ok(());
        }
        match (gift.key, user) {
            (Some(id), user) => {
                if let Some(old) = db.get(Application::at(id)).await? {
                    Application { secret: None, updated_at: db.now(), ..old.copy() }.save(tx, Some(&old));
                }
                if let Some(old) = db.get(Connection::at(id)).await?
                    && let Some(account) = db.get(Account::at(old.account)).await?
                {
                    Account::exchange_terms(tx, &account, old.term, None);
                    tx.replace(&old, Connection { term: None, updated_at: db.now(), ..old.copy() });
                }
                if user.is_none()
                    && let Some(old) = db.get(Webhook::at(home, id)).await?
                {
                    Webhook::switch_off(tx, &old, SwitchedOff::MakerRemoved, db.now());
                }
                let key = db.get(KeyRecord::at(gift.owner, id)).await?;
                key.iter().for_each(|key| store::revoke(tx, key, user.as_ref()));
            }
            (None, Some(user)) if user.password_gifts().iter().any(|it| it.is_from(giver)) => {
                let mut changed = User { updated_at: db.now(), ..user.copy() };
                changed.drop_password(tx);
                changed.sessions_since = changed.next_era();
                tx.replace(&user, changed);
            }
            (None, _) => {}
        }
        Ok(())
    }
}
