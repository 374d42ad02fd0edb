//! A user's own password and address, on the native API.

use serde::Deserialize;
use tenantry_core::{Caller, Secret, Visitor, passwords};
use tenantry_wire::{Method, Reply, Request, Response, Route};
use utoipa::ToSchema;

pub(crate) fn routes() -> Vec<Route> {
    let routes = [
        Route::post("/api/v1/me/password", change)
            .named("changePassword", "Change the caller's password, ending their other sessions")
            .takes::<PasswordChange>(),
        Route::post("/api/v1/me/email", request_email_change)
            .named("changeEmail", "Mail a link that confirms the caller's new address")
            .takes::<EmailChange>(),
        Route::public(Method::POST, "/api/v1/me/email/confirm", confirm_email)
            .named("confirmEmail", "Confirm a new address")
            .takes::<Confirmation>(),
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
struct PasswordChange {
    #[schema(value_type = String, format = Password)]
    old_password: Secret,
    #[schema(value_type = String, format = Password)]
    password: Secret,
}

async fn change(caller: &Caller, request: &Request) -> Reply {
    let PasswordChange { old_password, password } = request.json()?;
    passwords::change(caller, &old_password, &password).await?;
    Ok(Response::no_content())
}

#[derive(Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
struct EmailChange {
    email: String,
    #[schema(value_type = String, format = Password)]
    password: Secret,
    url_base: Option<String>,
}

async fn request_email_change(caller: &Caller, request: &Request) -> Reply {
    let EmailChange { email, password, url_base } = request.json()?;
    passwords::request_email_change(caller, &password, &email, url_base.as_deref()).await?;
    Ok(Response::no_content())
}

#[derive(Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub(crate) struct Confirmation {
    #[schema(value_type = String)]
    pub(crate) token: Secret,
}

async fn confirm_email(visitor: &Visitor, request: &Request) -> Reply {
    passwords::confirm_email(visitor, &request.json::<Confirmation>()?.token).await?;
    Ok(Response::no_content())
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
