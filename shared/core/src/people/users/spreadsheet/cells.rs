//! How single values are spelled in a cell.

use std::sync::LazyLock;

/// Whether a spreadsheet would take the text for a formula, if its leading apostrophes were not there.
fn looks_like_formula(text: &str) -> bool {
    text.trim_start_matches('\'').starts_with(['=', '+', '-', '@', '\t', '\r', '＝', '＋', '－', '＠'])
}

/// An apostrophe makes a spreadsheet show the rest as text.
pub(super) fn as_text(text: &str) -> String {
    if looks_like_formula(text) { format!("'{text}") } else { text.into() }
}

/// Undoes [`as_text`].
pub(super) fn from_text(cell: &str) -> &str {
    cell.strip_prefix('\'').filter(|rest| looks_like_formula(rest)).unwrap_or(cell)
}

/// An address that itself starts with an apostrophe has it doubled, to tell it from one that a vendor put there.
pub(super) fn address_as_text(address: &str) -> String {
    if address.starts_with('\'') { format!("'{address}") } else { as_text(address) }
}

/// Whether the cell starts with an apostrophe that [`address_as_text`] did not write.
pub(super) fn has_foreign_guard(cell: &str) -> bool {
    cell.strip_prefix('\'').is_some_and(|rest| !rest.starts_with('\'') && !looks_like_formula(rest))
}

/// The address in `Ann <ann@example.com>`, in a `mailto:` link, or first in Google's `a ::: b`.
pub(super) fn address(cell: &str) -> &str {
    let first = cell.split_once(" ::: ").map_or(cell, |(first, _)| first);
    let bracketed = first.strip_suffix('>').and_then(|rest| rest.split_once('<'));
    let address = bracketed.map_or(first, |(_, address)| address);
    address.split_at_checked(7).filter(|(scheme, _)| scheme.eq_ignore_ascii_case("mailto:")).map_or(address, |it| it.1)
}

/// Only a look, cheap enough for every cell. [`crate::Email::parse`] decides.
pub(super) fn looks_like_address(cell: &str) -> bool {
    let is_word = |part: &str| !part.is_empty() && !part.contains(|c: char| c.is_whitespace() || "@,;|:\"".contains(c));
    cell.contains('@') && address(cell).split_once('@').is_some_and(|(local, domain)| is_word(local) && is_word(domain))
}

pub(super) fn is_number(cell: &str) -> bool {
    cell.strip_suffix(".0").unwrap_or(cell).parse::<u64>().is_ok()
}

/// Spreadsheets save a tick in their own language.
pub(super) fn flag(cell: &str) -> Option<bool> {
    const YES: &str = "1 1.0 igaz ja oui prawda pravda sant si sim sí sì t tak true verdadeiro verdadero vero vrai waar \
                       wahr x y yes";
    const NO: &str =
        "- 0 0.0 f falsch false falskt falso faux fałsz hamis n nee nein nej nepravda nie no non não onwaar";
    among(cell, YES, NO)
}

/// Whether someone with this status in a directory or an HR system is let in.
pub(super) fn status(cell: &str) -> Option<bool> {
    // Okta's `locked out` and `staged` are passing states of a current person. Slack gives the role of whoever is active.
    const IN: &str = "active activated admin contractor current employed enabled fulltime guest intern invited leave \
                      lockedout member multichannelguest onboarding onleave orgadmin orgowner owner parttime \
                      passwordexpired passwordreset pending pendinguseraction primaryowner provisioned recovery \
                      singlechannelguest staged workspaceadmin workspaceowner aktiv actif activo";
    let word = cell.replace([' ', '-', '_'], "");
    if is_out(&word) { Some(false) } else { among(&word, IN, "").filter(|is_in| *is_in) }
}

/// Whether it is the status of someone who is not let in. Cheap enough for every cell.
pub(super) fn is_out(cell: &str) -> bool {
    const OUT: &str = "archived blocked deactivated deceased deleted deprovisioned disabled former inactive left \
                       offboarded resigned retired suspended terminated inaktiv inactif inactivo";
    static WORDS: LazyLock<Vec<&str>> = LazyLock::new(|| OUT.split(' ').collect());
    WORDS.iter().any(|word| word.eq_ignore_ascii_case(cell))
}

fn among(cell: &str, yes: &str, no: &str) -> Option<bool> {
    let word = (cell.len() <= 32).then(|| cell.to_lowercase())?;
    let is_in = |words: &str| words.split(' ').any(|it| it == word);
    is_in(yes).then_some(true).or_else(|| is_in(no).then_some(false))
}
