//! JavaScript regex literals, run on a linear-time engine.
//!
//! The two dialects read some of the same text differently (`\d`, `.`, `[[]`, `[a&&b]`), so a body is translated
//! rather than handed over. What has no equivalent is refused: a rule must never quietly mean something else.

use std::{iter::Peekable, str::Chars};

use regex::{Regex, RegexBuilder};

use crate::{Budget, MAX_NESTING, MAX_REGEX_BYTES, breadth::Breadth, error::excerpt};

/// Bounds the memory that a regex gathers while it runs; past it the engine slows down but stays linear.
const CACHE_BYTES: usize = 4 * MAX_REGEX_BYTES;

const DIGIT: &str = "0-9";
const WORD: &str = "0-9A-Za-z_";
const SPACE: &str = r"\t-\r \u00A0\u1680\u2000-\u200A\u2028\u2029\u202F\u205F\u3000\uFEFF";
const DOT: &str = r"[^\n\r\u2028\u2029]";

/// What a byte costs the engine, whatever the regex.
const STEPS_PER_BYTE: usize = 4;

#[derive(Default)]
pub(crate) struct Pattern {
    translated: String,
    pub(crate) ignores_case: bool,
    breadth: usize,
    /// How many characters its ranges span.
    pub(crate) range_chars: usize,
}

#[derive(Clone, Debug)]
pub(crate) struct Compiled {
    regex: Regex,
    steps_per_byte: usize,
}

impl Compiled {
    /// False if the budget cannot pay.
    pub(crate) fn is_match(&self, text: &str, budget: &Budget) -> bool {
        budget.spend(self.steps_per_byte.saturating_mul(text.len() + 1)) && self.regex.is_match(text)
    }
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
        Ok(Self { ignores_case: flags == "i", ..translate(body)? })
    }

    pub(crate) fn compile(&self, ignore_case: bool) -> Result<Compiled, String> {
        RegexBuilder::new(&self.translated)
            .case_insensitive(ignore_case)
            .size_limit(MAX_REGEX_BYTES)
            .dfa_size_limit(CACHE_BYTES)
            .build()
            .map(|regex| Compiled { regex, steps_per_byte: self.breadth.saturating_add(STEPS_PER_BYTE) })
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

fn translate(body: &str) -> Result<Pattern, String> {
    let (mut breadth, mut body) = (Breadth::of(body), body.chars().peekable());
    let (mut out, mut depth, mut range_chars) = (String::new(), 0_usize, 0);
    while let Some(c) = body.next() {
        let start = out.len();
        match c {
            '\\' => match body.next_if(|c| matches!(c, 'b' | 'B')) {
                Some(boundary) => out += &format!(r"(?-u:\{boundary})"),
                None => out += &escape(&mut body)?.translated(),
            },
            '[' => out += &class(&mut body, &mut range_chars)?,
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
            '{' => out += &repetition(&mut body).unwrap_or_else(|| r"\{".into()),
            _ => out.push(c),
        }
        match &out[start..] {
            "(?:" => breadth.open(),
            ")" => breadth.close(),
            "*" | "+" | "?" => breadth.repeat(1),
            counts if counts.starts_with('{') => {
                breadth.repeat(counts.split(['{', ',', '}']).filter_map(|it| it.parse().ok()).max().unwrap_or(1));
            }
            // A class is searched range by range.
            atom => breadth.atom(1 + atom.len().div_ceil(32) * usize::from(atom.len() > 2)),
        }
    }
    Ok(Pattern { translated: out, breadth: breadth.total(), range_chars, ..Pattern::default() })
}

/// Takes the rest of `{2}`, `{2,}` or `{2,5}`, and gives it whole. In JavaScript any other brace is text.
fn repetition(body: &mut Body<'_>) -> Option<String> {
    let (mut rest, mut text) = (body.clone(), String::from('{'));
    text.push(rest.next_if(char::is_ascii_digit)?);
    text.extend(std::iter::from_fn(|| rest.next_if(char::is_ascii_digit)));
    text.extend(rest.next_if_eq(&','));
    text.extend(std::iter::from_fn(|| rest.next_if(char::is_ascii_digit)));
    text.push(rest.next_if_eq(&'}')?);
    *body = rest;
    Some(text)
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
fn class(body: &mut Body<'_>, range_chars: &mut usize) -> Result<String, String> {
    let negated = body.next_if_eq(&'^').is_some();
    let (mut chars, mut classes) = (String::new(), String::new());
    while body.next_if_eq(&']').is_none() {
        let mut atoms = vec![member(body)?];
        if body.peek() == Some(&'-') && body.clone().nth(1) != Some(']') {
            body.next();
            atoms.extend([Atom::Char('-'), member(body)?]);
        }
        if let [Atom::Char(first), _, Atom::Char(last)] = atoms[..] {
            *range_chars += (last as usize).saturating_sub(first as usize) + 1;
            chars += &format!("{}-{}", Atom::Char(first).translated(), Atom::Char(last).translated());
            continue;
        }
        // In `[\w-.]` one end is a class, which makes the dash plain text.
        for atom in atoms {
            let kind = if matches!(atom, Atom::Char(_)) { &mut chars } else { &mut classes };
            *kind += &atom.translated();
        }
    }
    // To ignore case in `[\W_]`, the engine would visit all of Unicode. It does not if each part is a class of its own.
    // A colon is escaped because `[:alpha:]` means something else there.
    let is_mixed = !chars.is_empty() && !classes.is_empty();
    let members = if is_mixed { format!("[{}]{classes}", chars.replace(':', r"\x3A")) } else { chars + &classes };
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
