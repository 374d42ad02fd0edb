//! The value of a condition, and how each type reads it.

use std::{borrow::Cow, net::IpAddr};

use crate::{clock::Moment, error::Cause};

/// The value of one condition.
#[derive(Clone, Debug, PartialEq)]
pub enum Value {
    /// Also serves as an ip, date, day or time if it parses as an address or an ISO instant.
    String(String),
    Number(f64),
    Boolean(bool),
    Array(Vec<String>),
    /// Also serves as a string, in its usual notation.
    Ip(IpAddr),
    /// Serves as a date, a day and a time.
    Instant(jiff::Timestamp),
    /// A value of no usable kind: every comparison with it is an error.
    Other,
}

impl Value {
    pub(crate) fn string(&self) -> Result<Cow<'_, str>, Cause> {
        match self {
            Self::String(text) => Ok(Cow::Borrowed(text)),
            // In JSON an address is a string, and a rule must not care which way it arrived.
            Self::Ip(address) => Ok(Cow::Owned(address.to_string())),
            _ => Err(Cause::NotString),
        }
    }

    pub(crate) fn number(&self) -> Result<f64, Cause> {
        match self {
            Self::Number(number) if !number.is_nan() => Ok(*number),
            _ => Err(Cause::NotNumber),
        }
    }

    pub(crate) fn boolean(&self) -> Result<bool, Cause> {
        match self {
            Self::Boolean(flag) => Ok(*flag),
            _ => Err(Cause::NotBoolean),
        }
    }

    pub(crate) fn array(&self) -> Result<&[String], Cause> {
        match self {
            Self::Array(elements) => Ok(elements),
            _ => Err(Cause::NotArray),
        }
    }

    /// The address, with `::ffff:a.b.c.d` read as the IPv4 address it stands for.
    pub(crate) fn address(&self) -> Result<IpAddr, Cause> {
        match self {
            Self::Ip(address) => Ok(*address),
            Self::String(text) => text.parse().map_err(|_| Cause::NotAddress),
            _ => Err(Cause::NotAddress),
        }
        .map(|address| address.to_canonical())
    }

    pub(crate) fn instant(&self) -> Result<Moment, Cause> {
        match self {
            Self::Instant(timestamp) => Ok(Moment::from(*timestamp)),
            Self::String(text) => Moment::parse(text).ok_or(Cause::NotInstant),
            _ => Err(Cause::NotInstant),
        }
    }
}
