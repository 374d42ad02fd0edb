//! Values as they were given, and how a dotted name finds one.
//!
//! Nesting is kept, because flattening would copy a long key once for every value under it.

use std::{collections::BTreeMap, sync::Arc};

use serde_json::{Map, Value as Json};

use crate::{Budget, Value};

#[derive(Clone, Debug)]
pub(crate) enum Fact {
    /// Kept so that it can hide a value in a layer below.
    Null,
    Plain(Value),
    /// A [`Value::Array`] holds only strings, but `size in sizes::var` needs the other elements too.
    Array {
        strings: Value,
        others: Vec<Value>,
    },
    Object(Arc<Facts>),
}

impl Fact {
    pub(crate) fn value(&self) -> Option<&Value> {
        match self {
            Self::Null => None,
            Self::Plain(value) | Self::Array { strings: value, .. } => Some(value),
            Self::Object(_) => Some(&Value::Other),
        }
    }

    /// The elements of an array that are not strings.
    pub(crate) fn other_elements(&self) -> &[Value] {
        match self {
            Self::Array { others, .. } => others,
            _ => &[],
        }
    }
}

impl From<&Json> for Fact {
    fn from(json: &Json) -> Self {
        match json {
            Json::Null => Self::Null,
            Json::Array(items) => Self::Array {
                strings: Value::Array(items.iter().filter_map(Json::as_str).map(str::to_owned).collect()),
                others: items.iter().filter(|item| !item.is_string()).map(scalar).collect(),
            },
            Json::Object(fields) => Self::Object(Arc::new(Facts::from(fields))),
            _ => Self::Plain(scalar(json)),
        }
    }
}

fn scalar(json: &Json) -> Value {
    match json {
        Json::Bool(flag) => Value::Boolean(*flag),
        Json::Number(number) => number.as_f64().map_or(Value::Other, Value::Number),
        Json::String(text) => Value::String(text.clone()),
        Json::Null | Json::Array(_) | Json::Object(_) => Value::Other,
    }
}

#[derive(Clone, Debug, Default)]
pub(crate) struct Facts(BTreeMap<String, Fact>);

impl Facts {
    pub(crate) fn insert(&mut self, key: &str, fact: Fact) {
        self.0.insert(key.to_owned(), fact);
    }

    pub(crate) fn remove(&mut self, key: &str) {
        self.0.remove(key);
    }

    /// What one look at a key costs.
    pub(crate) fn steps(key: &str) -> usize {
        4 + key.len() / 2
    }

    /// Keys may have dots at any depth, so `a.b.c` is looked for as it is, then in `a.b`, then in `a`. Each look but
    /// the first is paid for here.
    pub(crate) fn find(&self, name: &str, budget: &Budget) -> Option<&Fact> {
        self.0.get(name).or_else(|| {
            let splits = name.rmatch_indices('.').map(|(dot, _)| (&name[..dot], &name[dot + 1..]));
            splits.take_while(|(key, _)| budget.spend(Self::steps(key))).find_map(|(key, rest)| {
                let Fact::Object(inner) = self.0.get(key)? else { return None };
                budget.spend(Self::steps(rest)).then(|| inner.find(rest, budget))?
            })
        })
    }
}

impl From<&Map<String, Json>> for Facts {
    fn from(fields: &Map<String, Json>) -> Self {
        Self(fields.iter().map(|(key, json)| (key.clone(), Fact::from(json))).collect())
    }
}
