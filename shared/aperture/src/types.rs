//! The types a condition can have, and the table that gives each name its default.

use std::{collections::BTreeMap, fmt, str::FromStr};

/// How a condition's value is read and compared.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Type {
    String,
    Number,
    Boolean,
    /// A list of strings.
    Array,
    /// An IPv4 or IPv6 address.
    Ip,
    /// An instant, to the millisecond.
    Date,
    /// An instant's weekday, in UTC or the rule's [`Zone`](crate::Zone).
    Day,
    /// An instant's time of day to the second, in UTC or the rule's [`Zone`](crate::Zone).
    Time,
}

impl Type {
    /// Every type.
    pub const ALL: [Self; 8] =
        [Self::String, Self::Number, Self::Boolean, Self::Array, Self::Ip, Self::Date, Self::Day, Self::Time];

    fn name(self) -> &'static str {
        match self {
            Self::String => "string",
            Self::Number => "number",
            Self::Boolean => "boolean",
            Self::Array => "array",
            Self::Ip => "ip",
            Self::Date => "date",
            Self::Day => "day",
            Self::Time => "time",
        }
    }
}

impl fmt::Display for Type {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.name())
    }
}

impl FromStr for Type {
    type Err = UnknownType;

    fn from_str(name: &str) -> Result<Self, UnknownType> {
        Self::ALL.into_iter().find(|ty| ty.name() == name).ok_or_else(|| UnknownType(crate::error::excerpt(name)))
    }
}

/// A name that is not one of the types.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("expected a type (string, number, boolean, array, ip, date, day or time), found {0}")]
pub struct UnknownType(String);

/// The type of each condition that a rule may name without `::type`.
#[derive(Clone, Debug, Default)]
pub struct Types(BTreeMap<String, Type>);

impl Types {
    /// Gives `name` its default type, replacing any earlier one.
    pub fn insert(&mut self, name: &str, ty: Type) {
        self.0.insert(name.to_owned(), ty);
    }

    /// The default type of `name`.
    pub fn get(&self, name: &str) -> Option<Type> {
        self.0.get(name).copied()
    }
}

impl FromIterator<(String, Type)> for Types {
    fn from_iter<I: IntoIterator<Item = (String, Type)>>(entries: I) -> Self {
        Self(entries.into_iter().collect())
    }
}
