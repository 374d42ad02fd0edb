//! The list of settings. A new one is an entry here, one in `template.yaml` and one in `docs/settings.md`.

use std::net::{IpAddr, SocketAddr};

use super::settings::is_private_in_transit;
use crate::{SettingError, Settings, Variables, origin};

const DAY: i64 = 86_400;

macro_rules! config {
    (|$variables:ident| $($(#[$doc:meta])* $field:ident: $type:ty = $read:expr,)*) => {
        /// All of the operator's settings. Callers may build a [`Settings`] by hand, so that part cannot grow.
        #[derive(Debug, Clone)]
        #[non_exhaustive]
        pub struct Config {
            pub settings: Settings,
            $($(#[$doc])* pub $field: $type,)*
        }

        impl Config {
            pub fn read($variables: Variables<'_>) -> Result<Self, SettingError> {
                Ok(Self { settings: Settings::read($variables)?, $($field: $read?,)* })
            }
        }

        /// The rest are as they are when unset.
        impl From<Settings> for Config {
            fn from(settings: Settings) -> Self {
                let $variables = Variables(&|_| None);
                Self { settings, $($field: $read.unwrap_or_default(),)* }
            }
        }
    };
}

config! { |variables|
    /// For the local gateway. On AWS the template gives them to the real one.
    cors_origins: Vec<String> = origins_or_any(variables, "TENANTRY_CORS_ORIGINS"),
    /// Where a function finds the table, if not on AWS.
    dynamodb_endpoint: Option<String> = text(variables, "TENANTRY_DYNAMODB_ENDPOINT"),
    /// The name of the EventBridge bus that gets every event.
    event_bus: Option<String> = text(variables, "TENANTRY_EVENT_BUS"),
    sign_up_is_open: bool = variables.choice("TENANTRY_SIGN_UP", &["closed", "open"]).map(|it| it == "open"),
    /// An id or a login. Absent for the master.
    sign_up_parent: Option<String> = text(variables, "TENANTRY_SIGN_UP_PARENT"),
    access_token_seconds: i64 = variables.number("TENANTRY_ACCESS_TOKEN_SECONDS", 300, DAY),
    refresh_token_seconds: i64 = variables.number("TENANTRY_REFRESH_TOKEN_SECONDS", 30 * DAY, 366 * DAY),
    /// How long a key is published before it signs, and then how long it signs.
    signing_key_seconds: i64 = variables.number("TENANTRY_SIGNING_KEY_SECONDS", 30 * DAY, 366 * DAY),
    /// With no final slash.
    leaked_passwords_url: Option<String> = service_url(variables, "TENANTRY_LEAKED_PASSWORDS_URL"),
    /// A tenant's URL may lead to this machine, also over plain HTTP.
    allows_loopback_urls: bool = variables.choice("TENANTRY_ALLOW_LOOPBACK_URLS", &["false", "true"]).map(|it| it == "true"),
    /// A check that is answered writes no line to the log.
    has_quiet_checks: bool = variables.choice("TENANTRY_LOG_CHECKS", &["all", "failures"]).map(|it| it == "failures"),
    /// Asked for the records that verify domains. Absent for the system's.
    dns_server: Option<SocketAddr> = server(variables, "TENANTRY_DNS_SERVER"),
}

impl std::ops::Deref for Config {
    type Target = Settings;

    fn deref(&self) -> &Settings {
        &self.settings
    }
}

fn text(variables: Variables<'_>, name: &str) -> Result<Option<String>, SettingError> {
    Ok(variables.get(name))
}

fn service_url(variables: Variables<'_>, name: &str) -> Result<Option<String>, SettingError> {
    let Some(text) = variables.get(name) else { return Ok(None) };
    let url = url::Url::parse(&text).ok().filter(|url| is_private_in_transit(url) && !text.contains(['?', '#']));
    let refusal = || SettingError::new(name, "must be an https URL with no query, or http on loopback");
    Ok(Some(url.ok_or_else(refusal)?.as_str().trim_end_matches('/').into()))
}

fn server(variables: Variables<'_>, name: &str) -> Result<Option<SocketAddr>, SettingError> {
    let parse = |text: String| text.parse().or_else(|_| text.parse::<IpAddr>().map(|address| (address, 53).into()));
    variables
        .get(name)
        .map(parse)
        .transpose()
        .map_err(|_| SettingError::new(name, "must be an IP address, with or without a port"))
}

fn origins_or_any(variables: Variables<'_>, name: &str) -> Result<Vec<String>, SettingError> {
    variables.list(name).into_iter().map(|text| if text == "*" { Ok(text) } else { origin(name, &text) }).collect()
}
