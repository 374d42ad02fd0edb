use std::io::Write;

use anyhow::{Context, Result};
use aws_sdk_dynamodb::Client;

use super::{FORMAT, Line, Tally, key_attributes};
use crate::table::explain;

/// Writes every item, and returns how many. A scan is no snapshot: the table should be quiet meanwhile.
pub async fn export(client: &Client, table: &str, out: &mut impl Write, mut progress: impl FnMut(u64)) -> Result<u64> {
    let mut write = |line: &Line| {
        serde_json::to_writer(&mut *out, line)?;
        out.write_all(b"\n").context("cannot write the export")
    };
    let format = client.get_item().table_name(table).set_key(Some(key_attributes(FORMAT))).consistent_read(true);
    let format = format.send().await.map_err(explain)?.item;
    let version = format.and_then(|item| item.get("version")?.as_n().ok()?.parse().ok());
    let format_version = version.context("the table has no master account, so there is nothing to export")?;
    write(&Line::TenantryExport { format_version, exported_at: format!("{:.0}", jiff::Timestamp::now()) })?;

    let mut tally = Tally::new();
    let mut pages = client.scan().table_name(table).consistent_read(true).into_paginator().send();
    while let Some(page) = pages.try_next().await.map_err(explain)? {
        for item in page.items.into_iter().flatten() {
            let item = serde_json::to_value(serde_dynamo::Item::from(item))?;
            tally.add(&item);
            write(&Line::Item(item))?;
        }
        progress(tally.items);
    }
    write(&Line::End(tally.totals()))?;
    out.flush().context("cannot write the export")?;
    Ok(tally.items)
}
