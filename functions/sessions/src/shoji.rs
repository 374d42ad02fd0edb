use serde::Deserialize;
use serde_json::{Value, json};
use tenantry_core::passwords::{self, LinkView};
use tenantry_core::sessions::{self, Claimant};
use tenantry_core::{Secret, Visitor, invites};
use tenantry_wire::{Method, Reply, Request, Response, Route, cookie, json, shoji};

use crate::native::sign_out;
use crate::passwords::ResetRequest;

pub(crate) fn routes() -> Vec<Route> {
    vec![
        Route::public(Method::GET, "/api/public", public),
        Route::public(Method::POST, "/api/public/login", login),
        Route::public(Method::POST, "/api/public/password_reset", request_reset),
        Route::public(Method::POST, "/api/public/password_change", set_password),
        Route::public(Method::POST, "/api/public/change_email", confirm_email),
        Route::get("/api/logout", sign_out),
    ]
}

async fn public(_: &Visitor, request: &Request) -> Reply {
    let names = ["login", "password_reset", "password_change", "change_email"];
    let views = Value::from_iter(names.map(|name| (name, shoji::url(request, format_args!("public/{name}")))));
    Ok(shoji::document(request, "catalog", json!({ "index": {}, "views": views })))
}

#[derive(Deserialize)]
struct Login {
    email: String,
    password: Secret,
    token: Option<bool>,
}

async fn login(visitor: &Visitor, request: &Request) -> Reply {
    let Login { email, password, token } = json::parse(shoji::body(request)?)?;
    if token != Some(true) {
        cookie::require_same_origin(request)?;
    }
    let session = sessions::sign_in(visitor, &Claimant::Email(email), &password).await?;
    Ok(match token {
        Some(true) => Response::ok(&json!({ "access_token": session.token.expose(), "token_type": "Bearer" })),
        _ => Response::no_content().session_cookie(visitor.settings(), &session),
    })
}

async fn request_reset(visitor: &Visitor, request: &Request) -> Reply {
    let ResetRequest { email, url_base } = json::parse(shoji::body(request)?)?;
    passwords::request_reset(visitor, &email, url_base.as_deref()).await?;
    Ok(Response::no_content())
}

#[derive(Deserialize)]
struct NewPassword {
    token: Secret,
    #[serde(alias = "new_pw", alias = "pw")]
    password: Secret,
}

/// Crunch has one page for the tokens of invitations and of resets.
async fn set_password(visitor: &Visitor, request: &Request) -> Reply {
    let NewPassword { token, password } = json::parse(shoji::body(request)?)?;
    if let LinkView::Invitation { .. } = passwords::inspect_link(visitor, &token).await? {
        invites::accept(visitor, invites::Acceptance { token, password: Some(password), name: None }).await?;
    } else {
        passwords::reset(visitor, &token, &password).await?;
    }
    Ok(Response::no_content())
}

async fn confirm_email(visitor: &Visitor, request: &Request) -> Reply {
    #[derive(Deserialize)]
    #[serde(deny_unknown_fields)]
    struct Confirmation {
        token: Secret,
    }
    passwords::confirm_email(visitor, &json::parse::<Confirmation>(shoji::body(request)?)?.token).await?;
    Ok(Response::no_content())
}
