//! OpenID AuthZEN 1.0: the check and its searches in the standard's shapes. Each account is a decision point.

mod evaluation;
mod search;
mod shapes;

use serde::Serialize;
use tenantry_core::Visitor;
use tenantry_wire::native::{ACCOUNT, escape};
use tenantry_wire::{Method, Reply, Request, Response, Route};
use utoipa::ToSchema;

const BASE: &str = "access/v1";

pub(crate) fn routes() -> Vec<Route> {
    let metadata = Route::public(Method::GET, format!("/.well-known/authzen-configuration{ACCOUNT}"), metadata)
        .named("getAuthzenConfiguration", "AuthZEN: where an account's endpoints are")
        .gives::<AuthzenConfiguration>(200);
    let base = format!("{ACCOUNT}/{BASE}");
    evaluation::routes(&base).into_iter().chain(search::routes(&base)).chain([metadata]).collect()
}

#[derive(Serialize, ToSchema)]
struct AuthzenConfiguration {
    policy_decision_point: String,
    access_evaluation_endpoint: String,
    access_evaluations_endpoint: String,
    search_subject_endpoint: String,
    search_resource_endpoint: String,
    search_action_endpoint: String,
}

/// It is the same for any name, so it does not tell which accounts exist.
async fn metadata(_: &Visitor, request: &Request) -> Reply {
    let point = format!("{}{}", request.public_url, ACCOUNT.replace("{account}", &escape(request.param("account"))));
    let at = |name: &str| format!("{point}/{BASE}/{name}");
    Ok(Response::ok(&AuthzenConfiguration {
        access_evaluation_endpoint: at("evaluation"),
        access_evaluations_endpoint: at("evaluations"),
        search_subject_endpoint: at("search/subject"),
        search_resource_endpoint: at("search/resource"),
        search_action_endpoint: at("search/action"),
        policy_decision_point: point,
    }))
}
