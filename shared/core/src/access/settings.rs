//! Reading the operator's `TENANTRY_*` variables. A new one goes in [`Config`](crate::Config).

use std::collections::HashMap;
use std::net::IpAddr;

use model::secrets::{DeploymentKey, Secret};
use model::values::{Realm, trim};
use serde::Deserialize;
use url::Url;

#[derive(Debug, Clone)]
pub struct Settings {
    pub table: String,
    pub key: DeploymentKey,
    /// Where clients reach the service, with no final slash. Every link is built from it.
    pub public_url: String,
    pub only_managers_create_accounts: bool,
    pub managers_move_accounts: bool,
    pub sibling_listing: bool,
    pub realm_suffix: String,
    pub session_seconds: i64,
    pub invite_seconds: i64,
    pub audit_days: i64,
    /// Origins, beside the public URL's, that a mailed link may point to.
    pub link_origins: Vec<String>,
    pub mail_per_account: i64,
    pub mail_per_recipient: i64,
    pub providers: Vec<Provider>,
}

/// An OpenID Connect provider.
#[derive(Debug, Clone, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Provider {
    pub id: String,
    pub name: String,
    pub issuer: String,
    pub client_id: String,
    /// From a variable of its own, which only the `sessions` function is given.
    #[serde(skip)]
    pub client_secret: Option<Secret>,
}

#[derive(Debug, thiserror::Error)]
#[error("{name} {problem}")]
pub struct SettingError {
    pub name: String,
    pub problem: String,
}

/// Where settings come from: the environment, or a map in a test.
#[derive(Clone, Copy)]
pub struct Variables<'a>(pub &'a (dyn Fn(&str) -> Option<String> + Sync));

impl Variables<'_> {
    pub fn environment() -> Variables<'static> {
        Variables(&|name| std::env::var(name).ok())
    }

    /// An empty variable counts as unset: that is how a template passes a parameter left blank.
    pub fn get(self, name: &str) -> Option<String> {
        self.0(name).map(|value| trim(&value).to_owned()).filter(|value| !value.is_empty())
    }

    pub fn require(self, name: &str) -> Result<String, SettingError> {
        self.get(name).ok_or_else(|| SettingError::new(name, "is not set"))
    }

    pub fn secret(self, name: &str) -> Option<Secret> {
        self.get(name).map(Secret::new)
    }

    /// One of `choices`; the first is the default.
    pub fn choice(self, name: &str, choices: &[&'static str]) -> Result<&'static str, SettingError> {
        let value = self.get(name);
        let found = choices.iter().find(|choice| value.as_ref().is_none_or(|value| value.eq_ignore_ascii_case(choice)));
        found.copied().ok_or_else(|| SettingError::new(name, format!("must be one of: {}", choices.join(", "))))
    }

    /// A fraction is dropped: a template's `Number` cannot refuse one.
    pub(super) fn number(self, name: &str, default: i64, most: i64) -> Result<i64, SettingError> {
        let Some(text) = self.get(name) else { return Ok(default) };
        let number = text.parse::<f64>().ok().map(|number| number as i64).filter(|number| (1..=most).contains(number));
        number.ok_or_else(|| SettingError::new(name, format!("must be a whole number from 1 to {most}")))
    }

    /// A comma-separated list.
    pub fn list(self, name: &str) -> Vec<String> {
        let text = self.get(name).unwrap_or_default();
        text.split(',').map(trim).filter(|entry| !entry.is_empty()).map(str::to_owned).collect()
    }
}

impl SettingError {
    pub fn new(name: &str, problem: impl Into<String>) -> Self {
        Self { name: name.into(), problem: problem.into() }
    }
}

impl Settings {
    pub fn read(variables: Variables<'_>) -> Result<Self, SettingError> {
        const YEAR: i64 = 366 * 86_400;
        let secret = variables.require("TENANTRY_SECRET")?;
        if secret.len() < 32 {
            return Err(SettingError::new("TENANTRY_SECRET", "must be at least 32 characters"));
        }
        let realm_suffix = variables.get("TENANTRY_REALM_SUFFIX").unwrap_or_else(|| "sip.tenantry.invalid".into());
        Realm::parse(&Realm::generate(&realm_suffix))
            .map_err(|error| SettingError::new("TENANTRY_REALM_SUFFIX", error.message))?;
        let link_origins = variables.list("TENANTRY_LINK_ORIGINS");
        let link_origins = link_origins.iter().map(|text| origin("TENANTRY_LINK_ORIGINS", text));
        Ok(Self {
            table: variables.require("TENANTRY_TABLE")?,
            key: DeploymentKey::new(&secret),
            public_url: origin("TENANTRY_PUBLIC_URL", &variables.require("TENANTRY_PUBLIC_URL")?)?,
            only_managers_create_accounts: variables.choice("TENANTRY_ACCOUNT_CREATION", &["anyone", "managers"])?
                == "managers",
            managers_move_accounts: variables.choice("TENANTRY_ALLOW_MOVE", &["superduper_admin", "tree"])? == "tree",
            sibling_listing: variables.choice("TENANTRY_ALLOW_SIBLING_LISTING", &["true", "false"])? == "true",
            realm_suffix,
            session_seconds: variables.number("TENANTRY_SESSION_SECONDS", 86_400, YEAR)?,
            invite_seconds: variables.number("TENANTRY_INVITE_SECONDS", 7 * 86_400, YEAR)?,
            audit_days: variables.number("TENANTRY_AUDIT_DAYS", 365, 36_500)?,
            link_origins: link_origins.collect::<Result<_, _>>()?,
            mail_per_account: variables.number("TENANTRY_MAIL_PER_ACCOUNT", 10_000, 1_000_000)?,
            mail_per_recipient: variables.number("TENANTRY_MAIL_PER_RECIPIENT", 10, 1_000_000)?,
            providers: providers(variables)?,
        })
    }

    /// A path on the public URL, or a URL at an origin that the operator allows.
    pub(crate) fn allowed_url(&self, text: &str) -> Option<Url> {
        let url = if text.starts_with('/') { Url::parse(&self.public_url).ok()?.join(text) } else { Url::parse(text) }
            .ok()?;
        let origin = url.origin().ascii_serialization();
        let is_plain =
            matches!(url.scheme(), "http" | "https") && url.username().is_empty() && url.password().is_none();
        (is_plain && (origin == self.public_url || self.link_origins.contains(&origin))).then_some(url)
    }

    pub fn provider(&self, id: &str) -> Option<&Provider> {
        self.providers.iter().find(|provider| provider.id.eq_ignore_ascii_case(trim(id)))
    }
}

fn providers(variables: Variables<'_>) -> Result<Vec<Provider>, SettingError> {
    const LIST: &str = "TENANTRY_OIDC_PROVIDERS";
    const SECRETS: &str = "TENANTRY_OIDC_CLIENT_SECRETS";
    let shape =
        |error| SettingError::new(LIST, format!("must be a JSON array of {{id, name, issuer, client_id}}: {error}"));
    let mut providers: Vec<Provider> =
        serde_json::from_str(variables.get(LIST).as_deref().unwrap_or("[]")).map_err(shape)?;
    let mut secrets: HashMap<String, Secret> = serde_json::from_str(variables.get(SECRETS).as_deref().unwrap_or("{}"))
        .map_err(|_| SettingError::new(SECRETS, "must be a JSON object from provider ids to secrets"))?;
    for provider in &mut providers {
        if provider.id.is_empty() || !provider.id.chars().all(|c| c.is_ascii_alphanumeric() || "-_".contains(c)) {
            return Err(SettingError::new(LIST, "must have ids of ASCII letters, digits, - and _"));
        }
        if !Url::parse(&provider.issuer).is_ok_and(|url| is_private_in_transit(&url)) {
            return Err(SettingError::new(LIST, "must have issuers that are https URLs, or http on loopback"));
        }
        provider.client_secret = secrets.remove(&provider.id);
    }
    Ok(providers)
}

pub(crate) fn is_private_in_transit(url: &Url) -> bool {
    url.scheme() == "https" || (url.scheme() == "http" && is_loopback(url.host_str()))
}

/// Whether a URL's host is this machine, so that plain text to it crosses no network.
pub fn is_loopback(host: Option<&str>) -> bool {
    let is_local = |host: &str| host.trim_matches(['[', ']']).parse::<IpAddr>().is_ok_and(|it| it.is_loopback());
    host.is_some_and(|host| host.eq_ignore_ascii_case("localhost") || is_local(host))
}

/// An origin as browsers spell it. `name` is the setting that gave it.
pub fn origin(name: &str, text: &str) -> Result<String, SettingError> {
    let url = Url::parse(text).ok().filter(|url| matches!(url.scheme(), "http" | "https") && url.path() == "/");
    url.map(|url| url.origin().ascii_serialization())
        .ok_or_else(|| SettingError::new(name, "must be an origin like https://accounts.example.com, with no path"))
}
