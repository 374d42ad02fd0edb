//! Joyent's CloudAPI: versions, parameters, errors and headers.

use std::time::Duration;

use base64::Engine;
use base64::engine::general_purpose::STANDARD;
use md5::{Digest, Md5};
use semver::{Version, VersionReq};
use serde::de::DeserializeOwned;
use serde_json::{Value, json};
use tenantry_core::profile::{FIELDS, ProfileChange};
use tenantry_core::{Api, Error, FieldError, Flaw, Id, Profile};

use crate::json::{self, Object};
use crate::native::{escape, escaped_path};
use crate::{Failure, Request, Response};

pub const VERSIONS: [&str; 6] = ["7.0.0", "7.1.0", "7.2.0", "7.3.0", "8.0.0", "9.0.0"];

/// What `/roles` means to a request.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Dialect {
    /// The 7.1 draft: rule sets, beside `/groups`.
    Draft,
    /// As shipped in versions 7 and 8: member sets, beside `/policies`.
    Shipped,
    /// The same, with members and policies as objects.
    Nine,
}

/// The versions that the request's range admits, oldest first.
fn admitted(request: &Request) -> Vec<&'static str> {
    let range = request.header("accept-version").or(request.header("api-version")).filter(|range| !range.is_empty());
    let choices: Vec<VersionReq> = range.unwrap_or("*").split("||").filter_map(requirement).collect();
    let admits = |text: &&str| Version::parse(text).is_ok_and(|version| choices.iter().any(|it| it.matches(&version)));
    VERSIONS.into_iter().filter(admits).collect()
}

/// npm joins comparisons with spaces and means a bare version exactly; Cargo's syntax does neither.
fn requirement(range: &str) -> Option<VersionReq> {
    let range = range.split_once(" - ").map_or_else(|| range.to_owned(), |(low, high)| format!(">={low} <={high}"));
    let (mut comparisons, mut operator) = (Vec::new(), "");
    for word in range.split_whitespace() {
        if word.chars().all(|c| "<>=~^".contains(c)) {
            operator = word;
        } else {
            let is_bare = operator.is_empty() && word.starts_with(|c: char| c.is_ascii_digit());
            comparisons.push(format!("{}{word}", if is_bare { "=" } else { std::mem::take(&mut operator) }));
        }
    }
    VersionReq::parse(&comparisons.join(", ")).ok()
}

pub fn dialect(request: &Request) -> Dialect {
    match admitted(request) {
        versions if versions.contains(&"7.1.0") => Dialect::Draft,
        versions if versions.contains(&"9.0.0") => Dialect::Nine,
        _ => Dialect::Shipped,
    }
}

fn digest(body: &[u8]) -> String {
    STANDARD.encode(Md5::digest(body))
}

/// CloudAPI's request ids are UUIDs, and a gateway's need not be.
pub(crate) fn request_id(request: &Request) -> Option<String> {
    (request.api == Api::CloudApi).then(|| Id::parse(&request.id).unwrap_or_else(Id::generate).dashed())
}

pub(crate) fn check_headers(request: &Request) -> Result<(), Failure> {
    match request.header("content-md5") {
        Some(claimed) if !request.body.is_empty() && claimed != digest(&request.body) => Err(Failure::BadDigest),
        _ if admitted(request).is_empty() => Err(Failure::BadVersion),
        _ => Ok(()),
    }
}

pub(crate) fn add_headers(request: &Request, mut response: Response, took: Duration) -> Response {
    let version = if dialect(request) == Dialect::Draft { Some("7.1.0") } else { admitted(request).pop() };
    if !response.body.is_empty() {
        let digest = digest(&response.body);
        response = response.header("content-md5", digest);
    }
    let response = response.header("server", "Tenantry").header("api-version", version.unwrap_or("7.1.0"));
    response.header("request-id", &request.id).header("response-time", took.as_millis().to_string())
}

pub(crate) fn error(failure: &Failure) -> Response {
    let is_missing = failure.fields().iter().any(|error| error.flaw == Flaw::Required);
    let (status, code) = match (failure, failure.classify().0) {
        (Failure::Unreadable(_), _) => (400, "InvalidContent"),
        (Failure::BadHeader(_), _) => (400, "InvalidHeader"),
        (Failure::BadDigest, _) => (400, "BadDigest"),
        (Failure::BadVersion, _) => (400, "InvalidVersion"),
        (_, 400) if is_missing => (409, "MissingParameter"),
        (_, 400 | 409) => (409, "InvalidArgument"),
        (_, 401) => (401, "InvalidCredentials"),
        (_, 403) => (403, "NotAuthorized"),
        (_, 404) => (404, "ResourceNotFound"),
        (_, 405) => (405, "MethodNotAllowed"),
        (_, 412) => (412, "PreconditionFailed"),
        (_, 413) => (413, "RequestTooLarge"),
        (_, 429) => (429, "RequestThrottled"),
        (_, 503) => (503, "ServiceUnavailable"),
        _ => (500, "InternalError"),
    };
    let message = match failure {
        Failure::Operation(error) => error.clone().rename_fields(profile_field).to_string(),
        failure => failure.message(),
    };
    Response::json(status, &json!({ "code": code, "message": message }))
}

/// The reply to a create. `Location` is the request's own path, so it keeps a `/my`.
pub fn created(request: &Request, name: &str, view: &Value) -> Response {
    Response::json(201, view).header("location", format!("{}/{}", escaped_path(request), escape(name)))
}

/// The query, a form body and a JSON body, merged. The body wins, and unknown parameters are ignored.
pub struct Params(Object);

impl Params {
    pub fn of(request: &Request) -> Result<Self, Failure> {
        let mut params = from_pairs(request.query.iter().cloned());
        // `curl -d` calls JSON a form.
        let looks_like_json = request.body.iter().find(|byte| byte.is_ascii_graphic()) == Some(&b'{');
        if request.media_type() == "application/x-www-form-urlencoded" && !looks_like_json {
            params.extend(from_pairs(form_urlencoded::parse(&request.body).into_owned()));
        } else {
            params.extend(request.object()?);
        }
        Ok(Self(params))
    }

    pub fn get<T: DeserializeOwned>(&self, name: &str) -> Result<Option<T>, FieldError> {
        json::parse_at(name, self.0.get(name).cloned().unwrap_or_default())
    }

    pub fn require<T: DeserializeOwned>(&self, name: &str) -> Result<T, Error> {
        self.get(name)?.ok_or_else(|| Error::required(name))
    }

    pub fn has(&self, name: &str) -> bool {
        self.0.get(name).is_some_and(|value| !value.is_null())
    }

    /// Groups and roles have other fields in each version. One that is meant for another must not pass for unknown.
    pub fn refuse_other_shapes(&self, own: &[&str]) -> Result<(), FieldError> {
        const FIELDS: [&str; 7] = ["members", "default_members", "roles", "policies", "policy", "rules", "description"];
        let Some(field) = FIELDS.into_iter().find(|field| !own.contains(field) && self.has(field)) else {
            return Ok(());
        };
        let message = format!(
            "is not a field of this route in this version, which takes name, {}; \
             rules go to /policies as `rules`, and members to /groups",
            own.join(", ")
        );
        Err(FieldError::new(field, Flaw::UnknownField, message))
    }

    /// Says so if one of the parameters that CloudAPI ignores on this route was sent.
    pub fn warn_of(&self, response: Response, ignored: &[&str]) -> Response {
        match ignored.iter().copied().filter(|name| self.has(name)).collect::<Vec<_>>().join(", ") {
            sent if sent.is_empty() => response,
            sent => response.header("warning", format!("299 - \"not changed by this route: {sent}\"")),
        }
    }

    /// A list, which a form can only send as text: JSON, or one entry.
    pub fn list<T: DeserializeOwned>(&self, name: &str) -> Result<Option<Vec<T>>, FieldError> {
        let Some(Value::String(text)) = self.0.get(name) else { return self.get(name) };
        let entries = if text.is_empty() { json!([]) } else { json!([text]) };
        json::parse_at(name, serde_json::from_str(text).ok().filter(Value::is_array).unwrap_or(entries))
    }

    /// The contact details among the parameters.
    pub fn profile(&self) -> Result<ProfileChange, FieldError> {
        let sent = |field: &str| Some(self.get(&camel_case(field)).transpose()?.map(|text| (field.to_owned(), text)));
        FIELDS.into_iter().filter_map(sent).collect()
    }
}

/// A repeated name makes a list.
fn from_pairs(pairs: impl Iterator<Item = (String, String)>) -> Object {
    let mut params = Object::new();
    for (name, text) in pairs {
        match params.entry(name.trim_end_matches("[]")).or_insert(Value::Null) {
            Value::Array(entries) => entries.push(text.into()),
            first @ Value::Null => *first = text.into(),
            second => *second = json!([second.take(), text]),
        }
    }
    params
}

fn camel_case(field: &str) -> String {
    let capitalized = |word: &str| word.split_at_checked(1).map(|(first, rest)| first.to_ascii_uppercase() + rest);
    field
        .split_once('_')
        .and_then(|(head, tail)| Some(head.to_owned() + &capitalized(tail)?))
        .unwrap_or_else(|| field.into())
}

fn profile_field(field: &str) -> String {
    field.strip_prefix("profile.").map_or_else(|| field.into(), camel_case)
}

/// Adds the contact details that are set to an account's or a user's document.
pub fn with_profile(mut document: Value, profile: Profile) -> Value {
    profile.into_iter().for_each(|(field, text)| document[camel_case(&field)] = text.into());
    document
}
