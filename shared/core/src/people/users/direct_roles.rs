//! Giving and taking the roles that a member or an invitation holds with no group.

use model::{RoleRef, limits};

use crate::access::permissions::{Act, Scope, name_roles};
use crate::{Error, Id, Ref, Result};

/// The roles that the names stand for. Those that are not `held` already take the right to give them.
pub(crate) async fn resolve(scope: &Scope<'_>, named: &[Ref], held: &[RoleRef]) -> Result<Vec<RoleRef>> {
    limits::check_count("roles", named.len(), limits::LISTED_ROLES)?;
    let mut roles = Vec::new();
    for (name, role) in named.iter().zip(scope.find_nearest_roles(named).await?) {
        if role.as_ref().is_none_or(|role| !held.contains(&role.reference())) {
            // A refusal must not tell whether an id is a role's, or its name.
            let as_named = format!("/roles/{name}");
            let resource = role.as_ref().map_or(as_named.clone(), |role| role.resource());
            scope.require(Act::AssignRole, &resource).map_err(|error| match error {
                Error::Forbidden { code: "forbidden", .. } => {
                    Error::forbidden(format!("{} on {as_named} is refused", Act::AssignRole.name()))
                }
                error => error,
            })?;
        }
        let role = role.ok_or_else(|| Error::no_such("roles", format!("names `{name}`, which does not exist")))?;
        if !roles.contains(&role.reference()) {
            roles.push(role.reference());
        }
    }
    Ok(roles)
}

/// A member's roles once a list has replaced those that the caller is shown.
pub(super) async fn replace(scope: &Scope<'_>, user: Id, held: &[RoleRef], named: &[Ref]) -> Result<Vec<RoleRef>> {
    let mut roles = resolve(scope, &scope.keeping(held, named).await?, held).await?;
    let left_out: Vec<RoleRef> = held.iter().copied().filter(|role| !roles.contains(role)).collect();
    for role in name_roles(scope.db, &scope.chain, &left_out).await? {
        if super::details::is_shown(scope, user, &role) {
            scope.require(Act::AssignRole, &role.resource())?;
        } else {
            roles.extend(left_out.iter().filter(|it| it.role == role.id));
        }
    }
    limits::check_count("roles", roles.len(), limits::LISTED_ROLES).map(|()| roles)
}
