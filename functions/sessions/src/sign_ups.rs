//! Signing up, on the native API.

use serde::Deserialize;
use tenantry_core::{Secret, Visitor, sign_ups};
use tenantry_wire::native::Session;
use tenantry_wire::{Method, Reply, Request, Response, Route};
use utoipa::ToSchema;

pub(crate) fn routes() -> Vec<Route> {
    vec![
        Route::public(Method::POST, "/api/v1/sign_ups", request)
            .named("signUp", "Mail a link that founds an account; the answer is the same for a known address")
            .takes::<SignUp>()
            .gives_nothing(202),
        Route::public(Method::POST, "/api/v1/sign_ups/confirm", confirm)
            .named("confirmSignUp", "Create the account and its manager with a mailed token")
            .takes::<SignUpConfirmation>()
            .gives::<Session>(201),
    ]
}

#[derive(Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
struct SignUp {
    email: String,
    account_name: String,
    url_base: Option<String>,
}

async fn request(visitor: &Visitor, request: &Request) -> Reply {
    let SignUp { email, account_name, url_base } = request.json()?;
    sign_ups::request(visitor, &email, &account_name, url_base.as_deref()).await?;
    Ok(Response::empty(202))
}

#[derive(Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
struct SignUpConfirmation {
    #[schema(value_type = String)]
    token: Secret,
    #[schema(value_type = String, format = Password)]
    password: Secret,
}

async fn confirm(visitor: &Visitor, request: &Request) -> Reply {
    let SignUpConfirmation { token, password } = request.json()?;
    Ok(Response::json(201, &Session::from(&sign_ups::confirm(visitor, &token, &password).await?)))
}
