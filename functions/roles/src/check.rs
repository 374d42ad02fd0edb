//! The permission check and the simulator, which only the native API has.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};
use tenantry_core::check::{self, Outcome};
use tenantry_core::{Caller, Citation, Error, Ref, Ruling, Verdict};
use tenantry_wire::json::Object;
use tenantry_wire::native::{ACCOUNT, Source};
use tenantry_wire::{Reply, Request, Response, Route};
use utoipa::ToSchema;

pub(crate) fn routes() -> Vec<Route> {
    vec![
        Route::post(format!("{ACCOUNT}/check"), ask)
            .checking(subject)
            .taking_access_tokens()
            .named("check", "Ask whether a user may do something, and why")
            .takes::<CheckInput>()
            .gives::<CheckReply>(200),
        Route::post("/api/v1/policy/simulate", simulate)
            .named("simulate", "Try rules without saving them")
            .takes::<Simulation>()
            .gives::<Simulated>(200),
    ]
}

/// Whom the question is about, or the first of them.
fn subject(request: &Request) -> Option<Ref> {
    #[derive(Deserialize)]
    struct About {
        user: Option<String>,
        checks: Option<Vec<About>>,
    }
    let About { user, checks } = request.glance()?;
    user.or_else(|| checks?.into_iter().find_map(|check| check.user)).map(|user| Ref::parse(&user))
}

/// One question, or `checks` alone.
#[derive(Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
struct CheckInput {
    /// A login or id. The caller, if absent.
    user: Option<String>,
    action: Option<String>,
    resource: Option<String>,
    /// They bear on this answer only. `requesttime` defaults to now.
    #[schema(value_type = Option<BTreeMap<String, serde_json::Value>>)]
    conditions: Option<Object>,
    /// Up to 100 questions.
    checks: Option<Vec<Question>>,
}

#[derive(Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
struct Question {
    user: Option<String>,
    action: String,
    resource: Option<String>,
    #[schema(value_type = Option<BTreeMap<String, serde_json::Value>>)]
    conditions: Option<Object>,
}

impl From<Question> for check::Question {
    fn from(Question { user, action, resource, conditions }: Question) -> Self {
        Self { user, action, resource: resource.unwrap_or_default(), conditions: conditions.unwrap_or_default() }
    }
}

#[derive(Serialize, ToSchema)]
#[serde(untagged)]
enum CheckReply {
    One(Answer),
    Many(Answers),
}

#[derive(Serialize, ToSchema)]
struct Answers {
    results: Vec<Answer>,
}

#[derive(Serialize, ToSchema)]
pub(crate) struct Answer {
    allowed: bool,
    /// In words: the group, role and rule that decided, or why none did.
    reason: String,
    /// Stable, for programs to test.
    code: String,
    group: Option<String>,
    role: Option<String>,
    rule: Option<String>,
    /// The account above that the rule came from. Absent for one of this account's own.
    #[serde(skip_serializing_if = "Option::is_none")]
    source: Option<Source>,
}

impl From<Ruling> for Answer {
    fn from(ruling: Ruling) -> Self {
        let cited =
            |part: fn(&Citation) -> &String| ruling.verdict.citation().map(part).filter(|it| !it.is_empty()).cloned();
        Self {
            allowed: ruling.is_allowed(),
            reason: ruling.to_string(),
            code: ruling.code().into(),
            group: cited(|it| &it.group),
            role: cited(|it| &it.role),
            rule: cited(|it| &it.rule),
            source: ruling.source.map(Source::from),
        }
    }
}

async fn ask(caller: &Caller, request: &Request) -> Reply {
    let account = request.account(caller);
    let reply = match request.json()? {
        CheckInput { checks: Some(checks), user: None, action: None, resource: None, conditions: None } => {
            let questions: Vec<_> = checks.into_iter().map(Into::into).collect();
            let results = check::decide(caller, &account, &questions).await?.into_iter().map(Answer::from).collect();
            CheckReply::Many(Answers { results })
        }
        CheckInput { checks: Some(_), .. } => return Err(Error::invalid("checks", "must be the only field").into()),
        CheckInput { user, action, resource, conditions, .. } => {
            let question =
                Question { user, action: action.ok_or_else(|| Error::required("action"))?, resource, conditions };
            let verdicts = check::decide(caller, &account, &[question.into()]).await;
            let verdict = verdicts.map_err(|error| error.rename_fields(|field| field.replace("checks[0].", "")))?.pop();
            CheckReply::One(verdict.ok_or_else(|| Error::internal("a question got no answer"))?.into())
        }
    };
    Ok(Response::ok(&reply))
}

#[derive(Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
struct Simulation {
    rules: Vec<String>,
    /// The types of conditions that the rules name without `::type`.
    types: Option<BTreeMap<String, String>>,
    principal: Option<String>,
    action: String,
    resource: Option<String>,
    /// All of them: a simulation supplies none.
    #[schema(value_type = Option<BTreeMap<String, serde_json::Value>>)]
    conditions: Option<Object>,
}

#[derive(Serialize, ToSchema)]
struct Simulated {
    /// `allow`, `deny`, `invalid` or `error`.
    decision: String,
    reason: String,
    /// The index of the rule that decided.
    rule: Option<usize>,
    /// With `invalid`, where that rule stops parsing, counting characters from 1.
    column: Option<usize>,
}

async fn simulate(_: &Caller, request: &Request) -> Reply {
    let Simulation { rules, types, principal, action, resource, conditions } = request.json()?;
    let input = check::Simulation {
        rules,
        types: types.unwrap_or_default(),
        principal: principal.unwrap_or_default(),
        action,
        resource: resource.unwrap_or_default(),
        conditions: conditions.unwrap_or_default(),
    };
    let text = |rule: usize| input.rules.get(rule).map_or("", |text| &text[..text.floor_char_boundary(2_048)]);
    let (decision, rule, column, reason) = match check::simulate(&input)? {
        Outcome::Allow { rule } => ("allow", Some(rule), None, format!("allowed by rule `{}`", text(rule))),
        Outcome::Deny { rule: Some(rule) } => ("deny", Some(rule), None, format!("denied by rule `{}`", text(rule))),
        Outcome::Deny { rule: None } => ("deny", None, None, Verdict::NoRule.to_string()),
        Outcome::Invalid { rule, column, message } => {
            ("invalid", Some(rule), Some(column), format!("rules[{rule}] does not parse at column {column}: {message}"))
        }
        Outcome::Failed { rule, message } => {
            ("error", Some(rule), None, format!("rule `{}` could not be evaluated: {message}", text(rule)))
        }
    };
    Ok(Response::ok(&Simulated { decision: decision.into(), reason, rule, column }))
}
