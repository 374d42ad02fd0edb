//! An access review's question about one deed: who may do it.

use serde::Serialize;
use tenantry_core::check::Question;
use tenantry_core::{Caller, Error, review};
use tenantry_wire::native::{self, ACCOUNT, Person, page_request};
use tenantry_wire::{Reply, Request, Route, json};
use utoipa::ToSchema;

use crate::check::Answer;

pub(crate) fn routes() -> Vec<Route> {
    vec![
        Route::get(format!("{ACCOUNT}/access"), who_may)
            .named("listPermitted", "List everyone who may do a thing, and why")
            .query("action", "string", "Required")
            .query("resource", "string", "Empty if absent")
            .query("conditions", "string", "A JSON object, as in a check")
            .gives_pages::<Permitted>(),
    ]
}

#[derive(Serialize, ToSchema)]
struct Permitted {
    user: Person,
    /// A member's.
    login: Option<String>,
    /// `member`, `collaborator` or `above`.
    relation: String,
    #[serde(flatten)]
    answer: Answer,
}

async fn who_may(caller: &Caller, request: &Request) -> Reply {
    let conditions = serde_json::from_str(request.query("conditions").unwrap_or("{}"));
    let conditions = conditions.map_err(|error| Error::invalid("conditions", format!("is not valid JSON: {error}")))?;
    let question = Question {
        user: None,
        action: request.query("action").unwrap_or_default().into(),
        resource: request.query("resource").unwrap_or_default().into(),
        conditions: json::parse_at("conditions", conditions)?,
    };
    let found = review::who_may(caller, &request.account(caller), &question, &page_request(request)?).await?;
    Ok(native::page(request, found, |it| Permitted {
        user: it.person.into(),
        login: it.login,
        relation: it.relation.into(),
        answer: it.ruling.into(),
    }))
}
