//! Second factors: the caller's own, and a manager's view and reset of a member's.

use serde::{Deserialize, Serialize};
use serde_json::Value;
use tenantry_core::factors::{self, FactorList, FactorView};
use tenantry_core::sessions::SecondStep;
use tenantry_core::{Caller, Error, Id, Secret};
use tenantry_wire::json::Object;
use tenantry_wire::native::{self, ACCOUNT, Time};
use tenantry_wire::{Reply, Request, Response, Route};
use utoipa::ToSchema;

pub(crate) fn routes() -> Vec<Route> {
    let (all, one, members) =
        ("/api/v1/me/factors", "/api/v1/me/factors/{factor}", format!("{ACCOUNT}/users/{{user}}/factors"));
    vec![
        Route::get(all, list_own).named("listMyFactors", "List the caller's second factors").gives_list::<Factor>(),
        Route::post(all, begin)
            .named("beginFactor", "Begin adding an authenticator app or a passkey")
            .takes::<FactorInput>()
            .gives::<NewFactor>(201),
        Route::post(format!("{one}/confirm"), confirm)
            .named("confirmFactor", "Finish adding a factor")
            .takes::<FactorProof>()
            .gives::<RecoveryCodes>(200),
        Route::get(one, get).named("getMyFactor", "Get one of the caller's factors").gives::<Factor>(200),
        Route::patch(one, rename)
            .named("renameFactor", "Rename one of the caller's factors")
            .takes::<FactorName>()
            .gives::<Factor>(200),
        Route::delete(one, remove).named("removeFactor", "Remove one of the caller's factors").gives_nothing(204),
        Route::post("/api/v1/me/recovery_codes", renew)
            .named("renewRecoveryCodes", "Replace the caller's recovery codes")
            .gives::<RecoveryCodes>(200),
        Route::get(&members, list).named("listUserFactors", "List a user's second factors").gives_list::<Factor>(),
        Route::delete(&members, reset)
            .named("resetFactors", "Remove a user's lost factors, end their sessions and tell them")
            .gives_nothing(204),
    ]
}

#[derive(Serialize, ToSchema)]
struct Factor {
    id: String,
    /// `totp` or `passkey`.
    kind: String,
    name: String,
    /// It is a passkey that can be the only step.
    signs_in_alone: bool,
    created_at: Time,
    last_used_at: Option<Time>,
}

impl From<FactorView> for Factor {
    fn from(FactorView { id, kind, name, signs_in_alone, created_at, last_used_at, .. }: FactorView) -> Self {
        Self {
            id: id.to_string(),
            kind: kind.name().into(),
            name,
            signs_in_alone,
            created_at: Time(created_at),
            last_used_at: last_used_at.map(Time),
        }
    }
}

fn listed(list: FactorList) -> Reply {
    Ok(Response::ok(&Vec::from_iter(list.factors.into_iter().map(Factor::from))))
}

async fn list_own(caller: &Caller, _: &Request) -> Reply {
    listed(factors::list_own(caller).await?)
}

async fn list(caller: &Caller, request: &Request) -> Reply {
    listed(factors::list(caller, &request.account(caller), &request.named("user")).await?)
}

async fn get(caller: &Caller, request: &Request) -> Reply {
    let (id, own) = (Id::parse(request.param("factor")), factors::list_own(caller).await?.factors);
    Ok(Response::ok(&Factor::from(own.into_iter().find(|it| Some(it.id) == id).ok_or(Error::NotFound("factor"))?)))
}

#[derive(Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
struct FactorInput {
    /// `totp` or `passkey`.
    kind: String,
    name: Option<String>,
}

#[derive(Serialize, ToSchema)]
struct NewFactor {
    id: String,
    kind: String,
    name: String,
    /// For an app: the `otpauth:` URI to show as a QR code.
    uri: Option<String>,
    /// The same secret, to type.
    secret: Option<String>,
    /// For a passkey: WebAuthn's creation options, in their JSON form.
    #[schema(value_type = Option<BTreeMap<String, serde_json::Value>>)]
    options: Option<Value>,
}

async fn begin(caller: &Caller, request: &Request) -> Reply {
    let FactorInput { kind, name } = request.json()?;
    let it = factors::begin(caller, &kind, name.as_deref()).await?;
    let [uri, secret] = [it.uri, it.secret].map(|secret| secret.map(|secret| secret.expose().into()));
    let made = NewFactor {
        id: it.id.to_string(),
        kind: it.kind.name().into(),
        name: it.name,
        uri,
        secret,
        options: it.options,
    };
    Ok(native::created(request, it.id, &made))
}

/// One of the two.
#[derive(Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
struct FactorProof {
    /// What the app shows.
    #[schema(value_type = Option<String>)]
    code: Option<Secret>,
    /// The new passkey, in WebAuthn's JSON form.
    #[schema(value_type = Option<BTreeMap<String, serde_json::Value>>)]
    credential: Option<Object>,
}

#[derive(Serialize, ToSchema)]
struct RecoveryCodes {
    /// Each works once, and none is shown again. After a confirmation, empty unless the factor is the first.
    recovery_codes: Vec<String>,
}

fn shown(codes: &[Secret]) -> Reply {
    Ok(Response::ok(&RecoveryCodes { recovery_codes: codes.iter().map(|code| code.expose().into()).collect() }))
}

async fn confirm(caller: &Caller, request: &Request) -> Reply {
    let proof = match request.json()? {
        FactorProof { code: Some(code), credential: None } => SecondStep::Code(code),
        FactorProof { code: None, credential: Some(credential) } => SecondStep::Passkey(credential.into()),
        _ => return Err(Error::invalid("code", "or credential is required, and not both").into()),
    };
    shown(&factors::confirm(caller, request.param("factor"), &proof).await?)
}

#[derive(Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
struct FactorName {
    name: String,
}

async fn rename(caller: &Caller, request: &Request) -> Reply {
    let FactorName { name } = request.json()?;
    Ok(Response::ok(&Factor::from(factors::rename(caller, request.param("factor"), &name).await?)))
}

async fn remove(caller: &Caller, request: &Request) -> Reply {
    factors::remove(caller, request.param("factor")).await?;
    Ok(Response::no_content())
}

async fn renew(caller: &Caller, _: &Request) -> Reply {
    shown(&factors::renew_recovery_codes(caller).await?)
}

async fn reset(caller: &Caller, request: &Request) -> Reply {
    factors::reset(caller, &request.account(caller), &request.named("user")).await?;
    Ok(Response::no_content())
}
