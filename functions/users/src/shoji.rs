//! Shoji's catalogs of users, and the user entity.

use serde::Deserialize;
use serde_json::{Value, json};
use tenantry_core::sharing::{self, Acquaintance, Kind};
use tenantry_core::users::{self, MemberChange, MemberView, UserInput, Welcome};
use tenantry_core::{Caller, Error, FieldError, Flaws, Permissions, PermissionsChange, Ref, Result, Secret};
use tenantry_wire::json::{self, Object, clearable};
use tenantry_wire::shoji::{self, ACCOUNT_PATHS, id_in, id_method, url_of, user_in};
use tenantry_wire::{Failure, Reply, Request, Response, Route};

const EDITABLE: [&str; 6] = ["name", "email", "id_method", "id_provider", "account_permissions", "dataset_permissions"];

pub(crate) fn routes() -> Vec<Route> {
    let one = "/api/users/{user}";
    let mut routes =
        vec![Route::get("/api/users", list), Route::get(one, get), Route::put(one, replace), Route::patch(one, update)];
    for account in ACCOUNT_PATHS {
        let all = format!("{account}/users");
        routes.extend([Route::get(&all, list_members), Route::post(&all, create), Route::patch(&all, update_each)]);
        routes.push(Route::get(format!("{account}/collaborators"), collaborators));
    }
    routes
}

#[derive(Deserialize)]
struct Body {
    email: Option<String>,
    #[serde(default, deserialize_with = "clearable")]
    name: Option<String>,
    id_method: Option<String>,
    id_provider: Option<String>,
    account_permissions: Option<AccountPermissions>,
    dataset_permissions: Option<DatasetPermissions>,
    password: Option<Secret>,
    send_invite: Option<bool>,
    url_base: Option<String>,
    teams: Option<Vec<String>>,
    projects: Option<Vec<String>>,
}

#[derive(Default, Deserialize)]
#[serde(deny_unknown_fields)]
struct AccountPermissions {
    #[serde(alias = "admin_account")]
    alter_users: Option<bool>,
    create_datasets: Option<bool>,
}

#[derive(Default, Deserialize)]
#[serde(deny_unknown_fields)]
struct DatasetPermissions {
    view: Option<bool>,
    edit: Option<bool>,
}

impl Body {
    fn split(self) -> (UserInput, Welcome) {
        let (account, dataset) =
            (self.account_permissions.unwrap_or_default(), self.dataset_permissions.unwrap_or_default());
        let permissions = PermissionsChange {
            manager: account.alter_users,
            create_datasets: account.create_datasets,
            view_datasets: dataset.view,
            edit_datasets: dataset.edit,
        };
        let Self { email, name, password, id_method, id_provider: provider, .. } = self;
        let input = UserInput { email, name, password, id_method, provider, permissions, ..UserInput::default() };
        let ids = |kind: Kind, urls: Option<Vec<String>>| {
            let collection = format!("{}s", kind.name());
            urls.into_iter().flatten().map(move |url| (kind, id_in(&collection, &url).unwrap_or(&url).to_owned()))
        };
        let places = ids(Kind::Team, self.teams).chain(ids(Kind::Project, self.projects)).collect();
        (input, Welcome { send_invite: self.send_invite == Some(true), url_base: self.url_base, places })
    }
}

fn with_permissions(mut tuple: Value, held: Permissions) -> Value {
    tuple["account_permissions"] = json!({ "alter_users": held.manager, "create_datasets": held.create_datasets });
    tuple["dataset_permissions"] = json!({ "view": held.view_datasets, "edit": held.edit_datasets() });
    tuple
}

fn member_tuple(request: &Request, it: MemberView) -> (String, Value) {
    let tuple = json!({ "email": it.email, "name": it.name, "id_method": id_method(it.provider.as_deref()), "id_provider": it.provider });
    (url_of(request, "users", it.id), with_permissions(tuple, it.permissions))
}

fn body(person: &Acquaintance) -> Value {
    let mut body = json!({ "id": person.id, "name": person.name, "email": person.email, "id_method": id_method(person.provider.as_deref()) });
    person.provider.iter().for_each(|provider| body["id_provider"] = json!(provider));
    match &person.member {
        Some(member) => with_permissions(body, member.permissions),
        None => body,
    }
}

fn entity(request: &Request, person: &Acquaintance) -> Response {
    let own = url_of(request, "users", person.id);
    let below = |names: &[&str]| Value::from_iter(names.iter().map(|name| (*name, format!("{own}{name}/"))));
    let (catalogs, views) = (
        below(&["datasets", "visible_datasets"]),
        below(&["invite", "password", "password_reset", "change_email", "expropriate", "reassign"]),
    );
    let account = person.member.as_ref().map(|member| ("account_url", url_of(request, "accounts", member.account)));
    let members = json!({ "self": own, "body": body(person), "catalogs": catalogs, "views": views, "urls": Value::from_iter(account) });
    shoji::document(request, "entity", members)
}

/// The user in the path.
pub(crate) async fn person(caller: &Caller, request: &Request) -> Result<Acquaintance> {
    sharing::find_person(caller, request.param("user")).await
}

/// The account through which the caller manages a user, if they do.
pub(crate) fn account_of(person: &Acquaintance) -> Result<Ref> {
    let refusal = || Error::forbidden("the user belongs to another account");
    person.member.as_ref().map(|member| member.account.into()).ok_or_else(refusal)
}

async fn list(caller: &Caller, request: &Request) -> Reply {
    let mut catalog = shoji::open_catalog(request);
    let mut add = |people: Vec<Acquaintance>| {
        catalog.add_named(people.iter().map(|person| (url_of(request, "users", person.id), body(person))))
    };
    match (request.query("id"), request.query("email")) {
        (None, None) => sharing::acquaintances_into(caller, &mut add).await?,
        // An unescaped `+` in an address arrives as a space.
        (id, email) => add(sharing::search_people(caller, id, email.map(|it| it.replace(' ', "+")).as_deref()).await?)?,
    }
    catalog.finish()
}

async fn get(caller: &Caller, request: &Request) -> Reply {
    Ok(entity(request, &person(caller, request).await?))
}

async fn edit(caller: &Caller, request: &Request) -> Result<MemberView, Failure> {
    let (mut sent, person) = (shoji::body(request)?, person(caller, request).await?);
    sent.retain(|name, value| name != "id_provider" || !value.is_null());
    let (input, _) = json::parse::<Body>(shoji::changes(sent, &body(&person), &EDITABLE)?)?.split();
    Ok(users::update(caller, &account_of(&person)?, &person.id.into(), input).await?)
}

async fn replace(caller: &Caller, request: &Request) -> Reply {
    Ok(entity(request, &edit(caller, request).await?.into()))
}

async fn update(caller: &Caller, request: &Request) -> Reply {
    edit(caller, request).await.map(|_| Response::no_content())
}

async fn list_members(caller: &Caller, request: &Request) -> Reply {
    let mut catalog = shoji::open_catalog(request);
    let mut add = |members: Vec<MemberView>| catalog.add_named(members.into_iter().map(|it| member_tuple(request, it)));
    users::list_into(caller, &request.account(caller), &mut add).await?;
    catalog.finish()
}

async fn create(caller: &Caller, request: &Request) -> Reply {
    let body = json::parse::<Body>(shoji::body(request)?)?;
    let (account, is_unsaid, (input, welcome)) = (request.account(caller), body.send_invite.is_none(), body.split());
    let member = match is_unsaid {
        true => users::create_and_invite(caller, &account, input, &welcome).await?,
        false => users::create(caller, &account, input, &welcome).await?,
    };
    Ok(shoji::created(url_of(request, "users", member.id)))
}

async fn update_each(caller: &Caller, request: &Request) -> Reply {
    let permissions = |key: &str, tuple: Object| {
        shoji::refuse_others(key, &tuple, &["account_permissions"])?;
        Ok::<_, FieldError>(json::parse_at::<Body>(key, tuple.into())?.split().0.permissions)
    };
    let (mut patch, mut changes, mut flaws) = (shoji::patch(request)?, Vec::new(), Flaws::default());
    if patch.has_others(&["account_permissions"]) {
        let mut compare = |members: Vec<MemberView>| {
            patch.drop_unchanged(members.into_iter().map(|it| member_tuple(request, it)));
            Ok(())
        };
        users::list_into(caller, &request.account(caller), &mut compare).await?;
    }
    for (key, tuple) in patch.entries {
        let Some(permissions) = flaws.keep(tuple.map(|tuple| permissions(&key, tuple)).transpose()) else { continue };
        changes.push(MemberChange { user: Ref::parse(user_in(&key)), field: key, permissions });
    }
    flaws.finish()?;
    users::update_each(caller, &request.account(caller), &changes).await?;
    Ok(Response::no_content())
}

async fn collaborators(caller: &Caller, request: &Request) -> Reply {
    let account = &request.account(caller);
    let tuple = |it: Acquaintance| {
        (url_of(request, "users", it.id), json!({ "name": it.name, "email": it.email, "active": it.enabled }))
    };
    shoji::paged_catalog(request, |page| async move { sharing::collaborators(caller, account, &page).await }, tuple)
        .await
}
