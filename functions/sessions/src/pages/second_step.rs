//! The second step, after a password or a provider. The form carries the first one's ticket, so each tab has its own.

use tenantry_core::{Error, Secret, Visitor, brands, sessions};
use tenantry_wire::page::{Field, Form, Onward, Page, SIGN_IN, Setback};
use tenantry_wire::{Method, Reply, Request, Response, Route};

use super::Posted;
use crate::sign_on::landing;

const PATH: &str = "/console/sign-in/factor";

pub(super) fn routes() -> Vec<Route> {
    vec![Route::page(Method::GET, PATH, start_again), Route::page(Method::POST, PATH, submit)]
}

/// For a phone that reloads the page, without its form, on coming back from the authenticator app.
async fn start_again(_: &Visitor, request: &Request) -> Reply {
    Ok(Onward::of(request).redirect(SIGN_IN))
}

pub(crate) async fn ask(visitor: &Visitor, onward: &Onward, ticket: &Secret, setback: Option<Setback>) -> Reply {
    let waiting = sessions::waiting(visitor, ticket).await?;
    let form = || Form::to(onward.url(PATH)).hidden("ticket", ticket.expose());
    let code = Field::code("").hint(match waiting.offer.has_totp {
        true => "The 6 digits in your authenticator app, or a recovery code.",
        false => "A recovery code, if your passkey is not at hand.",
    });
    Page::new("Confirm that it is you")
        .lead(format!("You are signing in as {}.", waiting.email))
        .problem(setback.as_ref())
        .maybe(waiting.offer.passkey_options, |page, options| {
            page.form(form().with_passkey(&options).or("", "Use a passkey"))
        })
        .form(form().field(code.with("autofocus", "")).submit("Continue"))
        .hint("If you have lost them all, a manager of your account can reset them.")
        .branded(brands::shown_for(visitor, Some(&waiting.home.into())).await?)
        .leading_out()
        .reply_to(setback.as_ref())
}

async fn submit(visitor: &Visitor, request: &Request) -> Reply {
    let (form, onward) = (Posted::of(request)?, Onward::of(request));
    let ticket = form.secret("ticket");
    let return_to = match sessions::waiting(visitor, &ticket).await {
        Err(Error::Invalid(_)) => {
            return Ok(Response::redirect(303, &onward.url_with(SIGN_IN, &[("because", "ended")])));
        }
        waiting => waiting?.return_to,
    };
    match sessions::finish(visitor, &ticket, &form.second_step()).await {
        Ok(session) => {
            Ok(landing::redirect(visitor.settings(), return_to.as_deref().or(Some(onward.next())), &session))
        }
        Err(error) => {
            let wrong = if form.passkey().is_some() {
                "That passkey was not accepted."
            } else {
                "The code is wrong, or has been used."
            };
            ask(visitor, &onward, &ticket, Some(Setback::of(error, wrong)?)).await
        }
    }
}
