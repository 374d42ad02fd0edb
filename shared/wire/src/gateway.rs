//! Making up for two things about the gateway: the template cannot tell a function its address, and how it routes a
//! final slash is undocumented.

use http::Method;
use percent_encoding::{AsciiSet, CONTROLS, utf8_percent_encode};
use tenantry_core::Service;

use crate::signature::COMPONENT;
use crate::{Request, Response};

/// How the template's default public URL starts. A real id has no hyphen, so this host never exists.
const UNKNOWN_API: &str = "https://api-id.execute-api.";
const PATH: &AsciiSet = &COMPONENT.remove(b'/');

/// The service at the API's own address, if it has no other. The id comes from the gateway, and never from a client.
pub(crate) fn locate(service: &Service, api_id: &str) -> Option<Service> {
    let region = service.settings().public_url.strip_prefix(UNKNOWN_API)?;
    let is_id = !api_id.is_empty() && api_id.bytes().all(|byte| byte.is_ascii_alphanumeric());
    is_id.then(|| service.with_public_url(format!("https://{api_id}.execute-api.{region}")))
}

/// For a request that fell to `$default` and has no route there. A gateway may match `/a/` with neither `/a` nor
/// `/a/{proxy+}`, and without the slash the request reaches its function.
pub(crate) fn redirect_past_final_slash(request: &Request) -> Option<Response> {
    // With two slashes in front, the location would name another host.
    let path =
        request.path.strip_suffix('/').filter(|it| it.len() > 1 && !it.starts_with("//") && !it.ends_with('/'))?;
    let mark = if request.raw_query.is_empty() { "" } else { "?" };
    let (path, query) = (utf8_percent_encode(path, PATH), utf8_percent_encode(&request.raw_query, CONTROLS));
    // Only 307 keeps a method and its body, but `pycrunch` does not follow one.
    let status = if matches!(request.method, Method::GET | Method::HEAD) { 302 } else { 307 };
    Some(Response::redirect(status, &format!("{path}{mark}{query}")))
}
