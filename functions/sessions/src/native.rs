use serde::{Deserialize, Serialize};
use tenantry_core::sessions::{self, Claimant, SecondStep};
use tenantry_core::{Caller, Error, Secret, Visitor, users};
use tenantry_wire::native::{Permissions, Session};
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
        Route::get("/api/v1/me", me).named("getMe", "Who the credential is").gives::<Me>(200),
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

/// A user at home, or an account's key.
#[derive(Serialize, ToSchema)]
struct Me {
    /// `user` or `account_key`.
    kind: String,
    id: String,
    account_id: String,
    account_login: String,
    account_name: String,
    /// Whether the credential reaches beyond the home subtree.
    proven: bool,
    /// Whether it, or the session that made it, was signed in with a second factor.
    mfa: bool,
    /// The home account requires one, and is shut to this credential for lack of it.
    mfa_required: bool,
    email: Option<String>,
    login: Option<String>,
    name: Option<String>,
    id_provider: Option<String>,
    permissions: Option<Permissions>,
}

async fn me(caller: &Caller, _: &Request) -> Reply {
    let (home, user) = (caller.home(), users::me(caller).await?);
    Ok(Response::ok(&Me {
        kind: if user.is_some() { "user" } else { "account_key" }.into(),
        id: caller.actor().id().unwrap_or(home.id).to_string(),
        account_id: home.id.to_string(),
        account_login: home.login.to_string(),
        account_name: home.name.to_string(),
        proven: caller.is_proven(),
        mfa: caller.has_mfa(),
        mfa_required: caller.needs_factor().await?,
        email: user.as_ref().map(|user| user.email.to_string()),
        login: user.as_ref().map(|user| user.login.to_string()),
        name: user.as_ref().and_then(|user| user.name.clone()),
        id_provider: user.as_ref().and_then(|user| user.provider.clone()),
        permissions: user.map(|user| user.permissions.into()),
    }))
}
