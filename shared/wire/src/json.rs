//! Reading JSON bodies, with errors that name the field and never repeat its value.

use serde::de::DeserializeOwned;
use serde::{Deserialize, Deserializer};
use serde_json::{Map, Value};
use tenantry_core::{FieldError, Flaw};

use crate::{Failure, Request};

pub type Object = Map<String, Value>;

/// How deep a body's arrays and objects may nest.
pub const NESTING: usize = 32;

impl Request {
    /// The body as a JSON object, whatever `Content-Type` says. An empty body is an empty object.
    pub fn object(&self) -> Result<Object, Failure> {
        let body = self.body.strip_prefix("\u{feff}".as_bytes()).unwrap_or(&self.body);
        if body.trim_ascii().is_empty() {
            return Ok(Object::new());
        }
        let too_deep = || Failure::Unreadable(format!("the body nests more than {NESTING} levels deep"));
        match serde_json::from_slice(body) {
            Ok(value) if depth(&value) > NESTING => Err(too_deep()),
            Ok(Value::Object(object)) => Ok(object),
            Ok(_) => Err(Failure::Unreadable("the body must be a JSON object".into())),
            Err(error) if error.to_string().starts_with("recursion limit") => Err(too_deep()),
            Err(error) => Err(Failure::Unreadable(format!("the body is not valid JSON: {error}"))),
        }
    }

    /// The few fields of `T`, with the rest of the body skipped and not built. It is for hints: it checks no limit.
    #[doc(hidden)]
    pub fn glance<T: DeserializeOwned>(&self) -> Option<T> {
        serde_json::from_slice(self.body.strip_prefix("\u{feff}".as_bytes()).unwrap_or(&self.body)).ok()
    }

    pub fn json<T: DeserializeOwned>(&self) -> Result<T, Failure> {
        Ok(parse(self.object()?)?)
    }
}

fn depth(value: &Value) -> usize {
    match value {
        Value::Array(items) => 1 + items.iter().map(depth).max().unwrap_or(0),
        Value::Object(members) => 1 + members.values().map(depth).max().unwrap_or(0),
        _ => 0,
    }
}

pub fn parse<T: DeserializeOwned>(value: impl Into<Value>) -> Result<T, FieldError> {
    parse_at("", value.into())
}

/// [`parse`], for a value that errors should call `field`.
pub fn parse_at<T: DeserializeOwned>(field: &str, value: Value) -> Result<T, FieldError> {
    serde_path_to_error::deserialize(value).map_err(|error| {
        let (path, text) = (error.path().to_string(), error.inner().to_string());
        let missing = text.strip_prefix("missing field `").map(|rest| rest.trim_end_matches('`'));
        let parts = [field, path.trim_start_matches('.'), missing.unwrap_or_default()];
        let field = parts.into_iter().filter(|part| !part.is_empty()).collect::<Vec<_>>().join(".");
        let expected = text.rsplit_once(", expected ").map_or("", |(_, expected)| expected);
        match () {
            () if missing.is_some() => FieldError::new(field, Flaw::Required, "is required"),
            () if text.starts_with("unknown field") => {
                FieldError::new(field, Flaw::UnknownField, "is not a known field")
            }
            () if text.starts_with("unknown variant") => {
                FieldError::new(field, Flaw::NotAChoice, format!("must be {expected}"))
            }
            () if text.starts_with("invalid ") => {
                FieldError::new(field, Flaw::Type, format!("must be {}", in_json_terms(expected)))
            }
            () => FieldError::new(field, Flaw::Format, text),
        }
    })
}

fn in_json_terms(expected: &str) -> &str {
    match expected {
        "a sequence" => "an array",
        "u64" => "a whole number, not below zero",
        "string or map" => "a string",
        _ if expected == "a map" || expected.starts_with("struct ") => "an object",
        _ => expected,
    }
}

/// For an object that `null` clears, as an empty one does. Use with `#[serde(default)]`.
pub fn clearable_object<'de, D: Deserializer<'de>>(deserializer: D) -> Result<Option<Object>, D::Error> {
    Ok(Some(Option::deserialize(deserializer)?.unwrap_or_default()))
}

/// For a text field that `null` clears, as an empty text does. Use with `#[serde(default)]`.
pub fn clearable<'de, D: Deserializer<'de>>(deserializer: D) -> Result<Option<String>, D::Error> {
    Ok(Some(Option::deserialize(deserializer)?.unwrap_or_default()))
}
