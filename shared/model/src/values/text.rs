use std::ops::RangeInclusive;

use aperture::is_invisible;
use unicode_normalization::{UnicodeNormalization, char::is_combining_mark};

use super::{Email, Id};
use crate::{FieldError, Flaw, limits, secrets};

/// Strips outer white space and invisible characters.
pub fn trim(text: &str) -> &str {
    text.trim_matches(|c: char| c.is_whitespace() || is_invisible(c))
}

/// The form in which names are compared: Unicode-normalized, ignoring case and invisible characters.
pub fn fold(text: &str) -> String {
    let text = trim(text);
    // No name has a control character, so this matches none, as the text would not after a second of folding.
    if is_longer_than_any_name(text) {
        format!("\u{7f}{}", secrets::digest(text))
    } else {
        fit_key(aperture::fold(text))
    }
}

fn without_accents(folded: &str) -> String {
    // Unicode does not take these apart.
    const LETTERS: [(char, &str); 8] =
        [('æ', "ae"), ('ð', "d"), ('đ', "d"), ('ı', "i"), ('ł', "l"), ('ø', "o"), ('œ', "oe"), ('þ', "th")];
    let plain: String = folded.nfkd().filter(|c| !is_combining_mark(*c)).collect();
    LETTERS.into_iter().fold(plain, |text, (letter, ascii)| text.replace(letter, ascii))
}

/// The runs of letters and digits in a text, as a search compares them: `Zoë O'Neil` is `zoe`, `o` and `neil`.
pub fn words(text: &str) -> Vec<String> {
    let plain = if text.is_ascii() { text.to_ascii_lowercase() } else { without_accents(&aperture::fold(text)) };
    plain.split(|c: char| !c.is_alphanumeric()).filter(|word| !word.is_empty()).map(Into::into).collect()
}

/// However it is spelt. One character decomposes into at most 18.
fn is_longer_than_any_name(text: &str) -> bool {
    let is_long = !text.is_ascii() && text.chars().nth(limits::NAME_CHARS).is_some();
    is_long && text.chars().filter(|c| !is_invisible(*c)).nfkd().nth(20 * limits::NAME_CHARS).is_some()
}

/// Normalizing can multiply a text's length, and a sort key holds 1,024 bytes.
pub(super) fn fit_key(folded: String) -> String {
    const ROOM: usize = 600;
    if folded.len() <= ROOM {
        return folded;
    }
    format!("{}~{}", &folded[..folded.floor_char_boundary(ROOM)], secrets::digest(&folded))
}

/// One trimmed line of text whose length, in characters, is within `length`.
pub fn line(field: &str, text: &str, length: RangeInclusive<usize>) -> Result<String, FieldError> {
    let text = trim(text);
    if text.chars().any(|c| c.is_control() || matches!(c, '\u{2028}' | '\u{2029}')) {
        return Err(FieldError::new(field, Flaw::Format, "must not contain line breaks or control characters"));
    }
    let (least, most) = length.into_inner();
    match if text.is_ascii() { text.len() } else { text.nfc().count() } {
        0 if least > 0 => Err(FieldError::new(field, Flaw::TooShort(least), "must not be empty")),
        n if n < least => {
            Err(FieldError::new(field, Flaw::TooShort(least), format!("must be at least {least} characters")))
        }
        n if n > most => Err(too_long(field, most)),
        _ => Ok(text.to_owned()),
    }
}

/// Free text of up to `most` characters, which may span lines.
pub fn paragraph(field: &str, text: &str, most: usize) -> Result<String, FieldError> {
    let text = trim(text).replace("\r\n", "\n");
    if text.chars().count() > most { Err(too_long(field, most)) } else { Ok(text) }
}

fn too_long(field: &str, most: usize) -> FieldError {
    FieldError::new(field, Flaw::TooLong(most), format!("must be at most {most} characters"))
}

/// A path segment that reads as an id is looked up as one, so such a name could never be reached.
fn not_an_id(field: &str, text: String) -> Result<String, FieldError> {
    match Id::parse(&text) {
        Some(_) => Err(FieldError::new(field, Flaw::Format, "must not look like an id")),
        None => Ok(text),
    }
}

macro_rules! text_type {
    ($(#[$doc:meta])* $name:ident) => {
        $(#[$doc])*
        #[derive(Debug, Clone, PartialEq, Eq, serde::Serialize, serde::Deserialize)]
        #[serde(transparent)]
        pub struct $name(String);

        impl std::ops::Deref for $name {
            type Target = str;

            fn deref(&self) -> &str {
                &self.0
            }
        }

        impl std::fmt::Display for $name {
            fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
                f.write_str(&self.0)
            }
        }

        impl From<$name> for String {
            fn from(text: $name) -> String {
                text.0
            }
        }
    };
}
pub(super) use text_type;

text_type! {
    /// The name of an account, group, role, key or shared thing.
    Name
}

impl Name {
    pub fn parse(text: &str) -> Result<Self, FieldError> {
        line("name", text, 1..=limits::NAME_CHARS).map(Self)
    }

    /// A name that also addresses its object in a path.
    pub fn parse_handle(text: &str) -> Result<Self, FieldError> {
        not_an_id("name", Self::parse(text)?.0).map(Self)
    }
}

text_type! {
    /// The handle of an account, or of a member within one.
    Login
}

impl Login {
    /// An account's login is the first segment of its CloudAPI paths, so it cannot be one of ours.
    const RESERVED: [&str; 10] =
        ["api", "console", "docs", "favicon.ico", "health", "local", "my", "robots.txt", "v1", "v2"];

    pub fn parse(text: &str) -> Result<Self, FieldError> {
        // The gateway decodes a path before it is split, so an address with one of these could not be named in it.
        let is_address = !text.contains(['/', '%']) && Email::parse(text).is_ok();
        let text = line("login", text, 1..=if is_address { limits::EMAIL_BYTES } else { limits::LOGIN_CHARS })?;
        let admits = |c: char| is_address || Self::admits(c) || "'’".contains(c);
        if !text.starts_with(char::is_alphanumeric) || !text.chars().all(admits) {
            let message =
                "must start with a letter or digit, and be an address or hold only letters, digits and _ . @ + - '";
            return Err(FieldError::new("login", Flaw::Format, message));
        }
        // `…/users/import` and `…/users/export` are routes.
        if ["import", "export"].contains(&fold(&text).as_str()) {
            return Err(FieldError::new("login", Flaw::Invalid, "is a reserved word"));
        }
        not_an_id("login", text).map(Self)
    }

    pub fn parse_for_account(text: &str) -> Result<Self, FieldError> {
        let text = line("login", text, 1..=limits::LOGIN_CHARS)?;
        if !text.starts_with(char::is_alphanumeric) || !text.chars().all(Self::admits) {
            let message = "must start with a letter or digit and hold only letters, digits and _ . @ + -";
            return Err(FieldError::new("login", Flaw::Format, message));
        }
        let login = Self::parse(&text)?;
        if Self::RESERVED.contains(&fold(&login).as_str()) {
            return Err(FieldError::new("login", Flaw::Invalid, "is a reserved word"));
        }
        Ok(login)
    }

    fn admits(c: char) -> bool {
        c.is_alphanumeric() || is_combining_mark(c) || "_.@+-".contains(c)
    }

    /// `Café Müller & Co` becomes `cafe-muller-co`.
    pub fn derive_for_account(name: &Name) -> Self {
        let plain = without_accents(&fold(name));
        let words: Vec<&str> = plain.split(|c: char| !c.is_ascii_alphanumeric()).filter(|w| !w.is_empty()).collect();
        let slug: String = words.join("-").chars().take(40).collect();
        Self::parse_for_account(slug.trim_end_matches('-')).unwrap_or_else(|_| Self("account".into()).with_suffix())
    }

    pub fn derive_for_member(email: &Email) -> Self {
        let stem: String = email.local_part().nfc().filter(|c| Self::admits(*c)).take(40).collect();
        Self::parse(&stem.to_lowercase()).unwrap_or_else(|_| Self("user".into()).with_suffix())
    }

    /// The way out of a clash. A random suffix needs no search, and tells nothing about who else exists.
    pub fn with_suffix(&self) -> Self {
        Self(format!("{}-{:06x}", self.0, fastrand::u32(..1 << 24)))
    }
}

text_type! {
    /// Kazoo's SIP realm.
    Realm
}

impl Realm {
    pub fn parse(text: &str) -> Result<Self, FieldError> {
        let text = line("realm", &text.replace(' ', ""), 4..=253)?;
        if !text.chars().all(|c| c.is_ascii_alphanumeric() || "_.-".contains(c)) {
            return Err(FieldError::new("realm", Flaw::Format, "must hold only ASCII letters, digits and _ . -"));
        }
        Ok(Self(text))
    }

    pub fn generate(suffix: &str) -> Self {
        Self(format!("{:06x}.{suffix}", fastrand::u32(..1 << 24)))
    }
}
