//! Guardrails: shared roles from above whose `can not` rules bind a subtree. `access` enforces them.

use model::values::fold;
use model::{Account, Holder, Role, RoleHolder, RoleRef, limits};
use table::{Stored, Tx};

use crate::access::permissions::{Act, Scope};
use crate::{Caller, Error, Id, Ref, Result, Source};

const COLLECTION: &str = "/guardrails";

#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct GuardrailView {
    pub role: Role,
    pub source: Source,
    pub laid_on: Source,
}

/// Those that are in force in the account, from the top down.
pub async fn list(caller: &Caller, account: &Ref) -> Result<Vec<GuardrailView>> {
    let scope = caller.enter(account).await?;
    scope.require(Act::ListGuardrails, COLLECTION)?;
    scope.chain.levels().flat_map(|(_, account)| &account.guardrails).for_each(|it| scope.db.want(it.at()));
    let mut views = Vec::new();
    for (depth, account) in scope.chain.levels().collect::<Vec<_>>() {
        for role in in_force(&scope, depth, account).await? {
            let Some(source) = scope.chain.source_of(scope.db, &role).await? else { continue };
            views.push(GuardrailView { role: role.copy(), source, laid_on: Source::of(&account.lender()) });
        }
    }
    Ok(views)
}

/// The roles that are laid on an account of the chain, exist, and are from above it. They may be unshared for now.
async fn laid_on(scope: &Scope<'_>, depth: usize, account: &Account) -> Result<Vec<Stored<Role>>> {
    let from_above = account.guardrails.iter().filter(|it| scope.chain.ids[..depth].contains(&it.account));
    Ok(scope.db.get_each(from_above.map(|it| it.at()).collect()).await?.into_iter().flatten().collect())
}

async fn in_force(scope: &Scope<'_>, depth: usize, account: &Account) -> Result<Vec<Stored<Role>>> {
    Ok(laid_on(scope, depth, account).await?.into_iter().filter(|role| role.shared).collect())
}

fn is_exempt(scope: &Scope<'_>, role: &Role) -> bool {
    scope.standing.manages_from.zip(scope.chain.depth_of(role.account)).is_some_and(|(from, source)| from <= source)
}

/// The one role among those that have a name, if the caller may lay or lift it.
fn choose(scope: &Scope<'_>, act: Act, named: &Ref, mut roles: Vec<Stored<Role>>) -> Result<Stored<Role>> {
    let name = roles.first().map_or_else(|| named.to_string(), |role| role.name.to_string());
    scope.require(act, &format!("{COLLECTION}/{name}"))?;
    if roles.len() > 1 {
        return Err(Error::conflict("ambiguous_name", "several accounts above share a role of this name; use its id"));
    }
    let role =
        roles.pop().ok_or(Error::NotFound(if act == Act::LayGuardrail { "shared role" } else { "guardrail" }))?;
    let refusal = || Error::forbidden("only a manager of the role's own account, or of one above it, may do this");
    is_exempt(scope, &role).then_some(role).ok_or_else(refusal)
}

/// Laying one that is there changes nothing.
pub async fn lay(caller: &Caller, account: &Ref, role: &Ref) -> Result<()> {
    let scope = caller.enter(account).await?;
    let role = choose(&scope, Act::LayGuardrail, role, scope.find_shared(role).await?)?;
    let mut laid = laid_on(&scope, scope.chain.depth(), &scope.chain.account).await?;
    if laid.iter().any(|it| it.id == role.id) {
        return Ok(());
    }
    if laid.len() >= limits::GUARDRAILS_PER_ACCOUNT {
        let message = format!("an account has at most {} guardrails; lift one first", limits::GUARDRAILS_PER_ACCOUNT);
        return Err(Error::conflict("too_many_guardrails", message));
    }
    laid.push(role.clone());
    commit(&scope, Act::LayGuardrail, &role, &laid).await
}

pub async fn lift(caller: &Caller, account: &Ref, role: &Ref) -> Result<()> {
    let scope = caller.enter(account).await?;
    let mut laid = laid_on(&scope, scope.chain.depth(), &scope.chain.account).await?;
    let is_named = |it: &&Stored<Role>| match role {
        Ref::Id(id) => it.id == *id,
        Ref::Name(name) => fold(&it.name) == fold(name),
    };
    // One that is not shared just now is its own account's secret.
    let named = laid.iter().filter(is_named).filter(|it| it.shared || is_exempt(&scope, it));
    let role = choose(&scope, Act::LiftGuardrail, role, named.cloned().collect())?;
    laid.retain(|it| it.id != role.id);
    commit(&scope, Act::LiftGuardrail, &role, &laid).await
}

async fn commit(scope: &Scope<'_>, act: Act, role: &Role, laid: &[Stored<Role>]) -> Result<()> {
    let (old, mut tx) = (&scope.chain.account, Tx::default());
    // Those from a former ancestor count again if the account moves back, and are kept while there is room.
    let dormant = old.guardrails.iter().copied().filter(|it| !scope.chain.ids.contains(&it.account));
    let guardrails = laid.iter().map(|role| role.reference()).chain(dormant);
    let guardrails: Vec<RoleRef> = guardrails.take(limits::GUARDRAILS_PER_ACCOUNT).collect();
    RoleHolder::sync(&mut tx, old.id, Holder::Guardrail, &old.guardrails, &guardrails);
    tx.replace(old, Account { guardrails, ..old.copy() });
    scope.caller.commit(tx, scope.audit(act, format!("{COLLECTION}/{}", role.name), role.id)).await
}

/// Refuses a caller whom a guardrail binds that is laid on one of these accounts.
pub(crate) fn require_exempt(scope: &Scope<'_>, is_concerned: impl Fn(Id) -> bool, to: &str) -> Result<()> {
    let Some(binding) = scope.standing.guardrails.iter().find(|it| is_concerned(it.on.id)) else { return Ok(()) };
    let message = format!("`{}` has a guardrail, and only those who may lift that may {to}", binding.on.name);
    Err(Error::Forbidden { code: "denied_by_guardrail", message })
}
