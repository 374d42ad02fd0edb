use http::{HeaderMap, HeaderValue};
use serde_json::Value;

/// The template's CORS configuration, for the origins in `TENANTRY_CORS_ORIGINS`.
pub struct Cors {
    origins: Vec<String>,
    headers: HeaderMap,
}

impl Cors {
    pub fn new(origins: Vec<String>, configuration: &Value) -> Self {
        let lists = [
            ("access-control-allow-methods", "AllowMethods"),
            ("access-control-allow-headers", "AllowHeaders"),
            ("access-control-expose-headers", "ExposeHeaders"),
        ];
        let header = |(header, property): (&'static str, &str)| {
            let entries: Vec<&str> = configuration[property].as_array()?.iter().filter_map(Value::as_str).collect();
            Some((http::HeaderName::from_static(header), HeaderValue::from_str(&entries.join(",")).ok()?))
        };
        Self { origins, headers: lists.into_iter().filter_map(header).collect() }
    }

    pub(crate) fn add_headers(&self, request: &HeaderMap, response: &mut HeaderMap) {
        let is_allowed =
            |origin: &&HeaderValue| self.origins.iter().any(|allowed| allowed == "*" || *origin == allowed);
        if let Some(origin) = request.get("origin").filter(is_allowed) {
            response.insert("access-control-allow-origin", origin.clone());
            response.append("vary", HeaderValue::from_static("origin"));
            response.extend(self.headers.clone());
        }
    }
}
