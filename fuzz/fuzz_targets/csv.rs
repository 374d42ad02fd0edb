//! A file is read alike in any spelling of its text, every line that is named is in it, and whoever is read from it is
//! read back the same from an export.

#![no_main]

use std::sync::LazyLock;

use libfuzzer_sys::fuzz_target;
use tenantry_core::users::spreadsheet::{Reading, RowResult, export_one, read_file};
use tenantry_core::{Email, Id, Result};

type Outcome = Result<(Vec<RowResult>, Reading)>;

/// Names that a list of groups has to quote or guard, and one that is also a list of two others.
static GROUPS: LazyLock<Vec<(Id, String)>> = LazyLock::new(|| {
    let names = ["ops", "R&D", "R&D; ops", "a,b", "\"q\"", "=sum", "Zoë"];
    names.into_iter().map(|name| (Id::generate(), name.to_owned())).collect()
});

fuzz_target!(|file: &[u8]| {
    let outcome = read_file(file, &GROUPS);
    check_lines(file, &outcome);
    if let Some(twin) = respelt(file) {
        assert_eq!(meaning(&read_file(&twin, &GROUPS)), meaning(&outcome));
    }
    let Ok((rows, _)) = outcome else { return };
    // One row is enough, since the fuzzer moves them about.
    if let Some(row) = rows.iter().rfind(|row| row.errors.is_empty()) {
        check_export(row);
    }
});

fn check_lines(file: &[u8], outcome: &Outcome) {
    let lines: Vec<usize> = match outcome {
        Ok((rows, reading)) => reading.header_line.into_iter().chain(rows.iter().map(|row| row.line)).collect(),
        Err(error) => Vec::from_iter(line_named(&error.to_string())),
    };
    let last = 1 + file.iter().filter(|byte| matches!(**byte, b'\r' | b'\n')).count();
    assert!(lines.is_sorted_by(|a, b| a < b) && lines.iter().all(|line| (1..=last).contains(line)), "{outcome:?}");
}

fn line_named(message: &str) -> Option<usize> {
    // What follows a backtick is the file's own text.
    let (_, rest) = message.split('`').next()?.split_once(" line ")?;
    rest.split([' ', ',']).next()?.parse().ok()
}

/// A file in plain UTF-8 as Windows would save it: with a byte-order mark and CRLF, in UTF-8 or UTF-16.
fn respelt(file: &[u8]) -> Option<Vec<u8>> {
    let text = std::str::from_utf8(file).ok()?;
    // These are taken for another kind of file, or have a mark already.
    if text.contains('\0') || text.starts_with("PK\x03\x04") || text.starts_with('\u{feff}') {
        return None;
    }
    let text = format!("\u{feff}{}", text.replace("\r\n", "\n").replace(['\r', '\n'], "\r\n"));
    Some(match file.len() % 3 {
        0 => text.into_bytes(),
        1 => text.encode_utf16().flat_map(u16::to_le_bytes).collect(),
        _ => text.encode_utf16().flat_map(u16::to_be_bytes).collect(),
    })
}

/// All of it but the encoding.
fn meaning(outcome: &Outcome) -> String {
    match outcome {
        Ok((rows, it)) => {
            let disabled: Vec<bool> = rows.iter().map(|row| it.disabled_lines.contains(&row.line)).collect();
            format!("{:?}", (rows, disabled, it.delimiter, it.header_line, &it.headings, &it.mapping, &it.notes))
        }
        Err(error) => error.to_string(),
    }
}

fn check_export(row: &RowResult) {
    // A report cuts a long cell short.
    let Ok(email) = Email::parse(&row.email) else { return };
    let (name, login) = (row.name.as_deref().unwrap_or_default(), row.login.as_deref().unwrap_or("ann"));
    let joined: Vec<Id> = GROUPS.iter().filter(|(_, name)| row.groups.contains(name)).map(|(id, _)| *id).collect();
    let export = export_one(&email, name, login, &joined, &GROUPS).unwrap();
    let text = String::from_utf8_lossy(&export);

    let (rows, _) = read_file(&export, &GROUPS).unwrap_or_else(|error| panic!("{text:?}: {error}"));
    let [again] = &rows[..] else { panic!("{text:?}: {rows:?}") };
    assert!(again.errors.is_empty(), "{text:?}: {again:?}");
    assert_eq!(again.email, email.to_string());
    assert_eq!(again.name, row.name);
    assert_eq!(again.login.as_deref(), Some(login));
    assert_eq!(again.groups.len(), row.groups.len(), "{text:?}");
    assert!(row.groups.iter().all(|name| again.groups.contains(name)), "{text:?}");
}
