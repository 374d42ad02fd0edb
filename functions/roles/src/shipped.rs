//! `/roles` as CloudAPI shipped it: our groups, with our roles as their `policies`.

use serde::Deserialize;
use serde_json::{Value, json};
use tenantry_core::groups::{self, GroupInput, GroupView, Placement};
use tenantry_core::values::fold;
use tenantry_core::{Caller, Error, PageRequest, Ref, Result};
use tenantry_wire::cloudapi::{self, Dialect, Params};
use tenantry_wire::{Failure, Reply, Request, Response, json};

/// CloudAPI's role of this name holds no policies and allows everything.
const ADMINISTRATOR: &str = "administrator";

fn document(request: &Request, GroupView { summary, members, roles }: GroupView) -> Value {
    let mut document = json!({ "id": summary.id.dashed(), "name": summary.name });
    if cloudapi::dialect(request) == Dialect::Nine {
        let member = |seat: &tenantry_core::Seat| {
            let mut member = json!({ "type": "subuser", "id": seat.user.dashed(), "login": seat.login });
            seat.by_default.then(|| member["default"] = true.into());
            member
        };
        document["members"] = members.iter().map(member).collect();
        document["policies"] = roles.iter().map(|(id, name)| json!({ "id": id.dashed(), "name": name })).collect();
    } else {
        document["members"] = members.iter().map(|seat| &*seat.login).collect();
        document["default_members"] = members.iter().filter(|seat| seat.by_default).map(|seat| &*seat.login).collect();
        document["policies"] = roles.iter().map(|(_, name)| &**name).collect();
    }
    document
}

/// A member or a policy, as version 9 names one.
#[derive(Deserialize)]
struct Entry {
    r#type: Option<String>,
    id: Option<String>,
    #[serde(alias = "login")]
    name: Option<String>,
    default: Option<bool>,
}

/// Whom or what an entry names, in either version's way, and whether it says that the role is a default one.
fn entry(field: &str, value: Value) -> Result<(Ref, Option<bool>)> {
    if let Value::String(name) = value {
        return Ok((Ref::parse(&name), None));
    }
    let Entry { r#type, id, name, default } = json::parse_at(field, value)?;
    if r#type.is_some_and(|kind| fold(&kind) != "subuser") {
        return Err(Error::invalid(field, "may only hold the type subuser; invite people from other accounts"));
    }
    let named = id.or(name).ok_or_else(|| Error::invalid(field, "has an entry with neither an id nor a name"))?;
    Ok((Ref::parse(&named), Some(default == Some(true))))
}

fn input(request: &Request) -> Result<GroupInput, Failure> {
    let params = Params::of(request)?;
    params.refuse_other_shapes(&["members", "default_members", "policies"])?;
    let entries = |field: &str| -> Result<Option<Vec<_>>> {
        params.list(field)?.map(|values| values.into_iter().map(|value| entry(field, value)).collect()).transpose()
    };
    let refs =
        |field: &str| Ok::<_, Error>(entries(field)?.map(|list| list.into_iter().map(|(named, _)| named).collect()));
    let place = |(user, by_default)| Placement { user, by_default, newcomer_by_default: false };
    Ok(GroupInput {
        name: params.get("name")?,
        unrestricted: None,
        unrestricting_name: Some(ADMINISTRATOR),
        members: entries("members")?.map(|list| list.into_iter().map(place).collect()),
        default_members: refs("default_members")?,
        roles: refs("policies")?,
    })
}

fn in_its_terms(error: Error) -> Error {
    error.rename_fields(|field| if field == "roles" { "policies" } else { field }.into())
}

pub(crate) async fn list(caller: &Caller, request: &Request) -> Reply {
    let groups = groups::list(caller, &request.account(caller), &PageRequest::ALL).await?;
    Ok(Response::ok(&groups.map(|group| document(request, group)).items))
}

pub(crate) async fn create(caller: &Caller, request: &Request) -> Result<Value, Failure> {
    Ok(document(
        request,
        groups::create(caller, &request.account(caller), input(request)?).await.map_err(in_its_terms)?,
    ))
}

pub(crate) async fn get(caller: &Caller, request: &Request) -> Reply {
    Ok(Response::ok(&document(request, groups::get(caller, &request.account(caller), &request.named("role")).await?)))
}

pub(crate) async fn update(caller: &Caller, request: &Request) -> Reply {
    let group = groups::update(caller, &request.account(caller), &request.named("role"), input(request)?).await;
    Ok(Response::ok(&document(request, group.map_err(in_its_terms)?)))
}
