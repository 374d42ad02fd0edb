//! Members, with their direct roles and attributes.

use model::values::trim;
use model::{Attributes, Membership, RoleRef, User, limits};

use super::{COLLECTION, Member, MemberView, roster_as};
use crate::access::permissions::{Act, Action, Scope, name_roles};
use crate::{Caller, Page, PageRequest, Ref, Result, RoleName};

#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct MemberDetails {
    pub view: MemberView,
    /// Those that the caller may know of.
    pub roles: Vec<RoleName>,
    pub attributes: Attributes,
    /// False while the membership is suspended.
    pub active: bool,
    /// A connection knows them by a subject, which rebinding here would forget.
    pub bound: bool,
}

/// A member's, before their roles are looked up, with the accounts whose connections know them.
type Outline = (MemberDetails, Vec<RoleRef>, Vec<crate::Id>);

fn outline(user: &User, place: &Membership) -> Outline {
    let details = MemberDetails {
        view: MemberView::new(user, place),
        roles: Vec::new(),
        attributes: place.attributes.clone(),
        active: !user.suspended_in.contains(&place.account),
        bound: user.home == place.account && !user.bindings.is_empty(),
    };
    (details, place.roles.clone(), user.bindings.iter().map(|binding| binding.account).collect())
}

impl MemberDetails {
    pub(crate) async fn of(scope: &Scope<'_>, user: &User, place: &Membership) -> Result<Self> {
        Self::complete(scope, outline(user, place)).await
    }

    async fn complete(scope: &Scope<'_>, (details, held, binders): Outline) -> Result<Self> {
        let mut roles = name_roles(scope.db, &scope.chain, &held).await?;
        roles.retain(|role| is_shown(scope, details.view.id, role));
        Ok(Self { roles, bound: details.bound || binders.iter().any(|it| scope.has_say_in(*it)), ..details })
    }
}

pub(super) fn is_shown(scope: &Scope<'_>, holder: crate::Id, role: &RoleName) -> bool {
    let resource = role.resource();
    scope.caller.user_id() == Some(holder)
        || scope.permits(Action::GetRole, &resource)
        || scope.permits(Act::AssignRole, &resource)
}

pub async fn get_member(caller: &Caller, account: &Ref, user: &Ref) -> Result<MemberDetails> {
    let scope = caller.enter(account).await?;
    let Member { user, place } = scope.member(user, Action::GetUser).await?;
    MemberDetails::of(&scope, &user, &place).await
}

/// An account's members, by login.
pub async fn list_members(caller: &Caller, account: &Ref, page: &PageRequest) -> Result<Page<MemberDetails>> {
    let scope = caller.enter(account).await?;
    scope.require(Action::ListUsers, COLLECTION)?;
    let Page { items: outlines, next } = roster_as(&scope, page, |member| outline(&member.user, &member.place)).await?;
    outlines.iter().flat_map(|(_, held, _)| held).for_each(|role| scope.db.want(role.at()));
    let mut items = Vec::with_capacity(outlines.len());
    for outline in outlines {
        items.push(MemberDetails::complete(&scope, outline).await?);
    }
    Ok(Page { items, next })
}

/// The member who has an external id, as a list would show them.
pub async fn find_external(caller: &Caller, account: &Ref, external_id: &str) -> Result<Option<MemberDetails>> {
    let (scope, id) = (caller.enter(account).await?, trim(external_id));
    scope.require(Action::ListUsers, COLLECTION)?;
    if id.len() > limits::EXTERNAL_ID_BYTES {
        return Ok(None);
    }
    let Some(claim) = scope.db.get(Membership::external_at(scope.id(), id)).await? else { return Ok(None) };
    let has_it = |it: &Member| it.place.attributes.external_id.as_deref() == Some(id) && super::may_see(&scope, it);
    match scope.find_member(&claim.id.into()).await?.filter(has_it) {
        Some(Member { user, place }) => MemberDetails::of(&scope, &user, &place).await.map(Some),
        None => Ok(None),
    }
}
