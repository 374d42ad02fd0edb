//! From a file's bytes to text with plain line ends.

use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};

use super::{quote, unreadable};
use crate::{Error, Result};

pub(super) struct Decoded {
    pub(super) text: String,
    pub(super) encoding: &'static Encoding,
    /// Nothing named the encoding, and it is not Unicode. See [`super::code_page`].
    pub(super) is_assumed: bool,
}

/// A byte-order mark decides; then the `charset` that the request names; then the bytes themselves.
pub(super) fn decode(bytes: &[u8], charset: Option<&str>) -> Result<Decoded> {
    if [&b"PK\x03\x04"[..], b"\xd0\xcf\x11\xe0"].iter().any(|magic| bytes.starts_with(magic)) {
        return Err(unreadable("is a workbook; save its sheet as CSV"));
    }
    if bytes.starts_with(b"\x1f\x8b") {
        return Err(unreadable("is compressed; unpack it first"));
    }
    let named = |label: &str| {
        Encoding::for_label(label.as_bytes()).ok_or_else(|| Error::invalid("charset", "names no known encoding"))
    };
    // Many clients call any text UTF-8, so that claim settles nothing.
    let named = charset.map(named).transpose()?.filter(|named| *named != UTF_8);
    let (encoding, mark) = match (Encoding::for_bom(bytes), named) {
        (Some(marked), _) => marked,
        (None, Some(named)) => (named, 0),
        (None, None) => (guess(bytes)?, 0),
    };
    let (text, is_malformed) = encoding.decode_without_bom_handling(&bytes[mark..]);
    let text = text.trim_end_matches(['\0', '\u{1a}']).replace("\r\n", "\n").replace('\r', "\n");
    if let Some(at) = text.find(char::REPLACEMENT_CHARACTER) {
        let place = place(&text, at);
        if is_malformed {
            return Err(unreadable(format!("is not valid {}, {place}; save it as CSV UTF-8", encoding.name())));
        }
        let fix = "save it as CSV UTF-8, or send it as application/octet-stream so that no gateway decodes it";
        return Err(unreadable(format!("has characters that were lost in a change of encoding, {place}; {fix}")));
    }
    if let Some(at) = text.find('\0') {
        return Err(unreadable(format!("is not text: it has a zero byte {}; save it as CSV UTF-8", place(&text, at))));
    }
    Ok(Decoded { text, encoding, is_assumed: named.is_none() && encoding == WINDOWS_1252 })
}

fn guess(bytes: &[u8]) -> Result<&'static Encoding> {
    let start = &bytes[..bytes.len().min(1_024)];
    let zeros_at = |parity: usize| start.iter().skip(parity).step_by(2).filter(|byte| **byte == 0).count();
    match std::str::from_utf8(bytes) {
        _ if zeros_at(1) > start.len() / 8 => Ok(UTF_16LE),
        _ if zeros_at(0) > start.len() / 8 => Ok(UTF_16BE),
        Ok(_) => Ok(UTF_8),
        Err(error) => check_unmixed(bytes, error.valid_up_to()).map(|()| WINDOWS_1252),
    }
}

fn check_unmixed(bytes: &[u8], first_invalid: usize) -> Result<()> {
    if bytes.split(|byte| *byte == b'\n').any(|line| !line.is_ascii() && std::str::from_utf8(line).is_ok()) {
        let place = place(&String::from_utf8_lossy(bytes), first_invalid);
        let fix = "save it as CSV UTF-8, or name its encoding with charset";
        return Err(unreadable(format!("mixes UTF-8 with another encoding, {place}; {fix}")));
    }
    Ok(())
}

/// The line of a byte, and the word around it.
fn place(text: &str, at: usize) -> String {
    let (before, after) = text.split_at(at);
    let is_edge = |c: char| c.is_whitespace() || ",;|\"".contains(c);
    let word = [before.rsplit(is_edge).next(), after.split(is_edge).next()].map(Option::unwrap_or_default).concat();
    format!("at line {}, in {}", 1 + before.matches('\n').count(), quote(&word.replace('\0', "␀")))
}
