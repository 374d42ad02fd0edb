//! Groups: members on one side, roles on the other.

pub(crate) mod cleanup;
mod edit;
mod plain;

use futures_util::{StreamExt, TryStreamExt, stream};
use jiff::Timestamp;
use model::values::{Name, fold};
use model::{Group, Role, Seat};
use table::Stored;

pub use edit::{GroupChange, GroupInput, Placement, add_member, create_group, delete, remove_member, update_group};
pub use plain::{create, get, list, update};

use crate::access::permissions::{Action, Scope, name_roles};
use crate::{Caller, Id, Page, PageRequest, Ref, Result, RoleName};

pub(crate) const COLLECTION: &str = "/groups";

/// A group without its links.
#[derive(Debug, Clone)]
pub struct GroupSummary {
    pub id: Id,
    pub name: Name,
    pub unrestricted: bool,
    pub member_count: usize,
    pub created_at: Timestamp,
    pub updated_at: Timestamp,
}

#[derive(Debug, Clone)]
pub struct GroupView {
    pub summary: GroupSummary,
    /// By login.
    pub members: Vec<Seat>,
    pub roles: Vec<(Id, Name)>,
}

#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct GroupDetails {
    pub view: GroupView,
    /// Its members hold its roles in every account below.
    pub reaches: bool,
    /// Those of the view, and then those from above.
    pub roles: Vec<RoleName>,
}

impl GroupSummary {
    fn of(group: &Group) -> Self {
        let Group { id, name, unrestricted, members, created_at, updated_at, .. } = group.clone();
        Self { id, name, unrestricted, member_count: members, created_at, updated_at }
    }

    pub fn etag(&self) -> String {
        self.updated_at.as_nanosecond().to_string()
    }
}

impl GroupView {
    fn new(group: &Group, mut members: Vec<Seat>, roles: &[Stored<Role>]) -> Self {
        members.sort_by_cached_key(|seat| fold(&seat.login));
        let summary = GroupSummary { member_count: members.len(), ..GroupSummary::of(group) };
        Self { summary, members, roles: roles.iter().map(|role| (role.id, role.name.clone())).collect() }
    }
}

impl Scope<'_> {
    async fn group(&self, named: &Ref, action: Action) -> Result<Stored<Group>> {
        self.require_on(action, self.find_group(named).await?, |it| it.resource(), ("group", Action::ListGroups), named)
    }

    /// A group that the caller may change.
    async fn open_group(&self, named: &Ref, action: Action) -> Result<Stored<Group>> {
        let group = self.group(named, action).await?;
        if self.any_reaches(&[group.id]) {
            self.require_full_manager("change a group that reaches")?;
        }
        Ok(group)
    }
}

/// A group's members and those of its roles that still exist.
async fn links(scope: &Scope<'_>, group: &Group) -> Result<(Vec<Seat>, Vec<Stored<Role>>)> {
    let (range, roles) = (Seat::of(group.account, group.id), group.roles.iter().map(|id| Role::at(group.account, *id)));
    let seats = async { if group.members == 0 { Ok(Vec::new()) } else { scope.db.all(&range).await } };
    let (seats, roles) = tokio::try_join!(seats, scope.db.get_each(roles.collect()))?;
    Ok((seats.iter().map(Stored::copy).collect(), roles.into_iter().flatten().collect()))
}

async fn view(scope: &Scope<'_>, group: Stored<Group>) -> Result<GroupDetails> {
    let ((members, roles), inherited) =
        tokio::try_join!(links(scope, &group), name_roles(scope.db, &scope.chain, &group.inherited))?;
    Ok(GroupDetails::new(GroupView::new(&group, members, &roles), scope.any_reaches(&[group.id]), inherited))
}

impl GroupDetails {
    fn new(view: GroupView, reaches: bool, inherited: Vec<RoleName>) -> Self {
        let own = view.roles.iter().map(|(id, name)| RoleName { id: *id, name: name.to_string(), source: None });
        Self { roles: own.chain(inherited).collect(), view, reaches }
    }
}

pub async fn get_group(caller: &Caller, account: &Ref, group: &Ref) -> Result<GroupDetails> {
    let scope = caller.enter(account).await?;
    view(&scope, scope.group(group, Action::GetGroup).await?).await
}

/// Oldest first.
pub async fn list_groups(caller: &Caller, account: &Ref, page: &PageRequest) -> Result<Page<GroupDetails>> {
    let scope = caller.enter(account).await?;
    scope.require(Action::ListGroups, COLLECTION)?;
    let Page { items, next } = visible(&scope, page).await?;
    let items = stream::iter(items).map(|group| view(&scope, group)).buffered(16).try_collect().await?;
    Ok(Page { items, next })
}

async fn visible(scope: &Scope<'_>, page: &PageRequest) -> Result<Page<Stored<Group>>> {
    let groups = scope.db.page(&Group::of(scope.id()), page).await?;
    Ok(groups.keep(|group| scope.permits(Action::GetGroup, &group.resource())))
}

pub(crate) async fn summaries(scope: &Scope<'_>) -> Result<Page<GroupSummary>> {
    Ok(visible(scope, &PageRequest::FIRST).await?.map(|group| GroupSummary::of(&group)))
}
