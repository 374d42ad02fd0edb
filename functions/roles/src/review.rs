//! The two questions of an access review.

use serde::Serialize;
use tenantry_core::check::Question;
use tenantry_core::{Caller, Error, review};
use tenantry_wire::native::{self, ACCOUNT, HeldRole, Person, page_request};
use tenantry_wire::{Reply, Request, Response, Route, json};
use utoipa::ToSchema;

use crate::check::Answer;

pub(crate) fn routes() -> Vec<Route> {
    vec![
        Route::get(format!("{ACCOUNT}/users/{{user}}/access"), access)
            .named("getUserAccess", "Everything that someone holds in an account, and where it comes from")
            .gives::<UserAccess>(200),
        Route::get(format!("{ACCOUNT}/access"), who_may)
            .named("listPermitted", "List everyone who may do a thing, and why")
            .query("action", "string", "Required")
            .query("resource", "string", "Empty if absent")
            .query("conditions", "string", "A JSON object, as in a check")
            .gives_pages::<Permitted>(),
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

#[derive(Serialize, ToSchema)]
struct Permitted {
    user: Person,
    /// A member's.
    login: Option<String>,
    /// `member`, `collaborator` or `above`.
    relation: String,
    #[serde(flatten)]
    answer: Answer,
}

async fn who_may(caller: &Caller, request: &Request) -> Reply {
    let conditions = serde_json::from_str(request.query("conditions").unwrap_or("{}"));
    let conditions = conditions.map_err(|error| Error::invalid("conditions", format!("is not valid JSON: {error}")))?;
    let question = Question {
        user: None,
        action: request.query("action").unwrap_or_default().into(),
        resource: request.query("resource").unwrap_or_default().into(),
        conditions: json::parse_at("conditions", conditions)?,
    };
    let found = review::who_may(caller, &request.account(caller), &question, &page_request(request)?).await?;
    Ok(native::page(request, found, |it| Permitted {
        user: it.person.into(),
        login: it.login,
        relation: it.relation.into(),
        answer: it.ruling.into(),
    }))
}
