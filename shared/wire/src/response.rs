use http::{HeaderMap, HeaderName, HeaderValue, StatusCode};
use serde::Serialize;
use tenantry_core::{Error, FieldError};

use crate::Request;
use crate::spool::Spool;

pub type Reply = Result<Response, Failure>;

/// Why a request failed: in an operation, or before it got to one.
#[derive(Debug)]
pub enum Failure {
    Operation(Error),
    NoRoute,
    /// The methods that the path does have.
    WrongMethod(String),
    /// The body cannot be read as what it should be.
    Unreadable(String),
    BadHeader(String),
    BadDigest,
    BadVersion,
}

impl From<Error> for Failure {
    fn from(error: Error) -> Self {
        Self::Operation(error)
    }
}

impl From<FieldError> for Failure {
    fn from(error: FieldError) -> Self {
        Self::Operation(error.into())
    }
}

impl Failure {
    /// The status and the stable code of the native API. The others depart from it only where their originals do.
    pub fn classify(&self) -> (u16, &'static str) {
        match self {
            Self::NoRoute => (404, "no_route"),
            Self::WrongMethod(_) => (405, "method_not_allowed"),
            Self::Unreadable(_) => (400, "unreadable_body"),
            Self::BadHeader(_) | Self::BadDigest | Self::BadVersion => (400, "invalid_header"),
            Self::Operation(error) => match error {
                Error::Invalid(_) => (400, "invalid"),
                Error::Unauthenticated { cause: Error::NEEDS_FACTOR } => (401, "second_factor_required"),
                Error::Unauthenticated { .. } => (401, "unauthenticated"),
                Error::Forbidden { code, .. } => (403, code),
                Error::NotFound(_) => (404, "not_found"),
                Error::Taken(_) => (409, "taken"),
                Error::Conflict { code: Error::KEY_REUSED, .. } => (422, Error::KEY_REUSED),
                Error::Conflict { code, .. } => (409, code),
                Error::Stale => (412, "stale"),
                Error::TooLarge(_) => (413, "too_large"),
                Error::Throttled { .. } => (429, "throttled"),
                Error::Internal { .. } => (500, "internal"),
                Error::Contended => (503, "contended"),
                Error::Unfinished => (503, "unfinished"),
                Error::Unavailable { .. } => (503, "unavailable"),
            },
        }
    }

    pub fn message(&self) -> String {
        match self {
            Self::Operation(error) => error.to_string(),
            Self::NoRoute => "no such route".into(),
            Self::WrongMethod(allowed) => format!("this path takes only {allowed}"),
            Self::Unreadable(message) | Self::BadHeader(message) => message.clone(),
            Self::BadDigest => "Content-MD5 does not match the body".into(),
            Self::BadVersion => format!("Accept-Version admits none of {}", crate::cloudapi::VERSIONS.join(", ")),
        }
    }

    pub(crate) fn fields(&self) -> &[FieldError] {
        match self {
            Self::Operation(Error::Invalid(errors) | Error::Taken(errors)) => errors,
            _ => &[],
        }
    }

    /// The headers that go with this failure on every API. A route with a format of its own makes its own challenge.
    pub(crate) fn add_headers(&self, response: Response, is_own_format: bool) -> Response {
        match (self, self.classify().0) {
            (Self::WrongMethod(allowed), _) => response.header("allow", allowed),
            (Self::Operation(Error::Throttled { retry_after, .. }), _) => {
                response.header("retry-after", retry_after.to_string())
            }
            (_, 401) if !is_own_format => response.header("www-authenticate", "Bearer"),
            (_, 503) => response.header("retry-after", "1"),
            _ => response,
        }
    }
}

pub struct Response {
    pub(crate) status: StatusCode,
    pub(crate) headers: HeaderMap,
    pub(crate) body: Vec<u8>,
    /// Of the next page of a native list.
    pub(crate) cursor: Option<String>,
}

impl Response {
    pub fn empty(status: u16) -> Self {
        let status = StatusCode::from_u16(status).unwrap_or(StatusCode::INTERNAL_SERVER_ERROR);
        Self { status, headers: HeaderMap::new(), body: Vec::new(), cursor: None }
    }

    pub fn no_content() -> Self {
        Self::empty(204)
    }

    pub fn redirect(status: u16, to: &str) -> Self {
        Self::empty(status).header("location", to)
    }

    pub fn bytes(status: u16, media_type: &str, body: impl Into<Vec<u8>>) -> Self {
        Self { body: body.into(), ..Self::empty(status) }.header("content-type", media_type)
    }

    pub fn json(status: u16, value: &impl Serialize) -> Self {
        // Our views are plain data with text keys, which always serializes.
        serde_json::to_vec(value)
            .map_or_else(|_| Self::empty(500), |body| Self::bytes(status, "application/json", body))
    }

    pub fn ok(value: &impl Serialize) -> Self {
        Self::json(200, value)
    }

    /// Sets a header. A value that no header can hold is left out, so text never breaks out of one.
    pub fn header(mut self, name: &'static str, value: impl AsRef<str>) -> Self {
        if let Ok(value) = HeaderValue::from_str(value.as_ref()) {
            let name = HeaderName::from_static(name);
            if name != http::header::SET_COOKIE {
                self.headers.remove(&name);
            }
            self.headers.append(name, value);
        }
        self
    }

    pub fn etag(self, tag: &str) -> Self {
        self.header("etag", format!("\"{tag}\""))
    }

    /// Compresses a long body for a client that accepts it, and refuses one that Lambda would.
    pub(crate) fn fit(mut self, request: &Request) -> Reply {
        if self.headers.contains_key(http::header::CONTENT_ENCODING) {
            return Ok(self);
        }
        let mut spool = Spool::new(request);
        spool.push(&std::mem::take(&mut self.body))?;
        spool.finish(self)
    }
}
