//! Splits a rule into tokens.

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Kind {
    Can,
    Not,
    And,
    Or,
    In,
    /// `if`, `when` or `where`.
    If,
    /// `all`, `everything` or `anything`.
    All,
    /// Reserved, and legal nowhere.
    To,
    Star,
    DoubleColon,
    Comma,
    Open,
    Close,
    Regex,
    Quoted,
    Word,
    /// A lone `:`, or a `"` that is never closed. No production takes it, so the parser reports it in its turn.
    Stray,
    End,
}

const KEYWORDS: [(&str, Kind); 12] = [
    ("can", Kind::Can),
    ("not", Kind::Not),
    ("and", Kind::And),
    ("or", Kind::Or),
    ("in", Kind::In),
    ("if", Kind::If),
    ("when", Kind::If),
    ("where", Kind::If),
    ("all", Kind::All),
    ("everything", Kind::All),
    ("anything", Kind::All),
    ("to", Kind::To),
];

impl Kind {
    pub(crate) fn is_keyword(self) -> bool {
        KEYWORDS.iter().any(|(_, kind)| *kind == self)
    }
}

#[derive(Clone, Copy)]
pub(crate) struct Token<'a> {
    pub(crate) kind: Kind,
    /// Byte offset in the rule.
    pub(crate) start: usize,
    /// The token as written.
    pub(crate) source: &'a str,
}

impl<'a> Token<'a> {
    /// The first token of `rule` at or after byte `from`.
    pub(crate) fn read(rule: &'a str, from: usize) -> Self {
        let rest = rule[from..].trim_start_matches(is_space);
        let (kind, length) = match rest.chars().next() {
            None => (Kind::End, 0),
            Some(',') => (Kind::Comma, 1),
            Some('(') => (Kind::Open, 1),
            Some(')') => (Kind::Close, 1),
            Some(':') if rest.starts_with("::") => (Kind::DoubleColon, 2),
            Some(':') => (Kind::Stray, 1),
            Some('"') => quoted(rest).map_or((Kind::Stray, 1), |length| (Kind::Quoted, length)),
            Some('/') => regex(rest).map_or_else(|| word(rest), |length| (Kind::Regex, length)),
            Some(_) => word(rest),
        };
        Self { kind, start: rule.len() - rest.len(), source: &rest[..length] }
    }

    pub(crate) fn end(&self) -> usize {
        self.start + self.source.len()
    }

    /// For `var` and `exists`, which mean something in one place each and are ordinary words anywhere else.
    pub(crate) fn is_word(&self, word: &str) -> bool {
        self.kind == Kind::Word && self.source.eq_ignore_ascii_case(word)
    }

    /// The token as written, followed by `::suffix`.
    pub(crate) fn annotated(&self, suffix: impl std::fmt::Display) -> String {
        // Without the space, the token's own colon would be read back as the start of `::`.
        format!("{}{}::{suffix}", self.source, if self.source.ends_with(':') { " " } else { "" })
    }

    /// The token less its quotes or its `::regex`. Escapes stay as written.
    pub(crate) fn text(&self) -> &'a str {
        match self.kind {
            Kind::Quoted => &self.source[1..self.source.len() - 1],
            Kind::Regex => self.source.rsplit_once("::").map_or(self.source, |(literal, _)| literal),
            _ => self.source,
        }
    }
}

/// A byte order mark counts, or one pasted with a rule would become an invisible part of its principal.
fn is_space(c: char) -> bool {
    c.is_whitespace() || c == '\u{FEFF}'
}

fn word_length(text: &str) -> usize {
    text.char_indices()
        .find(|&(at, c)| is_space(c) || matches!(c, ',' | '(' | ')') || text[at..].starts_with("::"))
        .map_or(text.len(), |(at, _)| at)
}

/// Keywords are looked for in whole words only, which leaves `all-x` and `in.txt` alone.
fn word(text: &str) -> (Kind, usize) {
    let word = &text[..word_length(text)];
    let kind = match KEYWORDS.iter().find(|(keyword, _)| keyword.eq_ignore_ascii_case(word)) {
        Some((_, keyword)) => *keyword,
        None if word == "*" => Kind::Star,
        None => Kind::Word,
    };
    (kind, word.len())
}

/// The characters after the opening delimiter that no backslash escapes.
fn unescaped(text: &str) -> impl Iterator<Item = (usize, char)> {
    let mut escaped = false;
    text.char_indices().skip(1).filter(move |&(_, c)| {
        let was_escaped = escaped;
        escaped = !was_escaped && c == '\\';
        !was_escaped
    })
}

fn quoted(text: &str) -> Option<usize> {
    unescaped(text).find(|&(_, c)| c == '"').map(|(at, _)| at + 1)
}

/// The length of `/body/flags::regex`, if `text` starts with one. Without the suffix it is a path.
fn regex(text: &str) -> Option<usize> {
    let mut in_class = false;
    let (close, _) = unescaped(text).find(|&(_, c)| {
        in_class = c == '[' || in_class && c != ']';
        c == '/' && !in_class
    })?;
    let suffix = text[close + 1..].trim_start_matches(|c: char| c.is_ascii_alphabetic()).strip_prefix("::")?;
    let name = &suffix[..word_length(suffix)];
    let is_regex = close > 1 && (name.eq_ignore_ascii_case("regex") || name.eq_ignore_ascii_case("regexp"));
    is_regex.then_some(text.len() - suffix.len() + name.len())
}
