use model::{Details, Domain};

use super::{AccountView, RESOURCE, view};
use crate::access::permissions::Action;
use crate::people::invites::{self, Invitee};
use crate::people::users::{self, MemberView};
use crate::policy::groups::{self, GroupSummary};
use crate::tenancy::domains;
use crate::{Caller, Page, PageRequest, Ref, Result};

/// An account with the first page of what it holds. A list that the caller may not read is empty.
pub struct Overview {
    pub account: AccountView,
    pub groups: Page<GroupSummary>,
    pub domains: Page<Domain>,
    pub users: Page<MemberView>,
    pub invites: Page<Invitee>,
}

pub async fn overview(caller: &Caller, account: &Ref) -> Result<Overview> {
    async fn if_permitted<T>(permitted: bool, page: impl Future<Output = Result<Page<T>>>) -> Result<Page<T>> {
        if permitted { Box::pin(page).await } else { Ok(Page::last(Vec::new())) }
    }
    let scope = caller.enter(account).await?;
    scope.require(Action::GetAccount, RESOURCE)?;
    scope.db.want(Details::at(scope.id()));
    let (users, groups, domains, invites) = tokio::try_join!(
        if_permitted(scope.permits(Action::ListUsers, users::COLLECTION), users::roster(&scope, &PageRequest::FIRST)),
        if_permitted(scope.permits(Action::ListGroups, groups::COLLECTION), groups::summaries(&scope)),
        if_permitted(scope.permits(Action::ListDomains, "/domains"), domains::visible(&scope, &PageRequest::FIRST)),
        if_permitted(scope.permits(Action::ListInvites, "/invites"), invites::first_invitees(&scope)),
    )?;
    Ok(Overview { account: view(&scope).await?, groups, domains, users, invites })
}

/// The account as a change to it has just left it. `None` if that change shut the caller out.
pub async fn overview_after_change(caller: &Caller, account: &Ref) -> Option<Overview> {
    // The change is committed, so a collision here must not make the whole request run again.
    for attempt in 0..5 {
        match async { overview(&caller.afresh().await?, account).await }.await {
            Ok(overview) => return Some(overview),
            Err(crate::Error::Contended) => table::pause(attempt).await,
            Err(_) => break,
        }
    }
    None
}
