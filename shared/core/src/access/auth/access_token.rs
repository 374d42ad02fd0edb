//! An application's access token, held against current data. Issuing and refreshing one ask the same questions.

use std::sync::Arc;

use model::values::trim;
use model::{Account, Application, Beacon, Delegation, Limits, Membership, SessionRecord, Spent, User};
use serde::{Deserialize, Serialize};
use serde_json::Value;
use table::Stored;

use super::authenticate::refuse;
use super::{Assurance, Origin, Visitor, Who, home_of, require_vouched, signing};
use crate::access::Db;
use crate::access::permissions::{Act, Chain, Shut, Standing, want_memberships};
use crate::{Error, Id, Result, Secret};

pub(crate) const KIND: &str = "at+jwt";

#[derive(Serialize, Deserialize)]
pub(crate) struct Claims {
    pub(crate) iss: String,
    /// A machine's is its own id.
    pub(crate) sub: Id,
    pub(crate) aud: Value,
    pub(crate) exp: i64,
    pub(crate) iat: i64,
    pub(crate) jti: Id,
    pub(crate) client_id: Id,
    pub(crate) scope: String,
    pub(crate) org_id: Id,
    /// What it ends with: a user's delegation, or a machine's secret.
    pub(crate) grant: Id,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub(crate) sid: Option<Id>,
    /// Those that only an application reads.
    #[serde(flatten)]
    pub(crate) others: serde_json::Map<String, Value>,
}

/// No session or key starts like a JWT.
pub(crate) fn has_the_shape(token: &Secret) -> bool {
    trim(token.expose()).starts_with("eyJ")
}

/// The claims of a token that is genuine and has not expired.
pub(crate) async fn open(db: &Db, token: &Secret) -> Result<Claims> {
    match signing::verify::<Claims>(db, KIND, trim(token.expose())).await? {
        Some(claims) if claims.exp > db.now().as_second() => Ok(claims),
        Some(_) => refuse("the access token has expired"),
        None => refuse("the access token is none of ours"),
    }
}

/// Asks for all that [`holder`] reads first.
pub(super) fn want(db: &Db, claims: &Claims) {
    db.want(Account::at(claims.org_id));
    let Some(session) = claims.sid else {
        db.want(Spent::at(&claims.jti.to_string()));
        return db.want(Application::at(claims.client_id));
    };
    db.want(User::at(claims.sub));
    db.want(Membership::at(claims.sub, claims.org_id));
    db.want(SessionRecord::at(claims.sub, session));
    db.want(Beacon::ours(claims.client_id));
    db.want(Delegation::at(claims.grant));
}

/// Whose a token is today, and the account that it is for.
pub(crate) async fn holder(visitor: &Visitor, claims: &Claims) -> Result<(Who, Chain)> {
    let db = &visitor.db;
    if claims.sid.is_none() {
        want(db, claims);
        let has_its_secret =
            |it: &Stored<Application>| it.secret.as_ref().is_some_and(|secret| secret.id == claims.grant);
        let application = db.get(Application::at(claims.client_id)).await?.filter(has_its_secret);
        let (Some(application), None) = (application, db.get(Spent::at(&claims.jti.to_string())).await?) else {
            return refuse("the token was revoked, or its application or secret has gone");
        };
        let chain = open_account(db, &application).await?;
        if chain.has_guardrails() && admit_machine(visitor, &application, &chain).await?.is_err() {
            return refuse("a guardrail is against the use of the application");
        }
        return Ok((Who::Machine(application), chain));
    }
    let (_, Delegate { who, chain, .. }) = delegate(visitor, claims).await?;
    Ok((who, chain))
}

/// The sign-in that a user's token comes from, and the user as it has them today.
pub(crate) async fn delegate(visitor: &Visitor, claims: &Claims) -> Result<(Stored<Delegation>, Delegate)> {
    let db = &visitor.db;
    want(db, claims);
    let Some(delegation) = db.get(Delegation::at(claims.grant)).await? else { return refuse("the token was revoked") };
    let delegate = Delegate::load(visitor, &delegation, claims.org_id).await?;
    Ok((delegation, delegate))
}

/// A machine's standing in its own account, or the words of a guardrail against its use.
pub(crate) async fn admit_machine(
    visitor: &Visitor,
    application: &Stored<Application>,
    chain: &Chain,
) -> Result<Result<Standing, String>> {
    let standing = Box::pin(Standing::load(&visitor.db, &Who::Machine(application.clone()), chain)).await?;
    let mut standing = standing.map_err(|shut| shut.refusal("account"))?;
    standing.heed(&visitor.origin);
    let ruling = standing.guardrail_against(Act::UseApplication, &application.resource()).map(|it| it.to_string());
    Ok(ruling.map_or(Ok(standing), Err))
}

/// The account of an application that may be used.
pub(crate) async fn open_account(db: &Db, application: &Application) -> Result<Chain> {
    let chain = Chain::load(db, application.account).await?.filter(|chain| chain.closed_at().is_none());
    chain.ok_or(Error::Unauthenticated { cause: "the application's account is disabled or gone" })
}

/// A user as an application has them, in one account.
pub(crate) struct Delegate {
    pub(crate) user: Stored<User>,
    pub(crate) session: Stored<SessionRecord>,
    pub(crate) who: Who,
    pub(crate) chain: Chain,
    pub(crate) standing: Standing,
}

impl Delegate {
    pub(crate) async fn load(visitor: &Visitor, delegation: &Delegation, account: Id) -> Result<Self> {
        let db = &visitor.db;
        db.want(Account::at(account));
        let Some(user) = db.get(User::at(delegation.user)).await?.filter(|it| it.honours_session(delegation.stamp))
        else {
            return refuse("the user is gone, or a change to them has ended their sessions");
        };
        let Some(session) = db.get(SessionRecord::at(user.id, delegation.session)).await? else {
            return refuse("the session has ended");
        };
        if db.get(Beacon::ours(delegation.terms.application)).await?.is_none() {
            return refuse("the application is gone");
        }
        home_of(db, &user).await?;
        require_vouched(db, &user, delegation.stamp, delegation.entrance.vouch).await?;
        let who = Self::who(&user, delegation);
        let Some(chain) = Chain::load(db, account).await? else { return refuse("the account is gone") };
        let has_rejoined = |it: &Standing| it.member.as_ref().is_some_and(|it| it.created_at > delegation.rotated_at);
        match admit(visitor, &who, &chain, delegation.terms.application, &session).await? {
            Ok(standing) if account == delegation.account && has_rejoined(&standing) => {
                refuse("the user's place in the account is not the one that they signed in with")
            }
            Ok(standing) => Ok(Self { user, session, who, chain, standing }),
            Err(Shut::NeedsFactor) => refuse("the account requires a second factor"),
            Err(_) => refuse("the account is not open to the user through this application"),
        }
    }

    pub(crate) fn who(user: &Stored<User>, delegation: &Delegation) -> Who {
        let limits =
            Limits { id: delegation.terms.id, within: Some(delegation.within), policy: None, is_directory: false };
        Who::User {
            user: user.clone(),
            proven: user.is_proven(delegation.stamp),
            limits: Some(Arc::new(limits)),
            assurance: Assurance::of(Some(&delegation.entrance), false),
        }
    }
}

/// Whether someone may use an application in an account. Rules see the address that they signed in from, since the
/// request may be the application's own.
pub(crate) async fn admit(
    visitor: &Visitor,
    who: &Who,
    chain: &Chain,
    application: Id,
    session: &SessionRecord,
) -> Result<Result<Standing, Shut>> {
    if let Who::User { user, .. } = who {
        want_memberships(&visitor.db, user, &chain.account);
    }
    Ok(Box::pin(Standing::load(&visitor.db, who, chain)).await?.and_then(|mut standing| {
        let (source_ip, user_agent) = (session.source_ip, session.user_agent.clone());
        standing.heed(&Origin { source_ip, user_agent, as_groups: None, ..visitor.origin.clone() });
        let is_allowed = standing.decide(Act::UseApplication, &format!("/applications/{application}")).is_allowed();
        if is_allowed && chain.closed_at().is_none() { Ok(standing) } else { Err(Shut::Stranger) }
    }))
}
