//! Answers for an access review. Each is read off the standing that enforces, or asked of the check.

use std::collections::BTreeSet;

use model::{Grant, Kind, Membership, Seat, User, limits};
use table::{Range, Stored};

use super::check::{Naming, Question, Subject, answer};
use crate::access::permissions::{
    Act, Action, Chain, Lent, Scope, Standing, memberships, reaching_groups, want_memberships,
};
use crate::sharing::viewer::Right;
use crate::sharing::{self, Acquaintance};
use crate::{Basis, Caller, Error, Id, Page, PageRequest, Ref, Result, RoleName, Ruling, Source};

/// Everything that someone holds in an account.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Access {
    pub user: Id,
    /// Neither the user, nor their home, nor this account is disabled.
    pub enabled: bool,
    pub manager: bool,
    pub member: bool,
    pub holdings: Vec<Holding>,
}

#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Holding {
    /// `direct`, `group`, `reach` or `guardrail`.
    pub kind: &'static str,
    /// Absent for an unrestricted group.
    pub role: Option<RoleName>,
    pub group: Option<String>,
    /// Its `can` rules count without being asked for.
    pub active: bool,
    /// Empty for an unshared role of an account above that the caller does not manage.
    pub policy: Vec<String>,
}

pub async fn access_of(caller: &Caller, account: &Ref, user: &str) -> Result<Access> {
    let scope = caller.enter(account).await?;
    let user = Subject::named(&scope, user, Naming::Ours).await?.user().ok_or(Error::NotFound("user"))?.clone();
    if caller.user_id() == Some(user.id) {
        caller.require_own().await?;
    }
    let id = user.id;
    let Subject { who, mut standing, bar } = Subject::of(&scope, user).await?;
    if let Some(who) = who.filter(|_| scope.chain.closed_at().is_some()) {
        standing = Box::pin(Standing::once_reopened(scope.db, &who, &scope.chain)).await?;
    }
    let may_read = |lent: &Lent| caller.user_id() == Some(id) || scope.may_read(lent);
    let mut holdings = Vec::new();
    let guardrails = standing.guardrails.iter().flat_map(|it| &it.rules.channels);
    for channel in standing.rules.channels.iter().chain(guardrails) {
        let kind = match (channel.basis, &channel.group) {
            (Basis::Guardrail, _) => "guardrail",
            (_, None) => "direct",
            (Basis::Own, _) => "group",
            _ => "reach",
        };
        let group = channel.group.as_ref().map(|(group, _)| group);
        let (name, active) = (group.map(|it| it.name.to_string()), channel.active || group.is_none());
        let holding = |role, policy| Holding { kind, role, group: name.clone(), active, policy };
        holdings.extend(group.filter(|it| it.unrestricted).map(|_| holding(None, vec!["can *".into()])));
        holdings.extend(channel.roles.iter().map(|lent @ Lent { role, source, .. }| {
            let source = source.as_deref().map(Source::of);
            let policy = role.rules.iter().filter(|_| may_read(lent)).map(|(text, _)| text.clone()).collect();
            holding(Some(RoleName { id: role.id, name: role.name.clone(), source }), policy)
        }));
    }
    let (manager, member) = (standing.is_manager(), standing.member.is_some());
    Ok(Access { user: id, enabled: bar.is_none(), manager, member, holdings })
}

/// Someone who may do a thing.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Permitted {
    pub person: Acquaintance,
    /// A member's.
    pub login: Option<String>,
    /// `member`, `collaborator` or `above`.
    pub relation: &'static str,
    pub ruling: Ruling,
}

/// A list of people, of which each is shown in only the first that they are on.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Roll {
    Members,
    Managers(Id),
    Seats(Id, Id),
    Outsiders,
}

/// Everyone whom the caller may know of and who may do a thing: members by login, people from above, and collaborators.
/// The question's `user` is ignored.
pub async fn who_may(
    caller: &Caller,
    account: &Ref,
    question: &Question,
    page: &PageRequest,
) -> Result<Page<Permitted>> {
    let scope = caller.enter(account).await?;
    scope.require(Action::ListUsers, "/users")?;
    let (chain, mut rolls) = (&scope.chain, vec![Roll::Members]);
    for &account in chain.ids[..chain.depth()].iter().skip(scope.standing.manages_from.unwrap_or(usize::MAX)) {
        let reaching = chain.lender(scope.db, account).await?.map(|lender| lender.reaching).unwrap_or_default();
        rolls.push(Roll::Managers(account));
        rolls.extend(reaching.into_iter().map(|group| Roll::Seats(account, group)));
    }
    rolls.extend(scope.permits(Act::ListCollaborators, "/users").then_some(Roll::Outsiders));
    let found = sift(&scope, &rolls, question, page).await?;
    Ok(found
        .keep(|it| it.login.as_ref().is_none_or(|login| scope.permits(Action::GetUser, &format!("/users/{login}")))))
}

/// The logins of the account's own members who may do a thing.
pub async fn members_who_may(
    caller: &Caller,
    account: &Ref,
    question: &Question,
    page: &PageRequest,
) -> Result<Page<String>> {
    let found = sift(&caller.enter(account).await?, &[Roll::Members], question, page).await?;
    Ok(found.map(|it| it.login.unwrap_or_default()))
}

async fn sift(scope: &Scope<'_>, rolls: &[Roll], question: &Question, page: &PageRequest) -> Result<Page<Permitted>> {
    let (db, here) = (scope.db, scope.id());
    scope.require(Action::CheckAccess, "/users/*")?;
    let (action, resource) = question.parse()?;
    let range = |roll: &Roll| -> Range<()> {
        match *roll {
            Roll::Members => Membership::roster(here).cast(),
            Roll::Managers(account) => Membership::managers(account).cast(),
            Roll::Seats(account, group) => Seat::of(account, group).cast(),
            Roll::Outsiders => Grant::outsiders(here).cast(),
        }
    };
    let (ranges, listing) = (rolls.iter().map(range).collect::<Vec<_>>(), format!("who {here}\n{action}\n{resource}"));
    let Page { items: rows, next } = db.page_across(listing, &ranges, page).await?;
    let logins = rows.iter().filter(|(roll, _)| rolls[*roll] == Roll::Members);
    let claims = db.get_each(logins.map(|(_, login)| Membership::roster_at(here, login)).collect()).await?;
    let members = claims.iter().flatten().map(|claim| (Roll::Members, claim.id));
    let others = rows.iter().filter(|(roll, _)| rolls[*roll] != Roll::Members);
    let listed: Vec<_> = members.chain(others.filter_map(|(roll, id)| Some((rolls[*roll], Id::parse(id)?)))).collect();
    let users = db.get_each(listed.iter().map(|(_, id)| User::at(*id)).collect()).await?;
    users.iter().flatten().for_each(|user| drop(want_memberships(db, user, &scope.chain.account)));
    Chain::preload(db, users.iter().flatten().map(|user| user.home).collect::<Vec<_>>()).await?;

    let mut items = Vec::new();
    for ((roll, _), user) in listed.into_iter().zip(users) {
        let Some(user) = user else { continue };
        if first_roll(scope, rolls, &user).await? != roll {
            continue;
        }
        // Someone who once had a share may be here now only from an account that the caller cannot see.
        if roll == Roll::Outsiders && !sharing::acquaintances::collaborates(db, &user, &scope.chain).await? {
            continue;
        }
        let (person, subject) = (Acquaintance::new(&user, None), Subject::of(scope, user).await?);
        let login = subject.standing.member.as_ref().map(|place| place.login.to_string());
        let name = login.clone().unwrap_or_else(|| person.id.to_string());
        let ruling = answer(scope, &subject, question).await?;
        let relation = match roll {
            Roll::Members => "member",
            Roll::Outsiders => "collaborator",
            Roll::Managers(_) | Roll::Seats(..) => "above",
        };
        if ruling.is_allowed() && scope.permits(Action::CheckAccess, &format!("/users/{name}")) {
            items.push(Permitted { person, login, relation, ruling });
        }
    }
    Ok(Page { items, next })
}

async fn first_roll(scope: &Scope<'_>, rolls: &[Roll], user: &Stored<User>) -> Result<Roll> {
    let mut own = Vec::new();
    for (_, place) in memberships(scope.db, user, &scope.chain).await? {
        own.extend((place.account == scope.id()).then_some(Roll::Members));
        own.extend(place.permissions.manager.then_some(Roll::Managers(place.account)));
        let groups = reaching_groups(scope.db, &scope.chain, &place).await?;
        own.extend(groups.into_iter().map(|group| Roll::Seats(place.account, group)));
    }
    Ok(rolls.iter().copied().find(|roll| own.contains(roll)).unwrap_or(Roll::Outsiders))
}

/// Those of the actions that a user's rules spell out which they may perform on a resource, in order. On a team, a
/// project or a dataset, ours are tried too. The question's `action` is ignored.
pub async fn actions_on(caller: &Caller, account: &Ref, question: &Question, naming: Naming) -> Result<Vec<String>> {
    let scope = caller.enter(account).await?;
    let subject = subject_of(&scope, question, naming).await?;
    let mut actions: BTreeSet<&str> = subject.standing.rules.named_actions().collect();
    for kind in Kind::ALL.into_iter().filter(|kind| question.resource.starts_with(&format!("/{}s/", kind.name()))) {
        actions.extend([Right::View, Right::Edit, Right::Share, Right::Delete].map(|it| it.action(kind).name()));
    }
    if actions.len() > limits::ENTRIES_PER_REQUEST {
        let most = limits::ENTRIES_PER_REQUEST;
        return Err(Error::invalid(
            "subject",
            format!("has rules that name more than {most} actions, too many to search"),
        ));
    }
    let (mut question, mut allowed) = (question.clone(), Vec::new());
    for action in actions {
        question.action = action.into();
        allowed.extend(answer(&scope, &subject, &question).await?.is_allowed().then(|| action.to_owned()));
    }
    Ok(allowed)
}

/// The ids of the teams, projects or datasets on which a user may perform an action. The question's `resource` is ignored.
pub async fn assets_for(
    caller: &Caller,
    account: &Ref,
    (question, naming): (&Question, Naming),
    kind: Option<Kind>,
    page: &PageRequest,
) -> Result<Page<Id>> {
    let scope = caller.enter(account).await?;
    let (subject, mut question) = (subject_of(&scope, question, naming).await?, question.clone());
    question.parse()?;
    let Some(kind) = kind else { return Ok(Page::last(Vec::new())) };
    let Page { items: assets, next } = scope.db.page(&model::Asset::of(scope.id(), kind), page).await?;
    for asset in &assets {
        scope.db.want(model::Asset::at(scope.id(), kind, asset.id));
        subject.user().iter().for_each(|user| scope.db.want(Grant::at(user.id, scope.id(), asset.id)));
    }
    // Whoever asks about themselves learns of nothing that they cannot see.
    let view = Right::View.action(kind).name();
    let needs_view = subject.user().map(|user| user.id) == caller.user_id();
    let (action, mut items) = (question.action.clone(), Vec::new());
    'assets: for asset in assets {
        question.resource = asset.resource();
        for action in [&*action].into_iter().chain(needs_view.then_some(view)) {
            question.action = action.into();
            if !answer(&scope, &subject, &question).await?.is_allowed() {
                continue 'assets;
            }
        }
        items.push(asset.id);
    }
    Ok(Page { items, next })
}

async fn subject_of(scope: &Scope<'_>, question: &Question, naming: Naming) -> Result<Subject> {
    match &question.user {
        Some(user) => Subject::named(scope, user, naming).await,
        None => Ok(Subject::caller(scope)),
    }
}
