//! A reply's body as it is written: compressed on the way, and refused as soon as Lambda would refuse it.

use std::io::Write;

use flate2::Compression;
use flate2::write::GzEncoder;
use serde::Serialize;
use tenantry_core::{Api, Error, Result};

use crate::{Reply, Request, Response};

/// Lambda's limit on a reply, less room for its headers.
const REPLY_BYTES: usize = 6 * 1024 * 1024 - 16 * 1024;
/// A smaller body fits a few packets anyway.
const COMPRESS_FROM_BYTES: usize = 16 * 1024;

pub(crate) struct Spool {
    may_compress: bool,
    plain: Vec<u8>,
    /// Of the bytes in `plain`, those that take two in the JSON that carries it.
    escaped: usize,
    compressed: Option<GzEncoder<Vec<u8>>>,
}

impl Spool {
    pub(crate) fn new(request: &Request) -> Self {
        let is_gzip = |coding: &str| {
            let (name, weight) = coding.split_once(';').unwrap_or((coding, "q=1"));
            name.trim().eq_ignore_ascii_case("gzip") && weight.contains(|digit| ('1'..='9').contains(&digit))
        };
        let accepts = request.header("accept-encoding").is_some_and(|codings| codings.split(',').any(is_gzip));
        Self { may_compress: accepts && request.api != Api::CloudApi, plain: Vec::new(), escaped: 0, compressed: None }
    }

    pub(crate) fn push(&mut self, bytes: &[u8]) -> Result<()> {
        if self.may_compress && (self.compressed.is_some() || self.plain.len() + bytes.len() >= COMPRESS_FROM_BYTES) {
            let encoder = self.compressed.get_or_insert_with(|| GzEncoder::new(Vec::new(), Compression::fast()));
            let waiting = std::mem::take(&mut self.plain);
            encoder.write_all(&waiting).and_then(|()| encoder.write_all(bytes)).map_err(Error::internal)?;
            return admit_encoded(encoder.get_ref());
        }
        self.escaped += bytes.iter().filter(|byte| matches!(byte, b'"' | b'\\' | ..0x20)).count();
        admit(self.plain.len() + bytes.len() + self.escaped).map(|()| self.plain.extend(bytes))
    }

    /// Makes it the body of `response`.
    pub(crate) fn finish(self, response: Response) -> Reply {
        let Some(encoder) = self.compressed else { return Ok(Response { body: self.plain, ..response }) };
        let body = encoder.finish().map_err(Error::internal)?;
        admit_encoded(&body)?;
        Ok(Response { body, ..response }.header("content-encoding", "gzip").header("vary", "accept-encoding"))
    }
}

/// It travels in Base64.
fn admit_encoded(body: &[u8]) -> Result<()> {
    admit(body.len() / 3 * 4)
}

fn admit(size: usize) -> Result<()> {
    let advice = "the reply would pass 6 MB: accept gzip, or page through the same list under /api/v1 with ?limit=";
    if size > REPLY_BYTES { Err(Error::TooLarge(advice.into())) } else { Ok(()) }
}

/// A JSON list with no pages. Rows are written as they come, so its memory does not follow its length.
pub struct WholeList {
    spool: Spool,
    /// The text that is still to be written before the next row.
    before: Vec<u8>,
    is_empty: bool,
    end: Vec<u8>,
}

impl WholeList {
    /// A bare array.
    pub fn array(request: &Request) -> Self {
        Self::between(request, "[".into(), "]".into())
    }

    /// An object with the members of `envelope`, and last the list, in `brackets`.
    pub(crate) fn within(
        request: &Request,
        envelope: &serde_json::Value,
        name: &str,
        [open, close]: [char; 2],
    ) -> Self {
        let start = envelope.to_string();
        let start = start.strip_suffix('}').unwrap_or_default();
        Self::between(request, format!("{start},\"{name}\":{open}"), format!("{close}}}"))
    }

    fn between(request: &Request, start: String, end: String) -> Self {
        Self { spool: Spool::new(request), before: start.into(), is_empty: true, end: end.into() }
    }

    /// For an array.
    pub fn add(&mut self, rows: impl IntoIterator<Item = impl Serialize>) -> Result<()> {
        self.write(rows, |text, row| serde_json::to_writer(text, &row))
    }

    /// For an object, like a Shoji catalog's index.
    pub fn add_named(&mut self, rows: impl IntoIterator<Item = (String, impl Serialize)>) -> Result<()> {
        self.write(rows, |text, (name, row)| {
            serde_json::to_writer(&mut *text, &name)?;
            text.push(b':');
            serde_json::to_writer(text, &row)
        })
    }

    fn write<T>(
        &mut self,
        rows: impl IntoIterator<Item = T>,
        write: impl Fn(&mut Vec<u8>, T) -> serde_json::Result<()>,
    ) -> Result<()> {
        let mut text = std::mem::take(&mut self.before);
        for row in rows {
            text.extend((!std::mem::take(&mut self.is_empty)).then_some(b','));
            write(&mut text, row).map_err(Error::internal)?;
        }
        self.spool.push(&text)
    }

    pub fn finish(mut self) -> Reply {
        self.spool.push(&[self.before, self.end].concat())?;
        self.spool.finish(Response::bytes(200, "application/json", []))
    }
}
