//! An access review's question about one person.

use serde::Serialize;
use tenantry_core::{Caller, review};
use tenantry_wire::native::{ACCOUNT, HeldRole};
use tenantry_wire::{Reply, Request, Response, Route};
use utoipa::ToSchema;

pub(crate) fn routes() -> Vec<Route> {
    vec![
        Route::get(format!("{ACCOUNT}/users/{{user}}/access"), access)
            .named("getUserAccess", "Everything that someone holds in an account, and where it comes from")
            .gives::<UserAccess>(200),
    ]
}

#[derive(Serialize, ToSchema)]
struct UserAccess {
    user_id: String,
    /// False if the user, their home or this account is disabled.
    enabled: bool,
    /// Of this account or one above it.
    manager: bool,
    member: bool,
    holdings: Vec<RoleHolding>,
}

#[derive(Serialize, ToSchema)]
struct RoleHolding {
    /// `direct`, `group`, `reach` or `guardrail`.
    kind: String,
    /// Null for an unrestricted group.
    role: Option<HeldRole>,
    group: Option<String>,
    /// False for a group that counts only when `as-role` names it.
    active: bool,
    policy: Vec<String>,
}

async fn access(caller: &Caller, request: &Request) -> Reply {
    let it = review::access_of(caller, &request.account(caller), request.param("user")).await?;
    let holding = |it: review::Holding| RoleHolding {
        kind: it.kind.into(),
        role: it.role.map(HeldRole::from),
        group: it.group,
        active: it.active,
        policy: it.policy,
    };
    let (user_id, holdings) = (it.user.to_string(), it.holdings.into_iter().map(holding).collect());
    Ok(Response::ok(&UserAccess { user_id, enabled: it.enabled, manager: it.manager, member: it.member, holdings }))
}
