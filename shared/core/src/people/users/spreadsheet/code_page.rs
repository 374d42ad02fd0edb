//! Whether names that were read as Windows-1252 were written in it.
//!
//! Any bytes decode as Windows-1252, so `Jiří` in Windows-1250 comes out as `Jiøí` with no error. Two things give that
//! away: the person's address, which often spells the name in plain letters, and a letter where no Western language
//! puts it. A detector made for web pages would always name an encoding, even from one word; this only raises doubt.

use encoding_rs::{Encoding, MACINTOSH, WINDOWS_1250, WINDOWS_1251, WINDOWS_1252, WINDOWS_1254, WINDOWS_1257};
use model::limits;
use unicode_normalization::UnicodeNormalization;
use unicode_normalization::char::is_combining_mark;

use super::{quote, unreadable};
use crate::Result;

const RIVALS: [&Encoding; 5] = [WINDOWS_1250, WINDOWS_1254, WINDOWS_1257, MACINTOSH, WINDOWS_1251];
/// So many words with accents settle it.
const WORDS: usize = 5_000;
/// Turkish, Romanian and the Baltic languages have none of these; Icelandic, Czech and Hungarian are full of them.
const ACUTES: [char; 5] = ['á', 'é', 'í', 'ó', 'ú'];

/// Refuses the file if a name, given with its line and its row's address, looks garbled.
pub(super) fn confirm<'a>(names: impl Iterator<Item = (usize, &'a str, &'a str)>) -> Result<()> {
    let start = |text: &'a str, bytes| &text[..text.floor_char_boundary(bytes)];
    let words = names.flat_map(|(line, name, address)| {
        let (name, address) = (start(name, limits::NAME_CHARS), start(address, limits::EMAIL_BYTES));
        let words = name.split(|c: char| c.is_ascii() && !c.is_ascii_alphabetic()).filter(|word| !word.is_ascii());
        words.map(move |word| (line, name, address, word))
    });
    let words: Vec<_> = words.take(WORDS).collect();
    let has_acutes = words.iter().any(|(.., word)| word.to_lowercase().contains(ACUTES));
    for (line, name, address, word) in words {
        let address = address.to_ascii_lowercase();
        let spells = |word: &str| word.chars().count() > 3 && address.contains(&plain(word));
        let is_spelled = |reading: String| reading != word && spells(&reading);
        let witness = RIVALS.into_iter().find(|rival| is_spelled(reread(word, rival)));
        let is_other_script = !name.contains(|c: char| c.is_ascii_alphabetic());
        let is_garbled = match (spells(word), witness) {
            (true, None) => false,
            (false, Some(_)) => true,
            _ => is_other_script || !is_western(word, has_acutes),
        };
        if is_garbled {
            let rival = witness.unwrap_or(if is_other_script { WINDOWS_1251 } else { WINDOWS_1250 });
            return Err(unreadable(format!(
                "is neither UTF-8 nor, by the look of line {line}, Windows-1252: {} would be {} in {}; save it as \
                 CSV UTF-8, or name its encoding with charset",
                quote(name),
                quote(&reread(name, rival)),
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

fn is_western(word: &str, has_acutes: bool) -> bool {
    let word = word.trim_start_matches(['“', '‘', '„', '«', '•']).trim_end_matches(['”', '»', '®', '™', '…']);
    let typed: Vec<char> = word.chars().collect();
    let letters: Vec<char> = word.chars().flat_map(char::to_lowercase).collect();
    let is_foreign = |run: &[char]| run.len() > 1 && run.iter().all(|c| !c.is_ascii() && *c != '\u{a0}');
    // Macintosh and DOS have their small letters where Windows has capitals and marks.
    let interrupts = |run: &[char]| "ŠŒŽŸ‘\u{a0}".contains(run[1]) && run[0].is_alphabetic() && run[2].is_lowercase();
    let changes_case = |run: &[char]| run[0].is_lowercase() && "ŠŒŽŸ".contains(run[1]);
    !is_foreign(&letters)
        && !letters.windows(4).any(is_foreign)
        && !typed.windows(3).any(interrupts)
        && !typed.windows(2).any(changes_case)
        && (0..letters.len()).all(|at| is_in_place(&letters, at, has_acutes))
}

/// Whether a character stands where a Western language has it. The letters that are looked at are those whose bytes are
/// other letters in the rival code pages.
fn is_in_place(word: &[char], at: usize, has_acutes: bool) -> bool {
    // A space stands for the edge of the word.
    let letter =
        |at: Option<usize>| at.and_then(|at| word.get(at)).copied().filter(|c| c.is_alphabetic()).unwrap_or(' ');
    let (before, after) = (letter(at.checked_sub(1)), letter(Some(at + 1)));
    let is_vowel = |c: char| "aeiouyàáâãäåæèéêëìíîïòóôõöøùúûüý".contains(c);
    let has_any = |letters: &str| word.iter().any(|c| letters.contains(*c));
    match word[at] {
        'è' | 'ò' => !is_vowel(after) && (!is_vowel(before) || ("iuy".contains(before) && after != ' ')),
        'ì' | 'ù' => after == ' ',
        'ø' => !is_vowel(before) && !has_any("áíýšž"),
        'æ' => !is_vowel(before) && !is_vowel(after),
        'ñ' => is_vowel(after),
        'ã' => "eios".contains(after) || (after == ' ' && before != 'c'),
        // Portuguese, or Estonian.
        'õ' => after == 'e' || (!has_acutes && !word[..at].iter().any(|c| is_vowel(*c))),
        'ê' => !"bdgk".contains(after),
        'ë' => after != ' ' || is_vowel(before),
        'û' => "lnrt".contains(after),
        'œ' => "hilru".contains(after),
        'š' => is_vowel(before) || is_vowel(after) || before == ' ',
        'ý' => has_acutes || "rðs".contains(after),
        'þ' => has_acutes || (before == ' ' && "oöru".contains(after)),
        'ð' => before != ' ' && (has_acutes || (before != 'o' && after != ' ' && !has_any("âçîü"))),
        'ÿ' => is_vowel(before),
        // Mª and Nº
        'ª' | 'º' => at == 1 && after == ' ',
        // Japanese code pages begin many characters with these bytes.
        '–' | '—' => (before == ' ') == (after == ' '),
        '’' | '‘' | '´' | '·' | '\u{a0}' | '\u{ad}' => true,
        other => word.len() == 1 || (other.is_alphabetic() && !"ƒˆµ".contains(other)),
    }
}
