//! Asking for a password reset. The mailed link leads to the `console` function's page.

use tenantry_core::{Visitor, passwords};
use tenantry_wire::page::{Field, Form, Onward, Page, SIGN_IN, Setback};
use tenantry_wire::{Method, Reply, Request, Route};

use super::Posted;

pub(super) const PATH: &str = "/console/reset";

pub(super) fn routes() -> Vec<Route> {
    vec![Route::page(Method::GET, PATH, show), Route::page(Method::POST, PATH, submit)]
}

async fn show(visitor: &Visitor, request: &Request) -> Reply {
    draw(visitor, &Onward::of(request), String::new(), None).await
}

async fn draw(visitor: &Visitor, onward: &Onward, email: String, setback: Option<Setback>) -> Reply {
    Page::new("Reset your password")
        .lead("We will mail you a link to set a new one.")
        .problem(setback.as_ref())
        .form(Form::to(onward.url(PATH)).field(Field::email(email).with("autofocus", "")).submit("Send the link"))
        .link(onward.url(SIGN_IN), "Back to sign in")
        .branded(onward.brand(visitor).await?)
        .reply_to(setback.as_ref())
}

async fn submit(visitor: &Visitor, request: &Request) -> Reply {
    let (email, onward) = (Posted::of(request)?.text("email"), Onward::of(request));
    let url_base = (!onward.is_to_console()).then(|| onward.url("/console/link"));
    if let Err(error) = passwords::request_reset(visitor, &email, url_base.as_deref()).await {
        return draw(visitor, &onward, email, Some(Setback::of(error, "")?)).await;
    }
    Page::new("Check your mail")
        .lead(format!("If {} has a password here, a link is on its way. It works once, for an hour.", email.trim()))
        .hint("If you sign in through a provider, no mail comes: reset your password there.")
        .link(onward.url(SIGN_IN), "Back to sign in")
        .branded(onward.brand(visitor).await?)
        .reply(200)
}
