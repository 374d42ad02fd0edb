//! The list of settings. A new one is an entry here, one in `template.yaml` and one in `docs/settings.md`.

use crate::{SettingError, Settings, Variables, origin};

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

fn origins_or_any(variables: Variables<'_>, name: &str) -> Result<Vec<String>, SettingError> {
    variables.list(name).into_iter().map(|text| if text == "*" { Ok(text) } else { origin(name, &text) }).collect()
}
