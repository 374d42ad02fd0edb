//! A subtree: found through the index, and believed only where the parent pointers agree.

use std::collections::{BTreeSet, HashMap};

use super::top;
use crate::accounts::RESOURCE;
use crate::model::Account;
use crate::permissions::Action;
use crate::table::Db;
use crate::{Caller, Id, Page, PageRequest, Ref, Result, limits};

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
    let mut items = Vec::new();
    loop {
        let room = (page.limit - items.len()).min(limits::PAGE_MOST);
        let mut positions = db.positions(&range, Some(&after), room + 1).await?;
        let more = positions.len() > room;
        positions.truncate(room);
        let confirmed = confirm(db, scope.id(), &positions).await?.into_iter();
        items.extend(confirmed.map(|(account, between)| Descendant { account, ancestors: [above, &between].concat() }));
        after = positions.pop().unwrap_or(after);
        if !more || items.len() == page.limit {
            return Ok(Page { items, next: more.then(|| cursors.seal(&after)) });
        }
    }
}

/// The accounts whose pointers lead to `root` as their positions say, each with the ids on the way.
async fn confirm(db: &Db, root: Id, positions: &[String]) -> Result<Vec<(Account, Vec<Id>)>> {
    let ids_in =
        |text: &String| (0..text.len()).step_by(32).filter_map(|at| Id::parse(text.get(at..at + 32)?)).collect();
    let paths: Vec<Vec<Id>> = positions.iter().map(ids_in).collect();
    let ids: BTreeSet<Id> = paths.iter().flatten().copied().collect();
    let found = db.read_each(ids.into_iter().map(Account::at).collect()).await?;
    let accounts: HashMap<Id, _> = found.into_iter().flatten().map(|account| (account.id, account)).collect();
    let follow = |mut path: Vec<Id>| {
        path.iter().try_fold(root, |parent, id| (accounts.get(id)?.parent == Some(parent)).then_some(*id))?;
        Some((accounts.get(&path.pop()?)?.copy(), path))
    };
    Ok(paths.into_iter().filter_map(follow).collect())
}
