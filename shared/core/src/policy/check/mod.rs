//! "May this user do this?", answered by the code that enforces it, with the reason.

mod simulate;

use std::collections::HashMap;

use aperture::Conditions;
use model::values::{instant, line};
use model::{Domain, limits};
use serde_json::{Map, Value};

pub use simulate::{Outcome, Simulation, simulate};

use crate::access::auth::{Who, may_sign_in};
use crate::access::permissions::{Action, Scope, Standing, set_time, want_memberships};
use crate::people::users::managers;
use crate::sharing::viewer::{Right, Viewer, not_shared};
use crate::{Caller, Error, Ref, Result, Verdict, sharing};

#[derive(Debug, Clone, Default)]
pub struct Question {
    /// A member's login, id or address. Absent for the caller.
    pub user: Option<String>,
    pub action: String,
    pub resource: String,
    /// They bear on this answer alone.
    pub conditions: Map<String, Value>,
}

/// Someone that questions are about.
struct Subject {
    who: Who,
    standing: Standing,
}

/// Answers in the order asked. An error names its field as `checks[n].…`.
pub async fn ask(caller: &Caller, account: &Ref, questions: &[Question]) -> Result<Vec<Verdict>> {
    limits::check_count("checks", questions.len(), limits::CHECKS_PER_REQUEST)?;
    let scope = caller.enter(account).await?;
    let named = |question: &Question| question.user.as_deref().map(Ref::parse);
    let others: Vec<Ref> = questions.iter().filter_map(named).filter(|user| !is_caller(&scope, user)).collect();
    scope.preload_members(others.iter().collect()).await?;
    let own = Ok(Subject { who: caller.who.clone(), standing: scope.standing.clone() });
    let mut subjects = HashMap::new();
    for user in others {
        if !subjects.contains_key(&user) {
            subjects.insert(user.clone(), subject(&scope, &user).await?);
        }
    }
    let mut verdicts = Vec::with_capacity(questions.len());
    for (index, question) in questions.iter().enumerate() {
        let subject = named(question).and_then(|user| subjects.get(&user)).unwrap_or(&own);
        let verdict = answer(&scope, subject, question).await;
        verdicts.push(verdict.map_err(|error| error.rename_fields(|field| format!("checks[{index}].{field}")))?);
    }
    Ok(verdicts)
}

/// As far as that shows without a read. What looks like an address may be someone else's too.
fn is_caller(scope: &Scope<'_>, user: &Ref) -> bool {
    match user {
        Ref::Id(id) => scope.caller.user_id() == Some(*id),
        Ref::Name(login) => {
            scope.standing.member.as_ref().is_some_and(|own| own.is_called(login)) && user.address().is_none()
        }
    }
}

/// The caller as they stand, another user as they would with a proven credential, or why they have no standing.
async fn subject(scope: &Scope<'_>, named: &Ref) -> Result<Result<Subject, Verdict>> {
    let user = sharing::anyone_with_standing(scope, named).await?;
    if user.as_ref().is_some_and(|user| scope.caller.user_id() == Some(user.id)) {
        return Ok(Ok(Subject { who: scope.caller.who.clone(), standing: scope.standing.clone() }));
    }
    let member = scope.find_member(named).await?;
    let resource = member.map_or_else(|| format!("/users/{named}"), |member| member.place.resource());
    if !scope.permits(Action::CheckAccess, &resource) {
        return Err(Error::forbidden(format!("checkaccess on /users/{named} is refused")));
    }
    let Some(user) = user else { return Ok(Err(Verdict::NotAMember)) };
    if !user.enabled {
        return Ok(Err(Verdict::UserDisabled));
    }
    want_memberships(scope.db, &user, &scope.chain.account);
    if !may_sign_in(scope.db, &user).await? {
        return Ok(Err(Verdict::AccountDisabled));
    }
    let who = Who::User { user, proven: true };
    Ok(match Standing::load(scope.db, &who, &scope.chain).await? {
        Ok(standing) => Ok(Subject { who, standing }),
        Err(_) if scope.chain.closed_at().is_some() => Err(Verdict::AccountDisabled),
        // A collaborator: nothing but what is shared with them is allowed.
        Err(_) => Ok(Subject { who, standing: Standing::default() }),
    })
}

async fn answer(scope: &Scope<'_>, subject: &Result<Subject, Verdict>, question: &Question) -> Result<Verdict> {
    let action = line("action", &question.action, 1..=limits::CHECK_TEXT_CHARS)?;
    let resource = line("resource", &question.resource, 0..=limits::CHECK_TEXT_CHARS)?;
    let mut standing = subject.as_ref().map(|subject| subject.standing.clone()).unwrap_or_default();
    suppose(&mut standing.conditions, &question.conditions)?;
    let subject = match subject {
        Ok(subject) => subject,
        Err(verdict) => return Ok(verdict.clone()),
    };
    match Action::parse(&action, &resource) {
        Some(action) => decide_ours(scope, &subject.who, &standing, action, &resource).await,
        None => Ok(standing.decide_foreign(&action, &resource)),
    }
}

/// Lays a request's conditions over the service's. `date`, `day` and `time` follow a given `requesttime`.
fn suppose(conditions: &mut Conditions, given: &Map<String, Value>) -> Result<()> {
    limits::check_count("conditions", given.len(), limits::CONDITIONS_PER_CHECK)?;
    if let Some(instant) = given.get("requesttime").and_then(Value::as_str).and_then(instant) {
        set_time(conditions, instant);
    }
    given.iter().for_each(|(name, value)| conditions.set_json(name, value));
    Ok(())
}

/// Gives the object the one name that enforcement uses, and spares managers as enforcement does.
async fn decide_ours(
    scope: &Scope<'_>,
    who: &Who,
    standing: &Standing,
    action: Action,
    resource: &str,
) -> Result<Verdict> {
    let Some((collection, name)) = resource.strip_prefix('/').and_then(|path| path.split_once('/')) else {
        return Ok(standing.decide(action, resource));
    };
    let (named, mut target) = (Ref::parse(name), None);
    if let (Some(question @ (kind, _)), Ref::Id(id)) = (Right::behind(action), &named) {
        if !collection.eq_ignore_ascii_case(&format!("{}s", kind.name())) {
            return Ok(not_shared());
        }
        let viewer = Viewer::load(scope.db, who, scope.chain.clone()).await?;
        return sharing::decide(scope.db, &Viewer { standing: standing.clone(), ..viewer }, question, *id).await;
    }
    let name = match (collection.to_ascii_lowercase().as_str(), &named) {
        ("users", _) if action.changes_a_user() || matches!(named, Ref::Id(_)) || named.address().is_some() => {
            target = scope.find_member(&named).await?;
            target.as_ref().map(|member| member.place.resource())
        }
        ("groups", Ref::Id(_)) => scope.find_group(&named).await?.map(|group| group.resource()),
        ("roles", Ref::Id(_)) => scope.find_role(&named).await?.map(|role| role.resource()),
        ("domains", Ref::Id(id)) => scope.db.get(Domain::at(scope.id(), *id)).await?.map(|domain| domain.resource()),
        _ => None,
    };
    let verdict = standing.decide(action, name.as_deref().unwrap_or(resource));
    let other = target.filter(|target| !matches!(who, Who::User { user, .. } if user.id == target.user.id));
    match other.filter(|_| action.changes_a_user() && verdict.is_allowed() && !standing.is_manager()) {
        Some(other) if managers::is_protected(scope.db, &other).await? => Ok(Verdict::ManagersOnly),
        _ => Ok(verdict),
    }
}
