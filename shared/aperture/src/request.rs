//! The question put to the rules.

use caseless::Caseless;
use unicode_normalization::UnicodeNormalization;

use crate::{Budget, Conditions};

/// May this principal perform this action on this resource?
#[derive(Clone, Copy, Debug)]
pub struct Request<'a> {
    pub principal: Name<'a>,
    pub action: Name<'a>,
    pub resource: Name<'a>,
    pub conditions: &'a Conditions,
}

/// A principal, action or resource, and how rules are matched against it.
#[derive(Clone, Copy, Debug)]
pub struct Name<'a> {
    text: &'a str,
    alias: Option<&'a str>,
    any_case: bool,
}

impl<'a> Name<'a> {
    /// A name whose letter case matters.
    pub fn exact(text: &'a str) -> Self {
        Self { text, alias: None, any_case: false }
    }

    /// A name that words, quoted text, globs and regexes all match ignoring letter case, in any script.
    pub fn any_case(text: &'a str) -> Self {
        Self { text, alias: None, any_case: true }
    }

    /// Gives the name a second spelling, replacing any earlier alias: a rule matches if it matches either.
    #[must_use]
    pub fn or(self, alias: &'a str) -> Self {
        Self { alias: Some(alias), ..self }
    }
}

/// A [`Name`] made ready for matching, once for all the rules of a decision.
pub(crate) struct Spellings<'a> {
    first: Spelling<'a>,
    alias: Option<Spelling<'a>>,
}

impl<'a> Spellings<'a> {
    /// Folding is paid for afterwards, when its length is known, and not done once the budget has run out.
    pub(crate) fn of(name: Name<'a>, budget: &Budget) -> Self {
        let spelling = |text: &'a str| {
            let folded = (name.any_case && budget.spend(text.len() / 8)).then(|| folded_if_different(text)).flatten();
            if name.any_case && !text.is_ascii() {
                budget.spend(8 * folded.as_deref().unwrap_or(text).len().max(text.len()));
            }
            Spelling { text, any_case: name.any_case, folded }
        };
        Self { first: spelling(name.text), alias: name.alias.map(spelling) }
    }

    pub(crate) fn any(&self, matches: impl Fn(&Spelling<'a>) -> bool) -> bool {
        matches(&self.first) || self.alias.as_ref().is_some_and(matches)
    }
}

pub(crate) struct Spelling<'a> {
    pub(crate) text: &'a str,
    pub(crate) any_case: bool,
    /// Absent if case matters, or if folding changes nothing.
    folded: Option<String>,
}

impl Spelling<'_> {
    /// What words and globs are held against.
    pub(crate) fn compared(&self) -> &str {
        self.folded.as_deref().unwrap_or(self.text)
    }
}

/// [`fold`], with no copy for most names. ASCII letters end in lower case, even one that normalizing brought out.
pub(crate) fn folded_if_different(text: &str) -> Option<String> {
    let may_change = text.bytes().any(|byte| byte.is_ascii_uppercase() || !byte.is_ascii());
    may_change.then(|| fold(text).to_ascii_lowercase()).filter(|folded| folded != text)
}

/// Characters that show nothing and come with pasted text: byte-order marks, soft hyphens, zero-width spaces and
/// joiners, and marks of direction.
pub fn is_invisible(c: char) -> bool {
    matches!(c, '\u{ad}' | '\u{200b}'..='\u{200f}' | '\u{202a}'..='\u{202e}' | '\u{2060}'..='\u{2069}' | '\u{feff}')
}

/// The form in which names are compared. Tenantry keys its names by it too: two spellings that it takes for one name
/// must be one here, or a `can not` rule could miss.
pub fn fold(text: &str) -> String {
    if text.is_ascii() {
        return text.to_ascii_lowercase();
    }
    text.chars().filter(|c| !is_invisible(*c)).nfkc().default_case_fold().nfkc().collect()
}
