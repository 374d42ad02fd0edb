//! A registered application, as its own code would talk to us.

use base64::Engine;
use base64::engine::general_purpose::{STANDARD, URL_SAFE_NO_PAD};
use serde_json::Value;

use super::browser::{Browser, encode};
use crate::harness::*;

pub const CALLBACK: &str = "https://app.test/callback";
/// The example of RFC 7636.
pub const VERIFIER: &str = "dBjftJeZ4CVP-mB92K27uhbUJU1p1r_wW1gFWFOEjXk";
const CHALLENGE: &str = "E9Melhoa2OwvFrEMTJguCHaoeK1t8URWbuGJSstw-cM";

/// A JWT's part, unverified: 0 is its header, and 1 its claims.
pub fn part(token: &Value, index: usize) -> Value {
    serde_json::from_slice(&URL_SAFE_NO_PAD.decode(token.as_str().unwrap().split('.').nth(index).unwrap()).unwrap())
        .unwrap()
}

pub fn claims(token: &Value) -> Value {
    part(token, 1)
}

/// The usual parameters, with some replaced. An empty one counts as absent.
fn over<'a>(usual: &[(&'a str, &'a str)], changes: &[(&'a str, &'a str)]) -> Vec<(&'a str, &'a str)> {
    usual.iter().filter(|(name, _)| changes.iter().all(|(other, _)| other != name)).chain(changes).copied().collect()
}

#[derive(Clone)]
pub struct App {
    pub id: String,
    pub secret: Option<String>,
    /// Where its managers find it.
    pub path: String,
    pub server: Client,
}

impl App {
    pub async fn register(tenant: &Tenant, kind: &str) -> Self {
        let uris = if kind == "machine" { json!([]) } else { json!([CALLBACK]) };
        let made = tenant
            .manager
            .post("~/applications", json!({ "name": "Reports", "kind": kind, "redirect_uris": uris }))
            .await;
        let (id, secret) = (made.gives(201, "id"), made.body["secret"].as_str().map(Into::into));
        Self { id, secret, path: made.header("location").into(), server: Client::new(tenant.manager.stack.clone()) }
    }

    pub fn authorize_url(&self, changes: &[(&str, &str)]) -> String {
        let usual = [
            ("client_id", &*self.id),
            ("redirect_uri", CALLBACK),
            ("response_type", "code"),
            ("scope", "openid profile email"),
            ("state", "a state & more"),
            ("code_challenge", CHALLENGE),
            ("code_challenge_method", "S256"),
        ];
        format!("/api/v1/oauth/authorize?{}", encode(&over(&usual, changes)))
    }

    pub async fn post(&self, endpoint: &str, form: &[(&str, &str)]) -> Reply {
        let server = match &self.secret {
            Some(secret) => self
                .server
                .with_header("authorization", &format!("Basic {}", STANDARD.encode(format!("{}:{secret}", self.id)))),
            None => self.server.clone(),
        };
        server.send("POST", &format!("/api/v1/oauth/{endpoint}"), encode(&over(&[("client_id", &self.id)], form))).await
    }

    pub async fn token(&self, form: &[(&str, &str)]) -> Reply {
        self.post("token", form).await
    }

    pub async fn redeem(&self, code: &str, changes: &[(&str, &str)]) -> Reply {
        let usual = [
            ("grant_type", "authorization_code"),
            ("code", code),
            ("redirect_uri", CALLBACK),
            ("code_verifier", VERIFIER),
        ];
        self.token(&over(&usual, changes)).await
    }

    pub async fn refresh(&self, tokens: &Value, more: &[(&str, &str)]) -> Reply {
        let usual = [("grant_type", "refresh_token"), ("refresh_token", tokens["refresh_token"].as_str().unwrap())];
        self.token(&over(&usual, more)).await
    }

    /// For someone who is signed in already, and consents if asked.
    pub async fn code(&self, browser: &mut Browser, changes: &[(&str, &str)]) -> String {
        let mut page = browser.open(&self.authorize_url(changes)).await;
        if page.title().starts_with("Sign in to") {
            page = browser.press(&page, "Allow", &[]).await;
        }
        let returned = page.returned();
        returned.get("code").unwrap_or_else(|| panic!("{returned:?}")).clone()
    }

    pub async fn sign_in_with(&self, browser: &mut Browser, changes: &[(&str, &str)]) -> Value {
        self.redeem(&self.code(browser, changes).await, &[]).await.is(200)
    }

    pub async fn sign_in(&self, browser: &mut Browser) -> Value {
        self.sign_in_with(browser, &[]).await
    }
}
