//! OAuth's own format for an error (RFC 6749, 5.2).

use serde::Serialize;
use tenantry_core::Error;
use tenantry_wire::{Failure, Request, Response, Route};
use utoipa::ToSchema;

#[derive(Serialize, ToSchema)]
struct OAuthError {
    error: &'static str,
    error_description: String,
}

pub(crate) fn refusal(code: &'static str, message: impl Into<String>) -> Error {
    Error::Forbidden { code, message: message.into() }
}

fn reply(status: u16, error: &'static str, description: &str) -> Response {
    let is_allowed = |c: &char| matches!(c, ' '..='~') && !matches!(c, '"' | '\\');
    Response::json(status, &OAuthError { error, error_description: description.chars().filter(is_allowed).collect() })
}

/// Clients drop their tokens on `invalid_grant` and `invalid_client`, so a passing fault is never either.
fn of_any(failure: &Failure) -> Response {
    let (status, code) = match (failure, failure.classify()) {
        (Failure::Operation(Error::Forbidden { .. }), (_, code)) => (400, code),
        (_, (status @ (429 | 503), _)) => (status, "temporarily_unavailable"),
        (_, (500, _)) => (500, "server_error"),
        (_, (status, _)) => (status, "invalid_request"),
    };
    reply(status, code, &failure.message())
}

fn for_a_client(request: &Request, failure: &Failure) -> Response {
    const WRONG: &str = "the client is unknown or disabled, or its secret is wrong or missing";
    match failure {
        Failure::Operation(Error::Unauthenticated { .. }) if request.header("authorization").is_some() => {
            reply(401, "invalid_client", WRONG).header("www-authenticate", "Basic realm=\"oauth\"")
        }
        Failure::Operation(Error::Unauthenticated { .. }) => reply(400, "invalid_client", WRONG),
        _ => of_any(failure),
    }
}

fn for_a_bearer(_: &Request, failure: &Failure) -> Response {
    let (status, code) = match failure.classify() {
        (401, _) => (401, "invalid_token"),
        forbidden @ (403, _) => forbidden,
        _ => return of_any(failure),
    };
    reply(status, code, &failure.message()).header("www-authenticate", format!("Bearer error=\"{code}\""))
}

/// A route at which an application says who it is.
pub(crate) fn of_clients(route: Route) -> Route {
    [400, 401, 429].into_iter().fold(route.failing_with(for_a_client), Route::gives::<OAuthError>)
}

/// A route that takes an access token.
pub(crate) fn of_bearers(route: Route) -> Route {
    [401, 403].into_iter().fold(route.failing_with(for_a_bearer), Route::gives::<OAuthError>)
}
