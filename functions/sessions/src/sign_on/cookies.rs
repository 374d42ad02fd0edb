//! A browser's open attempts. Each has a cookie of its own, so that one tab does not end another's.

use tenantry_core::sign_on::Attempt;
use tenantry_core::{Settings, limits};
use tenantry_wire::{Request, Response, cookie};

const PREFIX: &str = "sign_on";
const PATH: &str = "/api/v1/sso";
/// Longer than an attempt, so that one that has run out can be started again towards the same place.
const KEPT_SECONDS: i64 = 6 * limits::SIGN_ON_SECONDS;

fn name(attempt: &Attempt) -> String {
    format!("{PREFIX}_{:.12}", attempt.state)
}

/// Names and values, oldest first, as browsers send them.
pub(super) fn held(request: &Request) -> Vec<(&str, &str)> {
    cookie::all(request).filter(|(name, _)| name.starts_with(PREFIX)).collect()
}

/// Also drops the oldest attempts, before they make requests too long for the gateway.
pub(super) fn keep(mut response: Response, settings: &Settings, request: &Request, attempt: &Attempt) -> Response {
    let (name, value) = (name(attempt), attempt.cookie.expose());
    let mut bytes = name.len() + value.len();
    for (name, value) in held(request).into_iter().rev() {
        bytes += name.len() + value.len();
        if bytes > limits::SIGN_ON_COOKIES_BYTES {
            response = response.cookie_at(settings, PATH, name, "", 0);
        }
    }
    response.cookie_at(settings, PATH, &name, value, KEPT_SECONDS)
}

pub(super) fn forget(response: Response, settings: &Settings, attempt: &Attempt) -> Response {
    response.cookie_at(settings, PATH, &name(attempt), "", 0)
}
