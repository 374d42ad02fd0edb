//! An account's people as CSV, in and out.

mod decode;
mod export;
mod import;
mod sheet;

pub use export::export;
pub use import::{ImportOptions, Report, RowResult, Status, import, import_for_provider};

/// Whether a spreadsheet would take the text for a formula, if its leading apostrophes were not there.
fn looks_like_formula(text: &str) -> bool {
    text.trim_start_matches('\'').starts_with(['=', '+', '-', '@', '\t', '\r', '＝', '＋', '－', '＠'])
}

/// An apostrophe makes a spreadsheet show the rest as text.
fn as_text(text: &str) -> String {
    if looks_like_formula(text) { format!("'{text}") } else { text.into() }
}

/// Undoes [`as_text`].
fn from_text(cell: &str) -> &str {
    cell.strip_prefix('\'').filter(|rest| looks_like_formula(rest)).unwrap_or(cell)
}

fn unreadable(message: impl Into<String>) -> crate::Error {
    crate::FieldError::new("file", crate::Flaw::Format, message).into()
}
