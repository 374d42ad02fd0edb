use serde_json::{Value, json};
use tenantry_core::groups::{self, GroupInput, GroupView, Placement};
use tenantry_core::{Caller, PageRequest, Ref};
use tenantry_wire::cloudapi::{self, Params};
use tenantry_wire::{Failure, Reply, Request, Response, Route};

pub(crate) fn routes() -> Vec<Route> {
    let (all, one) = ("/{account}/groups", "/{account}/groups/{group}");
    vec![
        Route::get(all, list),
        Route::post(all, create),
        Route::get(one, get),
        Route::post(one, update),
        Route::delete(one, delete),
    ]
}

fn document(GroupView { summary, members, roles }: GroupView) -> Value {
    let members: Vec<_> = members.into_iter().map(|seat| seat.login).collect();
    let roles: Vec<_> = roles.into_iter().map(|(_, name)| name).collect();
    json!({ "id": summary.id.dashed(), "name": summary.name, "members": members, "roles": roles })
}

fn input(request: &Request) -> Result<GroupInput, Failure> {
    let params = Params::of(request)?;
    params.refuse_other_shapes(&["members", "roles"])?;
    let (members, roles) =
        (params.list("members")?.map(Placement::plain_each), params.list("roles")?.map(Ref::parse_each));
    Ok(GroupInput { name: params.get("name")?, members, roles, ..GroupInput::default() })
}

async fn list(caller: &Caller, request: &Request) -> Reply {
    Ok(Response::ok(&groups::list(caller, &request.account(caller), &PageRequest::ALL).await?.map(document).items))
}

async fn create(caller: &Caller, request: &Request) -> Reply {
    let group = groups::create(caller, &request.account(caller), input(request)?).await?;
    Ok(cloudapi::created(request, &group.summary.id.dashed(), &document(group)))
}

async fn get(caller: &Caller, request: &Request) -> Reply {
    Ok(Response::ok(&document(groups::get(caller, &request.account(caller), &request.named("group")).await?)))
}

async fn update(caller: &Caller, request: &Request) -> Reply {
    Ok(Response::ok(&document(
        groups::update(caller, &request.account(caller), &request.named("group"), input(request)?).await?,
    )))
}

async fn delete(caller: &Caller, request: &Request) -> Reply {
    groups::delete(caller, &request.account(caller), &request.named("group")).await?;
    Ok(Response::no_content())
}
