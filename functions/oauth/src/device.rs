//! The device grant: the endpoint that gives a device its codes, and the page where one is typed.

use serde::{Deserialize, Serialize};
use tenantry_core::provider::{self, Authorization};
use tenantry_core::{Caller, Visitor, brands, limits};
use tenantry_wire::native::escape;
use tenantry_wire::page::{Field, Form, Onward, Page, SIGN_IN, Setback, signed_in};
use tenantry_wire::{Method, Reply, Request, Response, Route, cookie};
use utoipa::ToSchema;

use crate::errors::of_clients;
use crate::parameters::from_client;
use crate::{BASE, authorize};

const PAGE: &str = "/console/device";

pub(crate) fn routes() -> Vec<Route> {
    let endpoint = Route::public(Method::POST, format!("{BASE}/device"), begin)
        .named("authorizeDevice", "Get the codes with which a device is signed in");
    vec![
        of_clients(endpoint.takes_form::<DeviceRequest>().gives::<DeviceCodes>(200)),
        Route::page(Method::GET, PAGE, show),
        Route::page(Method::POST, PAGE, submit),
    ]
}

/// The client says who it is by Basic, or by `client_id` and `client_secret` here.
#[derive(Deserialize, ToSchema)]
struct DeviceRequest {
    scope: Option<String>,
    #[serde(default)]
    resource: Vec<String>,
    /// The id or login of the account to sign in to.
    organization: Option<String>,
}

#[derive(Serialize, ToSchema)]
struct DeviceCodes {
    device_code: String,
    user_code: String,
    verification_uri: String,
    verification_uri_complete: String,
    expires_in: i64,
    interval: i64,
}

async fn begin(visitor: &Visitor, request: &Request) -> Reply {
    let ((client, form), mut asked) = (from_client::<DeviceRequest>(visitor, request)?, Authorization::default());
    (asked.scope, asked.resources, asked.organization) = (form.scope, form.resource, form.organization);
    let (codes, page) = (provider::begin_device(&client, &asked).await?, format!("{}{PAGE}", request.public_url));
    Ok(Response::ok(&DeviceCodes {
        device_code: codes.device_code.expose().into(),
        verification_uri_complete: format!("{page}?user_code={}", codes.user_code),
        user_code: codes.user_code,
        verification_uri: page,
        expires_in: limits::DEVICE_SECONDS,
        interval: limits::DEVICE_POLL_SECONDS,
    }))
}

/// Guesses are counted against whoever makes them, so signing in comes first.
fn sign_in_first(code: &str) -> Reply {
    Ok(Onward::new(Some(&format!("{PAGE}?user_code={}", escape(code))), None).redirect(SIGN_IN))
}

async fn show(visitor: &Visitor, request: &Request) -> Reply {
    let code = request.query("user_code").unwrap_or_default();
    match signed_in(visitor, request).await? {
        Some(caller) => draw(&caller, code, None).await,
        None => sign_in_first(code),
    }
}

async fn draw(caller: &Caller, code: &str, setback: Option<Setback>) -> Reply {
    Page::new("Sign in a device")
        .lead(if code.is_empty() {
            "Enter the code that it shows."
        } else {
            "Check that this is the code that it shows."
        })
        .problem(setback.as_ref())
        .form(Form::to(PAGE).field(Field::code(code).with("autofocus", "")).submit("Continue"))
        .branded(brands::shown_for(caller, Some(&caller.home().id.into())).await?)
        .reply_to(setback.as_ref())
}

async fn submit(visitor: &Visitor, request: &Request) -> Reply {
    cookie::require_same_origin(request)?;
    let code = request.form("code").unwrap_or_default();
    let Some(caller) = signed_in(visitor, request).await? else { return sign_in_first(&code) };
    match provider::find_device(&caller, &code).await {
        Ok(handle) => Ok(Response::redirect(303, &authorize::url_of(&handle))),
        Err(error) => draw(&caller, &code, Some(Setback::of(error, "")?)).await,
    }
}
