//! A whole table as JSON Lines: a header, one line for each item in DynamoDB's JSON, and a trailer with their count
//! and digest. Both directions stream, in memory that does not grow with the table.

mod export;
mod import;
mod reader;

use aws_lc_rs::digest;
use serde::{Deserialize, Serialize};
use serde_json::Value;

pub use export::export;
pub use import::{Archive, import};

/// One line of the file.
#[derive(Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
enum Line {
    TenantryExport { format_version: u32, exported_at: String },
    Item(Value),
    End(Totals),
}

#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
struct Totals {
    items: u64,
    /// Over each item as compact JSON with sorted keys, so that it survives a change of line endings or encoding.
    sha256: String,
}

struct Tally {
    items: u64,
    digest: digest::Context,
}

impl Tally {
    fn new() -> Self {
        Self { items: 0, digest: digest::Context::new(&digest::SHA256) }
    }

    fn add(&mut self, item: &Value) {
        self.items += 1;
        self.digest.update(item.to_string().as_bytes());
    }

    fn totals(&self) -> Totals {
        Totals { items: self.items, sha256: hex::encode(self.digest.clone().finish()) }
    }
}

/// The item that says which format a table has. The service answers nothing until it is there.
const FORMAT: (&str, &str) = ("SYSTEM", "FORMAT");

fn key_attributes(
    (pk, sk): (&str, &str),
) -> std::collections::HashMap<String, aws_sdk_dynamodb::types::AttributeValue> {
    [("pk", pk), ("sk", sk)]
        .map(|(name, text)| (name.into(), aws_sdk_dynamodb::types::AttributeValue::S(text.into())))
        .into()
}
