//! Finding the table in a text: its delimiter, its header and its rows.

use std::cmp::Reverse;

use model::limits;
use model::values::trim;

use super::cells::looks_like_address;
use super::columns::{Column, key};
use super::records::{Cell, Record, Records, unclosed_quote};
use super::unreadable;
use crate::{Error, Result};

const DELIMITERS: [u8; 4] = [b',', b';', b'\t', b'|'];
/// Titles may come before the header, up to this many.
const PREAMBLE_ROWS: usize = 20;
const PREAMBLE_BYTES: usize = 64 * 1024;

pub(super) struct Sheet<'a> {
    pub(super) delimiter: char,
    pub(super) header: Option<Record<'a>>,
    /// Without a header, it is the first row's.
    pub(super) width: usize,
    pub(super) rows: Vec<Record<'a>>,
}

impl<'a> Sheet<'a> {
    /// `email_heading` is the caller's, if they chose that column.
    pub(super) fn read(text: &'a str, email_heading: Option<&str>) -> Result<Self> {
        let start = &text[..text.floor_char_boundary(PREAMBLE_BYTES)];
        let layouts = DELIMITERS.into_iter().filter_map(|delimiter| Layout::find(start, delimiter, email_heading));
        let Some(layout) =
            layouts.min_by_key(|layout| (layout.sure_header().unwrap_or(usize::MAX), Reverse(layout.merit)))
        else {
            Records::new(text, b',').take(PREAMBLE_ROWS).try_for_each(|record| record.map(drop))?;
            return Err(unreadable("has no header row with an email column, and no column of addresses"));
        };
        let mut records = Records::new(text, layout.delimiter);
        let header = layout.header.and_then(|index| records.nth(index)).transpose()?;
        let (mut rows, mut cells) = (Vec::new(), 0);
        for record in records {
            let record = record?;
            cells += record.cells.len();
            if cells > limits::IMPORT_CELLS {
                let most = limits::IMPORT_CELLS;
                return Err(unreadable(format!(
                    "has more than {most} filled cells; remove the columns that are not needed"
                )));
            }
            if header.as_ref().is_some_and(|header| repeats(&record, header)) {
                continue;
            }
            if rows.len() == limits::IMPORT_ROWS {
                let most = limits::IMPORT_ROWS;
                return Err(Error::TooLarge(format!("the file has more than {most} rows; send it in parts")));
            }
            rows.push(record);
        }
        let width = header.as_ref().or(rows.first()).map_or(0, |record| record.width).min(limits::IMPORT_COLUMNS);
        Ok(Self { delimiter: layout.delimiter.into(), header, width, rows })
    }

    pub(super) fn heading(&self, column: usize) -> &str {
        self.header.as_ref().and_then(|header| header.cell(column)).map_or("", Cell::text)
    }

    /// The cells of a column that are not blank.
    pub(super) fn values(&self, column: usize) -> impl Iterator<Item = &str> {
        self.rows.iter().filter_map(move |row| row.cell(column)).map(Cell::text)
    }

    /// Two stray quotes make one well-formed cell of the rows between them, which must not vanish without a word.
    pub(super) fn check_for_swallowed_rows(&self, email: usize) -> Result<()> {
        for record in self.header.iter().chain(&self.rows) {
            let mut spanning = record.cells.iter().filter(|cell| cell.lines().nth(1).is_some());
            if let Some(cell) = spanning.find(|cell| self.holds_a_row(record, cell, email)) {
                let before = record.cells.iter().take_while(|it| it.column < cell.column);
                let line = record.line + before.map(|it| it.lines().count() - 1).sum::<usize>();
                let start = cell.text().split([self.delimiter, '\n']).next().unwrap_or_default();
                return Err(unclosed_quote(line, &format!("\"{start}")));
            }
        }
        Ok(())
    }

    /// Whether, without its quotes, a line of the cell would be a row with an address in the right column.
    fn holds_a_row(&self, record: &Record, cell: &Cell, email: usize) -> bool {
        let last = cell.lines().count() - 1;
        cell.lines().enumerate().filter(|(_, line)| line.contains('@')).any(|(index, line)| {
            let before = if index == 0 { cell.column } else { 0 };
            let after = if index == last { record.width - cell.column - 1 } else { 0 };
            let parts: Vec<&str> = line.split(self.delimiter).take(limits::IMPORT_COLUMNS).collect();
            let address = email.checked_sub(before).and_then(|at| parts.get(at));
            // Rows may be short. Prose differs from them by the space after its commas.
            let is_terse = parts.len() > 1 && !parts[1..].iter().any(|part| part.starts_with(' '));
            address.is_some_and(|part| looks_like_address(trim(part).trim_matches('"')))
                && (is_terse || before + parts.len() + after == self.width || record.width != self.width)
        })
    }
}

/// Files that were joined repeat their header.
fn repeats(record: &Record, header: &Record) -> bool {
    let is_same = |(a, b): (&Cell, &Cell)| a.column == b.column && a.text().eq_ignore_ascii_case(b.text());
    record.cells.len() == header.cells.len() && record.cells.iter().zip(&header.cells).all(is_same)
}

/// One way to read the start of a file.
struct Layout {
    delimiter: u8,
    /// Its index among the records.
    header: Option<usize>,
    /// Whether it has an email heading; how many headings are known; how many cells are filled; how many there are.
    merit: (bool, usize, usize, usize),
}

impl Layout {
    /// Where a header is that nothing below can outdo, like a name that another delimiter splits into headings.
    fn sure_header(&self) -> Option<usize> {
        self.header.filter(|_| self.merit.0 && self.merit.1 >= 3)
    }

    /// The header is the best row with no address in it that has an email heading, or stands above an address.
    fn find(text: &str, delimiter: u8, email_heading: Option<&str>) -> Option<Self> {
        let records: Vec<Record> =
            Records::new(text, delimiter).map_while(Result::ok).take(5 * PREAMBLE_ROWS).collect();
        let has_address = |record: &Record| record.cells.iter().any(|cell| looks_like_address(cell.text()));
        let last_address = records.iter().rposition(has_address);
        let (mut best, mut widest_with_address) = (None::<Self>, 0);
        for (index, record) in records.iter().enumerate().take(PREAMBLE_ROWS) {
            let known: Vec<Column> =
                record.cells.iter().filter_map(|cell| Some(Column::keyed(&key(cell.text()))?.0)).collect();
            let is_chosen = |cell: &Cell| email_heading.is_some_and(|it| it.eq_ignore_ascii_case(cell.text()));
            let (is_headed, filled) = (known.contains(&Column::Email), record.cells.len());
            let is_headed = is_headed || record.cells.iter().any(is_chosen);
            if has_address(record) {
                // The rows have begun, unless this is a line like "Exported by, ann@example.com".
                if best.as_ref().is_some_and(|best| best.merit.0 || best.merit.2 >= filled.max(3)) {
                    break;
                }
                widest_with_address = widest_with_address.max(filled);
                continue;
            }
            let merit = (is_headed, known.len(), filled, record.width);
            // Below an address, a row without one could be a person's, and those above it would be lost.
            let could_be_person = widest_with_address > 0 && filled <= widest_with_address;
            let is_above_addresses = last_address.is_some_and(|last| last > index) && !could_be_person;
            if (is_headed || is_above_addresses) && best.as_ref().is_none_or(|best| merit > best.merit) {
                best = Some(Self { delimiter, header: Some(index), merit });
            }
        }
        let first = records.first().filter(|record| has_address(record));
        best.or(first.map(|record| Self { delimiter, header: None, merit: (false, 0, 0, record.width) }))
    }
}
