//! From an HTTP request to a payload 2.0 event, and from a function's answer back.

use std::collections::BTreeMap;
use std::net::IpAddr;

use anyhow::Result;
use axum::body::Bytes;
use base64::Engine;
use base64::engine::general_purpose::STANDARD;
use http::{Request, Response};
use serde::Deserialize;
use serde_json::{Value, json};

/// The path as a function gets it: percent-decoded, and with one leading slash.
pub fn decoded_path(request: &Request<Bytes>) -> String {
    let path = percent_encoding::percent_decode_str(request.uri().path()).decode_utf8_lossy();
    format!("/{}", path.trim_start_matches('/'))
}

pub fn from_request(request: &Request<Bytes>, route: &str, source: IpAddr) -> Value {
    let mut headers = BTreeMap::<&str, String>::new();
    for (name, value) in request.headers() {
        let (value, separator) = (String::from_utf8_lossy(value.as_bytes()), if name == "cookie" { "; " } else { "," });
        headers
            .entry(name.as_str())
            .and_modify(|all| *all = format!("{all}{separator}{value}"))
            .or_insert(value.to_string());
    }
    let cookies = headers.remove("cookie").map(|all| all.split(';').map(|it| it.trim().to_owned()).collect::<Vec<_>>());
    let text = std::str::from_utf8(request.body()).ok().filter(|text| !text.contains('\0'));
    let route = if route == "$default" { route.into() } else { format!("ANY {route}") };
    let (path, now) = (decoded_path(request), jiff::Timestamp::now());
    json!({
        "version": "2.0",
        "routeKey": route,
        "rawPath": path,
        "rawQueryString": request.uri().query().unwrap_or_default(),
        "cookies": cookies,
        "requestContext": {
            "accountId": "000000000000",
            "apiId": "local",
            "domainName": headers.get("host"),
            "requestId": tenantry_core::Id::generate(),
            "routeKey": route,
            "stage": "$default",
            "timeEpoch": now.as_millisecond(),
            "http": {
                "method": request.method().as_str(),
                "path": path,
                "protocol": "HTTP/1.1",
                "sourceIp": source.to_canonical(),
                "userAgent": headers.get("user-agent"),
            },
        },
        "headers": headers,
        "body": text.map_or_else(|| STANDARD.encode(request.body()), str::to_owned),
        "isBase64Encoded": text.is_none(),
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
