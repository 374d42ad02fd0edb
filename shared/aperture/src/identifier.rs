//! The lists of principals, actions and resources, and how their entries match a name.

use std::fmt;

use regex::Regex;

use crate::{
    pattern::Pattern,
    request::{Spelling, Spellings, fold},
};

#[derive(Clone, Debug)]
pub(crate) enum List {
    Any,
    Of(Vec<Identifier>),
}

impl List {
    pub(crate) fn matches(&self, name: &Spellings<'_>) -> bool {
        match self {
            Self::Any => true,
            Self::Of(entries) => name.any(|spelling| entries.iter().any(|entry| entry.matcher.matches(spelling))),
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
        inner: Vec<Text>,
        suffix: Text,
    },
    Regex {
        as_written: Regex,
        any_case: Regex,
    },
}

impl Matcher {
    pub(crate) fn quoted(text: &str) -> Self {
        Self::Text(Text::new(text))
    }

    /// An unquoted word, in which `*` is any run of characters and `\*` is a star.
    pub(crate) fn word(word: &str) -> Self {
        let mut before_stars = Vec::new();
        let mut run = String::new();
        let mut chars = word.chars().peekable();
        while let Some(c) = chars.next() {
            match c {
                '\\' if chars.next_if_eq(&'*').is_some() => run.push('*'),
                '*' => before_stars.push(Text::new(&std::mem::take(&mut run))),
                _ => run.push(c),
            }
        }
        let mut before_stars = before_stars.into_iter();
        match before_stars.next() {
            None => Self::Text(Text::new(&run)),
            Some(prefix) => {
                let inner = before_stars.filter(|part| !part.folded.is_empty()).collect();
                Self::Glob { prefix, inner, suffix: Text::new(&run) }
            }
        }
    }

    pub(crate) fn regex(pattern: &Pattern) -> Result<Self, String> {
        let as_written = pattern.compile(pattern.ignores_case)?;
        let any_case = if pattern.ignores_case { as_written.clone() } else { pattern.compile(true)? };
        Ok(Self::Regex { as_written, any_case })
    }

    fn matches(&self, name: &Spelling<'_>) -> bool {
        match self {
            Self::Text(text) if name.any_case => text.folded.eq_ignore_ascii_case(name.folded()),
            Self::Text(text) => *text.exact == *name.text,
            Self::Glob { prefix, inner, suffix } if name.any_case => {
                glob_any_case(prefix, inner, suffix, name.folded()).is_some()
            }
            Self::Glob { prefix, inner, suffix } => glob(prefix, inner, suffix, name.text).is_some(),
            // A regex cannot be normalized, so it gets both spellings of the name.
            Self::Regex { any_case, .. } if name.any_case => {
                any_case.is_match(name.text)
                    || name.non_ascii_folded.as_deref().is_some_and(|text| any_case.is_match(text))
            }
            Self::Regex { as_written, .. } => as_written.is_match(name.text),
        }
    }
}

#[derive(Clone, Debug)]
pub(crate) struct Text {
    exact: Box<str>,
    folded: Box<[u8]>,
}

impl Text {
    fn new(text: &str) -> Self {
        Self { exact: text.into(), folded: fold(text).into_bytes().into() }
    }
}

/// Taking the earliest place for each inner part leaves the most room for the rest, so nothing backtracks.
fn glob(prefix: &Text, inner: &[Text], suffix: &Text, name: &str) -> Option<()> {
    let mut rest = name.strip_prefix(&*prefix.exact)?.strip_suffix(&*suffix.exact)?;
    for part in inner {
        (_, rest) = rest.split_once(&*part.exact)?;
    }
    Some(())
}

fn glob_any_case(prefix: &Text, inner: &[Text], suffix: &Text, name: &[u8]) -> Option<()> {
    let (head, rest) = name.split_at_checked(prefix.folded.len())?;
    let (mut rest, tail) = rest.split_at(rest.len().checked_sub(suffix.folded.len())?);
    if !head.eq_ignore_ascii_case(&prefix.folded) || !tail.eq_ignore_ascii_case(&suffix.folded) {
        return None;
    }
    for Text { folded: part, .. } in inner {
        let start = rest.windows(part.len()).position(|window| window.eq_ignore_ascii_case(part))?;
        rest = &rest[start + part.len()..];
    }
    Some(())
}
