//! The OpenID Connect code flow, with PKCE and a nonce. `openidconnect` verifies the ID token.

use std::io;
use std::sync::LazyLock;
use std::time::Duration;

use aws_smithy_http_client::Connector;
use aws_smithy_http_client::tls::{Provider, rustls_provider::CryptoMode};
use aws_smithy_runtime_api::client::http::HttpConnector;
use aws_smithy_types::body::SdkBody;
use aws_smithy_types::byte_stream::ByteStream;
use futures_util::future::BoxFuture;
use openidconnect::core::{CoreAuthenticationFlow, CoreClient, CoreProviderMetadata};
use openidconnect::{
    AuthorizationCode, ClientId, ClientSecret, CsrfToken, EndpointMaybeSet, EndpointNotSet, EndpointSet, HttpRequest,
    HttpResponse, IssuerUrl, Nonce, OAuth2TokenResponse, PkceCodeChallenge, PkceCodeVerifier, RedirectUrl,
    RequestTokenError, Scope, TokenResponse,
};
use tenantry_core::sign_on::{Assertion, Attempt};
use tenantry_core::{Error, Result};

const TIMEOUT: Duration = Duration::from_secs(6);
const REPLY_BYTES: usize = 1024 * 1024;

type Client =
    CoreClient<EndpointSet, EndpointNotSet, EndpointNotSet, EndpointNotSet, EndpointMaybeSet, EndpointMaybeSet>;

/// Sends through the HTTP client that the AWS SDK has linked already. It follows no redirect.
fn send(request: HttpRequest) -> BoxFuture<'static, io::Result<HttpResponse>> {
    static CONNECTOR: LazyLock<Connector> =
        LazyLock::new(|| Connector::builder().tls_provider(Provider::Rustls(CryptoMode::AwsLc)).build());
    let exchange = async {
        let request = request.map(SdkBody::from).try_into().map_err(io::Error::other)?;
        let response = CONNECTOR.call(request).await.map_err(io::Error::other)?;
        let (parts, body) = response.try_into_http1x().map_err(io::Error::other)?.into_parts();
        let (mut stream, mut body) = (ByteStream::new(body), Vec::new());
        while let Some(chunk) = stream.try_next().await? {
            body.extend(chunk);
            if body.len() > REPLY_BYTES {
                return Err(io::Error::other("the reply is too long"));
            }
        }
        Ok(HttpResponse::from_parts(parts, body))
    };
    Box::pin(async { tokio::time::timeout(TIMEOUT, exchange).await? })
}

fn unreachable_provider(error: impl std::fmt::Display) -> Error {
    Error::Unavailable { cause: format!("the sign-on provider: {error}") }
}

/// Discovers the provider afresh, so that its keys are never stale.
async fn client(attempt: &Attempt, callback: String) -> Result<Client> {
    let provider = &attempt.provider;
    let issuer = IssuerUrl::new(provider.issuer.clone()).map_err(Error::internal)?;
    let metadata = CoreProviderMetadata::discover_async(issuer, &send).await.map_err(unreachable_provider)?;
    let secret = provider.client_secret.as_ref().map(|secret| ClientSecret::new(secret.expose().into()));
    let client = CoreClient::from_provider_metadata(metadata, ClientId::new(provider.client_id.clone()), secret);
    Ok(client.set_redirect_uri(RedirectUrl::new(callback).map_err(Error::internal)?))
}

pub(crate) async fn authorization_url(attempt: &Attempt, callback: String) -> Result<String> {
    let (state, nonce) = (CsrfToken::new(attempt.state.clone()), Nonce::new(attempt.nonce.clone()));
    let challenge = PkceCodeChallenge::from_code_verifier_sha256(&PkceCodeVerifier::new(attempt.verifier.clone()));
    let client = client(attempt, callback).await?;
    let request = client.authorize_url(CoreAuthenticationFlow::AuthorizationCode, || state, || nonce);
    Ok(request.add_scope(Scope::new("email".into())).set_pkce_challenge(challenge).url().0.into())
}

pub(crate) async fn redeem(attempt: &Attempt, callback: String, code: &str) -> Result<Assertion> {
    let refused = |cause| Error::Unauthenticated { cause };
    let client = client(attempt, callback).await?;
    let request = client.exchange_code(AuthorizationCode::new(code.into())).map_err(unreachable_provider)?;
    let tokens =
        match request.set_pkce_verifier(PkceCodeVerifier::new(attempt.verifier.clone())).request_async(&send).await {
            Err(RequestTokenError::ServerResponse(_)) => return Err(refused("the provider refused the code")),
            tokens => tokens.map_err(unreachable_provider)?,
        };
    let token = tokens.id_token().ok_or(refused("the provider sent no ID token"))?;
    let claims = token.claims(&client.id_token_verifier(), &Nonce::new(attempt.nonce.clone()));
    let claims = claims.map_err(|_| refused("the ID token does not verify"))?;
    let subject = claims.subject().clone();
    let (mut email, mut verified) = (claims.email().cloned(), claims.email_verified());
    // In the code flow, a provider may keep the address for its userinfo endpoint.
    if email.is_none()
        && let Ok(request) = client.user_info(tokens.access_token().clone(), Some(subject.clone()))
    {
        let info: openidconnect::core::CoreUserInfoClaims =
            request.request_async(&send).await.map_err(unreachable_provider)?;
        (email, verified) = (info.email().cloned(), info.email_verified());
    }
    let verified_email = email.filter(|_| verified == Some(true)).map(|email| email.to_string());
    Ok(Assertion { subject: subject.to_string(), verified_email })
}
