//! Getting, asking about and giving up tokens.

use serde::{Deserialize, Serialize};
use serde_json::{Value, json};
use tenantry_core::provider::{self, Narrowing};
use tenantry_core::{Error, Secret, Visitor};
use tenantry_wire::{Method, Reply, Request, Response, Route};
use utoipa::ToSchema;

use crate::BASE;
use crate::errors::{of_bearers, of_clients, refusal};
use crate::parameters::{authorization, from_client};

pub(crate) const DEVICE_GRANT: &str = "urn:ietf:params:oauth:grant-type:device_code";

pub(crate) fn routes() -> Vec<Route> {
    let at = |name: &str| format!("{BASE}/{name}");
    let of_client = [
        Route::public(Method::POST, at("token"), token)
            .named("getTokens", "Exchange a code, a refresh token, a device code or a machine's secret for tokens")
            .takes_form::<TokenRequest>()
            .gives::<Tokens>(200),
        Route::public(Method::POST, at("introspect"), introspect)
            .named("introspectToken", "Whether a token still counts, and what it says")
            .takes_form::<TokenNamed>()
            .gives::<TokenClaims>(200),
        Route::public(Method::POST, at("revoke"), revoke)
            .named("revokeToken", "End a token and its family")
            .takes_form::<TokenNamed>()
            .gives_nothing(200),
    ];
    let of_bearer = [(Method::GET, "getUserinfo"), (Method::POST, "postUserinfo")].map(|(method, id)| {
        Route::public(method, at("userinfo"), userinfo)
            .named(id, "Who an access token's user is now")
            .gives::<TokenClaims>(200)
    });
    of_client.map(of_clients).into_iter().chain(of_bearer.map(of_bearers)).collect()
}

/// The client says who it is by Basic, or by `client_id` and `client_secret` here.
#[derive(Deserialize, ToSchema)]
struct TokenRequest {
    grant_type: String,
    #[schema(value_type = Option<String>)]
    code: Option<Secret>,
    redirect_uri: Option<String>,
    #[schema(value_type = Option<String>)]
    code_verifier: Option<Secret>,
    #[schema(value_type = Option<String>)]
    refresh_token: Option<Secret>,
    #[schema(value_type = Option<String>)]
    device_code: Option<Secret>,
    scope: Option<String>,
    #[serde(default)]
    resource: Vec<String>,
    /// With a refresh token: the id or login of another of the user's accounts.
    organization: Option<String>,
}

#[derive(Serialize, ToSchema)]
struct Tokens {
    access_token: String,
    token_type: &'static str,
    expires_in: i64,
    #[serde(skip_serializing_if = "Option::is_none")]
    scope: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    refresh_token: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    id_token: Option<String>,
}

async fn token(visitor: &Visitor, request: &Request) -> Reply {
    let ((client, form), mut asked) = (from_client::<TokenRequest>(visitor, request)?, Narrowing::default());
    (asked.scope, asked.resources, asked.organization) = (form.scope, form.resource, form.organization);
    let required = |value: Option<Secret>, name: &str| value.ok_or_else(|| Error::required(name));
    let tokens = match form.grant_type.trim() {
        "authorization_code" => {
            client
                .redeem_code(
                    &required(form.code, "code")?,
                    form.redirect_uri.as_deref(),
                    form.code_verifier.as_ref(),
                    &asked,
                )
                .await?
        }
        "refresh_token" => client.refresh(&required(form.refresh_token, "refresh_token")?, &asked).await?,
        "client_credentials" => client.for_itself(&asked).await?,
        DEVICE_GRANT => client.poll(&required(form.device_code, "device_code")?, &asked).await?,
        _ => {
            return Err(
                refusal("unsupported_grant_type", "grant_type is none of those in the provider's metadata").into()
            );
        }
    };
    let text = |secret: Secret| secret.expose().to_owned();
    Ok(Response::ok(&Tokens {
        access_token: text(tokens.access_token),
        token_type: "Bearer",
        expires_in: tokens.expires_in,
        scope: Some(tokens.scope),
        refresh_token: tokens.refresh_token.map(text),
        id_token: tokens.id_token.map(text),
    }))
}

/// The client says who it is by Basic, or by `client_id` and `client_secret` here.
#[derive(Deserialize, ToSchema)]
struct TokenNamed {
    /// An access token or a refresh token.
    #[schema(value_type = String)]
    token: Secret,
}

#[derive(Serialize, ToSchema)]
#[schema(value_type = BTreeMap<String, serde_json::Value>)]
struct TokenClaims(Value);

async fn introspect(visitor: &Visitor, request: &Request) -> Reply {
    let (client, TokenNamed { token }) = from_client(visitor, request)?;
    let said = client.introspect(&token).await?;
    let (is_active, mut claims) = (said.is_some(), said.unwrap_or_default());
    claims["active"] = json!(is_active);
    Ok(Response::ok(&TokenClaims(claims)))
}

async fn revoke(visitor: &Visitor, request: &Request) -> Reply {
    let (client, TokenNamed { token }) = from_client(visitor, request)?;
    client.revoke(&token).await?;
    Ok(Response::empty(200))
}

async fn userinfo(visitor: &Visitor, request: &Request) -> Reply {
    let token = authorization(request, "bearer").map(Into::into).or_else(|| request.form("access_token"));
    Ok(Response::ok(&TokenClaims(provider::userinfo(visitor, &Secret::new(token.unwrap_or_default())).await?.into())))
}
