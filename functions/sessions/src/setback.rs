//! A failed sign-on: what the client is told, and what only the log is.

use tenantry_core::Error;

pub(crate) type Outcome<T> = Result<T, Setback>;

pub(crate) struct Setback {
    pub(crate) error: Error,
    /// Holds no code, token or secret.
    pub(crate) cause: String,
}

impl Setback {
    /// The provider cannot be reached, or is not set up as a provider must be.
    pub(crate) fn unavailable(cause: String) -> Self {
        Error::Unavailable { cause }.into()
    }

    /// The provider answered, and the answer signs nobody in.
    pub(crate) fn rejected(cause: impl Into<String>) -> Self {
        Self { error: Error::Unauthenticated { cause: "the provider's answer is not accepted" }, cause: cause.into() }
    }

    pub(crate) fn because(self, detail: &str) -> Self {
        Self { cause: format!("{}: {detail}", self.cause), ..self }
    }
}

impl From<Error> for Setback {
    fn from(error: Error) -> Self {
        Self { cause: error.cause().map_or_else(|| error.to_string(), Into::into), error }
    }
}

/// Someone else's text, short and on one line.
pub(crate) fn quoted(text: &str) -> String {
    format!("{:?}", text.chars().take(300).collect::<String>())
}
