//! A request's subject, action, resource and context, and the question that they make. Unknown fields are ignored.

use serde::Deserialize;
use serde::de::DeserializeOwned;
use tenantry_core::check::Question;
use tenantry_core::sharing::Kind;
use tenantry_core::values::{fold, trim};
use tenantry_core::{Error, FieldError, Flaw, Id, Result};
use tenantry_wire::json::Object;
use tenantry_wire::{Failure, Request};
use utoipa::ToSchema;

/// A subject or a resource.
#[derive(Clone, Deserialize, ToSchema)]
pub(super) struct AuthzenEntity {
    pub(super) r#type: String,
    /// Required, except on what a search looks for. A subject's is a login, id, address or external id.
    id: Option<String>,
    #[schema(value_type = Option<BTreeMap<String, serde_json::Value>>)]
    properties: Option<Object>,
}

#[derive(Clone, Deserialize, ToSchema)]
pub(super) struct AuthzenAction {
    name: String,
    #[schema(value_type = Option<BTreeMap<String, serde_json::Value>>)]
    properties: Option<Object>,
}

#[derive(Clone, Deserialize, ToSchema)]
pub(super) struct AuthzenQuery {
    pub(super) subject: Option<AuthzenEntity>,
    pub(super) action: Option<AuthzenAction>,
    pub(super) resource: Option<AuthzenEntity>,
    /// Conditions, as in a check.
    #[schema(value_type = Option<BTreeMap<String, serde_json::Value>>)]
    pub(super) context: Option<Object>,
}

/// The part that a search looks for, and that its request therefore lacks.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Sought {
    Nothing,
    Subject,
    Action,
    Resource,
}

/// Unlike the rest of the native API, the standard demands the media type.
pub(super) fn body<T: DeserializeOwned>(request: &Request) -> Result<T, Failure> {
    if request.media_type() != "application/json" {
        return Err(Failure::BadHeader("Content-Type must be application/json".into()));
    }
    request.json()
}

/// `dataset` or `datasets`, and likewise for projects and teams.
pub(super) fn stored_kind(name: &str) -> Option<Kind> {
    let name = fold(name);
    Kind::ALL.into_iter().find(|kind| kind.name() == name.strip_suffix('s').unwrap_or(&name))
}

impl AuthzenEntity {
    fn id(&self, field: &str, is_sought: bool) -> Result<&str> {
        let empty = |part| FieldError::new(format!("{field}.{part}"), Flaw::TooShort(1), "must not be empty").into();
        match self.id.as_deref().map(trim) {
            _ if trim(&self.r#type).is_empty() => Err(empty("type")),
            _ if is_sought => Ok(""),
            None => Err(Error::required(format!("{field}.id"))),
            Some("") => Err(empty("id")),
            Some(id) => Ok(id),
        }
    }
}

impl AuthzenQuery {
    /// Each part of an item replaces the request's own whole.
    pub(super) fn or(self, defaults: &Self) -> Self {
        Self {
            subject: self.subject.or_else(|| defaults.subject.clone()),
            action: self.action.or_else(|| defaults.action.clone()),
            resource: self.resource.or_else(|| defaults.resource.clone()),
            context: self.context.or_else(|| defaults.context.clone()),
        }
    }

    pub(super) fn question(self, sought: Sought) -> Result<Question> {
        let subject = self.subject.ok_or_else(|| Error::required("subject"))?;
        let action = match self.action {
            _ if sought == Sought::Action => AuthzenAction { name: String::new(), properties: None },
            action => action.ok_or_else(|| Error::required("action"))?,
        };
        let resource = self.resource.ok_or_else(|| Error::required("resource"))?;
        let user = Some(subject.id("subject", sought == Sought::Subject)?.to_owned());
        // An id that is a path, as a route's is, brings its own slash.
        let id = resource.id("resource", sought == Sought::Resource)?;
        let ours = stored_kind(&resource.r#type).filter(|_| sought == Sought::Resource || Id::parse(id).is_some());
        let collection = ours.map_or_else(|| trim(&resource.r#type).to_owned(), |kind| format!("{}s", kind.name()));
        let path = format!("/{collection}/{}", id.strip_prefix('/').unwrap_or(id));
        let mut conditions = self.context.unwrap_or_default();
        for (name, properties) in
            [("subject", subject.properties), ("action", action.properties), ("resource", resource.properties)]
        {
            let Some(properties) = properties else { continue };
            // A flat key would win over the nested property of that name.
            conditions.retain(|key, _| {
                let rest = key.strip_prefix(name).and_then(|rest| rest.strip_prefix('.'));
                !rest.is_some_and(|rest| {
                    properties.contains_key(rest)
                        || rest.split_once('.').is_some_and(|(first, _)| properties.contains_key(first))
                })
            });
            conditions.insert(name.into(), properties.into());
        }
        Ok(Question { user, action: action.name, resource: path, conditions })
    }
}

/// An error about a question, in the request's own field names.
pub(super) fn in_its_terms(error: Error) -> Error {
    error.rename_fields(|field| {
        match field {
            "action" => "action.name",
            "resource" => "resource.id",
            "conditions" => "context",
            "checks" => "evaluations",
            "cursor" => "page.token",
            other => other,
        }
        .into()
    })
}
