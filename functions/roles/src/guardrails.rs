use serde::Serialize;
use tenantry_core::Caller;
use tenantry_core::guardrails::{self, GuardrailView};
use tenantry_wire::native::{ACCOUNT, Source};
use tenantry_wire::{Reply, Request, Response, Route};
use utoipa::ToSchema;

pub(crate) fn routes() -> Vec<Route> {
    let (all, one) = (format!("{ACCOUNT}/guardrails"), format!("{ACCOUNT}/guardrails/{{role}}"));
    vec![
        Route::get(&all, list)
            .named("listGuardrails", "List the guardrails that bind an account, from the top down")
            .gives_list::<Guardrail>(),
        Route::put(&one, lay)
            .named("layGuardrail", "Bind an account's subtree by the `can not` rules of a shared role from above")
            .gives_nothing(204),
        Route::delete(&one, lift).named("liftGuardrail", "Lift a guardrail from an account").gives_nothing(204),
    ]
}

#[derive(Serialize, ToSchema)]
struct Guardrail {
    /// The role's.
    id: String,
    name: String,
    policy: Vec<String>,
    /// The role's own account.
    source: Source,
    laid_on: Source,
}

impl From<GuardrailView> for Guardrail {
    fn from(GuardrailView { role, source, laid_on, .. }: GuardrailView) -> Self {
        let (source, laid_on) = (source.into(), laid_on.into());
        Self { id: role.id.to_string(), name: role.name.into(), policy: role.rules, source, laid_on }
    }
}

async fn list(caller: &Caller, request: &Request) -> Reply {
    let laid = guardrails::list(caller, &request.account(caller)).await?;
    Ok(Response::ok(&laid.into_iter().map(Guardrail::from).collect::<Vec<_>>()))
}

async fn lay(caller: &Caller, request: &Request) -> Reply {
    guardrails::lay(caller, &request.account(caller), &request.named("role")).await?;
    Ok(Response::no_content())
}

async fn lift(caller: &Caller, request: &Request) -> Reply {
    guardrails::lift(caller, &request.account(caller), &request.named("role")).await?;
    Ok(Response::no_content())
}
