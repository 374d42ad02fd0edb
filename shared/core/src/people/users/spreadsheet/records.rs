//! Splitting text into cells. The `csv` crate makes something of any quote without saying so, and a misplaced quote is
//! what must be noticed here.

use std::borrow::Cow;

use model::limits;
use model::values::trim;

use super::{quote, unreadable};
use crate::{Error, Result};

/// People type a space after the delimiter.
const PADDING: [char; 2] = [' ', '\u{a0}'];

pub(super) struct Cell<'a> {
    pub(super) column: usize,
    text: Cow<'a, str>,
    /// It goes on after its closing quote, like `"Ann "Annie" Lee"`. Its text is as it was typed.
    pub(super) is_misquoted: bool,
}

impl Cell<'_> {
    pub(super) fn text(&self) -> &str {
        trim(&self.text)
    }

    pub(super) fn lines(&self) -> impl Iterator<Item = &str> {
        self.text.split('\n')
    }
}

pub(super) struct Record<'a> {
    pub(super) line: usize,
    /// Counts blank cells too.
    pub(super) width: usize,
    /// Those that are not blank.
    pub(super) cells: Vec<Cell<'a>>,
}

impl Record<'_> {
    pub(super) fn cell(&self, column: usize) -> Option<&Cell<'_>> {
        self.cells.binary_search_by_key(&column, |cell| cell.column).ok().map(|at| &self.cells[at])
    }
}

/// The records that are not blank. It ends after an error.
pub(super) struct Records<'a> {
    rest: &'a str,
    delimiter: u8,
    line: usize,
}

impl<'a> Records<'a> {
    pub(super) fn new(text: &'a str, delimiter: u8) -> Self {
        Self { rest: text, delimiter, line: 1 }
    }

    fn record(&mut self) -> Result<Record<'a>> {
        let mut record = Record { line: self.line, width: 0, cells: Vec::new() };
        loop {
            let cell = self.cell(record.width)?;
            record.width += 1;
            if !cell.text().is_empty() {
                limits::check_count("columns", record.width, limits::IMPORT_COLUMNS)?;
                record.cells.push(cell);
            }
            let goes_on = self.rest.as_bytes().first() == Some(&self.delimiter);
            self.rest = self.rest.get(1..).unwrap_or_default();
            if !goes_on {
                self.line += 1;
                return Ok(record);
            }
        }
    }

    fn cell(&mut self, column: usize) -> Result<Cell<'a>> {
        let start = self.rest.trim_start_matches(PADDING);
        let (plain, rest) = self.up_to_delimiter(start);
        if !plain.starts_with('"') {
            self.rest = rest;
            return Ok(Cell { column, text: plain.into(), is_misquoted: false });
        }
        let (text, after) = unquote(start).ok_or_else(|| unclosed_quote(self.line, plain))?;
        let (tail, rest) = self.up_to_delimiter(after);
        let (is_misquoted, breaks) = (!trim(tail).is_empty(), text.bytes().filter(|byte| *byte == b'\n').count());
        // What closed it is the opening quote of a cell on a later line.
        if is_misquoted && breaks > 0 {
            return Err(unclosed_quote(self.line, plain));
        }
        (self.rest, self.line) = (rest, self.line + breaks);
        let text = if is_misquoted { start[..start.len() - rest.len()].into() } else { text };
        Ok(Cell { column, text, is_misquoted })
    }

    fn up_to_delimiter(&self, text: &'a str) -> (&'a str, &'a str) {
        text.split_at(text.bytes().position(|byte| byte == self.delimiter || byte == b'\n').unwrap_or(text.len()))
    }
}

impl<'a> Iterator for Records<'a> {
    type Item = Result<Record<'a>>;

    fn next(&mut self) -> Option<Self::Item> {
        while !self.rest.is_empty() {
            match self.record() {
                Ok(record) if record.cells.is_empty() => {}
                Ok(record) => return Some(Ok(record)),
                Err(error) => {
                    self.rest = "";
                    return Some(Err(error));
                }
            }
        }
        None
    }
}

/// What is between the quote that starts `text` and the one that closes it, and what follows.
pub(super) fn unquote(text: &str) -> Option<(Cow<'_, str>, &str)> {
    let (text, mut from) = (text.strip_prefix('"')?, 0);
    loop {
        let (inside, after) = text.split_at(from + text[from..].find('"')?);
        if !after.starts_with("\"\"") {
            return Some((if from > 0 { inside.replace("\"\"", "\"").into() } else { inside.into() }, &after[1..]));
        }
        from = inside.len() + 2;
    }
}

pub(super) fn unclosed_quote(line: usize, start: &str) -> Error {
    unreadable(format!("has a quote on line {line} that is not closed, at {}; close it or remove it", quote(start)))
}
