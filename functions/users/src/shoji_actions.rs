//! What Shoji has below a user's URL.

use serde::Deserialize;
use serde_json::{Value, json};
use tenantry_core::sharing::{self, AssetView, Selection};
use tenantry_core::{Caller, Error, PageRequest, Result, Secret, Visitor, invites, passwords};
use tenantry_wire::mounts::{dataset_tuple, shoji_rights};
use tenantry_wire::shoji::{self, ACCOUNT_PATHS, url_of, user_in};
use tenantry_wire::{Method, Reply, Request, Response, Route, json};

use crate::shoji::{account_of, person};

pub(crate) fn routes() -> Vec<Route> {
    let path = |name: &str| format!("/api/users/{{user}}/{name}");
    let mut routes = vec![
        Route::post(path("invite"), invite),
        Route::post(path("password"), change_password),
        Route::public(Method::GET, path("password_reset"), nothing),
        Route::post(path("password_reset"), reset_password),
        Route::post(path("change_email"), change_email),
        Route::post(path("expropriate"), expropriate),
        // Crunch's later name for it.
        Route::post(path("reassign"), expropriate),
        Route::get(path("datasets"), owned),
        Route::get(path("visible_datasets"), visible),
    ];
    routes.extend(ACCOUNT_PATHS.map(|account| Route::get(format!("{account}/users/{{user}}/datasets"), owned)));
    routes
}

#[derive(Deserialize)]
struct Mailing {
    url_base: Option<String>,
}

async fn invite(caller: &Caller, request: &Request) -> Reply {
    let (Mailing { url_base }, person) = (json::parse(shoji::body(request)?)?, person(caller, request).await?);
    invites::invite_member(caller, &account_of(&person)?, &person.id.into(), url_base.as_deref()).await?;
    Ok(Response::no_content())
}

fn require_self(caller: &Caller, request: &Request) -> Result<()> {
    caller
        .is_named(request.param("user"))
        .then_some(())
        .ok_or_else(|| Error::forbidden("only the user themselves may do this"))
}

fn in_shoji_terms(error: Error, password: &str) -> Error {
    let rename = |field: &str| match field {
        "old_password" => "old_pw".into(),
        "password" => password.into(),
        field => field.into(),
    };
    error.rename_fields(rename)
}

#[derive(Deserialize)]
struct PasswordChange {
    old_pw: Secret,
    new_pw: Secret,
}

async fn change_password(caller: &Caller, request: &Request) -> Reply {
    require_self(caller, request)?;
    let PasswordChange { old_pw, new_pw } = json::parse(shoji::body(request)?)?;
    passwords::change(caller, &old_pw, &new_pw).await.map_err(|error| in_shoji_terms(error, "new_pw"))?;
    Ok(Response::no_content())
}

async fn nothing(_: &Visitor, _: &Request) -> Reply {
    Ok(Response::no_content())
}

async fn reset_password(caller: &Caller, request: &Request) -> Reply {
    let Mailing { url_base } = json::parse(shoji::body(request)?)?;
    passwords::request_reset_of(caller, request.param("user"), url_base.as_deref()).await?;
    Ok(Response::no_content())
}

#[derive(Deserialize)]
struct EmailChange {
    pw: Secret,
    email: String,
    url_base: Option<String>,
}

async fn change_email(caller: &Caller, request: &Request) -> Reply {
    require_self(caller, request)?;
    let EmailChange { pw, email, url_base } = json::parse(shoji::body(request)?)?;
    passwords::request_email_change(caller, &pw, &email, url_base.as_deref())
        .await
        .map_err(|error| in_shoji_terms(error, "pw"))?;
    Ok(Response::no_content())
}

#[derive(Deserialize)]
struct Heir {
    owner: String,
}

async fn expropriate(caller: &Caller, request: &Request) -> Reply {
    let (Heir { owner }, person) = (json::parse(shoji::body(request)?)?, person(caller, request).await?);
    let is_done = sharing::expropriate(caller, &account_of(&person)?, &person.id.into(), user_in(&owner)).await?;
    Ok(Response::empty(if is_done { 204 } else { 202 }))
}

async fn datasets(
    caller: &Caller,
    request: &Request,
    selection: Selection,
    tuple: &(dyn Fn(AssetView) -> (String, Value) + Sync),
) -> Reply {
    let (account, user) = (request.optional_param("account").map(|_| request.account(caller)), request.named("user"));
    let mut catalog = shoji::open_catalog(request);
    let mut add = |datasets: Vec<AssetView>| catalog.add_named(datasets.into_iter().map(tuple));
    sharing::of_user_into(caller, account.as_ref(), &user, selection, &PageRequest::ALL, &mut add).await?;
    catalog.finish()
}

async fn owned(caller: &Caller, request: &Request) -> Reply {
    datasets(caller, request, Selection::Owned, &|view| dataset_tuple(request, &view)).await
}

async fn visible(caller: &Caller, request: &Request) -> Reply {
    let tuple = |AssetView { asset, routes, rights, last_access, .. }| {
        let teams: Vec<String> = routes.teams.iter().map(|team| url_of(request, "teams", team.id)).collect();
        let project = routes.project.map(|project| url_of(request, "projects", project.id));
        let tuple = json!({
            "name": asset.name,
            "last_access_time": last_access,
            "access_type": { "teams": teams, "project": project, "direct": routes.direct.is_some() },
            "permissions": shoji_rights(rights),
        });
        (url_of(request, "datasets", asset.id), tuple)
    };
    datasets(caller, request, Selection::Viewable, &tuple).await
}
