//! The routes of single sign-on.

mod cookies;
mod failure;
pub(crate) mod landing;

use serde::Serialize;
use tenantry_core::sessions::Progress;
use tenantry_core::sign_on::{Assertion, Attempt};
use tenantry_core::{Error, Result, Visitor, pause};
use tenantry_wire::native::Session;
use tenantry_wire::page::Onward;
use tenantry_wire::{Method, Reply, Request, Response, Route};
use utoipa::ToSchema;

use crate::oidc::{self, Address};
use crate::pages::second_step;
use crate::setback::{Outcome, Setback, quoted};

pub(crate) fn routes() -> Vec<Route> {
    vec![
        Route::public(Method::GET, "/api/v1/sso", providers)
            .named("listProviders", "List the sign-on providers")
            .gives_list::<Provider>(),
        Route::public(Method::GET, "/api/v1/sso/{provider}/start", start)
            .named("startSignOn", "Send the browser to a provider")
            .query(
                "return_to",
                "string",
                "A path or allowed URL that gets `token=…` in its fragment. Without it, the console gets a cookie",
            )
            .query("prompt", "string", "`login` has the provider ask who is there, even if it has a session")
            .gives_nothing(302),
        Route::public(Method::GET, "/api/v1/sso/{provider}/callback", callback)
            .named(
                "finishSignOn",
                "Where the provider sends the browser back; with `Accept: application/json`, a session",
            )
            .query("code", "string", "From the provider")
            .query("state", "string", "From the provider")
            .gives_html(&[200])
            .gives::<Session>(201)
            .gives_nothing(303),
    ]
}

#[derive(Serialize, ToSchema)]
struct Provider {
    id: String,
    name: String,
}

async fn providers(visitor: &Visitor, _: &Request) -> Reply {
    let providers = visitor.settings().providers.iter().map(|it| Provider { id: it.id.clone(), name: it.name.clone() });
    Ok(Response::ok(&providers.collect::<Vec<_>>()))
}

fn callback_url(request: &Request, attempt: &Attempt) -> String {
    format!("{}/api/v1/sso/{}/callback", request.public_url, attempt.provider.id)
}

async fn start(visitor: &Visitor, request: &Request) -> Reply {
    let attempt = match Attempt::begin(visitor, request.param("provider"), request.query("return_to")) {
        Ok(attempt) => attempt,
        Err(error) => return failure::report(visitor, request, None, error.into()),
    };
    let asks_again = request.query("prompt") == Some("login");
    match oidc::authorization_url(&attempt, &callback_url(request, &attempt), asks_again).await {
        Ok(url) => Ok(cookies::keep(Response::redirect(302, &url), visitor.settings(), request, &attempt)),
        Err(setback) => failure::report(visitor, request, attempt.return_to.as_deref(), setback),
    }
}

async fn callback(visitor: &Visitor, request: &Request) -> Reply {
    let (provider, state) = (request.param("provider"), request.query("state").unwrap_or_default());
    let held = cookies::held(request);
    let own = held.iter().find_map(|(_, cookie)| Attempt::recall(visitor, provider, cookie, state));
    // A failure leaves the cookie, so that the person can go back to the provider and try once more.
    let fail =
        |setback| failure::report(visitor, request, own.as_ref().and_then(|it| it.return_to.as_deref()), setback);
    let attempt = match Attempt::resume(visitor, provider, own.as_ref().map_or("", |it| it.cookie.expose()), state) {
        Ok(attempt) => attempt,
        Err(error @ Error::Invalid(_)) => {
            let detail = match &own {
                Some(_) => "the attempt has expired",
                None if held.is_empty() => "the browser sent no attempt's cookie",
                None => "none of the browser's attempts has this state",
            };
            return fail(with_providers_error(Setback::from(error).because(detail), request));
        }
        Err(error) => return fail(error.into()),
    };
    let progress = match finish(visitor, request, &attempt).await {
        Ok(progress) => progress,
        Err(setback) => return fail(setback),
    };
    let response = match progress {
        _ if request.header("accept").is_some_and(|accept| accept.starts_with("application/json")) => {
            Response::json(201, &Session::from(&progress.session()?))
        }
        Progress::Done(session) => landing::redirect(visitor.settings(), attempt.return_to.as_deref(), &session),
        Progress::NeedsFactor(ticket) => second_step::ask(visitor, &Onward::default(), &ticket, None).await?,
    };
    Ok(cookies::forget(response, visitor.settings(), &attempt))
}

/// Anyone can write these into a link, so they go to the log and never onto the page.
fn with_providers_error(setback: Setback, request: &Request) -> Setback {
    let words = ["error", "error_description"].into_iter().filter_map(|name| request.query(name));
    words.fold(setback, |setback, text| setback.because(&quoted(text)))
}

async fn finish(visitor: &Visitor, request: &Request, attempt: &Attempt) -> Outcome<Progress> {
    if request.query("error").is_some() {
        let refusal = Error::Forbidden { code: "sign_on_refused", message: "the provider refused the sign-in".into() };
        return Err(with_providers_error(refusal.into(), request));
    }
    let (code, now) = (request.query("code").ok_or_else(|| Error::required("code"))?, visitor.service().now());
    let person = oidc::redeem(attempt, &callback_url(request, attempt), code, now.as_second()).await?;
    // Only a first sign-in needs the address, so only that can be failed by it.
    let address = if attempt.knows(visitor, &person.subject).await? { None } else { Some(person.address().await?) };
    let (verified_email, doubt) = match address {
        Some(Address::Verified(address)) => (Some(address), None),
        Some(Address::Unverified(doubt)) => (None, Some(doubt)),
        None => (None, None),
    };
    let outcome = complete(visitor, attempt, &Assertion { subject: person.subject, verified_email }).await;
    outcome.map_err(|error| doubt.iter().fold(Setback::from(error), |setback, doubt| setback.because(doubt)))
}

/// A code works once, so a collision must not run the whole request again.
async fn complete(visitor: &Visitor, attempt: &Attempt, assertion: &Assertion) -> Result<Progress> {
    for collisions in 0..10 {
        match attempt.advance(&visitor.again(), assertion).await {
            Err(Error::Contended) => pause(collisions).await,
            outcome => return outcome,
        }
    }
    Err(Error::Unavailable { cause: Error::Contended.to_string() })
}
