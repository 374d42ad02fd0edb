//! From an HTTP request to a payload 2.0 event, and from a function's answer back.

use std::borrow::Cow;
use std::collections::BTreeMap;
use std::net::IpAddr;

use anyhow::Result;
use axum::body::Bytes;
use base64::Engine;
use base64::engine::general_purpose::STANDARD;
use http::{Request, Response};
use serde::{Deserialize, Serialize};
use serde_json::Value;
use tenantry_core::Id;

/// The path as a function gets it: percent-decoded, and with one leading slash.
pub fn decoded_path(request: &Request<Bytes>) -> String {
    let path = percent_encoding::percent_decode_str(request.uri().path()).decode_utf8_lossy();
    format!("/{}", path.trim_start_matches('/'))
}

#[derive(Serialize)]
#[serde(rename_all = "camelCase")]
struct Event<'a> {
    version: &'a str,
    route_key: &'a str,
    raw_path: &'a str,
    raw_query_string: &'a str,
    cookies: Option<Vec<&'a str>>,
    request_context: Context<'a>,
    headers: &'a BTreeMap<&'a str, Cow<'a, str>>,
    body: Cow<'a, str>,
    is_base64_encoded: bool,
}

#[derive(Serialize)]
#[serde(rename_all = "camelCase")]
struct Context<'a> {
    account_id: &'a str,
    api_id: &'a str,
    domain_name: Option<&'a str>,
    request_id: Id,
    route_key: &'a str,
    stage: &'a str,
    time_epoch: i64,
    http: Http<'a>,
}

#[derive(Serialize)]
#[serde(rename_all = "camelCase")]
struct Http<'a> {
    method: &'a str,
    path: &'a str,
    protocol: &'a str,
    source_ip: IpAddr,
    user_agent: Option<&'a str>,
}

pub fn from_request(request: &Request<Bytes>, route: &str, source: IpAddr) -> Value {
    payload(request, route, source).and_then(|text| text.parse()).unwrap_or_default()
}

/// The event, as the text that Lambda would hand over.
pub(crate) fn payload(request: &Request<Bytes>, route: &str, source: IpAddr) -> serde_json::Result<String> {
    let mut headers = BTreeMap::<&str, Cow<'_, str>>::new();
    for (name, value) in request.headers() {
        let (value, separator) = (String::from_utf8_lossy(value.as_bytes()), if name == "cookie" { "; " } else { "," });
        let join = |all: &mut Cow<'_, str>| all.to_mut().extend([separator, &value]);
        headers.entry(name.as_str()).and_modify(join).or_insert(value);
    }
    let (cookies, header) = (headers.remove("cookie"), |name| headers.get(name).map(AsRef::as_ref));
    let text = std::str::from_utf8(request.body()).ok().filter(|text| !text.contains('\0'));
    let (route_key, path) =
        (&if route == "$default" { route.into() } else { format!("ANY {route}") }, &decoded_path(request));
    let (method, user_agent) = (request.method().as_str(), header("user-agent"));
    serde_json::to_string(&Event {
        version: "2.0",
        route_key,
        raw_path: path,
        raw_query_string: request.uri().query().unwrap_or_default(),
        cookies: cookies.as_ref().map(|all| all.split(';').map(str::trim).collect()),
        request_context: Context {
            account_id: "000000000000",
            api_id: "local",
            domain_name: header("host"),
            request_id: Id::generate(),
            route_key,
            stage: "$default",
            time_epoch: jiff::Timestamp::now().as_millisecond(),
            http: Http { method, path, protocol: "HTTP/1.1", source_ip: source.to_canonical(), user_agent },
        },
        headers: &headers,
        body: text.map_or_else(|| STANDARD.encode(request.body()).into(), Cow::Borrowed),
        is_base64_encoded: text.is_none(),
    })
}

#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
struct Answer {
    status_code: u16,
    headers: BTreeMap<String, String>,
    #[serde(default)]
    cookies: Vec<String>,
    body: Option<String>,
    #[serde(default)]
    is_base64_encoded: bool,
}

pub fn into_response(answer: &[u8]) -> Result<Response<Bytes>> {
    anyhow::ensure!(answer.len() <= super::EVENT_BYTES, "the function's answer is past Lambda's 6 MB");
    let Answer { status_code, headers, cookies, body, is_base64_encoded } = serde_json::from_slice(answer)?;
    let headers = headers.into_iter().chain(cookies.into_iter().map(|cookie| ("set-cookie".into(), cookie)));
    let response =
        headers.fold(Response::builder().status(status_code), |response, (name, value)| response.header(name, value));
    let body = body.unwrap_or_default();
    Ok(response.body(if is_base64_encoded { STANDARD.decode(body)?.into() } else { body.into() })?)
}
