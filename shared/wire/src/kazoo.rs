//! Kazoo's Crossbar: envelopes, errors, paging and the account document.

use serde_json::{Value, json};
use tenantry_core::accounts::AccountView;
use tenantry_core::{Api, Error, FieldError, Flaw, Page, PageRequest, Result, limits};

use crate::json::Object;
use crate::{Failure, Reply, Request, Response, WholeList, credential};

/// From the year 0 to 1970.
const GREGORIAN_OFFSET_SECONDS: i64 = 62_167_219_200;
const PAGE_SIZE: usize = 50;
/// Of an unpaged list. Children go by name, so one that is renamed between two reads could be missed.
const ROWS_AT_ONCE: usize = 10_000;

pub(crate) fn callers_request_id(request: &Request) -> Option<String> {
    let is_plain = |id: &&str| (1..=128).contains(&id.len()) && id.bytes().all(|byte| byte.is_ascii_graphic());
    request.header("x-request-id").filter(|_| request.api == Api::Kazoo).filter(is_plain).map(str::to_owned)
}

/// The `data` of the request's envelope.
pub fn data(request: &Request) -> Result<Object, Failure> {
    match request.object()?.remove("data") {
        Some(Value::Object(data)) => Ok(data),
        None if request.body.trim_ascii().is_empty() => Ok(Object::new()),
        None => Err(Error::required("data").into()),
        Some(_) => Err(FieldError::new("data", Flaw::Type, "must be an object").into()),
    }
}

fn success(request: &Request) -> Value {
    json!({
        "status": "success",
        "auth_token": credential::explicit_token(request).unwrap_or_default(),
        "request_id": request.id,
        "revision": "undefined",
    })
}

/// A successful envelope. The members of `extra` go beside `data`, or replace their defaults.
pub fn reply(request: &Request, status: u16, data: Value, extra: Value) -> Response {
    let mut envelope = success(request);
    envelope["data"] = data;
    extra.as_object().into_iter().flatten().for_each(|(name, value)| envelope[name] = value.clone());
    Response::json(status, &envelope)
}

pub fn account_document(view: &AccountView) -> Value {
    let (account, mut document) = (&view.summary.account, view.effective_settings());
    let own = json!({
        "id": account.id,
        "name": account.name,
        "realm": account.realm,
        "enabled": account.enabled,
        "created": account.created_at.as_second() + GREGORIAN_OFFSET_SECONDS,
        "superduper_admin": account.is_master(),
        "is_reseller": account.is_master(),
        "reseller_id": "undefined",
        "billing_mode": "manual",
        "wnm_allow_additions": false,
    });
    document.extend(own.as_object().cloned().unwrap_or_default());
    document.into()
}

pub fn account_reply(request: &Request, status: u16, view: &AccountView, document: Value) -> Response {
    let revision = view.summary.account.etag();
    reply(request, status, document, json!({ "revision": revision })).etag(&revision)
}

pub fn page_request(request: &Request) -> Result<PageRequest> {
    if request.flag("paginate")? == Some(false) {
        return Ok(PageRequest::ALL);
    }
    let size = request.query("page_size").and_then(|text| text.parse::<usize>().ok()).filter(|size| *size > 0);
    let limit = size.unwrap_or(PAGE_SIZE).min(limits::PAGE_MOST);
    Ok(PageRequest { limit, cursor: request.query("start_key").map(str::to_owned) })
}

/// The page that the request asks for, or with `paginate=false` all of them.
pub async fn list<T, F: Future<Output = Result<Page<T>>>>(
    request: &Request,
    fetch: impl Fn(PageRequest) -> F,
    row: impl Fn(T) -> Value,
) -> Reply {
    if request.flag("paginate")? != Some(false) {
        return Ok(page(request, fetch(page_request(request)?).await?, row));
    }
    let mut list = WholeList::within(request, &success(request), "data", ['[', ']']);
    Page::each_of(ROWS_AT_ONCE, fetch, |rows| list.add(rows.into_iter().map(&row))).await?;
    list.finish()
}

pub fn page<T>(request: &Request, page: Page<T>, row: impl FnMut(T) -> Value) -> Response {
    let Page { items, next } = page.map(row);
    let mut extra = json!({});
    if !matches!(request.flag("paginate"), Ok(Some(false))) {
        extra = json!({ "page_size": items.len(), "start_key": request.query("start_key").unwrap_or_default() });
    }
    next.into_iter().for_each(|cursor| extra["next_start_key"] = cursor.into());
    reply(request, 200, items.into(), extra)
}

pub(crate) fn error(request: &Request, failure: &Failure) -> Response {
    let (status, code) = failure.classify();
    let told = |message: &str| json!({ "message": message });
    let (status, message, data) = match failure {
        Failure::Operation(Error::Invalid(errors) | Error::Taken(errors)) => {
            (400, "validation error", validation(request, errors))
        }
        Failure::Unreadable(message) => (400, "validation error", json!({ "json": { "invalid": told(message) } })),
        Failure::Operation(Error::NotFound("key")) => (404, "bad identifier", told("bad identifier")),
        Failure::Operation(Error::NotFound(_)) => {
            (404, "bad_identifier", json!({ "message": "bad identifier", "cause": request.param("account") }))
        }
        _ if status == 401 => (401, "invalid_credentials", told("invalid credentials")),
        _ if status == 405 || code == "master_account" => (405, "invalid_method", told("method not allowed")),
        _ if code == "has_children" => (409, "account_has_descendants", told("account has descendants")),
        _ if status == 403 || code == "move_into_subtree" => {
            let mut data = told("forbidden");
            Some(failure.message())
                .filter(|cause| cause != "forbidden")
                .into_iter()
                .for_each(|it| data["cause"] = it.into());
            (403, "forbidden", data)
        }
        _ => (status, code, told(&failure.message())),
    };
    let envelope = json!({
        "status": "error",
        "auth_token": credential::explicit_token(request).unwrap_or_default(),
        "request_id": request.id,
        "error": status.to_string(),
        "message": message,
        "data": data,
    });
    Response::json(status, &envelope)
}

fn validation(request: &Request, errors: &[FieldError]) -> Value {
    let mut fields = json!({});
    for FieldError { field, flaw, message } in errors {
        let field = match field.strip_prefix("settings.").unwrap_or(field) {
            "cursor" => "start_key",
            "settings" => "data",
            field => field,
        };
        let mut detail = json!({ "message": format!("{field} {message}") });
        let (rule, target) = match *flaw {
            Flaw::Required => ("required", None),
            Flaw::Type => ("type", None),
            Flaw::TooShort(least) => ("minLength", Some(json!(least))),
            Flaw::TooLong(most) => ("maxLength", Some(json!(most))),
            Flaw::TooSmall(least) => ("minimum", Some(json!(least))),
            Flaw::Format => ("pattern", None),
            Flaw::NotAChoice => ("enum", None),
            Flaw::UnknownField => ("additionalProperties", None),
            Flaw::NoSuchThing => ("not_found", None),
            Flaw::Invalid | Flaw::Syntax { .. } => ("invalid", None),
            Flaw::Taken => {
                let cause = data(request).ok().and_then(|mut data| data.remove(field));
                detail = json!({ "message": format!("Account {field} already in use"), "cause": cause });
                ("unique", None)
            }
        };
        target.into_iter().for_each(|target| detail["target"] = target);
        fields[field][rule] = detail;
    }
    fields
}
