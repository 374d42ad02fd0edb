//! Crunch's Shoji: entities, catalogs, URLs as names, and errors.

use std::collections::BTreeMap;

use serde::Serialize;
use serde_json::{Value, json};
use tenantry_core::sharing::Notice;
use tenantry_core::values::trim;
use tenantry_core::{FieldError, Flaw, Id, Page, PageRequest};

use crate::json::{self, Object};
use crate::native::escaped_path;
use crate::{Failure, Reply, Request, Response, WholeList};

/// The two spellings of an account's path. The second is the caller's home.
pub const ACCOUNT_PATHS: [&str; 2] = ["/api/accounts/{account}", "/api/account"];

/// The absolute URL of a path under the root, with its final slash.
pub fn url(request: &Request, path: impl std::fmt::Display) -> String {
    format!("{}/api/{path}/", request.public_url)
}

pub fn url_of(request: &Request, collection: &str, id: Id) -> String {
    url(request, format_args!("{collection}/{id}"))
}

pub fn own_url(request: &Request) -> String {
    format!("{}{}/", request.public_url, escaped_path(request))
}

/// The id in an absolute or relative URL of a member of `collection`. The host does not matter.
pub fn id_in<'a>(collection: &str, url: &'a str) -> Option<&'a str> {
    let mut segments = trim(url).split(['?', '#']).next()?.trim_end_matches('/').rsplit('/');
    segments.next().filter(|_| segments.next() == Some(collection))
}

/// What a key says of a user: the id in their URL, or else the key itself, which may be an address or an id.
pub fn user_in(key: &str) -> &str {
    id_in("users", key).unwrap_or_else(|| trim(key).trim_end_matches('/'))
}

pub fn id_method(provider: Option<&str>) -> &'static str {
    if provider.is_some() { "oauth" } else { "pwhash" }
}

/// A document. `members` holds its `body`, `value` or `index`, and any `catalogs`, `views` and `urls`.
pub fn document(request: &Request, element: &str, mut members: Value) -> Response {
    members["element"] = format!("shoji:{element}").into();
    if members.get("self").is_none() {
        members["self"] = own_url(request).into();
    }
    Response::ok(&members)
}

/// A catalog of any length, whose tuples are still to be added.
pub fn open_catalog(request: &Request) -> WholeList {
    WholeList::within(request, &json!({ "element": "shoji:catalog", "self": own_url(request) }), "index", ['{', '}'])
}

/// A catalog of all the pages of a list.
pub async fn paged_catalog<T, F: Future<Output = tenantry_core::Result<Page<T>>>>(
    request: &Request,
    fetch: impl Fn(PageRequest) -> F,
    tuple: impl Fn(T) -> (String, Value),
) -> Reply {
    let mut catalog = open_catalog(request);
    Page::each(fetch, |rows| catalog.add_named(rows.into_iter().map(&tuple))).await?;
    catalog.finish()
}

/// A catalog whose tuples are in hand.
pub fn catalog(request: &Request, tuples: impl IntoIterator<Item = (String, Value)>) -> Response {
    #[derive(Serialize)]
    struct Catalog {
        element: &'static str,
        #[serde(rename = "self")]
        url: String,
        index: BTreeMap<String, Box<serde_json::value::RawValue>>,
    }
    let written = |(url, tuple): (String, Value)| Some((url, serde_json::value::to_raw_value(&tuple).ok()?));
    let index = tuples.into_iter().filter_map(written).collect();
    Response::ok(&Catalog { element: "shoji:catalog", url: own_url(request), index })
}

/// The reply to a create.
pub fn created(location: String) -> Response {
    Response::empty(201).header("location", location)
}

/// An entity's `body`, or the whole of a bare one. Options beside `body` count as inside it.
pub fn body(request: &Request) -> Result<Object, Failure> {
    let mut document = request.object()?;
    let Some(body) = document.remove("body") else {
        document.retain(|name, _| !["element", "self"].contains(&name.as_str()));
        return Ok(document);
    };
    let mut body: Object = json::parse_at("body", body)?;
    document.retain(|name, _| ["url_base", "send_invite"].contains(&name.as_str()) && !body.contains_key(name));
    body.append(&mut document);
    Ok(body)
}

/// Drops the keys that an entity already has as sent, so that a whole document can come back, and refuses a change
/// to any that is not `editable`.
pub fn changes(mut sent: Object, current: &Value, editable: &[&str]) -> Result<Object, FieldError> {
    sent.retain(|name, value| current.get(name) != Some(value));
    refuse_others("", &sent, editable).map(|()| sent)
}

pub fn refuse_others(entry: &str, sent: &Object, editable: &[&str]) -> Result<(), FieldError> {
    let Some(name) = sent.keys().find(|name| !editable.contains(&name.as_str())) else { return Ok(()) };
    let field = if entry.is_empty() { name.clone() } else { format!("{entry}.{name}") };
    Err(FieldError::new(field, Flaw::UnknownField, format!("cannot be set here; only {} can", editable.join(", "))))
}

/// A catalog PATCH: each entry's key and its tuple, or `None` for `null`.
pub struct Patch {
    pub entries: Vec<(String, Option<Object>)>,
    pub notice: Notice,
}

impl Patch {
    pub fn has_others(&self, editable: &[&str]) -> bool {
        self.entries.iter().flat_map(|(_, tuple)| tuple).any(|tuple| refuse_others("", tuple, editable).is_err())
    }

    /// Lets a catalog be sent back whole: what is as it was is dropped, and so is an entry with nothing else.
    pub fn drop_unchanged(&mut self, current: impl Iterator<Item = (String, Value)>) {
        let current: std::collections::HashMap<_, _> = current.collect();
        self.entries.retain_mut(|(key, tuple)| {
            let Some((tuple, current)) = tuple.as_mut().zip(current.get(key)) else { return true };
            tuple.retain(|name, value| current.get(name) != Some(value));
            !tuple.is_empty()
        });
    }
}

pub fn patch(request: &Request) -> Result<Patch, Failure> {
    const ASIDE: [&str; 5] = ["element", "self", "message", "dataset_url", "project_url"];
    let mut entries = request.object()?;
    if let Some(index) = entries.remove("index") {
        entries.retain(|name, _| name.starts_with("send_notification") || name == "url_base");
        entries.extend(json::parse_at::<Object>("index", index)?);
    }
    let (mut patch, mut flaws) =
        (Patch { entries: Vec::new(), notice: Notice::default() }, tenantry_core::Flaws::default());
    for (key, value) in entries {
        match key.as_str() {
            "send_notification" | "send_notifications" => {
                patch.notice.send |= json::parse_at::<Option<bool>>(&key, value)? == Some(true)
            }
            "url_base" => patch.notice.url_base = json::parse_at(&key, value)?,
            name if ASIDE.contains(&name) => {}
            _ => patch.entries.extend(flaws.keep(json::parse_at(&key, value)).map(|tuple| (key, tuple))),
        }
    }
    Ok(flaws.finish().map(|()| patch)?)
}

pub(crate) fn error(request: &Request, failure: &Failure) -> Response {
    // Crunch answers a taken address with 400.
    let status = Some(failure.classify()).filter(|(_, code)| *code != "taken").map_or(400, |(status, _)| status);
    let mut body = json!({ "status": Response::empty(status).status.to_string(), "message": failure.message() });
    if status == 401 {
        body["urls"] = json!({ "login_url": url(request, "public/login") });
    }
    Response::json(status, &body)
}
