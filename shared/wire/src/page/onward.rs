//! What the pages of signing in hand from one to the next, in their URLs.

use tenantry_core::brands::{self, Brand};
use tenantry_core::{Caller, Ref, Result, Visitor, limits, sessions};

use crate::{Request, Response, cookie};

pub const SIGN_IN: &str = "/console/sign-in";
pub const FACTORS: &str = "/console/factors";
const CONSOLE: &str = "/console";

/// Whether a path is one of the pages that someone signs in for. Nothing else is gone to on a link's word.
pub fn is_onward(path: &str) -> bool {
    let page = path.split(['?', '#']).next().unwrap_or_default();
    [CONSOLE, FACTORS, "/console/authorize", "/console/device"].contains(&page)
        && path.len() <= limits::URL_CHARS / 2
        && path.bytes().all(|byte| byte.is_ascii_graphic())
}

/// Whoever the browser is signed in as. Another site may have sent it here, so only a form of ours may act on that.
pub async fn signed_in(visitor: &Visitor, request: &Request) -> Result<Option<Caller>> {
    sessions::resume(visitor, cookie::get(request, cookie::SESSION)).await
}

#[derive(Clone, Default)]
pub struct Onward {
    next: Option<String>,
    /// The login or id of the account whose brand the pages have.
    account: Option<String>,
}

impl Onward {
    pub fn new(next: Option<&str>, account: Option<&str>) -> Self {
        let account = account.filter(|account| account.len() <= 4 * limits::LOGIN_CHARS).map(Into::into);
        Self { next: next.filter(|next| is_onward(next) && *next != CONSOLE).map(Into::into), account }
    }

    pub fn of(request: &Request) -> Self {
        Self::new(request.query("next"), request.query("account"))
    }

    /// Where to go once this is done.
    pub fn next(&self) -> &str {
        self.next.as_deref().unwrap_or(CONSOLE)
    }

    pub fn is_to_console(&self) -> bool {
        self.next.is_none()
    }

    /// A page's URL, with all this and more.
    pub fn url_with(&self, path: &str, more: &[(&str, &str)]) -> String {
        let own = [("next", self.next.as_deref()), ("account", self.account.as_deref())];
        let own = own.into_iter().filter_map(|(name, value)| Some((name, value?)));
        match form_urlencoded::Serializer::new(String::new()).extend_pairs(own).extend_pairs(more).finish() {
            query if query.is_empty() => path.into(),
            query => format!("{path}?{query}"),
        }
    }

    pub fn url(&self, path: &str) -> String {
        self.url_with(path, &[])
    }

    pub fn redirect(&self, path: &str) -> Response {
        Response::redirect(303, &self.url(path))
    }

    pub async fn brand(&self, visitor: &Visitor) -> Result<Option<Brand>> {
        brands::shown_for(visitor, self.account.as_deref().map(Ref::parse).as_ref()).await
    }
}
