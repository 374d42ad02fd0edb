//! Acme with a provider that answers, a browser that keeps its cookies, and the log.

use std::sync::{Mutex, Once};

use serde_json::Value;

use super::provider::{ACCESS_TOKEN, CLIENT, CODE, Provider, SECRET};
use super::*;

pub const START: &str = "/api/v1/sso/corp/start";

static LOG: Mutex<Vec<u8>> = Mutex::new(Vec::new());

struct Log;

impl std::io::Write for Log {
    fn write(&mut self, bytes: &[u8]) -> std::io::Result<usize> {
        LOG.lock().unwrap().write(bytes)
    }

    fn flush(&mut self) -> std::io::Result<()> {
        Ok(())
    }
}

/// Asserts that the log gives this cause for a request, and none of the sign-in's secrets.
#[track_caller]
pub fn logged(reply: &Reply, cause: &str) {
    let log = String::from_utf8(LOG.lock().unwrap().clone()).unwrap();
    let line = log.lines().find(|line| line.contains(reply.header("x-request-id"))).expect("nothing was logged");
    let entry: Value = serde_json::from_str(line).unwrap();
    assert!(entry["fields"]["cause"].as_str().unwrap().contains(cause), "no {cause:?} in {line}");
    // The last three begin every JWT, the client's Basic credentials and its secret in a form.
    for secret in [SECRET, CODE, ACCESS_TOKEN, "eyJ", "dGVuYW50cnk6", "a+secret"] {
        assert!(!line.contains(secret), "{line}");
    }
}

pub struct Stage {
    pub world: World,
    pub acme: Tenant,
    pub provider: Provider,
}

impl Stage {
    pub async fn set() -> Self {
        static LOGGING: Once = Once::new();
        LOGGING.call_once(|| {
            let lines = tracing_subscriber::fmt().json().with_max_level(tracing::Level::WARN).with_writer(|| Log);
            tracing::subscriber::set_global_default(lines.finish()).unwrap();
        });
        let provider = Provider::start().await;
        let providers = json!([{ "id": "corp", "name": "Corp", "issuer": provider.issuer, "client_id": CLIENT }]);
        let (world, acme) = acme_with(&[
            ("TENANTRY_OIDC_PROVIDERS", &providers.to_string()),
            ("TENANTRY_OIDC_CLIENT_SECRETS", &json!({ "corp": SECRET }).to_string()),
        ])
        .await;
        Self { world, acme, provider }
    }

    pub fn browser(&self) -> Browser {
        let client = self.world.nobody().with_header("accept", "text/html,application/xhtml+xml,*/*;q=0.8");
        Browser { client, cookies: Vec::new() }
    }

    /// A whole sign-in by a program. Gives the callback's reply.
    pub async fn sign_in(&self, quirks: &Value) -> Reply {
        self.provider.behave(quirks.clone());
        let mut program =
            Browser { client: self.world.nobody().with_header("accept", "application/json"), cookies: Vec::new() };
        let url = program.set_out(START).await;
        program.open(&self.provider.authorize(&url)).await
    }
}

pub struct Browser {
    client: Client,
    /// Oldest first, each as `name=value`.
    pub cookies: Vec<String>,
}

impl Browser {
    pub async fn open(&mut self, path: &str) -> Reply {
        let reply = self.client.with_header("cookie", &self.cookies.join("; ")).get(path).await;
        for line in reply.headers.get_all("set-cookie") {
            let pair = line.to_str().unwrap().split(';').next().unwrap();
            let name = &pair[..=pair.find('=').unwrap()];
            self.cookies.retain(|held| !held.starts_with(name));
            self.cookies.extend((pair != name).then(|| pair.into()));
        }
        reply
    }

    /// Gives the URL at the provider.
    pub async fn set_out(&mut self, start: &str) -> String {
        let reply = self.open(start).await;
        reply.is(302);
        reply.header("location").into()
    }
}
