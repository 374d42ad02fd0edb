//! Reading an account's audit log.

use jiff::Timestamp;
use model::values::trim;
use model::{Actor, Event};

use crate::access::permissions::Action;
use crate::{Caller, Email, Error, Id, Page, PageRequest, Ref, Result};

/// A filtered page ends after this many events have been looked at, and the next one goes on from there.
const EXAMINED_PER_PAGE: usize = 5_000;

#[derive(Debug, Clone, Default)]
pub struct Filter {
    /// The id of a user or of an account's key, or a user's address.
    pub actor: Option<String>,
    pub action: Option<String>,
    pub since: Option<Timestamp>,
    /// Exclusive.
    pub until: Option<Timestamp>,
}

/// Newest first.
pub async fn list(caller: &Caller, account: &Ref, filter: &Filter, page: &PageRequest) -> Result<Page<Event>> {
    let scope = caller.enter(account).await?;
    scope.require(Action::ListEvents, "/events")?;
    let actor = filter.actor.as_deref().map(|text| (Id::parse(text), Email::parse(text).ok()));
    if let Some((None, None)) = actor {
        return Err(Error::invalid("actor", "must be an id or an email address"));
    }
    let is_wanted = |event: &Event| {
        let by_actor = match (&actor, &event.actor) {
            (None, _) => true,
            (Some((_, Some(wanted))), Actor::User { email, .. }) => wanted.same_as(email),
            (Some((id, _)), actor) => id.is_some() && *id == actor.id(),
        };
        by_actor && filter.action.as_ref().is_none_or(|action| trim(action).eq_ignore_ascii_case(&event.action))
    };

    let range = Event::of(scope.id()).between(filter.since.map(Event::position), filter.until.map(Event::position));
    let cursors = scope.db.cursors(range.listing());
    let batch = if actor.is_some() || filter.action.is_some() { 1_001 } else { page.limit.min(1_000) + 1 };
    let (mut after, mut items, mut examined) = (cursors.start(page)?, Vec::new(), 0);
    while examined < EXAMINED_PER_PAGE {
        let rows = scope.db.slice(&range, after.as_deref(), batch).await?;
        let is_last = rows.len() < batch;
        examined += rows.len();
        for (position, event) in rows {
            if is_wanted(&event) {
                if items.len() == page.limit {
                    return Ok(Page { items, next: after.map(|after| cursors.seal(&after)) });
                }
                items.push(event.copy());
            }
            after = Some(position);
        }
        if is_last {
            return Ok(Page::last(items));
        }
    }
    Ok(Page { items, next: after.map(|after| cursors.seal(&after)) })
}
