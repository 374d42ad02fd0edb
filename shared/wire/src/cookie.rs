//! Cookies, and keeping other sites from using them.

use tenantry_core::{Error, Result, Settings, sessions::Session};

use crate::{Request, Response};

pub const SESSION: &str = "token";

/// The names and values of the cookies that are not empty, in the order sent.
pub fn all(request: &Request) -> impl Iterator<Item = (&str, &str)> {
    let pairs = request.header("cookie").unwrap_or_default().split(';').filter_map(|pair| pair.trim().split_once('='));
    pairs.map(|(name, value)| (name, value.trim_matches('"'))).filter(|(_, value)| !value.is_empty())
}

pub fn get<'a>(request: &'a Request, name: &str) -> Option<&'a str> {
    all(request).find(|(key, _)| *key == name).map(|(_, value)| value)
}

/// Refuses a request that a browser says another origin made. Programs send neither header, and pass.
pub fn require_same_origin(request: &Request) -> Result<()> {
    // The gateway's own host name counts too, but not over plain HTTP where the public URL is HTTPS.
    let is_this_host = |(scheme, host): (&str, &str)| {
        Some(host) == request.header("host") && (scheme == "https" || request.public_url.starts_with("http:"))
    };
    let is_ours = |origin: &str| origin == request.public_url || origin.split_once("://").is_some_and(is_this_host);
    let is_same = match (request.header("sec-fetch-site"), request.header("origin")) {
        (Some(site), _) => matches!(site, "same-origin" | "none"),
        (None, origin) => origin.is_none_or(is_ours),
    };
    let message = "a cookie counts only in requests from this site; send the token in Authorization".into();
    is_same.then_some(()).ok_or(Error::Forbidden { code: "cross_site", message })
}

impl Response {
    /// A lifetime of zero deletes the cookie.
    pub fn cookie(self, settings: &Settings, name: &str, value: &str, seconds: i64) -> Self {
        self.cookie_at(settings, "/", name, value, seconds)
    }

    /// A cookie that is sent only to `path` and below.
    pub fn cookie_at(self, settings: &Settings, path: &str, name: &str, value: &str, seconds: i64) -> Self {
        let secure = if settings.public_url.starts_with("https:") { "; Secure" } else { "" };
        self.header(
            "set-cookie",
            format!("{name}={value}; Max-Age={seconds}; Path={path}; HttpOnly; SameSite=Lax{secure}"),
        )
    }

    pub fn session_cookie(self, settings: &Settings, session: &Session) -> Self {
        self.cookie(settings, SESSION, session.token.expose(), settings.session_seconds)
    }
}
