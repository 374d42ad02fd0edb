//! JavaScript regex literals, run on a linear-time engine.
//!
//! The two dialects read some of the same text differently (`\d`, `.`, `[[]`, `[a&&b]`), so a body is translated
//! rather than handed over. What has no equivalent is refused: a rule must never quietly mean something else.

use std::{iter::Peekable, str::Chars};

use regex::{Regex, RegexBuilder};

use crate::{MAX_NESTING, MAX_REGEX_BYTES, error::excerpt};

/// Bounds the memory that a regex gathers while it runs; past it the engine slows down but stays linear.
const CACHE_BYTES: usize = 4 * MAX_REGEX_BYTES;

const DIGIT: &str = "0-9";
const WORD: &str = "0-9A-Za-z_";
const SPACE: &str = r"\t-\r \u00A0\u1680\u2000-\u200A\u2028\u2029\u202F\u205F\u3000\uFEFF";
const DOT: &str = r"[^\n\r\u2028\u2029]";

pub(crate) struct Pattern {
    translated: String,
    pub(crate) ignores_case: bool,
}

impl Pattern {
    /// Reads `/body/flags`. The body ends at the last slash.
    pub(crate) fn parse(literal: &str) -> Result<Self, String> {
        let (body, flags) = literal
            .strip_prefix('/')
            .and_then(|rest| rest.rsplit_once('/'))
            .ok_or_else(|| format!("expected a regex such as `/^eu-/`, found {}", excerpt(literal)))?;
        if !matches!(flags, "" | "i") {
            return Err(format!("expected no regex flag or `i`, found {}", excerpt(flags)));
        }
        Ok(Self { translated: translate(body)?, ignores_case: flags == "i" })
    }

    pub(crate) fn compile(&self, ignore_case: bool) -> Result<Regex, String> {
        RegexBuilder::new(&self.translated)
            .case_insensitive(ignore_case)
            .size_limit(MAX_REGEX_BYTES)
            .dfa_size_limit(CACHE_BYTES)
            .build()
            .map_err(|error| match error {
                regex::Error::CompiledTooBig(_) => {
                    format!("expected a regex that compiles to at most {MAX_REGEX_BYTES} bytes, found a larger one")
                }
                // The lines before the last draw the translated body, which the author has never seen.
                other => invalid(other.to_string().lines().last().unwrap_or_default().trim_start_matches("error: ")),
            })
    }
}

fn invalid(reason: &str) -> String {
    format!("invalid regex: {reason}")
}

type Body<'a> = Peekable<Chars<'a>>;

/// What an escape or a member of a class stands for.
enum Atom {
    Char(char),
    Class(String),
}

impl Atom {
    fn translated(self) -> String {
        match self {
            Self::Char(c) => regex::escape(c.encode_utf8(&mut [0; 4])),
            Self::Class(class) => class,
        }
    }
}

fn translate(body: &str) -> Result<String, String> {
    let mut body = body.chars().peekable();
    let mut out = String::new();
    let mut depth = 0_usize;
    while let Some(c) = body.next() {
        match c {
            '\\' => match body.next_if(|c| matches!(c, 'b' | 'B')) {
                Some(boundary) => out += &format!(r"(?-u:\{boundary})"),
                None => out += &escape(&mut body)?.translated(),
            },
            '[' => out += &class(&mut body)?,
            '.' => out += DOT,
            '(' if depth == MAX_NESTING => return Err(invalid(&format!("groups nest more than {MAX_NESTING} deep"))),
            '(' => {
                depth += 1;
                group(&mut body)?;
                out += "(?:";
            }
            ')' => {
                depth = depth.saturating_sub(1);
                out.push(c);
            }
            '{' if !opens_repetition(&body) => out += r"\{",
            _ => out.push(c),
        }
    }
    Ok(out)
}

/// Whether `2}`, `2,}` or `2,5}` follows. In JavaScript any other brace is text.
fn opens_repetition(body: &Body<'_>) -> bool {
    let mut rest = body.clone();
    let mut digits = || std::iter::from_fn(|| rest.next_if(char::is_ascii_digit)).count();
    if digits() == 0 {
        return false;
    }
    if rest.next_if_eq(&',').is_some() {
        while rest.next_if(char::is_ascii_digit).is_some() {}
    }
    rest.next() == Some('}')
}

/// Skips the `?:` or `?<name>` after an opening parenthesis: nothing reads captures.
fn group(body: &mut Body<'_>) -> Result<(), String> {
    if body.next_if_eq(&'?').is_none() {
        return Ok(());
    }
    match (body.next(), body.peek()) {
        (Some(':'), _) => Ok(()),
        (Some('=' | '!'), _) | (Some('<'), Some('=' | '!')) => Err(invalid("lookaround is not supported")),
        (Some('<'), _) => {
            while body.next_if(|c| c.is_alphanumeric() || *c == '_').is_some() {}
            body.next_if_eq(&'>').map(drop).ok_or_else(|| invalid("a group's name must end with `>`"))
        }
        _ => Err(invalid("inline flags are not supported")),
    }
}

/// Translates a class, after its `[`.
fn class(body: &mut Body<'_>) -> Result<String, String> {
    let negated = body.next_if_eq(&'^').is_some();
    let mut members = String::new();
    while body.next_if_eq(&']').is_none() {
        let first = member(body)?;
        let is_range = body.peek() == Some(&'-') && body.clone().nth(1) != Some(']');
        if !is_range {
            members += &first.translated();
            continue;
        }
        body.next();
        let last = member(body)?;
        // In `[\w-.]` one end is a class, which makes the dash plain text.
        let dash = if let (Atom::Char(_), Atom::Char(_)) = (&first, &last) { "-" } else { r"\-" };
        members += &format!("{}{dash}{}", first.translated(), last.translated());
    }
    Ok(match (negated, members.is_empty()) {
        (false, true) => "[a&&b]".to_owned(),
        (true, true) => "(?s:.)".to_owned(),
        (false, false) => format!("[{members}]"),
        (true, false) => format!("[^{members}]"),
    })
}

fn member(body: &mut Body<'_>) -> Result<Atom, String> {
    match body.next() {
        Some('\\') => escape(body),
        Some(c) => Ok(Atom::Char(c)),
        None => Err(invalid("unclosed character class")),
    }
}

/// Reads an escape, after its backslash.
fn escape(body: &mut Body<'_>) -> Result<Atom, String> {
    let c = body.next().ok_or_else(|| invalid("it ends with a backslash"))?;
    let class = |members| Atom::Class(format!("[{}{members}]", if c.is_ascii_uppercase() { "^" } else { "" }));
    Ok(match c {
        'd' | 'D' => class(DIGIT),
        'w' | 'W' => class(WORD),
        's' | 'S' => class(SPACE),
        't' => Atom::Char('\t'),
        'n' => Atom::Char('\n'),
        'v' => Atom::Char('\x0B'),
        'f' => Atom::Char('\x0C'),
        'r' => Atom::Char('\r'),
        'x' => code_point(body, 2)?,
        'u' => code_point(body, 4)?,
        '1'..='9' | 'k' => return Err(invalid("backreferences are not supported")),
        _ if c.is_ascii_alphanumeric() => return Err(invalid(&format!("`\\{c}` is not supported"))),
        _ => Atom::Char(c),
    })
}

fn code_point(body: &mut Body<'_>, digits: usize) -> Result<Atom, String> {
    (0..digits)
        .try_fold(0, |code, _| Some(code * 16 + body.next()?.to_digit(16)?))
        .and_then(char::from_u32)
        .map(Atom::Char)
        .ok_or_else(|| invalid(&format!("the escape needs {digits} hex digits that name a character")))
}
