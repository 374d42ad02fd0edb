//! HTTP Signature authentication: the header, the date and the signed text. `tenantry-core` verifies the signature.

use base64::Engine;
use base64::engine::general_purpose::STANDARD;
use jiff::Timestamp;
use percent_encoding::{AsciiSet, CONTROLS, NON_ALPHANUMERIC, percent_decode_str, utf8_percent_encode};
use tenantry_core::{Algorithm, Error, Signature, limits};

use crate::{Failure, Request};

/// What JavaScript's `encodeURIComponent` escapes.
pub(crate) const COMPONENT: &AsciiSet = &UNRESERVED.remove(b'!').remove(b'*').remove(b'\'').remove(b'(').remove(b')');
const UNRESERVED: &AsciiSet = &NON_ALPHANUMERIC.remove(b'-').remove(b'_').remove(b'.').remove(b'~');
/// What no client can leave unescaped.
const NECESSARY: &AsciiSet = &CONTROLS.add(b' ').add(b'"').add(b'#').add(b'%').add(b'<').add(b'>').add(b'?');
const SIGNED_HEADERS: usize = 32;

/// The parameters of `Authorization: Signature …`.
#[derive(Debug, PartialEq)]
pub struct Header {
    pub key_id: String,
    pub algorithm: Algorithm,
    /// In lower case.
    pub headers: Vec<String>,
    pub signature: Vec<u8>,
}

impl Header {
    pub fn parse(text: &str) -> Result<Self, String> {
        let mut parameters: Vec<(String, &str)> = Vec::new();
        let mut rest = text.trim();
        while !rest.is_empty() {
            let malformed = || "must be a list of name=\"value\" parameters".to_owned();
            let (name, after) = rest.split_once('=').ok_or_else(malformed)?;
            let (value, after) = match after.trim_start().strip_prefix('"') {
                Some(quoted) => quoted.split_once('"').ok_or_else(malformed)?,
                None => after.split_at(after.find(',').unwrap_or(after.len())),
            };
            let name = name.trim().to_ascii_lowercase();
            if parameters.len() == 16 || parameters.iter().any(|(known, _)| *known == name) {
                return Err("has a repeated parameter, or too many".into());
            }
            parameters.push((name, value));
            rest = after.trim_start();
            rest = if rest.is_empty() { rest } else { rest.strip_prefix(',').ok_or_else(malformed)?.trim_start() };
        }
        let find = |name: &str| parameters.iter().find(|(known, _)| known.eq_ignore_ascii_case(name)).map(|it| it.1);
        let require = |name: &str| find(name).ok_or_else(|| format!("has no {name}"));
        let headers: Vec<_> =
            find("headers").unwrap_or("date").split_whitespace().map(str::to_ascii_lowercase).collect();
        if headers.len() > SIGNED_HEADERS {
            return Err(format!("signs more than {SIGNED_HEADERS} headers"));
        }
        let unknown = "has an algorithm other than rsa- or ecdsa- with sha256, sha384 or sha512, or ed25519-sha512";
        Ok(Self {
            key_id: require("keyId")?.into(),
            algorithm: Algorithm::parse(require("algorithm")?).ok_or(unknown)?,
            headers,
            signature: STANDARD.decode(require("signature")?).map_err(|_| "has a signature that is not Base64")?,
        })
    }
}

pub(crate) fn read(request: &Request, parameters: &str, now: Timestamp) -> Result<Signature, Failure> {
    let header = Header::parse(parameters).map_err(|problem| Failure::BadHeader(format!("Authorization {problem}")))?;
    check_date(request, &header, now)?;
    let signs_target = header.headers.iter().any(|name| name == "(request-target)");
    let paths = if signs_target { spellings(&request.path) } else { vec![String::new()] };
    let texts = paths.iter().map(|path| signed_text(request, &header, path)).collect::<Result<_, _>>()?;
    let decode = |part: &str| percent_decode_str(part).decode_utf8_lossy().into_owned();
    let owner_and_key =
        header.key_id.strip_prefix('/').and_then(|id| id.split_once('/')).and_then(|(account, rest)| {
            let (user, rest) = rest
                .strip_prefix("users/")
                .and_then(|rest| rest.split_once('/'))
                .map_or((None, rest), |it| (Some(it.0), it.1));
            Some((decode(account), user.map(decode), decode(rest.strip_prefix("keys/")?)))
        });
    let (account, user, key) = owner_and_key.ok_or(Error::Unauthenticated { cause: "the keyId is no key's path" })?;
    Ok(Signature { account, user, key, algorithm: header.algorithm, signature: header.signature, texts })
}

/// Only a signed date keeps a signature from being replayed for ever.
fn check_date(request: &Request, header: &Header, now: Timestamp) -> Result<(), Failure> {
    let signed = ["x-date", "date"].into_iter().find(|name| header.headers.iter().any(|signed| signed == name));
    let name = signed.ok_or_else(|| Failure::BadHeader("Authorization must sign the Date or X-Date header".into()))?;
    let date =
        request.header(name).and_then(|text| jiff::fmt::rfc2822::DateTimeParser::new().parse_timestamp(text).ok());
    let date =
        date.ok_or_else(|| Failure::BadHeader(format!("{name} must be a date like Sun, 06 Nov 1994 08:49:37 GMT")))?;
    let most = limits::SIGNATURE_SKEW_SECONDS;
    if (date.as_second() - now.as_second()).abs() > most {
        return Err(Failure::BadHeader(format!("{name} is more than {most} seconds from the server's clock")));
    }
    Ok(())
}

fn signed_text(request: &Request, header: &Header, path: &str) -> Result<String, Failure> {
    let line = |name: &String| match name.as_str() {
        "(request-target)" => {
            let mark = if request.raw_query.is_empty() { "" } else { "?" };
            Ok(format!("{name}: {} {path}{mark}{}", request.method.as_str().to_ascii_lowercase(), request.raw_query))
        }
        _ => match request.header(name) {
            Some(value) => Ok(format!("{name}: {value}")),
            None => Err(Failure::BadHeader("Authorization signs a header that the request does not have".into())),
        },
    };
    Ok(header.headers.iter().map(line).collect::<Result<Vec<_>, _>>()?.join("\n"))
}

/// The ways in which clients spell a path that the gateway has decoded. Each decodes to that same path.
fn spellings(path: &str) -> Vec<String> {
    // A SHA256 fingerprint can hold slashes, which are then escaped with the rest of it.
    let (head, key) = path.split_at(path.find("/keys/").map_or(path.len(), |at| at + "/keys/".len()));
    let mut found = Vec::new();
    for set in [NECESSARY, COMPONENT, UNRESERVED] {
        let escape = |text: &str| utf8_percent_encode(text, set).to_string();
        let by_segment = |text: &str| text.split('/').map(escape).collect::<Vec<_>>().join("/");
        found.extend([
            by_segment(path),
            by_segment(head) + &escape(key),
            utf8_percent_encode(head, NECESSARY).to_string() + &escape(key),
        ]);
    }
    found.extend(found.clone().iter().map(|text| lower_escapes(text)));
    let mut seen = std::collections::HashSet::new();
    found.retain(|text| seen.insert(text.clone()));
    found
}

fn lower_escapes(text: &str) -> String {
    let mut digits_left = 0_u8;
    let lower = |c: char| {
        let lowered = if digits_left > 0 { c.to_ascii_lowercase() } else { c };
        digits_left = if c == '%' { 2 } else { digits_left.saturating_sub(1) };
        lowered
    };
    text.chars().map(lower).collect()
}
