use aperture::Zone;
use model::values::{Name, fold, paragraph, trim};
use model::{Claim, Role, limits};
use table::{Stored, Tx};

use super::cleanup::PurgeRole;
use super::{COLLECTION, RoleDetails};
use crate::access::auth::sent;
use crate::access::jobs::{self, Pace};
use crate::access::permissions::{Action, Scope, check_rules};
use crate::{Caller, Error, FieldError, Flaw, Flaws, Id, Ref, Result};

/// The fields that a request sets. What is absent stays as it is.
#[derive(Debug, Clone, Default)]
pub struct RoleInput {
    pub name: Option<String>,
    pub rules: Option<Vec<String>>,
    /// An empty text clears it.
    pub description: Option<String>,
}

#[derive(Debug, Clone, Default)]
#[non_exhaustive]
pub struct RoleChange {
    pub input: RoleInput,
    pub shared: Option<bool>,
    /// An IANA name. An empty text is UTC.
    pub time_zone: Option<String>,
}

impl From<RoleInput> for RoleChange {
    fn from(input: RoleInput) -> Self {
        Self { input, ..Self::default() }
    }
}

pub async fn create_role(caller: &Caller, account: &Ref, change: RoleChange) -> Result<RoleDetails> {
    let (scope, now) = (caller.enter(account).await?, caller.db.now());
    let name = scope.name_to_create(Action::CreateRole, COLLECTION, change.input.name.as_deref())?;
    let role = Role {
        id: Id::generate(),
        account: scope.id(),
        name,
        description: None,
        rules: Vec::new(),
        shared: false,
        time_zone: None,
        regexes: 0,
        version: 0,
        created_at: now,
        updated_at: now,
    };
    save(&scope, None, role, &change).await
}

/// A role that the caller may change.
async fn open(scope: &Scope<'_>, named: &Ref, action: Action) -> Result<Stored<Role>> {
    let role = scope.role(named, action).await?;
    if role.account != scope.id() {
        let message = "this role is shared from an account above, and is changed only there".into();
        return Err(Error::Forbidden { code: "inherited", message });
    }
    if !scope.is_manager() && scope.flows_down(&role).await? {
        scope.require_manager("change a role that is shared, or that a group that reaches holds")?;
    }
    scope.caller.expect_version(&role.etag()).map(|()| role)
}

pub async fn update_role(caller: &Caller, account: &Ref, role: &Ref, change: RoleChange) -> Result<RoleDetails> {
    let scope = caller.enter(account).await?;
    let old = open(&scope, role, Action::UpdateRole).await?;
    let name = change.input.name.as_deref().map(Name::parse_handle).transpose()?.unwrap_or_else(|| old.name.clone());
    let role = Role { name, updated_at: scope.db.now(), ..old.copy() };
    scope.require(Action::UpdateRole, &role.resource())?;
    save(&scope, Some(&old), role, &change).await
}

fn parse_zone(name: &str) -> Result<Option<String>, FieldError> {
    let unknown = || FieldError::new("time_zone", Flaw::NotAChoice, "must be an IANA time zone, like Europe/Berlin");
    let zone = Some(trim(name)).filter(|name| !name.is_empty()).map(|name| Zone::parse(name).ok_or_else(unknown));
    Ok(zone.transpose()?.map(|zone| zone.name().to_owned()).filter(|name| name != "UTC"))
}

async fn save(
    scope: &Scope<'_>,
    old: Option<&Stored<Role>>,
    mut role: Role,
    change: &RoleChange,
) -> Result<RoleDetails> {
    let (db, mut tx, mut flaws, input) = (scope.db, Tx::default(), Flaws::default(), &change.input);
    if change.shared == Some(true) && !role.shared {
        scope.require_manager("share a role")?;
        let count = db.count(&Role::shared_by(scope.id())).await?;
        if count >= limits::SHARED_ROLES_PER_ACCOUNT {
            flaws.push(FieldError::new(
                "shared",
                Flaw::TooLong(count),
                format!("is set on {count} roles here already"),
            ));
        }
    }
    // Whoever next gave the shared role by name would give this one.
    let is_newly_named = old.is_none_or(|old| fold(&old.name) != fold(&role.name));
    if is_newly_named && !scope.is_manager() && !scope.find_shared(&Ref::parse(&role.name)).await?.is_empty() {
        scope.require_manager("give a role the name of one that is shared from above")?;
    }
    role.shared = change.shared.unwrap_or(role.shared);
    role.time_zone = flaws.optional(&change.time_zone, parse_zone).unwrap_or(role.time_zone);
    if let Some(rules) = &input.rules {
        (role.rules, role.regexes) = check_rules(rules, &mut flaws)?;
    }
    if let Some(text) = flaws.optional(&input.description, |it| paragraph("description", it, limits::DESCRIPTION_CHARS))
    {
        role.description = Some(text).filter(|text| !text.is_empty());
    }
    flaws.finish()?;
    let at = |role: &Role| Role::name_at(scope.id(), &role.name);
    Claim::transfer(db, &mut tx, "name", old.map(|old| at(old)), at(&role), role.id).await??;
    role.version = exchange(scope, &mut tx, old.map(|old| &**old), Some(&role))?;
    tx.save(old, role.clone());

    let action = if old.is_some() { Action::UpdateRole } else { Action::CreateRole };
    let fields = sent([
        ("name", input.name.is_some()),
        ("policy", input.rules.is_some()),
        ("description", input.description.is_some()),
        ("shared", change.shared.is_some()),
        ("time_zone", change.time_zone.is_some()),
    ]);
    scope.caller.commit(tx, scope.audit(action, role.resource(), role.id).fields(fields)).await?;
    Ok(RoleDetails { role, source: None })
}

/// Raises the rules version, and puts one role in place of another in the account's totals and among its shared names.
fn exchange(scope: &Scope<'_>, tx: &mut Tx, old: Option<&Role>, new: Option<&Role>) -> Result<u64> {
    let account = &scope.chain.account;
    let after = |total: usize, of: fn(&Role) -> usize| total.saturating_sub(old.map_or(0, of)) + new.map_or(0, of);
    let policy_bytes = after(account.policy_bytes, |role| role.rules.iter().map(String::len).sum());
    let regexes = after(account.regexes, |role| role.regexes);
    for (total, most, unit) in
        [(policy_bytes, limits::ACCOUNT_POLICY_BYTES, "bytes"), (regexes, limits::REGEXES, "regexes")]
    {
        if total > most {
            let message = format!("would take the account's roles past {most} {unit} in all");
            return Err(FieldError::new("policy", Flaw::TooLong(most), message).into());
        }
    }
    let [old, new] = [old, new].map(|role| role.filter(|role| role.shared));
    old.into_iter().for_each(|role| tx.unlink(Role::shared_at(role.account, &role.name)));
    new.into_iter().for_each(|role| tx.link(Claim::new(Role::shared_at(role.account, &role.name), role.id)));
    Ok(scope.revise_rules(tx, |account| {
        (account.policy_bytes, account.regexes) = (policy_bytes, regexes);
        account.lends |= new.is_some();
    }))
}

/// It grants nothing from now on. A job takes it from its holders.
pub async fn delete(caller: &Caller, account: &Ref, role: &Ref) -> Result<()> {
    let (scope, mut tx) = (caller.enter(account).await?, Tx::default());
    let role = open(&scope, role, Action::DeleteRole).await?;
    tx.delete(&role);
    tx.unlink(Role::name_at(scope.id(), &role.name));
    exchange(&scope, &mut tx, Some(&role), None)?;
    let pace = if role.shared { Pace::Background } else { Pace::Brief };
    jobs::start(scope.db, &mut tx, PurgeRole::new(scope.id(), role.id), pace);
    caller.commit(tx, scope.audit(Action::DeleteRole, role.resource(), role.id)).await
}
