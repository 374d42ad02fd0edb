//! Reading ranges: consistently from the table, or keys only from an index.

use std::marker::PhantomData;

use aws_sdk_dynamodb::operation::query::builders::QueryFluentBuilder;
use aws_sdk_dynamodb::types::{AttributeValue, Select};
use futures_util::future::BoxFuture;

use crate::record::{is_expired, text};
use crate::{Db, Item, Record, Result, Stored, lock};

/// The items of type `T` in one partition whose sort keys share a prefix.
pub struct Range<T> {
    span: Span,
    kind: PhantomData<fn() -> T>,
}

impl<T> Clone for Range<T> {
    fn clone(&self) -> Self {
        Self { span: self.span.clone(), kind: PhantomData }
    }
}

/// A slice that is read before it is asked for.
pub(crate) struct Ahead {
    span: Span,
    after: Option<String>,
    limit: usize,
    items: Option<Vec<Item>>,
}

#[derive(Clone, PartialEq, Eq)]
struct Span {
    /// The index's name, which is also the name of its partition key.
    index: Option<&'static str>,
    sort_key: &'static str,
    partition: String,
    prefix: String,
    /// Inclusive bounds, after the prefix.
    low: String,
    high: String,
    backwards: bool,
}

impl<T> Range<T> {
    pub fn new(partition: impl Into<String>, prefix: impl Into<String>) -> Self {
        let (partition, prefix) = (partition.into(), prefix.into());
        let span = Span {
            index: None,
            sort_key: "sk",
            partition,
            prefix,
            low: String::new(),
            high: char::MAX.into(),
            backwards: false,
        };
        Self { span, kind: PhantomData }
    }

    pub fn in_index(mut self, index: &'static str, sort_key: &'static str) -> Self {
        (self.span.index, self.span.sort_key) = (Some(index), sort_key);
        self
    }

    pub fn between(mut self, low: Option<String>, high: Option<String>) -> Self {
        self.span.low = low.unwrap_or(self.span.low);
        self.span.high = high.unwrap_or(self.span.high);
        self
    }

    pub fn backwards(mut self) -> Self {
        self.span.backwards = true;
        self
    }

    /// The same items, read as another type.
    pub fn cast<U>(self) -> Range<U> {
        Range { span: self.span, kind: PhantomData }
    }

    /// Names the range for its cursors.
    pub fn listing(&self) -> String {
        format!("{}\n{}", self.span.partition, self.span.prefix)
    }
}

impl Span {
    /// Where an item stands in the range: its sort key, less the prefix.
    fn position<'a>(&self, item: &'a Item) -> &'a str {
        text(item, self.sort_key).get(self.prefix.len()..).unwrap_or_default()
    }
}

impl Db {
    /// Has a slice read along with whatever is read next, for [`Self::slice`] or [`Self::positions`] to find once.
    pub fn want_slice<T>(&self, range: Range<T>, after: Option<String>, limit: usize) {
        lock(&self.reads).ahead = Some(Ahead { span: range.span, after, limit, items: None });
    }

    /// A failure is left for whoever asks for the slice to meet.
    pub(crate) async fn walk_ahead(&self) {
        let Some(ahead) = lock(&self.reads).ahead.take_if(|ahead| ahead.items.is_none()) else { return };
        let mut items = Vec::new();
        let mut keep = |item: Item| {
            items.push(item);
            Ok(())
        };
        if self.walk(&ahead.span, ahead.after.as_deref(), ahead.limit, &mut keep).await.is_ok() {
            lock(&self.reads).ahead = Some(Ahead { items: Some(items), ..ahead });
        }
    }

    /// Up to `limit` records after a position, each with its own.
    pub async fn slice<T: Record>(
        &self,
        range: &Range<T>,
        after: Option<&str>,
        limit: usize,
    ) -> Result<Vec<(String, Stored<T>)>> {
        let mut rows = Vec::new();
        let mut keep = |item: Item| {
            rows.push((range.span.position(&item).to_owned(), Stored::decode(item)?));
            Ok(())
        };
        self.walk(&range.span, after, limit, &mut keep).await?;
        Ok(rows)
    }

    pub async fn first<T: Record>(&self, range: &Range<T>, limit: usize) -> Result<Vec<Stored<T>>> {
        Ok(self.slice(range, None, limit).await?.into_iter().map(|(_, record)| record).collect())
    }

    pub async fn all<T: Record>(&self, range: &Range<T>) -> Result<Vec<Stored<T>>> {
        self.first(range, usize::MAX).await
    }

    /// Every record of a range, without holding them.
    pub async fn visit<T: Record>(&self, range: &Range<T>, mut see: impl FnMut(&T) + Send) -> Result<()> {
        let mut keep = |item: Item| Stored::<T>::decode(item).map(|record| see(&record));
        self.walk(&range.span, None, usize::MAX, &mut keep).await
    }

    /// Positions alone, which is all that an index holds.
    pub async fn positions<T>(&self, range: &Range<T>, after: Option<&str>, limit: usize) -> Result<Vec<String>> {
        let mut positions = Vec::new();
        let mut keep = |item: Item| {
            positions.push(range.span.position(&item).to_owned());
            Ok(())
        };
        self.walk(&range.span, after, limit, &mut keep).await?;
        Ok(positions)
    }

    pub async fn count<T>(&self, range: &Range<T>) -> Result<usize> {
        let (mut total, mut start) = (0, None);
        loop {
            let request = self.query(&range.span).select(Select::Count).set_exclusive_start_key(start);
            let reply = self.call(|| async { Ok(request.clone().send().await?) }).await?;
            total += usize::try_from(reply.count).unwrap_or_default();
            start = reply.last_evaluated_key;
            if start.is_none() {
                return Ok(total);
            }
        }
    }

    /// A page can be short or empty; only a missing `LastEvaluatedKey` ends the range.
    fn walk<'a>(
        &'a self,
        span: &Span,
        after: Option<&'a str>,
        mut limit: usize,
        keep: &'a mut (dyn FnMut(Item) -> Result<()> + Send),
    ) -> BoxFuture<'a, Result<()>> {
        let is_this = |it: &mut Ahead| (&it.span, it.after.as_deref(), it.limit) == (span, after, limit);
        if let Some(items) = lock(&self.reads).ahead.take_if(is_this).and_then(|ahead| ahead.items) {
            return Box::pin(async move { items.into_iter().try_for_each(keep) });
        }
        let mut span = span.clone();
        match after {
            Some(after) if span.backwards => span.high = span.high.min(after.into()),
            Some(after) => span.low = span.low.max(after.into()),
            None => {}
        }
        Box::pin(async move {
            let mut start = None;
            while limit > 0 && span.low <= span.high {
                let most = i32::try_from(limit.saturating_add(usize::from(after.is_some()))).ok();
                let request = self.query(&span).set_limit(most).set_exclusive_start_key(start);
                let reply = self.call(|| async { Ok(request.clone().send().await?) }).await?;
                let now = self.now();
                let is_new = |item: &Item| Some(span.position(item)) != after && !is_expired(item, now);
                for item in reply.items.into_iter().flatten().map(Item::from).filter(is_new).take(limit) {
                    keep(item)?;
                    limit -= 1;
                }
                start = reply.last_evaluated_key;
                if start.is_none() {
                    break;
                }
            }
            Ok(())
        })
    }

    fn query(&self, span: &Span) -> QueryFluentBuilder {
        let bound = |end: &str| AttributeValue::S(format!("{}{end}", span.prefix));
        self.table
            .client()
            .query()
            .table_name(&self.table.name)
            .set_index_name(span.index.map(str::to_owned))
            .consistent_read(span.index.is_none())
            .scan_index_forward(!span.backwards)
            .key_condition_expression("#p = :p AND #s BETWEEN :low AND :high")
            .expression_attribute_names("#p", span.index.unwrap_or("pk"))
            .expression_attribute_names("#s", span.sort_key)
            .expression_attribute_values(":p", AttributeValue::S(span.partition.clone()))
            .expression_attribute_values(":low", bound(&span.low))
            .expression_attribute_values(":high", bound(&span.high))
    }
}
