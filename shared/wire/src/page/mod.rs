//! The hosted pages. Each is one card of plain parts in an account's brand, and one template escapes every text in it.
//!
//! ```
//! use tenantry_wire::page::{Field, Form, Page};
//!
//! let form = Form::to("/console/reset").field(Field::email("")).submit("Send the link");
//! let reply = Page::new("Reset your password").lead("We will mail you a link.").form(form).reply(200);
//! ```

mod form;
mod onward;

use askama::Template;
use tenantry_core::brands::Brand;
use tenantry_core::{Error, Secret};

pub use form::{Field, Form};
pub use onward::{FACTORS, Onward, SIGN_IN, is_onward, signed_in};

use crate::{Failure, Reply, Request, Response};

const OWN_LOGO: &str = "/console/assets/icon.svg";

/// Most start with their class.
enum Part {
    Paragraph(&'static str, String),
    List(&'static str, Vec<String>),
    Picture(String, &'static str),
    Link(&'static str, String, String),
    Row { name: String, detail: String, action: Option<(String, &'static str)> },
    Form(Form),
}

pub struct Page {
    title: String,
    parts: Vec<Part>,
    brand: Option<Brand>,
    leads_out: bool,
}

#[derive(Template)]
#[template(path = "page.html")]
struct Html<'a> {
    page: &'a Page,
    name: &'a str,
    logo: Option<&'a str>,
    colors: Option<(String, &'static str)>,
    nonce: &'a str,
}

impl Page {
    pub fn new(title: impl Into<String>) -> Self {
        Self { title: title.into(), parts: Vec::new(), brand: None, leads_out: false }
    }

    fn with(mut self, part: Part) -> Self {
        self.parts.push(part);
        self
    }

    pub fn branded(self, brand: Option<Brand>) -> Self {
        Self { brand, ..self }
    }

    /// For a page whose form may end at an application. Browsers hold each redirect on the way to `form-action`.
    pub fn leading_out(self) -> Self {
        Self { leads_out: true, ..self }
    }

    /// Applies `add` if there is something to add.
    pub fn maybe<T>(self, value: Option<T>, add: impl FnOnce(Self, T) -> Self) -> Self {
        match value {
            Some(value) => add(self, value),
            None => self,
        }
    }

    pub fn lead(self, text: impl Into<String>) -> Self {
        self.with(Part::Paragraph("lead", text.into()))
    }

    pub fn hint(self, text: impl Into<String>) -> Self {
        self.with(Part::Paragraph("hint", text.into()))
    }

    pub fn notice(self, text: impl Into<String>) -> Self {
        self.with(Part::Paragraph("notice", text.into()))
    }

    pub fn problem(self, setback: Option<&Setback>) -> Self {
        self.maybe(setback, |page, setback| page.with(Part::Paragraph("problem", setback.text.clone())))
    }

    pub fn list(self, items: Vec<String>) -> Self {
        self.with(Part::List("points", items))
    }

    /// Texts that are to be copied exactly.
    pub fn codes(self, codes: Vec<String>) -> Self {
        self.with(Part::List("codes", codes))
    }

    pub fn picture(self, data_url: String, description: &'static str) -> Self {
        self.with(Part::Picture(data_url, description))
    }

    /// One of several things, with the URL and the verb of what can be done to it.
    pub fn row(self, name: String, detail: String, action: Option<(String, &'static str)>) -> Self {
        self.with(Part::Row { name, detail, action })
    }

    pub fn form(self, form: Form) -> Self {
        self.with(Part::Form(form))
    }

    pub fn link(self, url: impl Into<String>, label: impl Into<String>) -> Self {
        self.with(Part::Link("aside", url.into(), label.into()))
    }

    pub fn button(self, url: impl Into<String>, label: impl Into<String>) -> Self {
        self.with(Part::Link("button", url.into(), label.into()))
    }

    pub fn main_button(self, url: impl Into<String>, label: impl Into<String>) -> Self {
        self.with(Part::Link("button primary", url.into(), label.into()))
    }

    fn has_script(&self) -> bool {
        self.parts.iter().any(|part| matches!(part, Part::Form(form) if form.passkey.is_some()))
    }

    pub fn reply(&self, status: u16) -> Reply {
        let (brand, nonce) = (self.brand.as_ref(), Secret::generate("")?);
        let (name, logo) = brand.map_or(("Tenantry", Some(OWN_LOGO)), |it| (&it.name, it.logo_url.as_deref()));
        let (colors, nonce) = (brand.and_then(Brand::colors), nonce.expose());
        let policy = format!(
            "default-src 'none'; script-src 'self'; style-src 'self'{}; img-src 'self' data:{}; {}base-uri 'none'; \
             frame-ancestors 'none'",
            colors.as_ref().map_or(String::new(), |_| format!(" 'nonce-{nonce}'")),
            if brand.is_some_and(|it| it.logo_url.is_some()) { " https:" } else { "" },
            if self.leads_out { "" } else { "form-action 'self'; " },
        );
        let html = Html { page: self, name, logo, colors, nonce }.render().map_err(Error::internal)?;
        let response = Response::bytes(status, "text/html; charset=utf-8", html);
        // A page's URL can hold a token or a code. With no referrer at all, its forms would send no `Origin`.
        Ok(response.header("content-security-policy", policy).header("referrer-policy", "strict-origin"))
    }

    /// With the status of what went wrong, if anything did.
    pub fn reply_to(&self, setback: Option<&Setback>) -> Reply {
        self.reply(setback.map_or(200, |setback| setback.status))
    }
}

/// Something that the person can mend by filling in the same form again.
pub struct Setback {
    status: u16,
    text: String,
}

impl Setback {
    /// `wrong` is what to say of credentials that fail. An error that is not the person's is given back.
    pub fn of(error: Error, wrong: &str) -> Result<Self, Error> {
        let text = match &error {
            Error::Unauthenticated { cause } => {
                tracing::info!(cause, "a page refused a sign-in");
                return Ok(Self { status: 400, text: wrong.into() });
            }
            Error::Invalid(_) | Error::Taken(_) => {
                format!("The {}.", error.to_string().replace("account_name", "account's name"))
            }
            Error::Throttled { .. } | Error::Conflict { .. } => sentence(&error.to_string()),
            _ => return Err(error),
        };
        Ok(Self { status: Failure::from(error).classify().0, text })
    }
}

fn sentence(text: &str) -> String {
    let mut letters = text.chars();
    letters.next().into_iter().flat_map(char::to_uppercase).chain(letters).chain(['.']).collect()
}

/// What a page's route answers when it cannot show its page.
pub(crate) fn failure(request: &Request, failure: &Failure) -> Response {
    let status = failure.classify().0;
    let (title, text) = match failure {
        Failure::Operation(Error::NotFound("request") | Error::Unauthenticated { .. }) => (
            "This sign-in has ended",
            "It has been used, or took too long. Go back to the application, and start again.".into(),
        ),
        Failure::Operation(Error::Invalid(_)) => ("This link does not work", format!("Its {}.", failure.message())),
        _ if status >= 500 => ("This page is not available", "Try again in a moment.".into()),
        _ => ("This cannot be done", sentence(&failure.message())),
    };
    let page = Page::new(title)
        .lead(text)
        .hint(format!("If this goes on, give whoever helps you the reference {}.", request.id));
    page.reply(if status == 401 { 403 } else { status }).unwrap_or_else(|_| Response::empty(500))
}
