//! The lists of principals, actions and resources, and how their entries match a name.

use std::fmt;

use crate::{
    Budget,
    pattern::{Compiled, Pattern},
    request::{Spelling, Spellings, folded_if_different},
};

#[derive(Clone, Debug)]
pub(crate) enum List {
    Any,
    Of(Vec<Identifier>),
}

impl List {
    /// The entries that match one name only.
    pub(crate) fn exact_names(&self) -> impl Iterator<Item = &str> {
        let entries = match self {
            Self::Any => &[],
            Self::Of(entries) => entries.as_slice(),
        };
        entries.iter().filter_map(|entry| match &entry.matcher {
            Matcher::Text(text) => Some(&*text.exact),
            Matcher::Glob { .. } | Matcher::Regex { .. } => None,
        })
    }

    pub(crate) fn matches(&self, name: &Spellings<'_>, budget: &Budget) -> bool {
        match self {
            Self::Any => true,
            Self::Of(entries) => {
                name.any(|spelling| entries.iter().any(|entry| entry.matcher.matches(spelling, budget)))
            }
        }
    }
}

impl fmt::Display for List {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self::Of(entries) = self else { return f.write_str("*") };
        entries.iter().enumerate().try_for_each(|(index, entry)| {
            let separator = match index {
                0 => "",
                _ if index + 1 == entries.len() => " and ",
                _ => ", ",
            };
            write!(f, "{separator}{}", entry.source)
        })
    }
}

#[derive(Clone, Debug)]
pub(crate) struct Identifier {
    pub(crate) source: Box<str>,
    pub(crate) matcher: Matcher,
}

/// Only the request says whether case matters, so each matcher is built both ways up front.
#[derive(Clone, Debug)]
pub(crate) enum Matcher {
    Text(Text),
    /// The text before the first star, between stars, and after the last.
    Glob {
        prefix: Text,
        inner: Box<[Text]>,
        suffix: Text,
    },
    Regex {
        as_written: Compiled,
        any_case: Compiled,
    },
}

impl Matcher {
    pub(crate) fn quoted(text: &str) -> Self {
        Self::Text(Text::new(text))
    }

    /// An unquoted word, in which `*` is any run of characters and `\*` is a star.
    pub(crate) fn word(word: &str) -> Self {
        let (mut prefix, mut inner, mut run) = (None, Vec::new(), String::new());
        let mut chars = word.chars().peekable();
        while let Some(c) = chars.next() {
            match c {
                '\\' if chars.next_if_eq(&'*').is_some() => run.push('*'),
                '*' => {
                    let part = Text::new(&run);
                    run.clear();
                    if prefix.is_none() {
                        prefix = Some(part);
                    } else if !part.folded().is_empty() {
                        // An account can hold a million globs, and most have one inner part or none.
                        inner.reserve_exact(usize::from(inner.is_empty()));
                        inner.push(part);
                    }
                }
                _ => run.push(c),
            }
        }
        match prefix {
            None => Self::Text(Text::new(&run)),
            Some(prefix) => Self::Glob { prefix, inner: inner.into(), suffix: Text::new(&run) },
        }
    }

    pub(crate) fn regex(pattern: &Pattern) -> Result<Self, String> {
        let as_written = pattern.compile(pattern.ignores_case)?;
        let any_case = if pattern.ignores_case { as_written.clone() } else { pattern.compile(true)? };
        Ok(Self::Regex { as_written, any_case })
    }

    /// False if the budget cannot pay.
    fn matches(&self, name: &Spelling<'_>, budget: &Budget) -> bool {
        match self {
            Self::Text(text) => budget.spend(text.steps(name)) && text.spelt_like(name) == name.compared(),
            Self::Glob { prefix, inner, suffix } => glob(prefix, inner, suffix, name, budget).is_some(),
            // A regex cannot be normalized, so it gets both spellings of the name.
            Self::Regex { any_case, .. } if name.any_case => {
                any_case.is_match(name.text, budget)
                    || (!name.text.is_ascii() && any_case.is_match(name.compared(), budget))
            }
            Self::Regex { as_written, .. } => as_written.is_match(name.text, budget),
        }
    }
}

#[derive(Clone, Debug)]
pub(crate) struct Text {
    exact: Box<str>,
    /// Absent if folding changes nothing.
    folded: Option<Box<str>>,
}

impl Text {
    fn new(text: &str) -> Self {
        Self { exact: text.into(), folded: folded_if_different(text).map(Into::into) }
    }

    fn folded(&self) -> &str {
        self.folded.as_deref().unwrap_or(&self.exact)
    }

    fn spelt_like(&self, name: &Spelling<'_>) -> &str {
        if name.any_case { self.folded() } else { &self.exact }
    }

    fn steps(&self, name: &Spelling<'_>) -> usize {
        1 + self.spelt_like(name).len() / 128
    }
}

/// Taking the earliest place for each inner part leaves the most room for the rest, so nothing backtracks.
fn glob(prefix: &Text, inner: &[Text], suffix: &Text, name: &Spelling<'_>, budget: &Budget) -> Option<()> {
    budget.spend(prefix.steps(name) + suffix.steps(name)).then_some(())?;
    let mut rest = name.compared().strip_prefix(prefix.spelt_like(name))?.strip_suffix(suffix.spelt_like(name))?;
    budget.spend(if inner.is_empty() { 0 } else { rest.len() / 2 }).then_some(())?;
    for part in inner.iter().map(|part| part.spelt_like(name)) {
        budget.spend(4 + part.len()).then_some(())?;
        (_, rest) = rest.split_once(part)?;
    }
    Some(())
}
