//! From a file's bytes to text with plain line ends.

use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};

use super::unreadable;
use crate::{Error, Result};

/// A byte-order mark decides; then the `charset` that the request names; then the bytes themselves.
pub(super) fn decode(bytes: &[u8], charset: Option<&str>) -> Result<String> {
    if [&b"PK\x03\x04"[..], b"\xd0\xcf\x11\xe0"].iter().any(|magic| bytes.starts_with(magic)) {
        return Err(unreadable("is a workbook; save its sheet as CSV"));
    }
    let named = |label: &str| {
        Encoding::for_label(label.as_bytes()).ok_or_else(|| Error::invalid("charset", "names no known encoding"))
    };
    let (encoding, mark) = match (Encoding::for_bom(bytes), charset.map(named).transpose()?) {
        (Some(marked), _) => marked,
        // Many clients call any text UTF-8, so that claim settles nothing.
        (None, Some(named)) if named != UTF_8 => (named, 0),
        (None, _) => (guess(bytes)?, 0),
    };
    let text = encoding.decode_without_bom_handling_and_without_replacement(&bytes[mark..]);
    let text = text.ok_or_else(|| unreadable(format!("is not valid {}; save it as CSV UTF-8", encoding.name())))?;
    let text = text.trim_end_matches(['\0', '\u{1a}']).replace("\r\n", "\n").replace('\r', "\n");
    if text.contains(char::REPLACEMENT_CHARACTER) {
        let fix = "save it as CSV UTF-8, or send it as application/octet-stream so that no gateway decodes it";
        return Err(unreadable(format!("has characters that were lost in a change of encoding; {fix}")));
    }
    if text.contains('\0') { Err(unreadable("is not text; save it as CSV UTF-8")) } else { Ok(text) }
}

fn guess(bytes: &[u8]) -> Result<&'static Encoding> {
    let start = &bytes[..bytes.len().min(1_024)];
    let zeros_at = |parity: usize| start.iter().skip(parity).step_by(2).filter(|byte| **byte == 0).count();
    match std::str::from_utf8(bytes) {
        _ if zeros_at(1) > start.len() / 8 => Ok(UTF_16LE),
        _ if zeros_at(0) > start.len() / 8 => Ok(UTF_16BE),
        Ok(_) => Ok(UTF_8),
        Err(error) => check_western(bytes, error.valid_up_to()).map(|()| WINDOWS_1252),
    }
}

/// Windows-1252 can decode any bytes, so names in another encoding would be garbled without a sign.
fn check_western(bytes: &[u8], first_invalid: usize) -> Result<()> {
    let line = |at: usize| 1 + bytes[..at].iter().filter(|byte| **byte == b'\n').count();
    let fix = "save it as CSV UTF-8, or name its encoding with charset";
    if bytes.split(|byte| *byte == b'\n').any(|line| !line.is_ascii() && std::str::from_utf8(line).is_ok()) {
        return Err(unreadable(format!("mixes UTF-8 with another encoding, at line {}; {fix}", line(first_invalid))));
    }
    // Western text has no word of accents alone, and no symbol or control character inside a word.
    let is_letter = |byte: &u8| byte.is_ascii_alphabetic() || *byte >= 0xc0;
    let is_odd =
        |byte: &u8| matches!(byte, 0x80..=0x89 | 0x8d..=0x90 | 0x98 | 0x9d | 0xa1..=0xac | 0xb0..=0xb3 | 0xb9..=0xbf);
    let is_foreign = |run: &[u8]| {
        run.iter().all(|byte| !byte.is_ascii()) || (is_letter(&run[0]) && is_odd(&run[1]) && is_letter(&run[2]))
    };
    match bytes.windows(4).position(is_foreign) {
        Some(at) => {
            Err(unreadable(format!("is neither UTF-8 nor, by the look of line {}, Windows-1252; {fix}", line(at))))
        }
        None => Ok(()),
    }
}
