//! Who knows of whom: through an account, a common team, or as a manager of a collaborator.

use std::collections::BTreeSet;

use futures_util::{StreamExt, TryStreamExt, stream};
use model::{Asset, Grant, Kind, User};
use table::Stored;

use super::catalog::{self, Selection};
use super::holders::granted;
use crate::access::Db;
use crate::access::paging::{Sink, gather};
use crate::access::permissions::grants::{held, stands};
use crate::access::permissions::{Act, Action, Chain, Scope, memberships, reaching_groups};
use crate::people::passwords;
use crate::people::users::{self, MemberView};
use crate::{Caller, Email, Error, Id, Page, PageRequest, Ref, Result};

/// A user as someone who knows of them sees them.
#[derive(Debug, Clone)]
pub struct Acquaintance {
    pub id: Id,
    pub email: Email,
    pub name: Option<String>,
    pub enabled: bool,
    pub provider: Option<String>,
    /// Their membership in an account that the caller can read, their home if possible.
    pub member: Option<MemberView>,
}

impl Acquaintance {
    pub(crate) fn new(user: &User, member: Option<MemberView>) -> Self {
        let User { id, email, name, enabled, provider, .. } = user.clone();
        Self { id, email, name, enabled, provider, member }
    }
}

impl From<MemberView> for Acquaintance {
    fn from(member: MemberView) -> Self {
        let MemberView { id, email, name, enabled, provider, .. } = member.clone();
        Self { id, email, name, enabled, provider, member: Some(member) }
    }
}

/// Whether a user has a grant that still counts on any asset of the account.
pub(crate) async fn collaborates(db: &Db, user: &User, chain: &Chain) -> Result<bool> {
    let mut after = None;
    loop {
        let grants = db.slice(&Grant::within(user.id, chain.id()), after.as_deref(), 20).await?;
        let assets =
            db.read_each(grants.iter().map(|(_, it)| Asset::at(it.account, it.kind, it.asset)).collect()).await?;
        for ((_, grant), asset) in grants.iter().zip(assets) {
            if let Some(asset) = asset
                && stands(db, chain, &asset, user, grant).await?
            {
                return Ok(true);
            }
        }
        let Some((last, _)) = grants.get(19) else { return Ok(false) };
        after = Some(last.clone());
    }
}

pub(crate) async fn member_or_collaborator(scope: &Scope<'_>, named: &Ref) -> Result<Option<Stored<User>>> {
    concerned(scope, named, false).await
}

/// A member, a collaborator, or someone who manages or reaches the account from above.
pub(crate) async fn anyone_with_standing(scope: &Scope<'_>, named: &Ref) -> Result<Option<Stored<User>>> {
    concerned(scope, named, true).await
}

/// Only a member has a login here. The others go by id or address.
async fn concerned(scope: &Scope<'_>, named: &Ref, above_too: bool) -> Result<Option<Stored<User>>> {
    let (db, chain, member) = (scope.db, &scope.chain, scope.find_member(named).await?.map(|member| member.user));
    let id = match (named, named.address()) {
        (Ref::Id(id), _) => Some(*id),
        (_, Some(email)) => db.get(User::email_at(&email)).await?.map(|claim| claim.id),
        (Ref::Name(_), None) => None,
    };
    let Some(id) = id.filter(|id| member.as_ref().is_none_or(|member| member.id != *id)) else { return Ok(member) };
    let Some(other) = db.get(User::at(id)).await? else { return Ok(member) };
    let mut is_above = false;
    for (_, place) in if above_too { memberships(db, &other, chain).await? } else { Vec::new() } {
        is_above |= place.permissions.manager || !reaching_groups(db, chain, &place).await?.is_empty();
    }
    match (member, is_above || (other.shares && collaborates(db, &other, chain).await?)) {
        (Some(_), true) => Err(users::ambiguous(named)),
        (None, true) => Ok(Some(other)),
        (member, false) => Ok(member),
    }
}

/// Users of other accounts who have a place in this one's teams, projects or datasets.
pub async fn collaborators(caller: &Caller, account: &Ref, page: &PageRequest) -> Result<Page<Acquaintance>> {
    let scope = caller.enter(account).await?;
    scope.require_manager("list collaborators")?;
    scope.require(Act::ListCollaborators, users::COLLECTION)?;
    let (db, chain) = (scope.db, &scope.chain);
    let Page { items, next } = db.page(&Grant::outsiders(scope.id()), page).await?;
    let users = db.read_each(items.iter().map(|claim| User::at(claim.id)).collect()).await?;
    let outsiders: Vec<Stored<User>> = users.into_iter().flatten().filter(|user| user.home != chain.id()).collect();
    let confirm = |user: Stored<User>| async move {
        Ok::<_, Error>(collaborates(db, &user, chain).await?.then(|| Acquaintance::new(&user, None)))
    };
    let confirmed: Vec<_> = stream::iter(outsiders).map(confirm).buffered(16).try_collect().await?;
    Ok(Page { items: confirmed.into_iter().flatten().collect(), next })
}

/// A user by id or address, if the caller knows of them.
pub async fn find_person(caller: &Caller, named: &str) -> Result<Acquaintance> {
    let (user, member) = known(caller, named).await?;
    Ok(Acquaintance::new(&user, member))
}

/// The user, if any, whom the caller knows of and who has the id and the address, as far as they are given.
pub async fn search_people(caller: &Caller, id: Option<&str>, email: Option<&str>) -> Result<Vec<Acquaintance>> {
    let person = match find_person(caller, id.or(email).unwrap_or_default()).await {
        Err(Error::NotFound(_)) => return Ok(Vec::new()),
        person => person?,
    };
    let has_id = id.is_none_or(|id| Id::parse(id) == Some(person.id));
    let has_email = email.is_none_or(|email| Email::parse(email).is_ok_and(|email| email.same_as(&person.email)));
    Ok(Vec::from_iter((has_id && has_email).then_some(person)))
}

pub(super) async fn known(caller: &Caller, named: &str) -> Result<(Stored<User>, Option<MemberView>)> {
    let (db, missing) = (&caller.db, || Error::NotFound("user"));
    let id = match (Id::parse(named), Email::parse(named)) {
        (Some(id), _) => id,
        (None, Ok(email)) => db.get(User::email_at(&email)).await?.ok_or_else(missing)?.id,
        (None, Err(_)) => return Err(missing()),
    };
    let user = db.get(User::at(id)).await?.ok_or_else(missing)?;
    if let Ok(home) = caller.try_enter(&user.home.into()).await?
        && let Some(member) = visible_member(&home, id).await?
    {
        return Ok((user, Some(member)));
    }
    let chains = catalog::haunts(db, &user).await?;
    let scopes = caller.enter_each(chains.iter().map(Chain::id).collect()).await?;
    for scope in &scopes {
        if let Some(member) = visible_member(scope, id).await? {
            return Ok((user, Some(member)));
        }
    }
    for scope in scopes.iter().filter(|scope| scope.permits(Act::ListCollaborators, users::COLLECTION)) {
        if collaborates(db, &user, &scope.chain).await? {
            return Ok((user, None));
        }
    }
    let teams = own_teams(caller).await?;
    let grants = db.get_each(teams.iter().map(|team| Grant::at(id, team.account, team.id)).collect()).await?;
    for (team, grant) in teams.iter().zip(grants) {
        if let Some(chain) = chains.iter().find(|chain| chain.id() == team.account)
            && held(db, chain, team, &user, grant.as_deref()).await?.is_some()
        {
            return Ok((user, None));
        }
    }
    Err(missing())
}

async fn visible_member(scope: &Scope<'_>, id: Id) -> Result<Option<MemberView>> {
    let is_caller = scope.caller.user_id() == Some(id) && scope.permits(Act::GetMe, "/me");
    let member = scope.find_member(&id.into()).await?;
    Ok(member.filter(|it| is_caller || scope.permits(Action::GetUser, &it.place.resource())).map(|it| it.view()))
}

async fn own_teams(caller: &Caller) -> Result<Vec<Asset>> {
    if caller.user().is_none_or(|user| !user.shares) {
        return Ok(Vec::new());
    }
    Ok(catalog::mine(caller, Kind::Team, Selection::Direct, &PageRequest::ALL)
        .await?
        .items
        .into_iter()
        .map(|view| view.asset)
        .collect())
}

/// The members of the caller's home, their teammates and, for a manager, the account's collaborators.
pub async fn acquaintances(caller: &Caller) -> Result<Vec<Acquaintance>> {
    let mut known = Vec::new();
    acquaintances_into(caller, &mut gather(&mut known)).await?;
    known.sort_by_key(|person| person.id);
    Ok(known)
}

#[doc(hidden)]
pub async fn acquaintances_into(caller: &Caller, sink: Sink<'_, Acquaintance>) -> Result<()> {
    let (db, home, mut known) = (&caller.db, &caller.enter(&caller.home().id.into()).await?, BTreeSet::new());
    let mut give = |people: Vec<Acquaintance>| sink(people.into_iter().filter(|it| known.insert(it.id)).collect());
    if home.permits(Action::ListUsers, users::COLLECTION) {
        users::whole_roster(home, |member| member.view().into(), &mut give).await?;
    }
    if home.permits(Act::ListCollaborators, users::COLLECTION) {
        Page::each(|page| async move { collaborators(caller, &home.id().into(), &page).await }, &mut give).await?;
    }
    for team in &own_teams(caller).await? {
        let Some(chain) = &Chain::load(db, team.account).await? else { continue };
        let mates = |page| async move {
            Ok(granted(db, chain, team, &page).await?.map(|(user, _)| Acquaintance::new(&user, None)))
        };
        Page::each(mates, &mut give).await?;
    }
    Ok(())
}

/// Mails a reset link to a user whom the caller can see, and who is therefore no secret: if none can go, it says why.
pub async fn request_reset_of(caller: &Caller, user: &str, url_base: Option<&str>) -> Result<()> {
    let person = find_person(caller, user).await?;
    if person.provider.is_some() {
        return Err(passwords::provider_user());
    }
    // Only someone who can read the membership is shown this elsewhere.
    if person.member.is_some_and(|member| !member.enabled) {
        return Err(Error::conflict("user_disabled", "the user is disabled, and cannot reset their password"));
    }
    passwords::request_reset(caller, &person.email, url_base).await
}
