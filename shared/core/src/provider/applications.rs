//! An account's applications, which only its managers see or change.

use jiff::Timestamp;
pub use model::ApplicationKind;
use model::values::{Name, fold, trim};
use model::{Application, ClientSecret, Owner, limits};
use table::{Record, Stored, Tx};

use super::uris;
use crate::access::auth::sent;
use crate::access::permissions::{Act, Scope, name_roles};
use crate::people::users::direct_roles;
use crate::{Caller, Error, FieldError, Flaw, Flaws, Id, Page, PageRequest, Ref, Result, RoleName, Secret};

const COLLECTION: &str = "/applications";

/// The fields that a request sets. What is absent stays as it is.
#[derive(Debug, Clone, Default)]
#[non_exhaustive]
pub struct ApplicationInput {
    pub name: Option<String>,
    /// It never changes.
    pub kind: Option<String>,
    pub redirect_uris: Option<Vec<String>>,
    pub post_logout_redirect_uris: Option<Vec<String>>,
    pub resources: Option<Vec<String>>,
    pub scopes: Option<Vec<String>>,
    pub roles: Option<Vec<Ref>>,
}

#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct ApplicationView {
    pub id: Id,
    pub account: Id,
    pub name: String,
    pub kind: ApplicationKind,
    /// Only when it has just been made.
    pub secret: Option<Secret>,
    pub has_secret: bool,
    pub redirect_uris: Vec<String>,
    pub post_logout_redirect_uris: Vec<String>,
    pub resources: Vec<String>,
    pub scopes: Vec<String>,
    pub roles: Vec<RoleName>,
    pub created_at: Timestamp,
    pub updated_at: Timestamp,
}

impl ApplicationView {
    async fn of(scope: &Scope<'_>, it: Application, secret: Option<Secret>) -> Result<Self> {
        Ok(Self {
            id: it.id,
            account: it.account,
            name: it.name.into(),
            kind: it.kind,
            secret,
            has_secret: it.secret.is_some(),
            redirect_uris: it.redirect_uris,
            post_logout_redirect_uris: it.post_logout_redirect_uris,
            resources: it.resources,
            scopes: it.scopes,
            roles: name_roles(scope.db, &scope.chain, &it.roles).await?,
            created_at: it.created_at,
            updated_at: it.updated_at,
        })
    }

    pub fn etag(&self) -> String {
        self.updated_at.as_nanosecond().to_string()
    }
}

fn parse_kind(text: &str) -> Result<ApplicationKind, FieldError> {
    let kind = ApplicationKind::ALL.iter().copied().find(|kind| kind.name() == fold(text));
    kind.ok_or_else(|| FieldError::new("kind", Flaw::NotAChoice, "must be web, spa, native or machine"))
}

fn parse_scope(text: &str) -> Result<String, String> {
    let text = trim(text);
    let is_token = text.bytes().all(|byte| byte.is_ascii_graphic() && !b"\"\\".contains(&byte));
    let message = format!("must be 1 to {} ASCII characters, with no space, quote or backslash", limits::SCOPE_BYTES);
    (is_token && (1..=limits::SCOPE_BYTES).contains(&text.len())).then(|| text.into()).ok_or(message)
}

impl ApplicationInput {
    async fn apply(&self, scope: &Scope<'_>, to: &mut Application, mut flaws: Flaws) -> Result<()> {
        let (kind, is_machine) = (to.kind, to.kind == ApplicationKind::Machine);
        let redirect = |text: &str| {
            if is_machine {
                Err("is not for a machine, which signs nobody in".into())
            } else {
                uris::redirect(kind, text)
            }
        };
        let mut set = |field: &str,
                       given: &Option<Vec<String>>,
                       list: &mut Vec<String>,
                       most,
                       parse: &dyn Fn(&str) -> Result<String, String>| {
            let Some(given) = given else { return Ok(()) };
            list.clear();
            limits::check_count(field, given.len(), most)?;
            for (index, text) in given.iter().enumerate() {
                let entry = parse(text).map_err(|why| FieldError::new(format!("{field}[{index}]"), Flaw::Format, why));
                list.extend(flaws.keep(entry).filter(|entry| !list.contains(entry)));
            }
            Ok::<_, Error>(())
        };
        let most = limits::URIS_PER_LIST;
        set("redirect_uris", &self.redirect_uris, &mut to.redirect_uris, most, &redirect)?;
        set(
            "post_logout_redirect_uris",
            &self.post_logout_redirect_uris,
            &mut to.post_logout_redirect_uris,
            most,
            &redirect,
        )?;
        set("resources", &self.resources, &mut to.resources, most, &|text| Ok(uris::absolute(text)?.0))?;
        set("scopes", &self.scopes, &mut to.scopes, limits::SCOPES_PER_APPLICATION, &parse_scope)?;
        if !is_machine && self.roles.as_ref().is_some_and(|roles| !roles.is_empty()) {
            flaws.push(FieldError::new("roles", Flaw::Invalid, "are only for a machine; any other has its user's"));
        }
        flaws.finish()?;
        if let Some(named) = &self.roles {
            limits::check_count("roles", named.len(), limits::LISTED_ROLES)?;
            to.roles = direct_roles::resolve(scope, &scope.keeping(&to.roles, named).await?, &to.roles).await?;
        }
        Ok(())
    }

    fn fields(&self) -> Vec<&'static str> {
        sent([
            ("name", self.name.is_some()),
            ("redirect_uris", self.redirect_uris.is_some()),
            ("post_logout_redirect_uris", self.post_logout_redirect_uris.is_some()),
            ("resources", self.resources.is_some()),
            ("scopes", self.scopes.is_some()),
            ("roles", self.roles.is_some()),
        ])
    }
}

fn give_secret(caller: &Caller, application: &mut Application) -> Result<Secret> {
    let (secret, set_by) = (Secret::generate("tnc_")?, caller.setting_for(Owner::Account(application.account)));
    application.secret = Some(ClientSecret { id: Id::generate(), hash: secret.token_hash(), set_by });
    Ok(secret)
}

async fn open<'a>(caller: &'a Caller, account: &Ref, id: &str, act: Act) -> Result<(Scope<'a>, Stored<Application>)> {
    let (id, missing) = (Id::parse(id), Error::NotFound("application"));
    id.into_iter().for_each(|id| caller.db.want(Application::at(id)));
    let scope = caller.enter(account).await?;
    scope.require(act, &id.map_or_else(|| COLLECTION.into(), |id| format!("{COLLECTION}/{id}")))?;
    let found = caller.db.get(Application::at(id.ok_or(missing.clone())?)).await?;
    let application = found.filter(|it| it.account == scope.id()).ok_or(missing)?;
    if act != Act::GetApplication {
        caller.expect_version(&application.updated_at.as_nanosecond().to_string())?;
    }
    Ok((scope, application))
}

async fn save(
    scope: &Scope<'_>,
    old: Option<&Stored<Application>>,
    new: Application,
    secret: Option<Secret>,
    fields: Vec<&'static str>,
) -> Result<ApplicationView> {
    let (act, mut tx) = (if old.is_some() { Act::UpdateApplication } else { Act::CreateApplication }, Tx::default());
    let audit = scope.audit(act, new.resource(), new.id).about(&new.name).fields(fields);
    let view = ApplicationView::of(scope, new.clone(), secret).await?;
    new.save(&mut tx, old);
    scope.chain.anchor(&mut tx);
    scope.caller.commit(tx, audit).await.map(|()| view)
}

pub async fn create(caller: &Caller, account: &Ref, input: &ApplicationInput) -> Result<ApplicationView> {
    let (db, scope, mut flaws) = (&caller.db, caller.enter(account).await?, Flaws::default());
    scope.require(Act::CreateApplication, COLLECTION)?;
    let name = flaws.optional(&input.name, Name::parse);
    let kind = parse_kind(input.kind.as_deref().ok_or_else(|| Error::required("kind"))?)?;
    let mut application = Application {
        id: Id::generate(),
        account: scope.id(),
        name: flaws.finish_with("name", name)?,
        kind,
        secret: None,
        redirect_uris: Vec::new(),
        post_logout_redirect_uris: Vec::new(),
        resources: Vec::new(),
        scopes: Vec::new(),
        roles: Vec::new(),
        created_at: db.now(),
        updated_at: db.now(),
    };
    input.apply(&scope, &mut application, Flaws::default()).await?;
    if db.count(&Application::of(scope.id())).await? >= limits::APPLICATIONS_PER_ACCOUNT {
        let message =
            format!("an account has at most {} applications; delete one first", limits::APPLICATIONS_PER_ACCOUNT);
        return Err(Error::conflict("too_many_applications", message));
    }
    let secret = kind.is_confidential().then(|| give_secret(caller, &mut application)).transpose()?;
    save(&scope, None, application, secret, Vec::new()).await
}

/// Oldest first.
pub async fn list(caller: &Caller, account: &Ref, page: &PageRequest) -> Result<Page<ApplicationView>> {
    let (db, scope, mut items) = (&caller.db, caller.enter(account).await?, Vec::new());
    scope.require(Act::ListApplications, COLLECTION)?;
    let Page { items: listed, next } = db.page(&Application::of(scope.id()), page).await?;
    listed.iter().flat_map(|claim| claim.leads()).for_each(|lead| db.want(lead));
    let found = db.get_each(listed.iter().map(|claim| Application::at(claim.id)).collect()).await?;
    found.iter().flatten().flat_map(|it| &it.roles).for_each(|role| db.want(role.at()));
    for application in found.iter().flatten().filter(|it| scope.permits(Act::GetApplication, &it.resource())) {
        items.push(ApplicationView::of(&scope, application.copy(), None).await?);
    }
    Ok(Page { items, next })
}

pub async fn get(caller: &Caller, account: &Ref, id: &str) -> Result<ApplicationView> {
    let (scope, application) = open(caller, account, id, Act::GetApplication).await?;
    ApplicationView::of(&scope, application.copy(), None).await
}

pub async fn update(caller: &Caller, account: &Ref, id: &str, input: &ApplicationInput) -> Result<ApplicationView> {
    let ((scope, old), mut flaws) = (open(caller, account, id, Act::UpdateApplication).await?, Flaws::default());
    let name = flaws.optional(&input.name, Name::parse).unwrap_or_else(|| old.name.clone());
    if flaws.optional(&input.kind, parse_kind).is_some_and(|kind| kind != old.kind) {
        flaws.push(FieldError::new("kind", Flaw::Invalid, "cannot be changed; register another application"));
    }
    let mut new = Application { name, updated_at: caller.db.now(), ..old.copy() };
    input.apply(&scope, &mut new, flaws).await?;
    save(&scope, Some(&old), new, None, input.fields()).await
}

/// The old secret ends at once, and a machine's tokens with it.
pub async fn replace_secret(caller: &Caller, account: &Ref, id: &str) -> Result<ApplicationView> {
    let (scope, old) = open(caller, account, id, Act::UpdateApplication).await?;
    if !old.kind.is_confidential() {
        return Err(Error::conflict(
            "public_client",
            "an spa or a native application cannot keep a secret, and has none",
        ));
    }
    let mut new = Application { updated_at: caller.db.now(), ..old.copy() };
    let secret = give_secret(caller, &mut new)?;
    save(&scope, Some(&old), new, Some(secret), vec!["secret"]).await
}

/// Its codes and tokens count no more.
pub async fn delete(caller: &Caller, account: &Ref, id: &str) -> Result<()> {
    let ((scope, application), mut tx) = (open(caller, account, id, Act::DeleteApplication).await?, Tx::default());
    Application::discard(&mut tx, &application);
    caller
        .commit(
            tx,
            scope.audit(Act::DeleteApplication, application.resource(), application.id).about(&application.name),
        )
        .await
}
