//! Creating and editing an account, for a caller who knows no attributes. An edit keeps them.

use super::{AccountInput, AccountView};
use crate::{Caller, Ref, Result};

pub async fn create(caller: &Caller, parent: Option<&Ref>, input: AccountInput) -> Result<AccountView> {
    super::create_account(caller, parent, input.into()).await
}

pub async fn update(caller: &Caller, account: &Ref, input: AccountInput) -> Result<AccountView> {
    super::update_account(caller, account, input.into()).await
}
