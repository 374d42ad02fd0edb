//! An application signs its user out here too (RP-Initiated Logout).

use model::{Delegation, SessionRecord, User};
use serde::Deserialize;
use table::Tx;

use super::claims::ID_TOKEN;
use super::{client, if_it_counts, uris};
use crate::access::auth::access_token::{Delegate, open_account};
use crate::access::auth::{Audit, signing};
use crate::people::sessions;
use crate::{Caller, Error, Id, Result, Visitor};

#[derive(Debug, Clone, Default)]
#[non_exhaustive]
pub struct Logout {
    pub id_token_hint: Option<String>,
    pub client_id: Option<String>,
    pub post_logout_redirect_uri: Option<String>,
    pub state: Option<String>,
    /// The person has been asked, and has said yes.
    pub is_confirmed: bool,
}

#[derive(Debug)]
pub enum Farewell {
    /// Nothing shows that the request comes from an application of the person who is signed in.
    Ask {
        email: String,
    },
    Done {
        redirect: Option<String>,
    },
}

#[derive(Deserialize)]
struct Hint {
    sub: Id,
    sid: Id,
    aud: String,
}

async fn destination(visitor: &Visitor, asked: &Logout) -> Result<Option<String>> {
    let Some(uri) = &asked.post_logout_redirect_uri else { return Ok(None) };
    // A hint whose key has been retired still says whose addresses to look among.
    let hinted = asked
        .id_token_hint
        .as_ref()
        .and_then(|hint| jsonwebtoken::dangerous::insecure_decode_claims::<Hint>(hint).ok());
    let client_id = match (&asked.client_id, &hinted) {
        (Some(id), Some(hint)) if Id::parse(id) != Id::parse(&hint.aud) => {
            return Err(Error::invalid("client_id", "is not the one that id_token_hint was issued to"));
        }
        (Some(id), _) | (None, Some(Hint { aud: id, .. })) => id,
        (None, None) => return Err(Error::required("client_id")),
    };
    let unknown = || Error::invalid("post_logout_redirect_uri", "is not one that the application has registered");
    let application = client::find(&visitor.db, client_id).await?;
    let application =
        application.filter(|it| uris::is_among(&it.post_logout_redirect_uris, uri)).ok_or_else(unknown)?;
    if_it_counts(open_account(&visitor.db, &application).await)?.ok_or_else(unknown)?;
    Ok(Some(uris::with_parameters(uri, asked.state.as_deref().map(|state| ("state", state)))))
}

/// An ID token never expires as a hint, so it counts only while its application still has that session's user.
async fn if_current(visitor: &Visitor, hint: Option<Hint>) -> Result<Option<Hint>> {
    let (db, Some(hint)) = (&visitor.db, hint) else { return Ok(None) };
    let Some(session) = db.get(SessionRecord::at(hint.sub, hint.sid)).await? else { return Ok(None) };
    let admitted = session.admitted.iter().find(|it| Some(it.application) == Id::parse(&hint.aud));
    let Some(admitted) = admitted else { return Ok(None) };
    let Some(delegation) = db.get(Delegation::at(admitted.delegation)).await? else { return Ok(None) };
    Ok(if_it_counts(Delegate::load(visitor, &delegation, delegation.account).await)?.map(|_| hint))
}

/// Ends the browser's session and the one that the hint names, and so every application's tokens from them.
pub async fn log_out(visitor: &Visitor, caller: Option<&Caller>, asked: &Logout) -> Result<Farewell> {
    let (db, redirect) = (&visitor.db, destination(visitor, asked).await?);
    let hint = signing::verify::<Hint>(db, ID_TOKEN, asked.id_token_hint.as_deref().unwrap_or_default()).await?;
    let hint = if_current(visitor, hint).await?;
    if let Some(user) = caller.and_then(Caller::user)
        && !asked.is_confirmed
        && hint.as_ref().is_none_or(|hint| hint.sub != user.id)
    {
        return Ok(Farewell::Ask { email: user.email.to_string() });
    }
    let in_browser = caller.and_then(|caller| caller.user_id().zip(sessions::id_of(caller)));
    let mut ended = Vec::from_iter(hint.map(|hint| (hint.sub, hint.sid)).into_iter().chain(in_browser));
    ended.dedup();
    for (user, session) in ended {
        db.want(User::at(user));
        if let Some((session, user)) =
            db.get(SessionRecord::at(user, session)).await?.zip(db.get(User::at(user)).await?)
        {
            let mut tx = Tx::default();
            sessions::discard(&mut tx, &session);
            let log = session.entrance.vouch.map_or(user.home, |vouch| vouch.account);
            visitor.commit_as(user.actor(), tx, Audit::new(log, "signout", "/sessions", user.id)).await?;
        }
    }
    Ok(Farewell::Done { redirect })
}
