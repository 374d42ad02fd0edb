use serde_json::{Value, json};
use tenantry_core::users::{self, MemberView, UserInput, Welcome};
use tenantry_core::{Caller, Error, Secret, passwords};
use tenantry_wire::cloudapi::{self, Params, with_profile};
use tenantry_wire::native::Time;
use tenantry_wire::{Reply, Request, Response, Route, WholeList};

/// What a user has on the other APIs, or in a reply here, and these routes do not set.
const UNSET: &[&str] = &[
    "enabled",
    "name",
    "permissions",
    "roles",
    "default_roles",
    "id_method",
    "id_provider",
    "metadata",
    "external_id",
];

pub(crate) fn routes() -> Vec<Route> {
    let (all, one) = ("/{account}/users", "/{account}/users/{user}");
    vec![
        Route::get(all, list),
        Route::post(all, create),
        Route::get(one, get),
        Route::post(one, update),
        Route::delete(one, delete),
        Route::post(format!("{one}/change_password"), change_password),
    ]
}

fn document(user: MemberView) -> Value {
    let (id, created, updated) = (user.id.dashed(), Time(user.created_at), Time(user.updated_at));
    with_profile(
        json!({ "id": id, "login": user.login, "email": user.email, "created": created, "updated": updated }),
        user.profile,
    )
}

async fn list(caller: &Caller, request: &Request) -> Reply {
    let mut list = WholeList::array(request);
    users::list_into(caller, &request.account(caller), &mut |users| list.add(users.into_iter().map(document))).await?;
    list.finish()
}

async fn create(caller: &Caller, request: &Request) -> Reply {
    let params = Params::of(request)?;
    let input = UserInput {
        login: Some(params.require("login")?),
        email: Some(params.require("email")?),
        password: Some(params.require("password")?),
        profile: params.profile()?,
        ..UserInput::default()
    };
    let user = users::create(caller, &request.account(caller), input, &Welcome::default()).await?;
    Ok(params.warn_of(cloudapi::created(request, &user.login.clone(), &document(user)), UNSET))
}

async fn get(caller: &Caller, request: &Request) -> Reply {
    let (account, user) = (request.account(caller), request.named("user"));
    let mut document = document(users::get(caller, &account, &user).await?);
    if request.flag("membership")? == Some(true) {
        let groups = users::groups(caller, &account, &user).await?;
        document["roles"] = groups.iter().map(|it| it.group.as_str()).collect();
        document["default_roles"] = groups.iter().filter(|it| it.by_default).map(|it| it.group.as_str()).collect();
    }
    Ok(Response::ok(&document))
}

/// As in CloudAPI, a `password` here changes nothing.
async fn update(caller: &Caller, request: &Request) -> Reply {
    let params = Params::of(request)?;
    let input = UserInput {
        login: params.get("login")?,
        email: params.get("email")?,
        profile: params.profile()?,
        ..Default::default()
    };
    let user = users::update(caller, &request.account(caller), &request.named("user"), input).await?;
    Ok(params.warn_of(Response::ok(&document(user)), &[&["password"][..], UNSET].concat()))
}

async fn change_password(caller: &Caller, request: &Request) -> Reply {
    let (params, account, user) = (Params::of(request)?, request.account(caller), request.named("user"));
    let password: Secret = params.require("password")?;
    if password.expose() != params.require::<Secret>("password_confirmation")?.expose() {
        return Err(Error::invalid("password_confirmation", "must equal password").into());
    }
    if let Some(old) = params.get::<Secret>("old_password")? {
        let member = users::get(caller, &account, &user).await?;
        if caller.user_id() == Some(member.id) {
            passwords::change(caller, &old, &password).await?;
            return Ok(Response::ok(&document(member)));
        }
    }
    let input = UserInput { password: Some(password), ..UserInput::default() };
    Ok(Response::ok(&document(users::update(caller, &account, &user, input).await?)))
}

async fn delete(caller: &Caller, request: &Request) -> Reply {
    users::delete(caller, &request.account(caller), &request.named("user")).await?;
    Ok(Response::no_content())
}
