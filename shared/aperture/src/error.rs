//! Why a rule was refused, and why one could not be evaluated.

use std::sync::Arc;

/// A rule that does not parse or does not type-check.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("column {column}: {message}")]
pub struct ParseError {
    /// Where the trouble starts: 1-based, in characters from the start of the rule.
    pub column: usize,
    /// What was expected there, and what was found.
    pub message: String,
}

/// A rule reached a condition whose value is missing or of the wrong kind.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("condition `{condition}` {cause}")]
pub struct EvalError {
    // Shared with the rule, so that failing allocates nothing.
    pub(crate) condition: Arc<str>,
    pub(crate) cause: Cause,
}

impl EvalError {
    /// The name of the condition.
    pub fn condition(&self) -> &str {
        &self.condition
    }

    /// Whether the request had no value at all, rather than one of the wrong kind.
    pub fn is_missing(&self) -> bool {
        self.cause == Cause::Missing
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
pub(crate) enum Cause {
    #[error("is missing")]
    Missing,
    #[error("is not a string")]
    NotString,
    #[error("is not a number")]
    NotNumber,
    #[error("is not a boolean")]
    NotBoolean,
    #[error("is not an array")]
    NotArray,
    #[error("is not an IP address")]
    NotAddress,
    #[error("is not an ISO 8601 instant")]
    NotInstant,
    #[error("is not an IP address or CIDR range")]
    NotRange,
    #[error("is not a weekday or an ISO 8601 instant")]
    NotDay,
    #[error("is not a time of day or an ISO 8601 instant")]
    NotTime,
    #[error("has an element of the wrong kind")]
    WrongElement,
    /// Only ends the work early. No caller sees it, since a decision that overspends has no answer.
    #[error("takes more work than is left")]
    Unpaid,
}

impl Cause {
    pub(crate) fn at(self, condition: &Arc<str>) -> EvalError {
        EvalError { condition: Arc::clone(condition), cause: self }
    }
}

/// Quotes input for a message, cut short so that the message stays readable.
pub(crate) fn excerpt(text: &str) -> String {
    match text.char_indices().nth(40) {
        Some((end, _)) => format!("`{}…`", &text[..end]),
        None => format!("`{text}`"),
    }
}
