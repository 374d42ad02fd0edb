//! The page behind a mailed link. A GET only looks, since mail scanners open links; the form's POST acts.

use askama::Template;
use tenantry_core::passwords::{self, LinkView};
use tenantry_core::{Error, Result, Secret, Visitor, invites};
use tenantry_wire::{Failure, Method, Reply, Request, Route, cookie};

pub(crate) fn routes() -> Vec<Route> {
    vec![Route::public(Method::GET, "/console/link", show), Route::public(Method::POST, "/console/link", submit)]
}

#[derive(Template)]
#[template(path = "link.html")]
struct Page {
    title: String,
    text: String,
    problem: Option<String>,
    form: Option<Form>,
}

struct Form {
    token: String,
    email: String,
    name: String,
    asks_name: bool,
    asks_password: bool,
    button: &'static str,
}

impl Page {
    fn saying(title: &str, text: impl Into<String>) -> Self {
        Self { title: title.into(), text: text.into(), problem: None, form: None }
    }

    fn asking(link: &LinkView, token: &Secret, name: String) -> Self {
        let (LinkView::Invitation { email, .. } | LinkView::Reset { email } | LinkView::Confirm { email }) = link;
        let (page, button, asks_name, asks_password) = match link {
            LinkView::Invitation { account, needs_password, needs_name, .. } => {
                let page = Self::saying(&format!("Join {account}"), format!("This invitation is for {email}."));
                (page, "Accept invitation", *needs_name, *needs_password)
            }
            LinkView::Reset { .. } => {
                (Self::saying("Set a password", "This signs you out everywhere."), "Set password", false, true)
            }
            LinkView::Confirm { .. } => (
                Self::saying("Confirm your address", format!("From now on you will sign in as {email}.")),
                "Confirm address",
                false,
                false,
            ),
        };
        let form =
            Form { token: token.expose().into(), email: email.to_string(), name, asks_name, asks_password, button };
        Self { form: Some(form), ..page }
    }

    fn reply(&self, status: u16) -> Reply {
        Ok(crate::page(status, self.render().map_err(Error::internal)?))
    }
}

/// Says what to do about a link that does not work.
fn dead_end(error: Error) -> Reply {
    const NEXT: &str = "It has expired, has been used, or was replaced by a newer one. For an invitation, ask whoever \
                        invited you to send it again. For a password, choose \"Forgot your password?\" when you sign \
                        in. For a new address, sign in and ask for the change again.";
    match error {
        Error::Invalid(_) => Page::saying("This link no longer works", NEXT).reply(410),
        Error::Forbidden { message, .. } => {
            Page::saying("This link cannot be used", format!("It is refused because {message}.")).reply(403)
        }
        error => Err(error.into()),
    }
}

async fn show(visitor: &Visitor, request: &Request) -> Reply {
    let token = Secret::new(request.query("token").unwrap_or_default());
    match passwords::inspect_link(visitor, &token).await {
        Ok(link) => Page::asking(&link, &token, String::new()).reply(200),
        Err(error) => dead_end(error),
    }
}

async fn submit(visitor: &Visitor, request: &Request) -> Reply {
    cookie::require_same_origin(request)?;
    let token = Secret::new(request.form("token").unwrap_or_default());
    let link = match passwords::inspect_link(visitor, &token).await {
        Ok(link) => link,
        Err(error) => return dead_end(error),
    };
    match act(visitor, request, &link, &token).await {
        Ok((page, session)) => {
            let response = page.reply(200)?;
            Ok(session.iter().fold(response, |response, session| response.session_cookie(visitor.settings(), session)))
        }
        Err(error @ (Error::Invalid(_) | Error::Taken(_))) => {
            let page = Page::asking(&link, &token, request.form("name").unwrap_or_default());
            Page { problem: Some(format!("The {error}.")), ..page }.reply(Failure::from(error).classify().0)
        }
        Err(error) => dead_end(error),
    }
}

async fn act(
    visitor: &Visitor,
    request: &Request,
    link: &LinkView,
    token: &Secret,
) -> Result<(Page, Option<tenantry_core::sessions::Session>)> {
    let password = request.form("password").map(Secret::new);
    Ok(match link {
        LinkView::Invitation { account, .. } => {
            let accepted = invites::accept(
                visitor,
                invites::Acceptance { token: token.clone(), password, name: request.form("name") },
            )
            .await?;
            (Page::saying("Invitation accepted", format!("You are now a member of {account}.")), accepted.session)
        }
        LinkView::Reset { .. } => {
            passwords::reset(visitor, token, &password.ok_or_else(|| Error::required("password"))?).await?;
            (Page::saying("Password set", "Sign in with your new password."), None)
        }
        LinkView::Confirm { email } => {
            passwords::confirm_email(visitor, token).await?;
            (Page::saying("Address confirmed", format!("You now sign in as {email}.")), None)
        }
    })
}
