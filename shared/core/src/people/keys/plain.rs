//! The operations on keys, for a caller who wants only a [`KeyView`].

use super::{Holder, KeyScope, KeyView, Kind, NewKey};
use crate::{Caller, Page, PageRequest, Result};

pub async fn list(caller: &Caller, holder: &Holder, kind: Option<Kind>, page: &PageRequest) -> Result<Page<KeyView>> {
    Ok(super::list_keys(caller, holder, kind, page).await?.map(|key| key.view))
}

pub async fn get(caller: &Caller, holder: &Holder, kind: Option<Kind>, key: &str) -> Result<KeyView> {
    Ok(super::get_key(caller, holder, kind, key).await?.view)
}

pub async fn create(caller: &Caller, holder: &Holder, new: NewKey) -> Result<KeyView> {
    Ok(super::create_key(caller, holder, new, &KeyScope::default()).await?.view)
}

pub async fn rename(caller: &Caller, holder: &Holder, key: &str, name: &str) -> Result<KeyView> {
    Ok(super::rename_key(caller, holder, key, name).await?.view)
}
