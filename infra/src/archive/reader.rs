//! Reading an export, and refusing one that is not whole.

use std::collections::HashMap;
use std::io::{BufRead, BufReader, Read};

use anyhow::{Context, Result, bail, ensure};
use aws_sdk_dynamodb::types::AttributeValue;
use encoding_rs_io::{DecodeReaderBytes, DecodeReaderBytesBuilder};
use tenantry_core::FORMAT_VERSION;

use super::{Line, Tally, Totals};

/// An item holds 400 KB, and JSON can spell a byte in six.
const LINE_BYTES: u64 = 4 * 1024 * 1024;
const CUT_OFF: &str = "the file is cut off";

pub(super) type Item = HashMap<String, AttributeValue>;

pub(super) struct Reader<R> {
    /// PowerShell's `>` writes UTF-16, with a byte-order mark.
    input: BufReader<DecodeReaderBytes<R, Vec<u8>>>,
    number: u64,
    tally: Tally,
}

impl<R: Read> Reader<R> {
    pub(super) fn open(input: R) -> Result<Self> {
        let input = BufReader::new(DecodeReaderBytesBuilder::new().utf8_passthru(true).strip_bom(true).build(input));
        let mut reader = Self { input, number: 0, tally: Tally::new() };
        let Ok(Some(Line::TenantryExport { format_version, .. })) = reader.line() else {
            bail!("this is not a file from `tenantry export`: it does not start with the header line");
        };
        ensure!(
            (1..=FORMAT_VERSION).contains(&format_version),
            "the file has format {format_version}, and this release reads up to format {FORMAT_VERSION}"
        );
        Ok(reader)
    }

    fn line(&mut self) -> Result<Option<Line>> {
        loop {
            let mut text = Vec::new();
            self.number += 1;
            let number = self.number;
            match (&mut self.input).take(LINE_BYTES).read_until(b'\n', &mut text).context("cannot read the file")? {
                0 => return Ok(None),
                length => ensure!((length as u64) < LINE_BYTES, "line {number} is longer than any item can be"),
            }
            match serde_json::from_slice(&text) {
                Ok(line) => return Ok(Some(line)),
                Err(_) if text.trim_ascii().is_empty() => {}
                Err(error) if error.is_eof() && !text.ends_with(b"\n") => {
                    bail!("{CUT_OFF}, in the middle of line {number}")
                }
                Err(_) if std::str::from_utf8(&text).is_err() => {
                    bail!("line {number} is not UTF-8: the file was saved in another encoding")
                }
                // serde's own message could quote what is stored.
                Err(error) => bail!("line {number} is not a line of an export (column {})", error.column()),
            }
        }
    }

    /// The next item. `None` comes only after a trailer that vouches for all of them.
    pub(super) fn item(&mut self) -> Result<Option<Item>> {
        match self.line()? {
            Some(Line::Item(item)) => {
                self.tally.add(&item);
                let item = serde_json::from_value::<serde_dynamo::Item>(item).ok().map(Item::from);
                let has_key =
                    |item: &Item| ["pk", "sk"].iter().all(|name| item.get(*name).is_some_and(AttributeValue::is_s));
                item.filter(has_key)
                    .map(Some)
                    .with_context(|| format!("line {} is not an item of the table", self.number))
            }
            Some(Line::End(promised)) => {
                let found = self.totals();
                ensure!(
                    found.items == promised.items,
                    "the file has {} items, and its last line counts {}",
                    found.items,
                    promised.items
                );
                ensure!(
                    found == promised,
                    "the file has been changed since it was exported: its digest does not match"
                );
                ensure!(self.line()?.is_none(), "line {} comes after the end of the export", self.number);
                Ok(None)
            }
            Some(Line::TenantryExport { .. }) => bail!("line {} starts a second export", self.number),
            None => bail!("{CUT_OFF}: it ends after {} items, without its last line", self.tally.items),
        }
    }

    pub(super) fn totals(&self) -> Totals {
        self.tally.totals()
    }
}
