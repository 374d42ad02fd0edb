//! The operations on roles, for a caller who knows only an account's own, and neither shares them nor gives them a zone.

use model::Role;

use super::RoleInput;
use crate::access::permissions::Action;
use crate::{Caller, Page, PageRequest, Ref, Result};

pub async fn get(caller: &Caller, account: &Ref, role: &Ref) -> Result<Role> {
    let scope = caller.enter(account).await?;
    let found = scope.find_role(role).await?;
    Ok(scope.require_on(Action::GetRole, found, |it| it.resource(), ("role", Action::ListRoles), role)?.copy())
}

pub async fn list(caller: &Caller, account: &Ref, page: &PageRequest) -> Result<Page<Role>> {
    Ok(super::list_roles(caller, account, false, page).await?.map(|it| it.role))
}

pub async fn create(caller: &Caller, account: &Ref, input: RoleInput) -> Result<Role> {
    Ok(super::create_role(caller, account, input.into()).await?.role)
}

pub async fn update(caller: &Caller, account: &Ref, role: &Ref, input: RoleInput) -> Result<Role> {
    Ok(super::update_role(caller, account, role, input.into()).await?.role)
}
