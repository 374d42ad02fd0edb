//! The operations on invitations, for a caller who knows no direct roles. An edit keeps them.

use super::{InviteChange, InviteInput, InviteView};
use crate::{Caller, Page, PageRequest, PermissionsChange, Ref, Result};

pub async fn get(caller: &Caller, account: &Ref, id: &str) -> Result<InviteView> {
    Ok(super::get_invite(caller, account, id).await?.view)
}

pub async fn list(caller: &Caller, account: &Ref, page: &PageRequest) -> Result<Page<InviteView>> {
    Ok(super::list_invites(caller, account, page).await?.map(|invite| invite.view))
}

pub async fn create(caller: &Caller, account: &Ref, input: InviteInput) -> Result<InviteView> {
    Ok(super::create_invite(caller, account, input, &[]).await?.view)
}

pub async fn resend(caller: &Caller, account: &Ref, id: &str, url_base: Option<&str>) -> Result<InviteView> {
    Ok(super::resend_invite(caller, account, id, url_base).await?.view)
}

pub async fn update(
    caller: &Caller,
    account: &Ref,
    id: &str,
    change: PermissionsChange,
    groups: Option<Vec<Ref>>,
) -> Result<InviteView> {
    Ok(super::update_invite(caller, account, id, InviteChange { permissions: change, groups, roles: None }).await?.view)
}
