//! An account's people as CSV, in and out.
//!
//! A file goes through `decode` (bytes to text), `records` (text to cells), `sheet` (the header and the rows under it),
//! `mapping` (which column holds what) and `row` (cells to values), and `import` creates the people. Where a step
//! cannot tell what was meant, it refuses the row or the file and says how to settle it.

mod cells;
mod code_page;
mod columns;
mod decode;
mod export;
mod group_names;
mod import;
mod mapping;
mod records;
mod row;
mod sheet;

pub use columns::Column;
pub use export::export;
pub use import::{ImportOptions, Reading, Report, RowResult, Status, import, import_with_columns};
#[doc(hidden)]
pub use {export::export_one, import::read_file};

fn unreadable(message: impl Into<String>) -> crate::Error {
    crate::FieldError::new("file", crate::Flaw::Format, message).into()
}

/// The start of a value, for a message that can be repeated on every row.
fn quote(value: &str) -> String {
    let shown: String = value.chars().take_while(|c| *c != '\n').take(40).collect();
    format!("`{shown}{}`", if shown.len() < value.len() { "…" } else { "" })
}
