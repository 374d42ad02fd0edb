use jiff::Timestamp;
use model::profile::{self, ProfileChange};
use model::values::{Login, Name, Realm, fold, trim};
use model::{Account, AttributesChange, Child, Claim, Connection, Details};
use serde_json::{Map, Value};
use table::{Record, Tx};

use super::{AccountView, RESOURCE, Summary, schema};
use crate::access::Db;
use crate::access::auth::{Who, sent};
use crate::access::jobs::{self, Pace};
use crate::access::permissions::{Action, Scope, Shut};
use crate::federation::connections;
use crate::policy::guardrails;
use crate::tenancy::lineage::Relineage;
use crate::{Caller, Email, Error, FieldError, Flaw, Flaws, Ref, Result, Settings};

/// The fields that a request sets. What is absent stays as it is.
#[derive(Debug, Clone, Default)]
pub struct AccountInput {
    pub name: Option<String>,
    pub login: Option<String>,
    pub realm: Option<String>,
    pub enabled: Option<bool>,
    /// Drops `enabled`, instead of refusing it, when the caller does not manage an account above.
    pub enabled_only_if_allowed: bool,
    pub settings: Option<SettingsChange>,
    pub providers: Option<Vec<String>>,
    /// The account's contact address; an empty text clears it.
    pub email: Option<String>,
    pub profile: ProfileChange,
    /// What the API found wrong in reading the request, to be reported along with the rest.
    pub unreadable: Vec<FieldError>,
}

#[derive(Debug, Clone, Default)]
#[non_exhaustive]
pub struct AccountChange {
    pub input: AccountInput,
    pub attributes: AttributesChange,
    pub require_mfa: Option<bool>,
    pub require_sso: Option<bool>,
}

impl From<AccountInput> for AccountChange {
    fn from(input: AccountInput) -> Self {
        Self { input, ..Self::default() }
    }
}

#[derive(Debug, Clone)]
pub enum SettingsChange {
    Replace(Map<String, Value>),
    /// A deep merge, in which `null` removes a key and `{}` empties an object.
    Merge(Map<String, Value>),
}

/// The unique values of an input.
pub(super) struct Handles {
    pub(super) name: Option<Name>,
    pub(super) login: Option<Login>,
    pub(super) realm: Option<Realm>,
}

impl AccountInput {
    pub(super) fn handles(&self, flaws: &mut Flaws) -> Handles {
        self.unreadable.iter().for_each(|error| flaws.push(error.clone()));
        Handles {
            name: flaws.optional(&self.name, Name::parse),
            login: flaws.optional(&self.login, Login::parse_for_account),
            realm: flaws.optional(&self.realm, Realm::parse),
        }
    }

    pub(super) fn apply_details(&self, details: &mut Details, settings: &Settings, flaws: &mut Flaws) -> Result<()> {
        if let Some(change) = self.settings.clone() {
            details.settings = schema::apply(&details.settings, change, flaws)?;
        }
        if let Some(ids) = &self.providers {
            let configured = |id: &String| {
                let unknown = || FieldError::new("oauth_providers", Flaw::NoSuchThing, "names no configured provider");
                flaws.keep(settings.provider(id).map(|provider| provider.id.clone()).ok_or_else(unknown))
            };
            details.providers = ids.iter().filter_map(configured).collect();
            details.providers.sort();
            details.providers.dedup();
        }
        if let Some(email) = self.email.as_deref().map(trim) {
            details.email = if email.is_empty() { None } else { flaws.keep(Email::parse(email)) };
        }
        profile::apply(&mut details.profile, profile::parse(&self.profile, flaws));
        Ok(())
    }

    fn fields(&self) -> Vec<&'static str> {
        sent([
            ("name", self.name.is_some()),
            ("login", self.login.is_some()),
            ("realm", self.realm.is_some()),
            ("enabled", self.enabled.is_some()),
            ("settings", self.settings.is_some()),
            ("oauth_providers", self.providers.is_some()),
            ("email", self.email.is_some()),
            ("profile", !self.profile.is_empty()),
        ])
    }
}

impl Handles {
    pub(super) fn want(&self, db: &Db) {
        self.name.iter().for_each(|name| db.want(Account::name_at(name)));
        self.login.iter().for_each(|login| db.want(Account::login_at(login)));
        self.realm.iter().for_each(|realm| db.want(Account::realm_at(realm)));
    }
}

/// Moves an account's claims from what it was to what it will be.
pub(super) async fn claim_handles(db: &Db, tx: &mut Tx, old: Option<&Account>, new: &Account) -> Result<()> {
    let mut flaws = Flaws::default();
    let (from, to) = (old.map(|old| Account::name_at(&old.name)), Account::name_at(&new.name));
    flaws.keep(Claim::transfer(db, tx, "name", from, to, new.id).await?);
    let (from, to) = (old.map(|old| Account::login_at(&old.login)), Account::login_at(&new.login));
    flaws.keep(Claim::transfer(db, tx, "login", from, to, new.id).await?);
    let (from, to) = (old.map(|old| Account::realm_at(&old.realm)), Account::realm_at(&new.realm));
    flaws.keep(Claim::transfer(db, tx, "realm", from, to, new.id).await?);
    flaws.finish()?;
    Claim::exchange(db, tx, "external_id", old.and_then(Account::external_claim), new.external_claim(), new.id).await
}

pub async fn update_account(caller: &Caller, account: &Ref, change: AccountChange) -> Result<AccountView> {
    let AccountChange { mut input, attributes, require_mfa, require_sso } = change;
    let (db, mut tx, mut flaws) = (&caller.db, Tx::default(), Flaws::default());
    let handles = input.handles(&mut flaws);
    handles.want(db);
    let scope = caller.enter(account).await?;
    scope.require(Action::UpdateAccount, RESOURCE)?;
    let old = &scope.chain.account;
    caller.expect_version(&old.etag())?;
    input.enabled.take_if(|_| input.enabled_only_if_allowed && !scope.is_from_above());

    let before = scope.details().await?;
    let mut details = before.copy();
    input.apply_details(&mut details, db.settings(), &mut flaws)?;
    let attributes = old.attributes.with(&attributes, &mut flaws);
    flaws.finish()?;
    let mut new = Account {
        attributes,
        name: handles.name.unwrap_or_else(|| old.name.clone()),
        login: handles.login.unwrap_or_else(|| old.login.clone()),
        realm: handles.realm.unwrap_or_else(|| old.realm.clone()),
        enabled: input.enabled.unwrap_or(old.enabled),
        revision: old.revision + 1,
        updated_at: db.now(),
        ..old.copy()
    };
    if new.enabled != old.enabled {
        scope.require_from_above("enable or disable it")?;
    }
    // Both decide how managers sign in.
    if new.login != old.login || details.providers != before.providers {
        scope.require_full_manager("change an account's login or its sign-on providers")?;
    }
    let of_rules = set_rules(&scope, &mut new, require_mfa, require_sso).await?;
    let of_attributes = new.attributes.differences(&old.attributes);
    if !of_attributes.is_empty() {
        const TO: &str = "change its attributes";
        if old.is_master() {
            scope.require_manager(TO)?
        } else {
            scope.require_from_above(TO)?
        }
        guardrails::require_exempt(&scope, |account| account == old.id, TO)?;
    }
    claim_handles(db, &mut tx, Some(old), &new).await?;
    relist(&scope, &mut tx, &mut new)?;
    new.clone().replace(&mut tx, old);
    tx.replace(&before, details.clone());
    caller
        .commit(
            tx,
            scope
                .audit(Action::UpdateAccount, RESOURCE, new.id)
                .about(&new.name)
                .fields([input.fields(), of_attributes, of_rules].concat()),
        )
        .await?;
    AccountView::new(Summary::of(&scope, new), details)
}

/// Turns the sign-in rules on or off, and names those that change.
async fn set_rules(
    scope: &Scope<'_>,
    account: &mut Account,
    mfa: Option<bool>,
    sso: Option<bool>,
) -> Result<Vec<&'static str>> {
    let (mfa, sso) = (mfa.filter(|on| *on != account.requires_mfa()), sso.filter(|on| *on != account.requires_sso()));
    let fields = sent([("require_mfa", mfa.is_some()), ("require_sso", sso.is_some())]);
    if !fields.is_empty() {
        scope.require_full_manager("change an account's sign-in rules")?;
    }
    if sso == Some(true) && !Connection::all_of(scope.db, account.id).await?.iter().any(|it| it.is_dependable()) {
        return Err(connections::untested());
    }
    let [mfa, sso] = [mfa, sso].map(|on| on.map(|on| on.then(|| scope.db.now())));
    if !scope.is_from_above() {
        spare_caller(scope.caller, mfa.flatten(), sso.flatten())?;
    }
    (account.mfa_since, account.sso_since) = (mfa.unwrap_or(account.mfa_since), sso.unwrap_or(account.sso_since));
    Ok(fields)
}

/// Refuses a rule that would shut out the very credential that makes it.
pub(super) fn spare_caller(caller: &Caller, mfa_since: Option<Timestamp>, sso_since: Option<Timestamp>) -> Result<()> {
    let Who::User { assurance, .. } = &caller.who else { return Ok(()) };
    let message = match assurance.fails(mfa_since, sso_since) {
        None => return Ok(()),
        Some(Shut::NeedsSso) => "require_sso would shut out your own session: sign in through the connection first",
        Some(_) => "require_mfa would shut out your own session: add a second factor at /console/factors first",
    };
    Err(Error::conflict("own_session", message))
}

/// Rewrites the account's entry in its parent's list.
fn relist(scope: &Scope<'_>, tx: &mut Tx, new: &mut Account) -> Result<()> {
    let Some(old) = Child::of(&scope.chain.account) else { return Ok(()) };
    if fold(&old.name) != fold(&new.name) {
        tx.unlink(old.key());
        // A lineage job walks that list by name, and a rename can jump behind it.
        let ancestors = scope.chain.parent_lineage(tx);
        if ancestors != new.ancestors {
            new.ancestors = ancestors;
            jobs::start(scope.db, tx, Relineage::below(new.id), Pace::Background);
        }
    }
    tx.link(Child::of(new).ok_or_else(|| Error::internal("an account lost its parent"))?);
    Ok(())
}
