//! Roles: named sets of rules.

use aperture::Rule;
use model::values::{Name, paragraph, trim};
use model::{Account, Claim, Role, limits};
use table::{Stored, Tx};

use super::groups::cleanup::PurgeRole;
use crate::access::auth::sent;
use crate::access::jobs::{self, Pace};
use crate::access::permissions::{Action, Scope, condition_types};
use crate::{Caller, Error, FieldError, Flaw, Flaws, Id, Page, PageRequest, Ref, Result};

const COLLECTION: &str = "/roles";

/// The fields that a request sets. What is absent stays as it is.
#[derive(Debug, Clone, Default)]
pub struct RoleInput {
    pub name: Option<String>,
    pub rules: Option<Vec<String>>,
    /// An empty text clears it.
    pub description: Option<String>,
}

impl Scope<'_> {
    async fn role(&self, named: &Ref, action: Action) -> Result<Stored<Role>> {
        self.require_on(action, self.find_role(named).await?, |it| it.resource(), ("role", Action::ListRoles), named)
    }

    /// Makes every instance drop what it has compiled for this account.
    pub(crate) fn raise_rules_version(&self, tx: &mut Tx) -> u64 {
        let account = &self.chain.account;
        tx.replace(account, Account { rules_version: account.rules_version + 1, ..account.copy() });
        account.rules_version + 1
    }

    /// The name of a new group or role. A caller without the right is refused before the name is criticized.
    pub(crate) fn name_to_create(&self, action: Action, collection: &str, name: Option<&str>) -> Result<Name> {
        self.require(action, &format!("{collection}/{}", Ref::parse(name.unwrap_or_default())))?;
        Ok(Name::parse_handle(name.ok_or_else(|| Error::required("name"))?)?)
    }
}

pub async fn get(caller: &Caller, account: &Ref, role: &Ref) -> Result<Role> {
    Ok(caller.enter(account).await?.role(role, Action::GetRole).await?.copy())
}

/// Oldest first.
pub async fn list(caller: &Caller, account: &Ref, page: &PageRequest) -> Result<Page<Role>> {
    let scope = caller.enter(account).await?;
    scope.require(Action::ListRoles, COLLECTION)?;
    let roles = scope.db.page(&Role::of(scope.id()), page).await?;
    Ok(roles.keep(|role| scope.permits(Action::GetRole, &role.resource())).map(|role| role.copy()))
}

pub async fn create(caller: &Caller, account: &Ref, input: RoleInput) -> Result<Role> {
    let (scope, now) = (caller.enter(account).await?, caller.db.now());
    let name = scope.name_to_create(Action::CreateRole, COLLECTION, input.name.as_deref())?;
    let role = Role {
        id: Id::generate(),
        account: scope.id(),
        name,
        description: None,
        rules: Vec::new(),
        regexes: 0,
        version: 0,
        created_at: now,
        updated_at: now,
    };
    save(&scope, None, role, &input).await
}

pub async fn update(caller: &Caller, account: &Ref, role: &Ref, input: RoleInput) -> Result<Role> {
    let scope = caller.enter(account).await?;
    let old = scope.role(role, Action::UpdateRole).await?;
    caller.expect_version(&old.etag())?;
    let name = input.name.as_deref().map(Name::parse_handle).transpose()?.unwrap_or_else(|| old.name.clone());
    let role = Role { name, updated_at: scope.db.now(), ..old.copy() };
    scope.require(Action::UpdateRole, &role.resource())?;
    save(&scope, Some(&old), role, &input).await
}

async fn save(scope: &Scope<'_>, old: Option<&Stored<Role>>, mut role: Role, input: &RoleInput) -> Result<Role> {
    let (mut tx, mut flaws) = (Tx::default(), Flaws::default());
    if let Some(rules) = &input.rules {
        (role.rules, role.regexes) = check_rules(rules, &mut flaws)?;
    }
    if let Some(text) = flaws.optional(&input.description, |it| paragraph("description", it, limits::DESCRIPTION_CHARS))
    {
        role.description = Some(text).filter(|text| !text.is_empty());
    }
    flaws.finish()?;
    let at = |role: &Role| Role::name_at(scope.id(), &role.name);
    Claim::transfer(scope.db, &mut tx, "name", old.map(|old| at(old)), at(&role), role.id).await??;
    role.version = exchange(scope, &mut tx, old.map(|old| &**old), Some(&role))?;
    tx.save(old, role.clone());
    let action = if old.is_some() { Action::UpdateRole } else { Action::CreateRole };
    let fields = sent([
        ("name", input.name.is_some()),
        ("policy", input.rules.is_some()),
        ("description", input.description.is_some()),
    ]);
    scope.caller.commit(tx, scope.audit(action, role.resource(), role.id).fields(fields)).await?;
    Ok(role)
}

/// Raises the rules version, and puts one role in place of another in the account's totals.
fn exchange(scope: &Scope<'_>, tx: &mut Tx, old: Option<&Role>, new: Option<&Role>) -> Result<u64> {
    let (account, rules_version) = (&scope.chain.account, scope.raise_rules_version(tx));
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
    tx.replace(account, Account { rules_version, policy_bytes, regexes, ..account.copy() });
    Ok(rules_version)
}

/// Asked after each rule, so that a policy with too many never pays for them all.
pub(crate) fn check_regexes(field: &str, regexes: usize) -> Result<()> {
    let message = format!("must have at most {} regexes in all", limits::REGEXES);
    let error = FieldError::new(field, Flaw::TooLong(limits::REGEXES), message);
    if regexes > limits::REGEXES { Err(error.into()) } else { Ok(()) }
}

/// Bounds the work of parsing `rules`.
pub(crate) fn check_policy_size(field: &str, rules: &[String]) -> Result<()> {
    limits::check_count(field, rules.len(), limits::RULES_PER_ROLE)?;
    if rules.iter().map(String::len).sum::<usize>() > limits::POLICY_BYTES {
        let message = format!("must be at most {} bytes in all", limits::POLICY_BYTES);
        return Err(FieldError::new(field, Flaw::TooLong(limits::POLICY_BYTES), message).into());
    }
    Ok(())
}

/// A rule that does not parse may have compiled regexes before its mistake.
fn regexes_at_most(rule: &str) -> usize {
    let rule = rule.to_ascii_lowercase();
    (rule.matches("regex").count() + rule.matches("like").count()).min(aperture::MAX_REGEXES)
}

/// The rules as they are kept, and the number of their regexes.
fn check_rules(rules: &[String], flaws: &mut Flaws) -> Result<(Vec<String>, usize)> {
    check_policy_size("policy", rules)?;
    let rules: Vec<String> = rules.iter().map(|rule| trim(rule).to_owned()).collect();
    let mut regexes = 0;
    for (index, rule) in rules.iter().enumerate() {
        let (field, parsed) = (format!("policy[{index}]"), Rule::parse_new(rule, condition_types()));
        regexes += parsed.as_ref().map_or_else(|_| regexes_at_most(rule), Rule::regexes);
        check_regexes("policy", regexes)?;
        if let Err(error) = parsed {
            let message = format!("does not parse at column {}: {}", error.column, error.message);
            flaws.push(FieldError::new(field, Flaw::Syntax { column: error.column }, message));
        } else if rules[..index].contains(rule) {
            flaws.push(FieldError::new(field, Flaw::Invalid, "repeats an earlier rule"));
        }
    }
    Ok((rules, regexes))
}

pub async fn delete(caller: &Caller, account: &Ref, role: &Ref) -> Result<()> {
    let (scope, mut tx) = (caller.enter(account).await?, Tx::default());
    let role = scope.role(role, Action::DeleteRole).await?;
    caller.expect_version(&role.etag())?;
    tx.delete(&role);
    tx.unlink(Role::name_at(scope.id(), &role.name));
    exchange(&scope, &mut tx, Some(&role), None)?;
    jobs::start(scope.db, &mut tx, PurgeRole { account: scope.id(), role: role.id, after: None }, Pace::Brief);
    caller.commit(tx, scope.audit(Action::DeleteRole, role.resource(), role.id)).await
}
