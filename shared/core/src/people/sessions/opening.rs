//! The one place where a user's session is made, and so where a second factor cannot be skipped.

use jiff::Timestamp;
use model::{Entrance, Method, Owner, SessionRecord, SetBy, Spent, Stamp, Token, User, Vouch, limits, secrets};
use serde::{Deserialize, Serialize};
use serde_json::Value;
use table::{Stored, Tx};

use super::{PREFIX, RESOURCE, Session};
use crate::access::Db;
use crate::access::auth::{Audit, home_of};
use crate::people::factors::{self, Offer};
use crate::{Email, Error, Id, Result, Secret, Visitor};

const TICKET: &str = "second step";

/// How far signing in has come.
#[derive(Debug)]
pub enum Progress {
    Done(Session),
    /// The first step was right. With this ticket, [`finish`] takes the second.
    NeedsFactor(Secret),
}

impl Progress {
    /// For a client that cannot take a second step.
    pub fn session(self) -> Result<Session> {
        match self {
            Self::Done(session) => Ok(session),
            Self::NeedsFactor(_) => Err(Error::Unauthenticated { cause: Error::NEEDS_FACTOR }),
        }
    }
}

#[non_exhaustive]
pub enum SecondStep {
    /// From an authenticator app, or a recovery code.
    Code(Secret),
    /// WebAuthn's assertion, in its JSON form.
    Passkey(Value),
}

/// What someone has shown so far.
#[derive(Serialize, Deserialize)]
pub(crate) struct Arrival {
    user: Id,
    stamp: Stamp,
    set_by: Option<SetBy>,
    methods: Vec<Method>,
    /// With the account in its subtree that the user belongs to.
    vouch: Option<(Vouch, Id)>,
    /// Where a sign-on is to end.
    pub(crate) return_to: Option<String>,
}

#[derive(Serialize, Deserialize)]
struct Ticket {
    arrival: Arrival,
    random: String,
    until: Timestamp,
}

/// Adds a new session to `tx`, unless the user has a factor that they have not shown.
pub(crate) fn open(visitor: &Visitor, tx: &mut Tx, user: &User, arrival: Arrival) -> Result<Progress> {
    let db = &visitor.db;
    let (vouch, home) = (arrival.vouch.map(|(vouch, _)| vouch), arrival.home(user));
    let entrance = Entrance { methods: arrival.methods.clone(), at: db.now(), vouch };
    if user.has_factors && !entrance.has_factor() {
        let ticket = Ticket { arrival, random: secrets::random_hex()?, until: db.after(limits::CHALLENGE_SECONDS) };
        return Ok(Progress::NeedsFactor(Secret::new(db.seal(TICKET, &ticket)?)));
    }
    let token =
        Secret::generate_for(PREFIX, vouch.is_some(), secrets::Hints { user: Some(user.id), home: Some(home) })?;
    let expires_at = db.after(db.settings().session_seconds);
    let (id, stamp) = (Id::generate(), user.stamp(user.is_proven(arrival.stamp)));
    tx.create(SessionRecord {
        id,
        user: user.id,
        stamp,
        entrance: entrance.clone(),
        token: Some((token.token_hash(), expires_at)),
        source_ip: visitor.origin.source_ip,
        user_agent: visitor.origin.user_agent.clone(),
        admitted: Vec::new(),
    });
    tx.create(Token {
        hash: token.token_hash(),
        owner: Owner::User(user.id),
        home,
        stamp,
        session: true,
        key: None,
        set_by: arrival.set_by,
        limits: None,
        expires_at: Some(expires_at),
        entrance: Some(entrance),
        listed_as: Some(id),
    });
    Ok(Progress::Done(Session { token, expires_at, user_id: Some(user.id), account_id: home }))
}

impl Arrival {
    pub(crate) fn new(user: &User, method: Method, proven: bool, set_by: Option<SetBy>) -> Self {
        Self { user: user.id, stamp: user.stamp(proven), set_by, methods: vec![method], vouch: None, return_to: None }
    }

    /// By a connection's word, which is no proof.
    pub(crate) fn vouched(user: &User, vouch: Vouch, place: Id) -> Self {
        Self { vouch: Some((vouch, place)), ..Self::new(user, Method::Connection, false, None) }
    }

    fn home(&self, user: &User) -> Id {
        self.vouch.map_or(user.home, |(_, place)| place)
    }

    /// Takes the second step if one is due and given, and commits the session if nothing more is due.
    pub(super) async fn conclude(
        mut self,
        visitor: &Visitor,
        mut tx: Tx,
        user: &User,
        second: Option<&SecondStep>,
    ) -> Result<Progress> {
        home_of(&visitor.db, user).await?;
        let home = self.home(user);
        if home == user.home && user.is_left_nothing(self.stamp) {
            return Err(Error::Unauthenticated { cause: "the user is suspended" });
        }
        self.methods.extend(match second.filter(|_| user.has_factors) {
            Some(SecondStep::Code(code)) => Some(factors::take_code(visitor, &mut tx, user, code).await?),
            Some(SecondStep::Passkey(answer)) => Some(
                factors::take_passkey(&visitor.db, &mut tx, Some(user.id), answer).await.map(|_| Method::Passkey)?,
            ),
            None => None,
        });
        let progress = open(visitor, &mut tx, user, self)?;
        if let Progress::Done(_) = progress {
            visitor.commit_as(user.actor(), tx, Audit::new(home, "signin", RESOURCE, user.id)).await?;
        }
        Ok(progress)
    }
}

async fn redeem(db: &Db, ticket: &Secret) -> Result<(Ticket, Stored<User>)> {
    let ended = || Error::no_such("ticket", "has expired or has been used; sign in again");
    let ticket = db.unseal::<Ticket>(TICKET, ticket.expose()).filter(|it| it.until > db.now()).ok_or_else(ended)?;
    db.want(Spent::at(&ticket.random));
    db.want(model::Factors::at(ticket.arrival.user));
    let Arrival { user, stamp, vouch, .. } = ticket.arrival;
    let stands =
        |user: &Stored<User>| user.honours_session(stamp) && (vouch.is_none() || stamp.era >= user.links_since);
    let user = db.get(User::at(user)).await?.filter(stands);
    match (user, db.get(Spent::at(&ticket.random)).await?) {
        (Some(user), None) => Ok((ticket, user)),
        _ => Err(ended()),
    }
}

/// Someone between the two steps.
#[non_exhaustive]
pub struct Waiting {
    pub email: Email,
    pub home: Id,
    pub offer: Offer,
    /// Where the sign-on that was the first step is to end.
    pub return_to: Option<String>,
}

pub async fn waiting(visitor: &Visitor, ticket: &Secret) -> Result<Waiting> {
    let (ticket, user) = redeem(&visitor.db, ticket).await?;
    let offer = factors::offer(&visitor.db, user.id).await?;
    Ok(Waiting {
        email: user.email.clone(),
        home: ticket.arrival.home(&user),
        offer,
        return_to: ticket.arrival.return_to,
    })
}

pub async fn finish(visitor: &Visitor, ticket: &Secret, second: &SecondStep) -> Result<Session> {
    let ((ticket, user), mut tx) = (redeem(&visitor.db, ticket).await?, Tx::default());
    tx.create(Spent::new(&ticket.random, ticket.until));
    ticket.arrival.conclude(visitor, tx, &user, Some(second)).await?.session()
}

/// Signs in with a passkey as the only step.
pub async fn with_passkey(visitor: &Visitor, answer: &Value) -> Result<Session> {
    let mut tx = Tx::default();
    let (user, passkey) = factors::take_passkey(&visitor.db, &mut tx, None, answer).await?;
    if !factors::stands_alone(&user, &passkey) {
        return Err(Error::Unauthenticated { cause: "this passkey is only a second step" });
    }
    let arrival = Arrival::new(&user, Method::Passkey, user.is_proven(passkey.stamp), passkey.set_by);
    arrival.conclude(visitor, tx, &user, None).await?.session()
}
