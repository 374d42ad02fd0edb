//! A user's sessions: the caller's own, and a member's.

use serde::Serialize;
use tenantry_core::keys::Holder;
use tenantry_core::sessions::{self, SessionView};
use tenantry_core::{Caller, Ref, Result};
use tenantry_wire::native::{self, ACCOUNT, Time};
use tenantry_wire::{Reply, Request, Response, Route};
use utoipa::ToSchema;

pub(crate) fn routes() -> Vec<Route> {
    let of = |(all, noun, whose): (String, &str, &str)| {
        let one = format!("{all}/{{session}}");
        [
            Route::get(&all, list)
                .named(format!("list{noun}Sessions"), format!("List {whose} sessions, newest first"))
                .gives_pages::<OpenSession>(),
            Route::delete(&all, end_all)
                .named(format!("end{noun}Sessions"), format!("End {whose} sessions, but for the one in use"))
                .gives_nothing(204),
            Route::get(&one, get)
                .named(format!("get{noun}Session"), format!("Get one of {whose} sessions"))
                .gives::<OpenSession>(200),
            Route::delete(&one, end)
                .named(
                    format!("end{noun}Session"),
                    format!("End one of {whose} sessions, and its applications' tokens"),
                )
                .gives_nothing(204),
        ]
    };
    let own = ("/api/v1/me/sessions".into(), "My", "the caller's");
    [own, (format!("{ACCOUNT}/users/{{user}}/sessions"), "User", "a user's")].into_iter().flat_map(of).collect()
}

#[derive(Serialize, ToSchema)]
struct OpenSession {
    /// The `sid` of its tokens.
    id: String,
    /// It is the one that is asking.
    current: bool,
    /// The browser and the system that `user_agent` names, like `Firefox on Linux`.
    device: String,
    user_agent: String,
    /// From which it signed in.
    source_ip: Option<String>,
    /// Among `password`, `provider`, `link`, `totp`, `recovery_code` and `passkey`.
    methods: Vec<String>,
    /// The names of those that are signed in through it. They are shown only to its own user.
    applications: Vec<String>,
    created_at: Time,
    expires_at: Time,
}

/// Agents name one another, so the most particular come first.
fn device(agent: &str) -> String {
    const BROWSERS: [(&str, &str); 8] = [
        ("Edg", "Edge"),
        ("OPR/", "Opera"),
        ("SamsungBrowser/", "Samsung Internet"),
        ("Firefox/", "Firefox"),
        ("FxiOS/", "Firefox"),
        ("Chrome/", "Chrome"),
        ("CriOS/", "Chrome"),
        ("Safari/", "Safari"),
    ];
    const SYSTEMS: [(&str, &str); 7] = [
        ("iPhone", "iPhone"),
        ("iPad", "iPad"),
        ("Android", "Android"),
        ("Windows", "Windows"),
        ("Mac OS", "macOS"),
        ("CrOS", "ChromeOS"),
        ("Linux", "Linux"),
    ];
    let among =
        |names: &[(&str, &'static str)]| names.iter().find(|(mark, _)| agent.contains(mark)).map(|(_, name)| *name);
    let program = among(&BROWSERS).or(agent.split(['/', ' ']).next().filter(|it| !it.is_empty())).unwrap_or("Unknown");
    among(&SYSTEMS).map_or_else(|| program.into(), |system| format!("{program} on {system}"))
}

impl From<SessionView> for OpenSession {
    fn from(it: SessionView) -> Self {
        Self {
            id: it.id.to_string(),
            current: it.is_current,
            device: device(&it.user_agent),
            user_agent: it.user_agent,
            source_ip: it.source_ip.map(|address| address.to_string()),
            methods: it.methods.iter().map(|method| method.name().into()).collect(),
            applications: it.applications,
            created_at: Time(it.created_at),
            expires_at: Time(it.expires_at),
        }
    }
}

/// The account and the user in the path, or else the caller at home.
fn whose(caller: &Caller, request: &Request) -> Result<(Ref, Ref)> {
    match request.optional_param("user") {
        Some(user) => Ok((request.account(caller), Ref::parse(user))),
        None => Holder::own(caller).map(|own| (own.account, own.user.unwrap_or_else(|| request.named("user")))),
    }
}

async fn list(caller: &Caller, request: &Request) -> Reply {
    let (account, user) = whose(caller, request)?;
    Ok(native::page(
        request,
        sessions::list(caller, &account, &user, &native::page_request(request)?).await?,
        OpenSession::from,
    ))
}

async fn get(caller: &Caller, request: &Request) -> Reply {
    let (account, user) = whose(caller, request)?;
    Ok(Response::ok(&OpenSession::from(sessions::get(caller, &account, &user, request.param("session")).await?)))
}

async fn end(caller: &Caller, request: &Request) -> Reply {
    let (account, user) = whose(caller, request)?;
    sessions::end(caller, &account, &user, request.param("session")).await?;
    Ok(Response::no_content())
}

async fn end_all(caller: &Caller, request: &Request) -> Reply {
    let (account, user) = whose(caller, request)?;
    sessions::end_all(caller, &account, &user).await?;
    Ok(Response::no_content())
}
