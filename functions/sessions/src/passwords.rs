//! Resetting a password, on the native API.

use serde::Deserialize;
use tenantry_core::{Secret, Visitor, passwords};
use tenantry_wire::{Method, Reply, Request, Response, Route};
use utoipa::ToSchema;

pub(crate) fn routes() -> Vec<Route> {
    let routes = [
        Route::public(Method::POST, "/api/v1/password_resets", request_reset)
            .named("requestPasswordReset", "Mail a reset link; the answer is the same for an unknown address")
            .takes::<ResetRequest>(),
        Route::public(Method::POST, "/api/v1/password_resets/confirm", reset)
            .named("resetPassword", "Set a password with a mailed token")
            .takes::<Reset>(),
    ];
    routes.map(|route| route.gives_nothing(204)).into()
}

#[derive(Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub(crate) struct ResetRequest {
    pub(crate) email: String,
    pub(crate) url_base: Option<String>,
}

async fn request_reset(visitor: &Visitor, request: &Request) -> Reply {
    let ResetRequest { email, url_base } = request.json()?;
    passwords::request_reset(visitor, &email, url_base.as_deref()).await?;
    Ok(Response::no_content())
}

#[derive(Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
struct Reset {
    #[schema(value_type = String)]
    token: Secret,
    #[schema(value_type = String, format = Password)]
    password: Secret,
}

async fn reset(visitor: &Visitor, request: &Request) -> Reply {
    let Reset { token, password } = request.json()?;
    passwords::reset(visitor, &token, &password).await?;
    Ok(Response::no_content())
}
