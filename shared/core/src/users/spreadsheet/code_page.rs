//! Whether names that were read as Windows-1252 were written in it.
//!
//! Any bytes decode as Windows-1252, so `Jiří` in Windows-1250 comes out as `Jiøí` with no error. Two things give that
//! away: the person's address, which often spells the name in plain letters, and a letter where no Western language
//! puts it. A detector made for web pages would always name an encoding, even from one word; this only raises doubt.

use encoding_rs::{Encoding, MACINTOSH, WINDOWS_1250, WINDOWS_1251, WINDOWS_1252, WINDOWS_1254, WINDOWS_1257};
use unicode_normalization::{UnicodeNormalization, char::is_combining_mark};

use super::{quote, unreadable};
use crate::{Result, limits};

const RIVALS: [&Encoding; 5] = [WINDOWS_1250, WINDOWS_1254, WINDOWS_1257, MACINTOSH, WINDOWS_1251];
const WORDS_PER_CELL: usize = 4;

/// Refuses the file if a cell, read as Windows-1252, looks garbled.
pub(super) fn confirm(line: usize, cell: &str, address: &str) -> Result<()> {
    let start = |text: &str, bytes| text[..text.floor_char_boundary(bytes)].to_owned();
    let (cell, address) = (start(cell, limits::NAME_CHARS), start(address, limits::EMAIL_BYTES).to_ascii_lowercase());
    let words = cell.split(|c: char| c.is_ascii() && !c.is_ascii_alphabetic()).filter(|word| !word.is_ascii());
    for word in words.take(WORDS_PER_CELL) {
        let spells = |word: &str| word.chars().count() > 3 && address.contains(&plain(word));
        let readings = RIVALS.map(|rival| (rival, reread(word, rival)));
        let witness = readings.iter().find(|(_, reading)| reading != word && spells(reading)).map(|(rival, _)| *rival);
        let is_garbled = if spells(word) == witness.is_some() { !is_western(word) } else { witness.is_some() };
        if is_garbled {
            let is_cyrillic = !word.contains(|c: char| c.is_ascii());
            let rival = witness.unwrap_or(if is_cyrillic { WINDOWS_1251 } else { WINDOWS_1250 });
            return Err(unreadable(format!(
                "is neither UTF-8 nor, by the look of line {line}, Windows-1252: {} would be {} in {}; save it as \
                 CSV UTF-8, or name its encoding with charset",
                quote(&cell),
                quote(&reread(&cell, rival)),
                rival.name(),
            )));
        }
    }
    Ok(())
}

fn reread(text: &str, encoding: &'static Encoding) -> String {
    encoding.decode_without_bom_handling(&WINDOWS_1252.encode(text).0).0.into_owned()
}

/// A word as an address would spell it.
fn plain(word: &str) -> String {
    let mut plain = String::new();
    for letter in word.to_lowercase().nfd().filter(|c| !is_combining_mark(*c)) {
        match letter {
            'æ' => plain.push_str("ae"),
            'œ' => plain.push_str("oe"),
            'þ' => plain.push_str("th"),
            'ð' | 'đ' => plain.push('d'),
            'ı' => plain.push('i'),
            'ł' => plain.push('l'),
            'ø' => plain.push('o'),
            _ => plain.push(letter),
        }
    }
    plain
}

/// Whether each character stands where a Western language has it. The letters that are looked at are those whose bytes
/// are other letters in the rival code pages.
fn is_western(word: &str) -> bool {
    let word = word.trim_start_matches(['“', '‘', '„', '«', '•']).trim_end_matches(['”', '»', '®', '™', '…']);
    let changes_case = |(a, b): (char, char)| a.is_lowercase() && b.is_uppercase() && !b.is_ascii();
    let letters: Vec<char> = word.chars().flat_map(char::to_lowercase).collect();
    let is_accented = |c: &char| c.is_alphabetic() && !c.is_ascii();
    let is_other_script = letters.windows(4).any(|run| run.iter().all(is_accented))
        || (letters.len() > 1 && letters.iter().all(is_accented));
    let fits = |at: usize| {
        // A space stands for the edge of the word.
        let letter = |at: Option<usize>| at.and_then(|at| letters.get(at)).copied().filter(|c| c.is_alphabetic());
        let (before, after) = (letter(at.checked_sub(1)).unwrap_or(' '), letter(Some(at + 1)).unwrap_or(' '));
        let is_vowel = |c: char| "aeiouyàáâãäåæèéêëìíîïòóôõöøùúûüý".contains(c);
        match letters[at] {
            'è' | 'ò' => !is_vowel(after) && (!is_vowel(before) || "iuy".contains(before)),
            'ì' | 'ù' => after == ' ',
            'ø' => !is_vowel(before) && !letters.iter().any(|c| "áíýšž".contains(*c)),
            'æ' => !is_vowel(before) && !is_vowel(after),
            'ñ' => is_vowel(after),
            'ã' => "eios ".contains(after),
            'õ' => after == 'e',
            'û' => "lnrt".contains(after),
            'œ' => "hilru".contains(after),
            'ý' => " rðs".contains(after),
            'þ' => "ór".contains(after) || (before == ' ' && "oöu".contains(after)),
            'ð' => !" o".contains(before) && !letters.iter().any(|c| "âçîü".contains(*c)),
            'ÿ' => is_vowel(before),
            // Mª and Nº
            'ª' | 'º' => at == 1 && after == ' ',
            '’' | '‘' | '´' | '·' | '–' | '—' | '\u{a0}' | '\u{ad}' => true,
            other => letters.len() == 1 || (other.is_alphabetic() && !"ƒˆµ".contains(other)),
        }
    };
    !is_other_script && !word.chars().zip(word.chars().skip(1)).any(changes_case) && (0..letters.len()).all(fits)
}
