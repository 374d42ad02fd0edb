//! Finding the table in a CSV text: its delimiter, its header and its rows.

use csv::{ReaderBuilder, StringRecord};

use super::{from_text, unreadable};
use crate::values::{fold, trim};
use crate::{Error, Result, limits};

/// Titles and blank lines may come before the header, up to this many.
const PREAMBLE_LINES: usize = 20;
const COLUMNS: usize = 200;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Column {
    Email,
    Name,
    FirstName,
    LastName,
    Login,
    Groups,
    Manager,
}

impl Column {
    fn headed(text: &str) -> Option<Self> {
        Some(match fold(text).replace(|c: char| !c.is_alphanumeric(), "").as_str() {
            "email" | "emailaddress" | "mail" => Self::Email,
            "name" | "fullname" | "displayname" => Self::Name,
            "firstname" | "givenname" => Self::FirstName,
            "lastname" | "surname" | "familyname" => Self::LastName,
            "login" | "username" => Self::Login,
            "groups" | "group" => Self::Groups,
            "manager" | "ismanager" => Self::Manager,
            _ => return None,
        })
    }
}

pub(super) struct Sheet {
    pub(super) rows: Vec<Row>,
    /// The headings that name no column of ours.
    pub(super) ignored: Vec<String>,
}

pub(super) struct Row {
    pub(super) line: usize,
    cells: Vec<(Column, String)>,
    /// It has more cells than the header, so its cells may be under the wrong headings.
    pub(super) overflows: bool,
}

impl Row {
    pub(super) fn cell(&self, column: Column) -> Option<&str> {
        self.cells.iter().find(|(its, _)| *its == column).map(|(_, text)| text.as_str())
    }
}

/// Each record, with the byte at which it starts.
fn records(text: &str, delimiter: u8) -> impl Iterator<Item = (usize, StringRecord)> {
    let reader =
        ReaderBuilder::new().has_headers(false).flexible(true).delimiter(delimiter).from_reader(text.as_bytes());
    reader.into_records().map_while(Result::ok).map(|record| {
        let start = record.position().map_or(0, |position| usize::try_from(position.byte()).unwrap_or(0));
        (text.len() - text[start..].trim_start_matches('\n').len(), record)
    })
}

/// The delimiter under which an early line has an email heading and the most headings of ours, and that line's index.
fn find_header(text: &str) -> Option<(u8, usize)> {
    let start = &text[..text.floor_char_boundary(64 * 1024)];
    let candidates = [b',', b';', b'\t', b'|'].into_iter().flat_map(|delimiter| {
        records(start, delimiter).take(PREAMBLE_LINES).enumerate().filter_map(move |(index, (_, record))| {
            let known: Vec<Column> = record.iter().filter_map(Column::headed).collect();
            known.contains(&Column::Email).then_some((std::cmp::Reverse((known.len(), record.len())), index, delimiter))
        })
    });
    candidates.min_by_key(|(headings, index, _)| (*headings, *index)).map(|(_, index, delimiter)| (delimiter, index))
}

/// People type a space after the comma, which hides a cell's opening quote from a strict reader.
fn close_up_quotes(text: &str, delimiter: u8) -> Result<String> {
    let (mut out, mut is_quoted, delimiter) = (String::with_capacity(text.len()), false, char::from(delimiter));
    let mut opened_at = 0;
    for (at, c) in text.char_indices() {
        if c == '"' {
            let before = out.trim_end_matches([' ', '\u{a0}']);
            let opens = !is_quoted && (before.is_empty() || before.ends_with([delimiter, '\n']));
            let resumes = !is_quoted && out.ends_with('"');
            out.truncate(if opens { before.len() } else { out.len() });
            is_quoted = opens || resumes;
            opened_at = if opens { at } else { opened_at };
        }
        out.push(c);
    }
    if is_quoted { Err(unclosed_quote(1 + text[..opened_at].matches('\n').count())) } else { Ok(out) }
}

fn unclosed_quote(line: usize) -> Error {
    unreadable(format!("has a quote on line {line} that is not closed"))
}

pub(super) fn read(text: &str) -> Result<Sheet> {
    let missing =
        || unreadable("has no header row with an email column; the columns are email, name, login, groups and manager");
    let (delimiter, index) = find_header(text).ok_or_else(missing)?;
    let text = &close_up_quotes(text, delimiter)?;
    let mut records = records(text, delimiter).skip(index);
    let (_, header) = records.next().ok_or_else(missing)?;
    limits::check_count("columns", header.len(), COLUMNS)?;
    let columns: Vec<Option<Column>> = header.iter().map(Column::headed).collect();
    if let Some(twice) = (0..columns.len()).find(|at| columns[*at].is_some() && columns[..*at].contains(&columns[*at]))
    {
        return Err(unreadable(format!(
            "has two columns that could be `{}`; remove or rename one",
            trim(&header[twice])
        )));
    }
    let ignored = header.iter().map(trim).filter(|heading| !heading.is_empty() && Column::headed(heading).is_none());
    let mut sheet =
        Sheet { rows: Vec::new(), ignored: ignored.map(|heading| heading.chars().take(100).collect()).collect() };

    let (mut line, mut counted) = (1, 0);
    for (start, record) in records {
        line += text[counted..start].matches('\n').count();
        counted = start;
        // Such a cell has swallowed the rows after it, which must not vanish without a word.
        if record
            .iter()
            .any(|cell| cell.lines().skip(1).any(|line| line.contains('@') && line.contains(char::from(delimiter))))
        {
            return Err(unclosed_quote(line));
        }
        if record.iter().all(|cell| trim(cell).is_empty()) || record.iter().map(fold).eq(header.iter().map(fold)) {
            continue;
        }
        if sheet.rows.len() == limits::IMPORT_ROWS {
            return Err(Error::TooLarge(format!(
                "the file has more than {} rows; send it in parts",
                limits::IMPORT_ROWS
            )));
        }
        let cells = columns.iter().zip(record.iter().map(trim)).filter(|(_, cell)| !cell.is_empty());
        let cells = cells.filter_map(|(column, cell)| Some(((*column)?, from_text(cell).to_owned()))).collect();
        sheet.rows.push(Row {
            line,
            cells,
            overflows: record.iter().skip(columns.len()).any(|cell| !trim(cell).is_empty()),
        });
    }
    Ok(sheet)
}
