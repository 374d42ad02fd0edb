use serde::{Deserialize, Serialize};
use tenantry_core::{Caller, roles};
use tenantry_wire::json::clearable;
use tenantry_wire::native::{self, ACCOUNT, Time, page_request};
use tenantry_wire::{Reply, Request, Response, Route};
use utoipa::ToSchema;

pub(crate) fn routes() -> Vec<Route> {
    let (all, one) = (format!("{ACCOUNT}/roles"), format!("{ACCOUNT}/roles/{{role}}"));
    vec![
        Route::get(&all, list).named("listRoles", "List roles").gives_pages::<Role>(),
        Route::post(&all, create).named("createRole", "Create a role").takes::<RoleInput>().gives::<Role>(201),
        Route::get(&one, get).named("getRole", "Get a role, by id or name").gives::<Role>(200),
        Route::patch(&one, update).named("updateRole", "Edit a role").takes::<RoleInput>().gives::<Role>(200),
        Route::delete(&one, delete).named("deleteRole", "Delete a role").gives_nothing(204),
    ]
}

#[derive(Serialize, ToSchema)]
struct Role {
    id: String,
    name: String,
    policy: Vec<String>,
    description: Option<String>,
    created_at: Time,
    updated_at: Time,
}

impl From<tenantry_core::Role> for Role {
    fn from(it: tenantry_core::Role) -> Self {
        let (created_at, updated_at) = (Time(it.created_at), Time(it.updated_at));
        Self {
            id: it.id.to_string(),
            name: it.name.into(),
            policy: it.rules,
            description: it.description,
            created_at,
            updated_at,
        }
    }
}

#[derive(Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
struct RoleInput {
    /// Required to create.
    name: Option<String>,
    /// Aperture rules. They replace the old ones.
    policy: Option<Vec<String>>,
    #[serde(default, deserialize_with = "clearable")]
    description: Option<String>,
}

impl From<RoleInput> for roles::RoleInput {
    fn from(RoleInput { name, policy, description }: RoleInput) -> Self {
        Self { name, rules: policy, description }
    }
}

fn one(role: tenantry_core::Role) -> Reply {
    let etag = role.etag();
    Ok(Response::ok(&Role::from(role)).etag(&etag))
}

async fn list(caller: &Caller, request: &Request) -> Reply {
    Ok(native::page(request, roles::list(caller, &request.account(caller), &page_request(request)?).await?, Role::from))
}

async fn create(caller: &Caller, request: &Request) -> Reply {
    let role = roles::create(caller, &request.account(caller), request.json::<RoleInput>()?.into()).await?;
    Ok(native::created(request, role.id, &Role::from(role)))
}

async fn get(caller: &Caller, request: &Request) -> Reply {
    one(roles::get(caller, &request.account(caller), &request.named("role")).await?)
}

async fn update(caller: &Caller, request: &Request) -> Reply {
    let input = request.json::<RoleInput>()?.into();
    one(roles::update(caller, &request.account(caller), &request.named("role"), input).await?)
}

async fn delete(caller: &Caller, request: &Request) -> Reply {
    roles::delete(caller, &request.account(caller), &request.named("role")).await?;
    Ok(Response::no_content())
}
