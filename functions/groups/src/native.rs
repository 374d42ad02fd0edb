use serde::{Deserialize, Serialize};
use tenantry_core::groups::{self, GroupView, Placement};
use tenantry_core::{Caller, Ref};
use tenantry_wire::native::{self, ACCOUNT, AccountOverview, Time, page_request};
use tenantry_wire::{Reply, Request, Response, Route};
use utoipa::ToSchema;

pub(crate) fn routes() -> Vec<Route> {
    let (all, one) = (format!("{ACCOUNT}/groups"), format!("{ACCOUNT}/groups/{{group}}"));
    let member = format!("{one}/members/{{user}}");
    vec![
        Route::get(&all, list).named("listGroups", "List groups").gives_pages::<Group>(),
        Route::post(&all, create).named("createGroup", "Create a group").takes::<GroupInput>().gives::<Group>(201),
        Route::get(&one, get).named("getGroup", "Get a group, by id or name").gives::<Group>(200),
        Route::patch(&one, update).named("updateGroup", "Edit a group").takes::<GroupInput>().gives::<Group>(200),
        Route::delete(&one, delete)
            .named("deleteGroup", "Delete a group, and get the account without it")
            .gives::<AccountOverview>(200)
            .gives_nothing(204),
        Route::put(&member, add_member).named("addGroupMember", "Put a member in a group").gives_nothing(204),
        Route::delete(&member, remove_member)
            .named("removeGroupMember", "Take a member out of a group")
            .gives_nothing(204),
    ]
}

#[derive(Serialize, ToSchema)]
struct Group {
    id: String,
    name: String,
    /// Logins.
    members: Vec<String>,
    /// The members for whom the group counts only in a request that names it in `as-role`.
    optional_members: Vec<String>,
    /// Names.
    roles: Vec<String>,
    unrestricted: bool,
    created_at: Time,
    updated_at: Time,
}

impl From<GroupView> for Group {
    fn from(GroupView { summary, members, roles }: GroupView) -> Self {
        Self {
            id: summary.id.to_string(),
            name: summary.name.into(),
            optional_members: members
                .iter()
                .filter(|seat| !seat.by_default)
                .map(|seat| seat.login.to_string())
                .collect(),
            members: members.into_iter().map(|seat| seat.login.into()).collect(),
            roles: roles.into_iter().map(|(_, name)| name.into()).collect(),
            unrestricted: summary.unrestricted,
            created_at: Time(summary.created_at),
            updated_at: Time(summary.updated_at),
        }
    }
}

/// A list that is sent replaces the old one.
#[derive(Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
struct GroupInput {
    /// Required to create.
    name: Option<String>,
    /// Up to 1,000 logins or ids.
    members: Option<Vec<String>>,
    /// Names or ids.
    roles: Option<Vec<String>>,
    /// The group counts as having the rule `can *`, and holds no roles. Only a manager sets it.
    unrestricted: Option<bool>,
}

impl From<GroupInput> for groups::GroupInput {
    fn from(GroupInput { name, members, roles, unrestricted }: GroupInput) -> Self {
        let (members, roles) = (members.map(Placement::plain_each), roles.map(Ref::parse_each));
        Self { name, members, default_members: None, roles, unrestricted, unrestricting_name: None }
    }
}

fn one(group: GroupView) -> Reply {
    let etag = group.summary.etag();
    Ok(Response::ok(&Group::from(group)).etag(&etag))
}

async fn list(caller: &Caller, request: &Request) -> Reply {
    Ok(native::page(
        request,
        groups::list(caller, &request.account(caller), &page_request(request)?).await?,
        Group::from,
    ))
}

async fn create(caller: &Caller, request: &Request) -> Reply {
    let group = groups::create(caller, &request.account(caller), request.json::<GroupInput>()?.into()).await?;
    Ok(native::created(request, group.summary.id, &Group::from(group)))
}

async fn get(caller: &Caller, request: &Request) -> Reply {
    one(groups::get(caller, &request.account(caller), &request.named("group")).await?)
}

async fn update(caller: &Caller, request: &Request) -> Reply {
    let input = request.json::<GroupInput>()?.into();
    one(groups::update(caller, &request.account(caller), &request.named("group"), input).await?)
}

async fn delete(caller: &Caller, request: &Request) -> Reply {
    groups::delete(caller, &request.account(caller), &request.named("group")).await?;
    native::overview_after_change(caller, request, &request.account(caller)).await
}

async fn add_member(caller: &Caller, request: &Request) -> Reply {
    groups::add_member(caller, &request.account(caller), &request.named("group"), &request.named("user")).await?;
    Ok(Response::no_content())
}

async fn remove_member(caller: &Caller, request: &Request) -> Reply {
    groups::remove_member(caller, &request.account(caller), &request.named("group"), &request.named("user")).await?;
    Ok(Response::no_content())
}
