//! Users: the members of an account, and the identities behind them.

mod batch;
mod create;
mod details;
pub(crate) mod direct_roles;
mod edit;
pub(crate) mod enrolment;
pub(crate) mod gifts;
pub(crate) mod identity;
pub(crate) mod managers;
pub(crate) mod membership;
mod naming;
pub(crate) mod reclaim;
pub(crate) mod removal;
pub(crate) mod seats;
pub mod spreadsheet;
pub(crate) mod tidy;

use std::collections::HashSet;

use jiff::Timestamp;
use model::values::Login;
use model::{Claim, Group, Membership, Permissions, Profile, User};
use table::{Key, Record, Stored};

pub use batch::{MemberChange, update_each, update_each_and};
pub use create::Welcome;
pub(crate) use create::receive;
pub use details::{MemberDetails, find_external, get_member, list_members};
pub use edit::{UserChange, UserInput, update, update_member};
pub use gifts::Gifts;
pub(crate) use naming::ambiguous;
pub use removal::{delete, delete_and};

use crate::access::Db;
use crate::access::paging::gather;
use crate::access::permissions::{Action, Scope};
use crate::{Caller, Email, Id, Page, PageRequest, Ref, Result, Sink};

pub(crate) const COLLECTION: &str = "/users";

/// A user as a member of one account.
#[derive(Debug, Clone)]
pub struct MemberView {
    pub id: Id,
    pub account: Id,
    pub login: Login,
    pub email: Email,
    pub name: Option<String>,
    pub enabled: bool,
    /// Their home is another account.
    pub guest: bool,
    pub permissions: Permissions,
    /// Absent for a user who signs in by password.
    pub provider: Option<String>,
    /// Empty for a guest: it belongs to the identity, which is not the host's.
    pub profile: Profile,
    pub created_at: Timestamp,
    pub updated_at: Timestamp,
}

impl MemberView {
    pub(crate) fn new(user: &User, place: &Membership) -> Self {
        let guest = user.home != place.account;
        Self {
            id: user.id,
            account: place.account,
            login: place.login.clone(),
            email: user.email.clone(),
            name: user.name.clone(),
            enabled: user.enabled,
            guest,
            permissions: place.permissions,
            provider: user.provider.clone(),
            profile: if guest { Profile::new() } else { user.profile.clone() },
            created_at: place.created_at,
            updated_at: user.updated_at.max(place.updated_at),
        }
    }

    pub fn etag(&self) -> String {
        self.updated_at.as_nanosecond().to_string()
    }
}

/// A user and their membership of one account, as read.
#[derive(Clone)]
pub(crate) struct Member {
    pub(crate) user: Stored<User>,
    pub(crate) place: Stored<Membership>,
}

impl Member {
    /// A membership counts only while its user exists and has not left.
    pub(crate) fn pair(user: Option<Stored<User>>, place: Option<Stored<Membership>>, lineage: &[Id]) -> Option<Self> {
        let (user, place) = (user?, place?);
        (!user.has_left(place.era, lineage)).then_some(Self { user, place })
    }

    pub(crate) fn is_active(&self) -> bool {
        !self.user.suspended_in.contains(&self.place.account)
    }

    pub(crate) fn view(&self) -> MemberView {
        MemberView::new(&self.user, &self.place)
    }
}

pub async fn get(caller: &Caller, account: &Ref, user: &Ref) -> Result<MemberView> {
    Ok(caller.enter(account).await?.member(user, Action::GetUser).await?.view())
}

/// The caller at home. `None` for an account's key.
pub async fn me(caller: &Caller) -> Result<Option<MemberView>> {
    caller.require_own().await?;
    let Some(user) = caller.user() else { return Ok(None) };
    Ok(caller.db.get(Membership::at(user.id, caller.home().id)).await?.map(|place| MemberView::new(user, &place)))
}

/// An account's members, by login.
pub async fn list(caller: &Caller, account: &Ref, page: &PageRequest) -> Result<Page<MemberView>> {
    let scope = caller.enter(account).await?;
    scope.require(Action::ListUsers, COLLECTION)?;
    roster(&scope, page).await
}

/// All of [`list`].
#[doc(hidden)]
pub async fn list_into(caller: &Caller, account: &Ref, sink: Sink<'_, MemberView>) -> Result<()> {
    let scope = caller.enter(account).await?;
    scope.require(Action::ListUsers, COLLECTION)?;
    whole_roster(&scope, Member::view, sink).await
}

pub(crate) async fn roster(scope: &Scope<'_>, page: &PageRequest) -> Result<Page<MemberView>> {
    roster_as(scope, page, Member::view).await
}

async fn roster_as<T: Send>(scope: &Scope<'_>, page: &PageRequest, show: fn(&Member) -> T) -> Result<Page<T>> {
    if page.is_first_and_short() {
        return Ok(first_of_roster(scope, page).await?.map(|member| show(&member)));
    }
    let Page { items: claims, next } = scope.db.page(&Membership::roster(scope.id()), page).await?;
    let (ids, mut items) = (Vec::from_iter(claims.iter().map(|claim| claim.id)), Vec::with_capacity(claims.len()));
    show_members(scope, &ids, show, &mut gather(&mut items)).await?;
    Ok(Page { items, next })
}

/// It takes all the ids first, so that someone whose login changes while the members are read is still there once.
pub(crate) async fn whole_roster<T>(scope: &Scope<'_>, show: fn(&Member) -> T, sink: Sink<'_, T>) -> Result<()> {
    let mut ids = Vec::new();
    scope.db.visit(&Membership::roster(scope.id()), |claim| ids.push(claim.id)).await?;
    let mut seen = HashSet::with_capacity(ids.len());
    ids.retain(move |id| seen.insert(*id));
    show_members(scope, &ids, show, sink).await
}

async fn show_members<T>(scope: &Scope<'_>, ids: &[Id], show: fn(&Member) -> T, sink: Sink<'_, T>) -> Result<()> {
    for ids in ids.chunks(1_000) {
        let members = read_members(scope, ids.to_vec()).await?;
        sink(members.into_iter().flatten().filter(|it| may_see(scope, it)).map(|it| show(&it)).collect())?;
    }
    Ok(())
}

/// Reads many members without keeping them for the rest of the request.
pub(crate) async fn read_members(scope: &Scope<'_>, ids: Vec<Id>) -> Result<Vec<Option<Member>>> {
    let (users, places) = tokio::try_join!(
        scope.db.read_each(ids.iter().map(|id| User::at(*id)).collect()),
        scope.db.read_each(ids.iter().map(|id| Membership::at(*id, scope.id())).collect()),
    )?;
    Ok(users.into_iter().zip(places).map(|(user, place)| Member::pair(user, place, &scope.chain.ids)).collect())
}

fn may_see(scope: &Scope<'_>, member: &Member) -> bool {
    scope.permits(Action::GetUser, &member.place.resource())
}

/// The first page of [`roster`], in one round trip if it holds the people that it held last time.
async fn first_of_roster(scope: &Scope<'_>, page: &PageRequest) -> Result<Page<Member>> {
    let (db, range) = (scope.db, Membership::roster(scope.id()));
    let name = Key::new(scope.id().to_string(), format!("roster {}", page.limit));
    let leads = |page: &Page<Stored<Claim<Membership>>>| page.items.iter().flat_map(|claim| claim.leads()).collect();
    let Page { items: claims, next } = db.with_leads(name, db.page(&range, page), leads).await?;
    let mut items = Vec::new();
    for claim in claims {
        items.extend(scope.find_member(&claim.id.into()).await?.filter(|it| may_see(scope, it)));
    }
    Ok(Page { items, next })
}

/// A group that a member is in.
#[derive(Debug, Clone)]
pub struct Belonging {
    pub group: String,
    pub by_default: bool,
}

/// A member's groups: all of their own, and of another's those that the caller may see.
pub async fn groups(caller: &Caller, account: &Ref, user: &Ref) -> Result<Vec<Belonging>> {
    let scope = caller.enter(account).await?;
    let place = scope.member(user, Action::GetUser).await?.place;
    let is_visible =
        |group: &Group| caller.user_id() == Some(place.user) || scope.permits(Action::GetGroup, &group.resource());
    let belonging = |group: Stored<Group>| Belonging {
        group: group.name.to_string(),
        by_default: !place.optional_groups.contains(&group.id),
    };
    Ok(groups_of(scope.db, &place).await?.into_iter().filter(|group| is_visible(group)).map(belonging).collect())
}

async fn groups_of(db: &Db, place: &Membership) -> Result<Vec<Stored<Group>>> {
    let found = db.read_each(place.groups.iter().map(|id| Group::at(place.account, *id)).collect()).await?;
    Ok(found.into_iter().flatten().collect())
}
