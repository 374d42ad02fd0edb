//! The operations on groups, for a caller who knows neither reach nor roles from above. An edit keeps both.

use super::{GroupInput, GroupView};
use crate::{Caller, Page, PageRequest, Ref, Result};

pub async fn get(caller: &Caller, account: &Ref, group: &Ref) -> Result<GroupView> {
    Ok(super::get_group(caller, account, group).await?.view)
}

pub async fn list(caller: &Caller, account: &Ref, page: &PageRequest) -> Result<Page<GroupView>> {
    Ok(super::list_groups(caller, account, page).await?.map(|group| group.view))
}

pub async fn create(caller: &Caller, account: &Ref, input: GroupInput) -> Result<GroupView> {
    Ok(super::create_group(caller, account, input.into()).await?.view)
}

pub async fn update(caller: &Caller, account: &Ref, group: &Ref, input: GroupInput) -> Result<GroupView> {
    Ok(super::update_group(caller, account, group, input.into()).await?.view)
}
