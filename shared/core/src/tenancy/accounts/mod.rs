//! Accounts: create, read, edit and delete. Their places in the tree are [`crate::tenancy::tree`]'s.

mod edit;
mod lifecycle;
mod overview;
mod plain;
pub(crate) mod purge;
mod schema;

use model::values::trim;
use model::{Account, Details, Membership, Profile, limits};
use serde_json::{Map, Value};
use table::Stored;

pub use edit::{AccountChange, AccountInput, SettingsChange, update_account};
pub(crate) use lifecycle::Draft;
pub use lifecycle::{create_account, delete};
pub use overview::{Overview, overview, overview_after_change};
pub use plain::{create, update};
pub use schema::is_reserved_setting;

use crate::access::permissions::{Action, Scope};
use crate::{Caller, Email, Error, Id, Page, PageRequest, Ref, Result};

/// How rules name the account itself.
pub(crate) const RESOURCE: &str = "/account";

/// An account as one caller may see it.
#[derive(Debug, Clone)]
pub struct Summary {
    pub account: Account,
    /// Absent unless the caller may know of the parent.
    pub parent_id: Option<Id>,
    pub caller_manages: bool,
}

#[derive(Debug, Clone)]
pub struct AccountView {
    pub summary: Summary,
    pub settings: Map<String, Value>,
    /// The ids of the sign-on providers that its users may have.
    pub providers: Vec<String>,
    pub email: Option<Email>,
    pub profile: Profile,
}

impl Summary {
    pub(crate) fn of(scope: &Scope<'_>, account: Account) -> Self {
        let parent_id = account.parent.filter(|_| scope.is_from_above() || scope.standing.belongs_to_parent);
        Self { account, parent_id, caller_manages: scope.is_manager() }
    }
}

impl AccountView {
    pub(crate) fn new(summary: Summary, details: Details) -> Result<Self> {
        let Details { settings, providers, email, profile, .. } = details;
        let settings = serde_json::from_str(&settings).map_err(Error::internal)?;
        Ok(Self { summary, settings, providers, email, profile })
    }

    /// The settings, with the schema's default for each that is not set.
    pub fn effective_settings(&self) -> Map<String, Value> {
        schema::with_defaults(self.settings.clone())
    }
}

pub(crate) async fn view(scope: &Scope<'_>) -> Result<AccountView> {
    AccountView::new(Summary::of(scope, scope.chain.account.copy()), scope.details().await?.copy())
}

pub async fn get(caller: &Caller, account: &Ref) -> Result<AccountView> {
    let scope = caller.enter(account).await?;
    scope.require(Action::GetAccount, RESOURCE)?;
    view(&scope).await
}

/// The accounts that the caller belongs to.
pub async fn list(caller: &Caller, page: &PageRequest) -> Result<Page<Summary>> {
    let ids = match caller.user_id() {
        Some(user) => caller.db.page(&Membership::of(user), page).await?.map(|place| place.account),
        None => Page::last(vec![caller.home().id]),
    };
    let scopes = caller.enter_each(ids.items).await?;
    let readable = scopes.iter().filter(|scope| scope.permits(Action::GetAccount, RESOURCE));
    Ok(Page { items: readable.map(|scope| Summary::of(scope, scope.chain.account.copy())).collect(), next: ids.next })
}

/// The child that has an external id.
pub async fn find_child(caller: &Caller, parent: &Ref, external_id: &str) -> Result<Option<Summary>> {
    let (scope, id) = (caller.enter(parent).await?, trim(external_id));
    scope.require(Action::ListAccounts, RESOURCE)?;
    if id.len() > limits::EXTERNAL_ID_BYTES {
        return Ok(None);
    }
    let Some(claim) = scope.db.get(Account::external_at(scope.id(), id)).await? else { return Ok(None) };
    let has_it =
        |it: &Stored<Account>| it.parent == Some(scope.id()) && it.attributes.external_id.as_deref() == Some(id);
    let child = scope.db.get(Account::at(claim.id)).await?.filter(has_it);
    Ok(child.map(|child| Summary { account: child.copy(), parent_id: Some(scope.id()), caller_manages: true }))
}
