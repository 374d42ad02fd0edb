//! CloudAPI's rule sets: the draft's `/roles` and the shipped `/policies`. To a shipped client, `/roles` means groups.

use serde_json::{Value, json};
use tenantry_core::roles::{self, RoleInput};
use tenantry_core::{Caller, Error, PageRequest, Role};
use tenantry_wire::cloudapi::{self, Dialect, Params};
use tenantry_wire::{Failure, Reply, Request, Response, Route};

use crate::shipped;

pub(crate) fn routes() -> Vec<Route> {
    let mut routes = vec![Route::post("/{account}/role", create)];
    for all in ["/{account}/roles", "/{account}/policies"] {
        let one = format!("{all}/{{role}}");
        routes.extend([Route::get(all, list), Route::post(all, create)]);
        routes.extend([Route::get(&one, get), Route::post(&one, update), Route::delete(&one, delete)]);
    }
    routes
}

fn is_policies(request: &Request) -> bool {
    request.route.starts_with("/{account}/policies")
}

fn means_groups(request: &Request) -> bool {
    !is_policies(request) && cloudapi::dialect(request) != Dialect::Draft
}

fn rules_field(request: &Request) -> &'static str {
    if is_policies(request) { "rules" } else { "policy" }
}

fn in_its_terms(request: &Request, error: Error) -> Error {
    error.rename_fields(|field| field.replacen("policy", rules_field(request), 1))
}

fn document(request: &Request, role: Role) -> Value {
    let mut document = json!({ "id": role.id.dashed(), "name": role.name, rules_field(request): role.rules });
    role.description.into_iter().for_each(|text| document["description"] = text.into());
    document
}

fn input(request: &Request) -> Result<RoleInput, Failure> {
    let params = Params::of(request)?;
    params.refuse_other_shapes(&[rules_field(request), "description"])?;
    Ok(RoleInput {
        name: params.get("name")?,
        rules: params.list(rules_field(request))?,
        description: params.get("description")?,
    })
}

async fn list(caller: &Caller, request: &Request) -> Reply {
    if means_groups(request) {
        return shipped::list(caller, request).await;
    }
    let roles = roles::list(caller, &request.account(caller), &PageRequest::ALL).await?;
    Ok(Response::ok(&roles.map(|role| document(request, role)).items))
}

async fn create(caller: &Caller, request: &Request) -> Reply {
    // Only the draft has `/role`, so a policy sent there makes the draft's role in any version.
    let is_draft_role = request.route.ends_with("/role") && Params::of(request)?.has("policy");
    let document = if means_groups(request) && !is_draft_role {
        shipped::create(caller, request).await?
    } else {
        let input = input(request)?;
        if is_policies(request) && input.rules.is_none() {
            return Err(Error::required("rules").into());
        }
        let role = roles::create(caller, &request.account(caller), input).await;
        document(request, role.map_err(|error| in_its_terms(request, error))?)
    };
    // `/role` creates, and only `/roles` has the items.
    let account = tenantry_wire::native::escape(request.param("account"));
    let is_among_policies = is_policies(request) || (is_draft_role && means_groups(request));
    let (collection, id) =
        (if is_among_policies { "policies" } else { "roles" }, document["id"].as_str().unwrap_or_default());
    Ok(Response::json(201, &document).header("location", format!("/{account}/{collection}/{id}")))
}

async fn get(caller: &Caller, request: &Request) -> Reply {
    if means_groups(request) {
        return shipped::get(caller, request).await;
    }
    Ok(Response::ok(&document(request, roles::get(caller, &request.account(caller), &request.named("role")).await?)))
}

async fn update(caller: &Caller, request: &Request) -> Reply {
    if means_groups(request) {
        return shipped::update(caller, request).await;
    }
    let role = roles::update(caller, &request.account(caller), &request.named("role"), input(request)?).await;
    Ok(Response::ok(&document(request, role.map_err(|error| in_its_terms(request, error))?)))
}

async fn delete(caller: &Caller, request: &Request) -> Reply {
    let (account, named) = (request.account(caller), request.named("role"));
    match means_groups(request) {
        true => tenantry_core::groups::delete(caller, &account, &named).await?,
        false => roles::delete(caller, &account, &named).await?,
    }
    Ok(Response::no_content())
}
