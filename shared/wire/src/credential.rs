//! Finding the credential in a request. Every form works on every API.

use jiff::Timestamp;
use tenantry_core::{Api, Credential, Error, Secret};

use crate::{BODY_BYTES, Failure, Request, cookie, signature};

pub(crate) fn extract(request: &Request, now: Timestamp) -> Result<Credential, Failure> {
    let authorization = request.header("authorization").and_then(|value| value.split_once(char::is_whitespace));
    if let Some((_, parameters)) = authorization.filter(|(scheme, _)| scheme.eq_ignore_ascii_case("signature")) {
        return signature::read(request, parameters, now).map(Credential::Signature);
    }
    let token = match (explicit_token(request), cookie::get(request, cookie::SESSION)) {
        (Some(token), _) => token,
        (None, Some(token)) => cookie::require_same_origin(request).map(|()| token.to_owned())?,
        (None, None) => return Err(Error::Unauthenticated { cause: "no credential" }.into()),
    };
    Ok(Credential::Token(Secret::new(token)))
}

/// A token that the client sent on purpose, unlike a cookie.
pub(crate) fn explicit_token(request: &Request) -> Option<String> {
    let authorization = request.header("authorization").and_then(|value| value.split_once(char::is_whitespace));
    let in_authorization = authorization.and_then(|(scheme, rest)| match scheme.to_ascii_lowercase().as_str() {
        "bearer" => Some(rest.trim()),
        "token" => {
            Some(rest.split_once('=').map_or(rest, |(_, token)| token).split(',').next()?.trim().trim_matches('"'))
        }
        _ => None,
    });
    let in_header = in_authorization.or(request.header("x-auth-token")).filter(|token| !token.is_empty());
    in_header.map(str::to_owned).or_else(|| (request.api == Api::Kazoo).then(|| kazoo_field(request))?)
}

/// Kazoo's clients may also put it in the query or the envelope.
fn kazoo_field(request: &Request) -> Option<String> {
    let in_body = || Some(request.object().ok()?.get("auth_token")?.as_str()?.to_owned());
    request.query("auth_token").map(str::to_owned).or_else(|| (request.body.len() <= BODY_BYTES).then(in_body)?)
}
