use serde::Deserialize;
use tenantry_core::sessions::{self, Claimant, SecondStep};
use tenantry_core::{Caller, Error, Secret, Visitor};
use tenantry_wire::native::Session;
use tenantry_wire::{Method, Reply, Request, Response, Route, cookie};
use utoipa::ToSchema;

const CURRENT: &str = "/api/v1/sessions/current";

pub(crate) fn routes() -> Vec<Route> {
    vec![
        Route::public(Method::POST, "/api/v1/sessions", sign_in)
            .named("signIn", "Sign in with a password")
            .takes::<SignIn>()
            .gives::<Session>(201),
        Route::delete(CURRENT, sign_out).named("signOut", "End the session in use").gives_nothing(204),
    ]
}

/// Either `email`, or `account` and `login`.
#[derive(Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
struct SignIn {
    email: Option<String>,
    /// An account's login or id.
    account: Option<String>,
    login: Option<String>,
    #[schema(value_type = String, format = Password)]
    password: Secret,
    /// From an authenticator app, or a recovery code. Without it, a user who has a second factor gets 401
    /// `second_factor_required`.
    #[schema(value_type = Option<String>)]
    code: Option<Secret>,
    /// Puts the session in an `HttpOnly` cookie, and not in the reply.
    cookie: Option<bool>,
}

async fn sign_in(visitor: &Visitor, request: &Request) -> Reply {
    let SignIn { email, account, login, password, code, cookie } = request.json()?;
    let claimant = match (email, account, login) {
        (Some(email), None, None) => Claimant::Email(email),
        (None, Some(account), Some(login)) => Claimant::Login { account, login },
        (None, None, None) => return Err(Error::required("email").into()),
        (None, account, _) => return Err(Error::required(if account.is_some() { "login" } else { "account" }).into()),
        (Some(_), ..) => return Err(Error::invalid("email", "cannot come with account or login").into()),
    };
    if cookie == Some(true) {
        cookie::require_same_origin(request)?;
    }
    let second = code.filter(|code| !code.expose().trim().is_empty()).map(SecondStep::Code);
    let session = sessions::begin(visitor, &claimant, &password, second.as_ref()).await?.session()?;
    let response = match cookie {
        Some(true) => Response::json(201, &Session { token: None, ..(&session).into() })
            .session_cookie(visitor.settings(), &session),
        _ => Response::json(201, &Session::from(&session)),
    };
    Ok(response.header("location", CURRENT))
}

pub(crate) async fn sign_out(caller: &Caller, request: &Request) -> Reply {
    sessions::sign_out(caller).await?;
    Ok(match cookie::get(request, cookie::SESSION) {
        Some(_) => Response::no_content().cookie(caller.settings(), cookie::SESSION, "", 0),
        None => Response::no_content(),
    })
}
