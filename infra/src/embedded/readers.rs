//! Reads by key, which are all that a check makes, on connections of their own.
//!
//! `dynoxide` has one connection behind a lock, prepares its statement again for each key, and parses each item only
//! to write it out. Here the stored JSON is passed on as it is. A commit is visible to any read that starts after it.

use std::collections::{BTreeMap, HashSet};
use std::path::{Path, PathBuf};
use std::sync::{Mutex, PoisonError};

use anyhow::Result;
use dynoxide::storage_backend::sql_builders;
use dynoxide::types::AttributeValue;
use rusqlite::{Connection, OpenFlags};
use serde::Deserialize;

/// A larger batch could keep an async thread busy for more than a millisecond.
const MOST_KEYS: usize = 40;
/// DynamoDB's limit on a sort key. That on a partition key is higher.
const KEY_BYTES: usize = 1_024;

#[derive(Deserialize)]
#[serde(rename_all = "PascalCase", deny_unknown_fields)]
struct Batch<'a> {
    #[serde(borrow)]
    request_items: BTreeMap<&'a str, Keys>,
}

#[derive(Deserialize)]
#[serde(rename_all = "PascalCase", deny_unknown_fields)]
struct Keys {
    keys: Vec<Key>,
    #[serde(default, rename = "ConsistentRead")]
    _is_consistent: bool,
}

#[derive(Deserialize, PartialEq, Eq, Hash)]
#[serde(deny_unknown_fields)]
struct Key {
    pk: Text,
    sk: Text,
}

#[derive(Deserialize, PartialEq, Eq, Hash)]
enum Text {
    S(String),
}

impl Text {
    fn stored(self) -> Option<String> {
        let Self::S(text) = self;
        (1..=KEY_BYTES).contains(&text.len()).then(|| AttributeValue::S(text).to_key_string())?
    }
}

pub(super) struct Readers {
    path: PathBuf,
    /// No more than there are threads, since none is held across a wait.
    idle: Mutex<Vec<Connection>>,
}

impl Readers {
    pub(super) fn of(path: &Path) -> Self {
        Self { path: path.into(), idle: Mutex::default() }
    }

    /// The reply to a short, plain `BatchGetItem`. Anything else, and so every refusal, is `dynoxide`'s to give.
    pub(super) fn batch_get(&self, request: &[u8]) -> Option<Vec<u8>> {
        let mut tables = serde_json::from_slice::<Batch>(request).ok()?.request_items;
        let (table, Keys { keys, .. }) = tables.pop_first().filter(|_| tables.is_empty())?;
        if !(1..=MOST_KEYS).contains(&keys.len()) || HashSet::<&Key>::from_iter(&keys).len() < keys.len() {
            return None;
        }
        let keys = keys.into_iter().map(|key| Some([key.pk.stored()?, key.sk.stored()?])).collect::<Option<_>>()?;
        let idle = || self.idle.lock().unwrap_or_else(PoisonError::into_inner);
        let reader = idle().pop();
        // Not through `dynoxide`, which opens with a write, and would keep this thread waiting behind other writes.
        let flags = OpenFlags::SQLITE_OPEN_READ_ONLY | OpenFlags::SQLITE_OPEN_NO_MUTEX;
        let reader = reader.or_else(|| Connection::open_with_flags(&self.path, flags).ok())?;
        let reply = read(&reader, table, keys).ok()?;
        idle().push(reader);
        Some(reply)
    }
}

fn read(connection: &Connection, table: &str, keys: Vec<[String; 2]>) -> Result<Vec<u8>> {
    let mut select = connection.prepare_cached(&sql_builders::get_item(table, "", "").0)?;
    let mut reply =
        format!(r#"{{"UnprocessedKeys":{{}},"Responses":{{{}:["#, serde_json::to_string(table)?).into_bytes();
    // One transaction takes the file's locks once.
    connection.prepare_cached("BEGIN")?.execute([])?;
    for key in keys {
        if let Some(row) = select.query(key)?.next()? {
            reply.extend(reply.ends_with(b"}").then_some(b','));
            reply.extend(row.get_ref(0)?.as_bytes()?);
        }
    }
    connection.prepare_cached("COMMIT")?.execute([])?;
    reply.extend(b"]}}");
    Ok(reply)
}
