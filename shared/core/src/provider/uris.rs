//! The addresses that an application registers, and sending a browser to one.

use model::values::trim;
use model::{ApplicationKind, limits};
use url::Url;

use crate::access::settings::is_private_in_transit;
use crate::is_loopback;

/// A browser would run or show these itself.
const OWN_SCHEMES: [&str; 9] = ["about", "blob", "data", "file", "ftp", "javascript", "vbscript", "ws", "wss"];

/// It is kept as it was typed, since a client's must match it exactly. The error completes a sentence about it.
pub(super) fn absolute(text: &str) -> Result<(String, Url), String> {
    let text = trim(text);
    if text.len() > limits::URI_BYTES {
        return Err(format!("must be at most {} bytes", limits::URI_BYTES));
    }
    let is_plain = !text.contains(|c: char| c.is_whitespace() || c.is_control() || matches!(c, '#' | '\\' | '*'));
    let url = Url::parse(text).ok().filter(|url| is_plain && url.username().is_empty() && url.password().is_none());
    Ok((text.into(), url.ok_or("must be an absolute URI, with no fragment, wildcard, space or user name")?))
}

pub(super) fn redirect(kind: ApplicationKind, text: &str) -> Result<String, String> {
    let (text, url) = absolute(text)?;
    let is_an_apps = url.scheme() != "http" && !OWN_SCHEMES.contains(&url.scheme());
    match kind {
        _ if is_private_in_transit(&url) => Ok(text),
        ApplicationKind::Native if is_an_apps => Ok(text),
        ApplicationKind::Native => Err("must be https, http on loopback, or of the application's own scheme".into()),
        _ => Err("must be https, or http on loopback".into()),
    }
}

/// Exactly one of those, except that a program on someone's own machine listens on whichever port is free.
pub(super) fn is_among(registered: &[String], asked: &str) -> bool {
    registered.iter().any(|own| own == asked || portless(own).is_some_and(|own| Some(own) == portless(asked)))
}

/// The host and the rest of an HTTP address on loopback, as they were typed: a parser would make unlike ones alike.
fn portless(uri: &str) -> Option<(&str, &str)> {
    let rest = uri.strip_prefix("http://")?;
    let (authority, rest) = rest.split_at(rest.find(['/', '?']).unwrap_or(rest.len()));
    let is_port = |text: &str| !text.starts_with('+') && text.parse::<u16>().is_ok();
    let host = authority.rsplit_once(':').filter(|(_, port)| is_port(port)).map_or(authority, |(host, _)| host);
    is_loopback(Some(host)).then_some((host, rest.strip_prefix('/').unwrap_or(rest)))
}

pub(super) fn with_parameters<'a>(uri: &str, parameters: impl IntoIterator<Item = (&'a str, &'a str)>) -> String {
    let Ok(mut url) = Url::parse(uri) else { return uri.into() };
    for (name, value) in parameters {
        url.query_pairs_mut().append_pair(name, value);
    }
    url.into()
}

/// What tells a person where they are being sent.
pub(super) fn destination(uri: &str) -> String {
    let name = |url: Url| match url.host_str().filter(|_| matches!(url.scheme(), "http" | "https")) {
        Some(host) => host.into(),
        None => format!("{}:", url.scheme()),
    };
    Url::parse(uri).map(name).unwrap_or_default()
}
