//! A subtree: found through the index, and believed only where the parent pointers agree.

use std::collections::{BTreeSet, HashMap};

use model::{Account, limits};
use table::{At, Key, Stored};

use super::top;
use crate::access::paging::Listing;
use crate::access::permissions::Action;
use crate::tenancy::accounts::RESOURCE;
use crate::{Caller, Id, Page, PageRequest, Ref, Result};

#[derive(Debug, Clone)]
pub struct Descendant {
    pub account: Account,
    /// From the highest account that the caller manages down to the parent.
    pub ancestors: Vec<Id>,
}

/// Everything below an account, in tree order. A create or move can take seconds to show here.
pub async fn descendants(caller: &Caller, account: &Ref, page: &PageRequest) -> Result<Page<Descendant>> {
    let scope = caller.enter(account).await?;
    scope.require(Action::ListAccounts, RESOURCE)?;
    let (db, above) = (scope.db, &scope.chain.ids[top(&scope)..]);
    let (range, cursors) = (Account::subtree(&scope.chain.lineage()), db.cursors(format!("below {}", scope.id())));
    // The empty position is the account itself.
    let mut after = cursors.start(page)?.unwrap_or_default();
    db.note_listing(|| Listing {
        range: range.clone().cast(),
        sealed_for: cursors.listing.clone(),
        start: Some(String::new()),
    });
    let mut items = Vec::new();
    loop {
        let room = (page.limit - items.len()).min(limits::PAGE_MOST);
        let query = db.positions(&range, Some(&after), room + 1);
        let (accounts, mut positions) = if page.is_first_and_short() && after.is_empty() {
            let name = Key::new(scope.id().to_string(), format!("descendants {room}"));
            let positions = db.with_leads(name, query, |it| keys(it).into_iter().map(Into::into).collect()).await?;
            (db.get_each(keys(&positions)).await?, positions)
        } else {
            let positions = query.await?;
            (db.read_each(keys(&positions)).await?, positions)
        };
        let more = positions.len() > room;
        positions.truncate(room);
        let confirmed = confirm(scope.id(), &positions, accounts).into_iter();
        items.extend(confirmed.map(|(account, between)| Descendant { account, ancestors: [above, &between].concat() }));
        after = positions.pop().unwrap_or(after);
        if !more || items.len() == page.limit {
            return Ok(Page { items, next: more.then(|| cursors.seal(&after)) });
        }
    }
}

fn ids_in(position: &str) -> Vec<Id> {
    (0..position.len()).step_by(32).filter_map(|at| Id::parse(position.get(at..at + 32)?)).collect()
}

fn keys(positions: &[String]) -> Vec<At<Account>> {
    let ids: BTreeSet<Id> = positions.iter().flat_map(|position| ids_in(position)).collect();
    ids.into_iter().map(Account::at).collect()
}

/// The accounts whose pointers lead to `root` as their positions say, each with the ids on the way.
fn confirm(root: Id, positions: &[String], found: Vec<Option<Stored<Account>>>) -> Vec<(Account, Vec<Id>)> {
    let accounts: HashMap<Id, _> = found.into_iter().flatten().map(|account| (account.id, account)).collect();
    let follow = |mut path: Vec<Id>| {
        path.iter().try_fold(root, |parent, id| (accounts.get(id)?.parent == Some(parent)).then_some(*id))?;
        Some((accounts.get(&path.pop()?)?.copy(), path))
    };
    positions.iter().map(|position| ids_in(position)).filter_map(follow).collect()
}
