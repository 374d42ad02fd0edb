//! Typed keys and items.

use std::any::Any;
use std::collections::HashMap;
use std::marker::PhantomData;
use std::ops::Deref;
use std::sync::Arc;

use aws_sdk_dynamodb::types::AttributeValue;
use jiff::Timestamp;
use serde::Serialize;
use serde::de::DeserializeOwned;

use crate::{Error, Result};

/// An item as it is read, and as it is handed to the SDK.
pub type Item = serde_dynamo::Item;
pub(crate) type Attributes = HashMap<String, AttributeValue>;

#[derive(Debug, Clone, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Key {
    pub pk: String,
    pub sk: String,
}

impl Key {
    pub fn new(pk: impl Into<String>, sk: impl Into<String>) -> Self {
        Self { pk: pk.into(), sk: sk.into() }
    }

    pub fn of(item: &Item) -> Self {
        Self::new(text(item, "pk"), text(item, "sk"))
    }

    pub(crate) fn attributes(&self) -> Attributes {
        let (pk, sk) = (AttributeValue::S(self.pk.clone()), AttributeValue::S(self.sk.clone()));
        HashMap::from([("pk".into(), pk), ("sk".into(), sk)])
    }
}

pub fn text<'a>(item: &'a Item, name: &str) -> &'a str {
    if let Some(serde_dynamo::AttributeValue::S(text)) = item.get(name) { text } else { "" }
}

pub(crate) fn number(item: &Item, name: &str) -> Option<i64> {
    if let serde_dynamo::AttributeValue::N(digits) = item.get(name)? { digits.parse().ok() } else { None }
}

/// DynamoDB deletes expired items days late, so every read checks for itself.
pub(crate) fn is_expired(item: &Item, now: Timestamp) -> bool {
    number(item, "ttl").is_some_and(|ttl| ttl <= now.as_second())
}

/// The key of an item of type `T`.
pub struct At<T>(pub Key, PhantomData<fn() -> T>);

impl<T> At<T> {
    pub fn new(pk: impl Into<String>, sk: impl Into<String>) -> Self {
        Self(Key::new(pk, sk), PhantomData)
    }
}

impl<T> Clone for At<T> {
    fn clone(&self) -> Self {
        Self(self.0.clone(), PhantomData)
    }
}

/// A kind of item.
pub trait Record: Serialize + DeserializeOwned + Clone + Send + Sync + 'static {
    fn key(&self) -> At<Self>;

    /// When the item ceases to exist.
    fn expires(&self) -> Option<Timestamp> {
        None
    }

    /// What a request that reads this item will probably read next.
    fn leads(&self) -> Vec<Want> {
        Vec::new()
    }

    /// Attributes that key an index.
    fn index(&self) -> Vec<(&'static str, String)> {
        Vec::new()
    }
}

pub(crate) fn encode<T: Record>(record: &T) -> Result<Attributes> {
    let mut item: Attributes = serde_dynamo::to_item(record).map_err(Error::internal)?;
    item.retain(|_, value| !value.is_null());
    item.extend(record.key().0.attributes());
    item.extend(record.index().into_iter().map(|(name, value)| (name.into(), AttributeValue::S(value))));
    item.insert("rev".into(), AttributeValue::S(format!("{:016x}", fastrand::u64(..))));
    if let Some(expires) = record.expires() {
        item.insert("ttl".into(), AttributeValue::N(expires.as_second().to_string()));
    }
    Ok(item)
}

/// A record as it was read, with the revision that a later write must still find.
pub struct Stored<T: ?Sized> {
    pub(crate) record: Arc<T>,
    pub rev: Arc<str>,
}

pub(crate) type AnyRecord = dyn Any + Send + Sync;

impl<T: Record> Stored<T> {
    pub fn decode(item: Item) -> Result<Self> {
        let (key, rev) = (Key::of(&item), text(&item, "rev").into());
        // `from_item` would copy the map.
        let record = serde_dynamo::from_attribute_value(serde_dynamo::AttributeValue::M(item.into_inner()));
        let record = record.map_err(|error| Error::internal(format!("{key:?}: {error}")))?;
        Ok(Self { record: Arc::new(record), rev })
    }

    /// A copy to change and write back.
    pub fn copy(&self) -> T {
        T::clone(&self.record)
    }
}

impl Stored<AnyRecord> {
    pub(crate) fn downcast<T: Record>(self) -> Result<Stored<T>> {
        let record = self.record.downcast().map_err(|_| Error::internal("one key was read as two types"))?;
        Ok(Stored { record, rev: self.rev })
    }
}

impl<T: ?Sized> Clone for Stored<T> {
    fn clone(&self) -> Self {
        Self { record: self.record.clone(), rev: self.rev.clone() }
    }
}

impl<T> Deref for Stored<T> {
    type Target = T;

    fn deref(&self) -> &T {
        &self.record
    }
}

/// A key to fetch, and how to decode what is there.
#[derive(Clone)]
pub struct Want {
    pub key: Key,
    pub(crate) decode: fn(Item) -> Result<Decoded>,
}

/// A record of any type, and its leads.
pub(crate) type Decoded = (Stored<AnyRecord>, Vec<Want>);

impl<T: Record> From<At<T>> for Want {
    fn from(at: At<T>) -> Self {
        let decode = |item| {
            let Stored::<T> { record, rev } = Stored::decode(item)?;
            let leads = record.leads();
            Ok((Stored::<AnyRecord> { record, rev }, leads))
        };
        Self { key: at.0, decode }
    }
}
