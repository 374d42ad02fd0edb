//! The tree of accounts: listing around an account, and moving one.

mod descendants;
mod relocate;

use futures_util::{StreamExt, TryStreamExt, stream};
use model::values::{Name, Realm, line};
use model::{Account, Child, ChildCount, limits};
use table::Key;

pub use descendants::{Descendant, descendants};
pub use relocate::relocate;

use crate::access::Db;
use crate::access::permissions::{Action, Scope};
use crate::tenancy::accounts::RESOURCE;
use crate::{Caller, Error, Id, Page, PageRequest, Ref, Result};

/// An account in a listing of the tree.
#[derive(Debug, Clone)]
pub struct Branch {
    pub id: Id,
    pub name: Name,
    pub realm: Realm,
    /// Absent for a sibling that the caller does not manage.
    pub inside: Option<Inside>,
}

#[derive(Debug, Clone)]
pub struct Inside {
    pub login: String,
    pub enabled: bool,
    pub children: usize,
    /// Present if it was asked for.
    pub descendants: Option<usize>,
}

/// Counting an account's descendants costs a query, so only an API that shows the count asks for it.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Count {
    Children,
    Descendants,
}

/// An account's children whose names start with `prefix`, by name.
pub async fn children(
    caller: &Caller,
    account: &Ref,
    prefix: &str,
    page: &PageRequest,
    count: Count,
) -> Result<Page<Branch>> {
    let scope = caller.enter(account).await?;
    scope.require(Action::ListAccounts, RESOURCE)?;
    let prefix = line("prefix", prefix, 0..=limits::NAME_CHARS)?;
    managed_children(scope.db, &scope.chain.ids, &prefix, page, count).await
}

async fn managed_children(
    db: &Db,
    lineage: &[Id],
    prefix: &str,
    page: &PageRequest,
    count: Count,
) -> Result<Page<Branch>> {
    let parent = *lineage.last().ok_or_else(|| Error::internal("an empty lineage"))?;
    let query =
        async { Ok::<_, Error>(db.page(&Child::starting(parent, prefix), page).await?.map(|child| child.copy())) };
    let keys = |page: &Page<Child>| page.items.iter().map(|child| ChildCount::at(child.id)).collect::<Vec<_>>();
    let (counts, Page { items, next }) = if page.is_first_and_short() && prefix.is_empty() {
        let name = Key::new(parent.to_string(), format!("children {}", page.limit));
        let page = db.with_leads(name, query, |page| keys(page).into_iter().map(Into::into).collect()).await?;
        (db.get_each(keys(&page)).await?, page)
    } else {
        let page = query.await?;
        (db.read_each(keys(&page)).await?, page)
    };
    let counts: Vec<usize> = counts.iter().map(|children| children.as_ref().map_or(0, |it| it.count)).collect();
    let describe = |(child, children): (Child, usize)| async move {
        let descendants = match count {
            Count::Children => None,
            Count::Descendants if children == 0 => Some(0),
            // The range starts with the account itself, and the index can be behind the count of children.
            Count::Descendants => Some(
                db.count(&Account::subtree(&[lineage, &[child.id]].concat())).await?.saturating_sub(1).max(children),
            ),
        };
        let inside = Some(Inside { login: child.login.into(), enabled: child.enabled, children, descendants });
        Ok::<_, Error>(Branch { id: child.id, name: child.name, realm: child.realm, inside })
    };
    let items = stream::iter(items.into_iter().zip(counts)).map(describe).buffered(16).try_collect().await?;
    Ok(Page { items, next })
}

/// The children of an account's parent, itself included.
pub async fn siblings(caller: &Caller, account: &Ref, page: &PageRequest, count: Count) -> Result<Page<Branch>> {
    let scope = caller.enter(account).await?;
    scope.require(Action::ListAccounts, RESOURCE)?;
    let account = &scope.chain.account;
    let Some(parent) = account.parent else {
        return Ok(Page::last(vec![Branch::outline(account.id, &account.name, &account.realm)]));
    };
    if scope.is_from_above() {
        return managed_children(scope.db, &scope.chain.ids[..scope.chain.depth()], "", page, count).await;
    }
    if !caller.settings().sibling_listing || account.self_service {
        return Err(Error::forbidden("this account's siblings are listed only for managers above it"));
    }
    Ok(scope.db.page(&Child::under(parent), page).await?.map(|it| Branch::outline(it.id, &it.name, &it.realm)))
}

/// From the highest account that the caller manages down to the parent.
pub async fn ancestors(caller: &Caller, account: &Ref) -> Result<Vec<Branch>> {
    let scope = caller.enter(account).await?;
    scope.require(Action::GetAccount, RESOURCE)?;
    let visible = &scope.chain.ids[top(&scope)..scope.chain.depth()];
    let found = scope.db.get_each(visible.iter().map(|id| Account::at(*id)).collect()).await?;
    Ok(found.into_iter().flatten().map(|it| Branch::outline(it.id, &it.name, &it.realm)).collect())
}

/// The depth above which the caller is shown nothing.
fn top(scope: &Scope<'_>) -> usize {
    scope.standing.manages_from.unwrap_or(scope.chain.depth())
}

impl Branch {
    fn outline(id: Id, name: &Name, realm: &Realm) -> Self {
        Self { id, name: name.clone(), realm: realm.clone(), inside: None }
    }
}
