//! One question about one subject.

use model::values::line;
use model::{Domain, limits};

use super::{Question, Subject};
use crate::access::auth::Who;
use crate::access::permissions::{Act, Action, Scope, Standing};
use crate::people::users::managers;
use crate::sharing::viewer::{Right, Viewer, not_shared};
use crate::{Basis, Ref, Result, Ruling, Verdict, sharing};

const CONCEALED: &str = "(not shown)";

impl Question {
    /// The action and the resource.
    pub(crate) fn parse(&self) -> Result<(String, String)> {
        let action = line("action", &self.action, 1..=limits::CHECK_TEXT_CHARS)?;
        let resource = line("resource", &self.resource, 0..=limits::CHECK_TEXT_CHARS)?;
        limits::check_count("conditions", self.conditions.len(), limits::CONDITIONS_PER_CHECK)?;
        Ok((action, resource))
    }
}

pub(crate) async fn answer(scope: &Scope<'_>, subject: &Subject, question: &Question) -> Result<Ruling> {
    let (action, resource) = question.parse()?;
    let (Some(who), None) = (&subject.who, &subject.bar) else {
        return Ok(subject.bar.clone().unwrap_or(Verdict::NotAMember).into());
    };
    let mut standing = subject.standing.clone();
    standing.suppose(&question.conditions);
    let mut ruling = match Act::parse(&action, &resource) {
        Some(act) => decide_ours(scope, who, standing, act, &resource).await?,
        None => standing.decide_foreign(&action, &resource),
    };
    if ruling.basis == Basis::Inherited && subject.user().map(|user| user.id) != scope.caller.user_id() {
        conceal(scope, &subject.standing, &mut ruling);
    }
    Ok(ruling)
}

/// Takes the text out of a citation whose role the caller may not read.
fn conceal(scope: &Scope<'_>, standing: &Standing, ruling: &mut Ruling) {
    let (cited, error) = match &mut ruling.verdict {
        Verdict::AllowedByRule(cited) | Verdict::DeniedByRule(cited) => (cited, None),
        Verdict::RuleFailed { rule, error, .. } => (rule, Some(error)),
        _ => return,
    };
    let source = ruling.source.as_ref().map(|source| source.id);
    let mut roles = standing.rules.channels.iter().flat_map(|channel| channel.roles.iter());
    let lent = roles.find(|it| it.role.name == cited.role && it.source.as_ref().map(|it| it.id) == source);
    if !lent.is_some_and(|lent| scope.may_read(lent)) {
        [&mut cited.rule].into_iter().chain(error).for_each(|text| *text = CONCEALED.into());
    }
}

fn split(resource: &str) -> Option<(String, Ref)> {
    let (collection, name) = resource.strip_prefix('/')?.split_once('/')?;
    Some((collection.to_ascii_lowercase(), Ref::parse(name)))
}

/// A role or a guardrail that is given by id, under its name.
async fn canonical_role(scope: &Scope<'_>, resource: &str) -> Result<Option<String>> {
    let is_role = |(collection, _): &(String, Ref)| ["roles", "guardrails"].contains(&&**collection);
    let Some((collection, id @ Ref::Id(_))) = split(resource).filter(is_role) else { return Ok(None) };
    Ok(scope.find_nearest_roles(&[id]).await?.pop().flatten().map(|role| format!("/{collection}/{}", role.name)))
}

/// Gives the object the one name that enforcement uses, and keeps for managers what enforcement does.
async fn decide_ours(scope: &Scope<'_>, who: &Who, standing: Standing, act: Act, resource: &str) -> Result<Ruling> {
    let Some((collection, named)) = split(resource) else { return Ok(standing.decide(act, resource)) };
    let action = if let Act::Plain(action) = act { Some(action) } else { None };
    if let (Some(question @ (kind, _)), Ref::Id(id)) = (action.and_then(Right::behind), &named) {
        if collection != format!("{}s", kind.name()) {
            return Ok(not_shared());
        }
        let viewer = Viewer::load(scope.db, who, scope.chain.clone()).await?;
        return sharing::decide(scope.db, &Viewer { standing, ..viewer }, question, *id).await;
    }
    let name = match (collection.as_str(), &named) {
        ("users", _) if matches!(named, Ref::Id(_)) || named.address().is_some() => {
            scope.find_member(&named).await?.map(|member| member.place.resource())
        }
        ("groups", Ref::Id(_)) => scope.find_group(&named).await?.map(|group| group.resource()),
        ("domains", Ref::Id(id)) => scope.db.get(Domain::at(scope.id(), *id)).await?.map(|domain| domain.resource()),
        _ => canonical_role(scope, resource).await?,
    };
    let ruling = standing.decide(act, name.as_deref().unwrap_or(resource));
    let is_beyond_them = match (collection.as_str(), action) {
        _ if !ruling.is_allowed() || standing.is_full_manager() => false,
        ("users", _) if act.changes_a_user() => match scope.find_member(&named).await? {
            Some(own) if matches!(who, Who::User { user, limits: None, .. } if user.id == own.user.id) => false,
            Some(other) => managers::is_protected(scope.db, &other).await?,
            None => false,
        },
        ("groups", Some(Action::UpdateGroup | Action::DeleteGroup)) => {
            scope.find_group(&named).await?.is_some_and(|group| scope.any_reaches(&[group.id]))
        }
        _ if standing.is_manager() => false,
        ("roles", Some(Action::UpdateRole | Action::DeleteRole)) => match scope.find_role(&named).await? {
            Some(role) => scope.flows_down(&role).await?,
            None => false,
        },
        _ => false,
    };
    let basis = if standing.is_manager() { Basis::Key } else { Basis::Own };
    Ok(if is_beyond_them { Ruling { verdict: Verdict::ManagersOnly, basis, source: None } } else { ruling })
}
