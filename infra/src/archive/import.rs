use std::io::{Read, Seek};

use anyhow::{Context, Result, bail, ensure};
use aws_sdk_dynamodb::Client;
use aws_sdk_dynamodb::types::{AttributeValue, Delete, Put, PutRequest, TransactWriteItem, WriteRequest};
use futures_util::future::try_join_all;
use tenantry_core::pause;

use super::reader::{Item, Reader};
use super::{FORMAT, Totals, key_attributes};
use crate::table::explain;

/// There while an import is under way, with the file's digest, so that the same file can finish it.
const MARKER: (&str, &str) = ("SYSTEM", "IMPORT");
const BATCH: usize = 25;
const BATCHES_AT_ONCE: usize = 8;

/// An export that has been read to its end and found whole.
pub struct Archive<R> {
    input: R,
    totals: Totals,
    format: Item,
}

fn has_key(item: &Item, key: (&str, &str)) -> bool {
    key_attributes(key).iter().all(|(name, value)| item.get(name) == Some(value))
}

impl<R: Read + Seek> Archive<R> {
    pub fn verify(mut input: R) -> Result<Self> {
        let (mut reader, mut format) = (Reader::open(&mut input)?, None);
        while let Some(item) = reader.item()? {
            format = format.or(has_key(&item, FORMAT).then_some(item));
        }
        let totals = reader.totals();
        input.rewind()?;
        Ok(Self { input, totals, format: format.context("the file has no master account")? })
    }

    pub fn items(&self) -> u64 {
        self.totals.items
    }
}

/// Fills an empty table. The format item goes last, so the service never runs on part of the data.
pub async fn import(
    client: &Client,
    table: &str,
    archive: Archive<impl Read>,
    mut progress: impl FnMut(u64),
) -> Result<()> {
    claim(client, table, &archive.totals).await?;
    let (mut reader, mut items) = (Reader::open(archive.input)?, Vec::new());
    loop {
        let item = reader.item()?;
        let is_last = item.is_none();
        items.extend(item.filter(|item| !has_key(item, FORMAT) && !has_key(item, MARKER)));
        if is_last || items.len() == BATCH * BATCHES_AT_ONCE {
            try_join_all(std::mem::take(&mut items).chunks(BATCH).map(|batch| write(client, table, batch))).await?;
            progress(reader.totals().items);
        }
        if is_last {
            break;
        }
    }
    ensure!(reader.totals() == archive.totals, "the file changed while it was being imported");
    let finish = [
        TransactWriteItem::builder().put(Put::builder().table_name(table).set_item(Some(archive.format)).build()?),
        TransactWriteItem::builder()
            .delete(Delete::builder().table_name(table).set_key(Some(key_attributes(MARKER))).build()?),
    ];
    let finish = client.transact_write_items().set_transact_items(Some(finish.map(|action| action.build()).into()));
    finish.send().await.map(drop).map_err(explain)
}

/// Takes an empty table, or one that holds an unfinished import of the same file.
async fn claim(client: &Client, table: &str, totals: &Totals) -> Result<()> {
    let digest = AttributeValue::S(totals.sha256.clone());
    let marker = client.get_item().table_name(table).set_key(Some(key_attributes(MARKER))).consistent_read(true);
    if let Some(marker) = marker.send().await.map_err(explain)?.item {
        ensure!(marker.get("sha256") == Some(&digest), "the table holds an unfinished import of another file");
        return Ok(());
    }
    let mut items = client.scan().table_name(table).consistent_read(true).limit(1).into_paginator().items().send();
    if items.try_next().await.map_err(explain)?.is_some() {
        bail!("the table is in use: import only fills an empty one, so choose a new data folder or table");
    }
    let mark =
        client.put_item().table_name(table).set_item(Some(key_attributes(MARKER))).item("sha256", digest.clone());
    let mark = mark
        .condition_expression("attribute_not_exists(pk) OR sha256 = :digest")
        .expression_attribute_values(":digest", digest);
    mark.send().await.map(drop).map_err(explain)
}

async fn write(client: &Client, table: &str, items: &[Item]) -> Result<()> {
    let put = |item: &Item| {
        Ok(WriteRequest::builder().put_request(PutRequest::builder().set_item(Some(item.clone())).build()?).build())
    };
    let mut requests = items.iter().map(put).collect::<Result<Vec<_>>>()?;
    for attempt in 0..100 {
        let reply = client.batch_write_item().request_items(table, requests).send().await.map_err(explain)?;
        requests = reply.unprocessed_items.into_iter().flatten().flat_map(|(_, requests)| requests).collect();
        if requests.is_empty() {
            return Ok(());
        }
        pause(attempt).await;
    }
    bail!("the table keeps throttling the import")
}
