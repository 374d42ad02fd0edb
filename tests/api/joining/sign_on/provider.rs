//! A provider on loopback that says whatever a test tells it to.

use std::collections::HashMap;
use std::sync::{Arc, LazyLock, Mutex};

use aws_lc_rs::signature::{self, EcdsaKeyPair, KeyPair};
use aws_lc_rs::{digest, hmac, rand::SystemRandom, rsa};
use axum::extract::State;
use base64::Engine;
use base64::engine::general_purpose::{STANDARD, URL_SAFE_NO_PAD};
use http::{HeaderMap, StatusCode, Uri};
use serde_json::Value;

use crate::harness::json;

pub const CLIENT: &str = "tenantry";
pub const SECRET: &str = "a secret: 100% +shared";
pub const CODE: &str = "the-code-of-this-sign-in";
pub const ACCESS_TOKEN: &str = "the-access-token";

struct Keys {
    rsa: rsa::KeyPair,
    p256: EcdsaKeyPair,
    p384: EcdsaKeyPair,
}

static KEYS: LazyLock<Keys> = LazyLock::new(|| Keys {
    rsa: rsa::KeyPair::generate(rsa::KeySize::Rsa2048).unwrap(),
    p256: EcdsaKeyPair::generate(&signature::ECDSA_P256_SHA256_FIXED_SIGNING).unwrap(),
    p384: EcdsaKeyPair::generate(&signature::ECDSA_P384_SHA384_FIXED_SIGNING).unwrap(),
});
/// A symmetric key, which the key set is careless enough to publish.
const PUBLISHED: &str = "anyone can read this";

fn encode(bytes: impl AsRef<[u8]>) -> String {
    URL_SAFE_NO_PAD.encode(bytes)
}

fn key_set() -> Value {
    let curve = |name: &str, pair: &EcdsaKeyPair| {
        let point = &pair.public_key().as_ref()[1..];
        let (x, y) = point.split_at(point.len() / 2);
        json!({ "kty": "EC", "kid": name, "crv": name, "x": encode(x), "y": encode(y) })
    };
    // Where DER has the modulus of a key of this size.
    let (n, e) = (encode(&KEYS.rsa.public_key().as_ref()[9..265]), "AQAB");
    json!({ "keys": [
        { "kty": "AKP", "alg": "ML-DSA-44", "pub": "" },
        { "kty": "oct", "k": encode(PUBLISHED) },
        { "kty": "RSA", "kid": "retired", "n": encode([0xff; 256]), "e": e },
        { "kty": "RSA", "kid": "current", "use": "sig", "n": n, "e": e },
        curve("P-256", &KEYS.p256),
        curve("P-384", &KEYS.p384),
    ] })
}

/// `how` is an algorithm, or one of the ways to forge.
fn sign(how: &str, header: &Value, payload: &str) -> String {
    let algorithm = how.split(' ').next().unwrap();
    let text = format!("{}.{}", encode(over(json!({ "alg": algorithm }), header).to_string()), encode(payload));
    let mac = |key: &str| hmac::sign(&hmac::Key::new(hmac::HMAC_SHA256, key.as_bytes()), text.as_bytes());
    let curve = |pair: &EcdsaKeyPair| encode(pair.sign(&SystemRandom::new(), text.as_bytes()).unwrap());
    let signature = match how {
        "RS256" => {
            let mut bytes = vec![0; KEYS.rsa.public_modulus_len()];
            KEYS.rsa.sign(&signature::RSA_PKCS1_SHA256, &SystemRandom::new(), text.as_bytes(), &mut bytes).unwrap();
            encode(bytes)
        }
        "ES256" => curve(&KEYS.p256),
        "ES384" => curve(&KEYS.p384),
        "ES256 by a stranger" => curve(&EcdsaKeyPair::generate(&signature::ECDSA_P256_SHA256_FIXED_SIGNING).unwrap()),
        "HS256" => encode(mac(SECRET)),
        "HS256 cut short" => encode(&mac(SECRET).as_ref()[..16]),
        "HS256 by the published key" => encode(mac(PUBLISHED)),
        "none" => String::new(),
        _ => panic!("{how} is no way to sign"),
    };
    format!("{text}.{signature}")
}

/// `base` with the members of `changes`, less those that are null there.
pub fn over(mut base: Value, changes: &Value) -> Value {
    for (name, value) in changes.as_object().into_iter().flatten() {
        match value {
            Value::Null => drop(base.as_object_mut().unwrap().remove(name)),
            value => base[name] = value.clone(),
        }
    }
    base
}

pub fn parameters(query: &str) -> HashMap<String, String> {
    form_urlencoded::parse(query.as_bytes()).into_owned().collect()
}

#[derive(Default)]
struct Desk {
    quirks: Value,
    /// The request that the code was given for.
    open: Option<HashMap<String, String>>,
    asked: Vec<String>,
}

#[derive(Clone)]
pub struct Provider {
    pub issuer: String,
    desk: Arc<Mutex<Desk>>,
}

impl Provider {
    pub async fn start() -> Self {
        LazyLock::force(&KEYS);
        let listener = tokio::net::TcpListener::bind("127.0.0.1:0").await.unwrap();
        let provider = Self { issuer: format!("http://{}", listener.local_addr().unwrap()), desk: Arc::default() };
        let router = axum::Router::new().fallback(answer).with_state(provider.clone());
        tokio::spawn(async { axum::serve(listener, router).await });
        provider
    }

    /// How it differs from a plain provider that knows Ann:
    ///
    /// - `discovery`, `header`, `token`, `reply`, `userinfo`: changes to those objects
    /// - `raw`: JSON text to put among the ID token's claims
    /// - `signs`, `signs_userinfo`: see [`sign`]
    /// - `takes`: `basic` or `post`, the one way in which it takes the secret
    /// - a path: the status that this answers
    pub fn behave(&self, quirks: Value) {
        self.desk.lock().unwrap().quirks = quirks;
    }

    /// Signs the person in, and gives the path that leads back.
    pub fn authorize(&self, url: &str) -> String {
        let request = parameters(url.strip_prefix(&format!("{}/authorize?", self.issuer)).unwrap());
        let path = request["redirect_uri"].strip_prefix(crate::harness::PUBLIC_URL).unwrap();
        let back = format!("{path}?code={CODE}&state={}", request["state"]);
        let mut desk = self.desk.lock().unwrap();
        (desk.open, desk.asked) = (Some(request), Vec::new());
        back
    }

    /// How often a path has been asked for in this sign-in.
    pub fn asked(&self, path: &str) -> usize {
        self.desk.lock().unwrap().asked.iter().filter(|it| *it == path).count()
    }

    fn discovery(&self) -> Value {
        let at = |path: &str| format!("{}{path}", self.issuer);
        json!({
            "issuer": self.issuer, "authorization_endpoint": at("/authorize"), "token_endpoint": at("/token"),
            "jwks_uri": at("/keys"), "userinfo_endpoint": at("/userinfo"),
            "id_token_signing_alg_values_supported": ["RS256"],
        })
    }

    fn tokens(&self, desk: &mut Desk, authorization: Option<&str>, body: &str) -> (u16, Value) {
        let (form, quirks) = (parameters(body), &desk.quirks);
        let field = |name: &str| form.get(name).map(String::as_str);
        let basic = format!("Basic {}", STANDARD.encode("tenantry:a+secret%3A+100%25+%2Bshared"));
        let is_client = match quirks["takes"].as_str().unwrap_or("basic") {
            "basic" => authorization == Some(&basic) && field("client_secret").is_none(),
            "post" => (authorization, field("client_id"), field("client_secret")) == (None, Some(CLIENT), Some(SECRET)),
            _ => false,
        };
        if !is_client && quirks["refusal"].is_string() {
            return (400, json!({ "error": quirks["refusal"] }));
        }
        if !is_client {
            let echo = format!("{body} {}", authorization.unwrap_or_default());
            return (401, json!({ "error": "invalid_client", "error_description": echo }));
        }
        let challenge = encode(digest::digest(&digest::SHA256, form["code_verifier"].as_bytes()));
        let matches = |it: &HashMap<_, String>| {
            form["code"] == CODE && it["code_challenge"] == challenge && it["redirect_uri"] == form["redirect_uri"]
        };
        let Some(request) = desk.open.take().filter(matches) else { return (400, json!({ "error": "invalid_grant" })) };
        let claims = json!({
            "iss": self.issuer, "sub": "1", "aud": CLIENT, "exp": jiff::Timestamp::now().as_second() + 300,
            "nonce": request["nonce"], "email": super::ANN, "email_verified": true,
        });
        let claims = over(claims, &quirks["token"]).to_string();
        let claims = format!("{{{}{}", quirks["raw"].as_str().unwrap_or_default(), &claims[1..]);
        let token = sign(quirks["signs"].as_str().unwrap_or("ES256"), &quirks["header"], &claims);
        (
            200,
            over(json!({ "id_token": token, "access_token": ACCESS_TOKEN, "token_type": "Bearer" }), &quirks["reply"]),
        )
    }
}

async fn answer(
    State(provider): State<Provider>,
    uri: Uri,
    headers: HeaderMap,
    body: String,
) -> impl axum::response::IntoResponse {
    let mut desk = provider.desk.lock().unwrap();
    desk.asked.push(uri.path().into());
    let (quirks, authorization) = (desk.quirks.clone(), headers.get("authorization").map(|it| it.to_str().unwrap()));
    let (status, reply) = match uri.path() {
        path if quirks[path].is_u64() => (quirks[path].as_u64().unwrap() as u16, "<h1>No</h1>".into()),
        "/.well-known/openid-configuration" => (200, over(provider.discovery(), &quirks["discovery"])),
        "/keys" => (200, key_set()),
        "/token" => provider.tokens(&mut desk, authorization, &body),
        "/userinfo" if authorization == Some(&format!("Bearer {ACCESS_TOKEN}")) => {
            let claims = over(json!({ "sub": "1", "email": super::ANN, "email_verified": true }), &quirks["userinfo"]);
            let signed = quirks["signs_userinfo"].as_str().map(|how| sign(how, &Value::Null, &claims.to_string()));
            (200, signed.map_or(claims, Value::String))
        }
        _ => (404, Value::Null),
    };
    let text = reply.as_str().map_or_else(|| reply.to_string(), Into::into);
    // Each test has a runtime of its own, so no connection may stay in the function's pool.
    (StatusCode::from_u16(status).unwrap(), [("connection", "close")], text)
}
