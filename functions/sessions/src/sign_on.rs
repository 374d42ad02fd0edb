//! The routes of single sign-on.

use serde::Serialize;
use tenantry_core::sign_on::Attempt;
use tenantry_core::{Error, Visitor, limits, pause};
use tenantry_wire::native::Session;
use tenantry_wire::{Method, Reply, Request, Response, Route, cookie};
use utoipa::ToSchema;

use crate::oidc;

const ATTEMPT_COOKIE: &str = "sign_on";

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
                "A path or allowed URL that gets `#token=…`. Without it, the console gets a cookie",
            )
            .gives_nothing(302),
        Route::public(Method::GET, "/api/v1/sso/{provider}/callback", callback)
            .named(
                "finishSignOn",
                "Where the provider sends the browser back; with `Accept: application/json`, a session",
            )
            .query("code", "string", "From the provider")
            .query("state", "string", "From the provider")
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
    let attempt = Attempt::begin(visitor, request.param("provider"), request.query("return_to"))?;
    let url = oidc::authorization_url(&attempt, callback_url(request, &attempt)).await?;
    Ok(Response::redirect(302, &url).cookie(
        visitor.settings(),
        ATTEMPT_COOKIE,
        attempt.cookie.expose(),
        limits::SIGN_ON_SECONDS,
    ))
}

async fn callback(visitor: &Visitor, request: &Request) -> Reply {
    let (cookie, state) =
        (cookie::get(request, ATTEMPT_COOKIE).unwrap_or_default(), request.query("state").unwrap_or_default());
    let attempt = Attempt::resume(visitor, request.param("provider"), cookie, state)?;
    if request.query("error").is_some() {
        return Err(
            Error::Forbidden { code: "sign_on_refused", message: "the provider refused the sign-in".into() }.into()
        );
    }
    let code = request.query("code").ok_or_else(|| Error::required("code"))?;
    let assertion = oidc::redeem(&attempt, callback_url(request, &attempt), code).await?;
    // A code works once, so a collision must not run the whole request again.
    let mut collisions = 0;
    let session = loop {
        match attempt.complete(&visitor.again(), &assertion).await {
            Err(Error::Contended) if collisions < 10 => pause(collisions).await,
            outcome => break outcome?,
        }
        collisions += 1;
    };
    let wants_json = request.header("accept").is_some_and(|accept| accept.starts_with("application/json"));
    let response = match attempt.return_to.as_deref().and_then(|url| url.split('#').next()) {
        _ if wants_json => Response::json(201, &Session::from(&session)),
        // A fragment reaches the page and no server's log.
        Some(url) => Response::redirect(303, &format!("{url}#token={}", session.token.expose())),
        None => Response::redirect(303, "/console").session_cookie(visitor.settings(), &session),
    };
    Ok(response.cookie(visitor.settings(), ATTEMPT_COOKIE, "", 0))
}
