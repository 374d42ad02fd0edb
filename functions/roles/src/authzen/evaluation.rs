use serde::{Deserialize, Serialize};
use serde_json::Value;
use tenantry_core::check::{self, Naming};
use tenantry_core::{Caller, Error, FieldError, Flaw, Ref, Result, Ruling, limits};
use tenantry_wire::{BODY_BYTES, Failure, Reply, Request, Response, Route, json};
use utoipa::ToSchema;

use super::shapes::{AuthzenQuery, Sought, body, in_its_terms};

pub(super) fn routes(base: &str) -> Vec<Route> {
    let subject = |request: &Request| Some(Ref::parse(request.object().ok()?.get("subject")?.get("id")?.as_str()?));
    vec![
        Route::post(format!("{base}/evaluation"), one)
            .checking(subject)
            .named("authzenEvaluation", "AuthZEN: whether a subject may perform an action on a resource")
            .takes::<AuthzenQuery>()
            .gives::<AuthzenDecision>(200),
        Route::post(format!("{base}/evaluations"), many)
            .checking(subject)
            .named("authzenEvaluations", "AuthZEN: up to 100 evaluations")
            .takes::<AuthzenBatch>()
            .gives::<AuthzenDecisions>(200),
    ]
}

#[derive(Serialize, ToSchema)]
struct AuthzenDecision {
    decision: bool,
    /// Only for an item that could not be evaluated.
    #[serde(skip_serializing_if = "Option::is_none")]
    context: Option<AuthzenTrouble>,
}

#[derive(Serialize, ToSchema)]
struct AuthzenTrouble {
    error: AuthzenError,
}

#[derive(Serialize, ToSchema)]
struct AuthzenError {
    status: u16,
    message: String,
}

impl From<Result<Ruling>> for AuthzenDecision {
    fn from(outcome: Result<Ruling>) -> Self {
        let trouble = |error| {
            let failure = Failure::from(in_its_terms(error));
            AuthzenTrouble { error: AuthzenError { status: failure.classify().0, message: failure.message() } }
        };
        Self { decision: outcome.as_ref().is_ok_and(Ruling::is_allowed), context: outcome.err().map(trouble) }
    }
}

#[derive(Deserialize, ToSchema)]
struct AuthzenBatch {
    #[serde(flatten)]
    defaults: AuthzenQuery,
    /// With none, the request is one evaluation.
    #[schema(value_type = Option<Vec<AuthzenQuery>>)]
    evaluations: Option<Vec<Value>>,
    options: Option<AuthzenOptions>,
}

#[derive(Deserialize, ToSchema)]
struct AuthzenOptions {
    /// `execute_all`, `deny_on_first_deny` or `permit_on_first_permit`.
    evaluations_semantic: Option<String>,
}

#[derive(Serialize, ToSchema)]
#[serde(untagged)]
enum AuthzenDecisions {
    Many { evaluations: Vec<AuthzenDecision> },
    One(AuthzenDecision),
}

async fn decide(caller: &Caller, request: &Request, query: AuthzenQuery) -> Result<AuthzenDecision> {
    let questions = [query.question(Sought::Nothing)?];
    let mut rulings = check::decide_each(caller, &request.account(caller), &questions, Naming::ExternalToo).await?;
    let ruling = rulings.pop().ok_or_else(|| Error::internal("a question got no answer"))?.map_err(in_its_terms)?;
    Ok(Ok(ruling).into())
}

async fn one(caller: &Caller, request: &Request) -> Reply {
    Ok(Response::ok(&decide(caller, request, body(request)?).await?))
}

async fn many(caller: &Caller, request: &Request) -> Reply {
    // Read apart first, since an error in a flattened field does not say which.
    body::<AuthzenQuery>(request)?;
    let AuthzenBatch { defaults, evaluations, options } = body(request)?;
    let ends_at = match options.and_then(|it| it.evaluations_semantic).as_deref() {
        None | Some("execute_all") => None,
        Some("deny_on_first_deny") => Some(false),
        Some("permit_on_first_permit") => Some(true),
        Some(_) => {
            let message = "must be execute_all, deny_on_first_deny or permit_on_first_permit";
            return Err(FieldError::new("options.evaluations_semantic", Flaw::NotAChoice, message).into());
        }
    };
    let Some(items) = evaluations.filter(|items| !items.is_empty()) else {
        return Ok(Response::ok(&AuthzenDecisions::One(decide(caller, request, defaults).await?)));
    };
    limits::check_count("evaluations", items.len(), limits::CHECKS_PER_REQUEST)?;
    // Each item gets a copy of the defaults.
    let own_bytes: usize = items.iter().map(|item| item.to_string().len()).sum();
    if request.body.len().saturating_sub(own_bytes) * items.len() > 4 * BODY_BYTES {
        return Err(Error::TooLarge("the defaults would pass 4 MB once every evaluation has them".into()).into());
    }
    let ask = |item| json::parse::<AuthzenQuery>(item).map_err(Error::from)?.or(&defaults).question(Sought::Nothing);
    let asked: Vec<_> = items.into_iter().map(ask).collect();
    let questions: Vec<_> = asked.iter().flatten().cloned().collect();
    let mut rulings =
        check::decide_each(caller, &request.account(caller), &questions, Naming::ExternalToo).await?.into_iter();
    let mut evaluations = Vec::new();
    for question in asked {
        let ruling =
            question.and_then(|_| rulings.next().ok_or_else(|| Error::internal("a question got no answer"))?);
        let decision = AuthzenDecision::from(ruling);
        let is_last = Some(decision.decision) == ends_at;
        evaluations.push(decision);
        if is_last {
            break;
        }
    }
    Ok(Response::ok(&AuthzenDecisions::Many { evaluations }))
}
