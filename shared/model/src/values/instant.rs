use jiff::Timestamp;
use jiff::fmt::temporal::Pieces;

use super::trim;

/// An RFC 3339 instant. People write the last day of 9999 for "never", and a [`Timestamp`] ends a day before that.
pub fn instant(text: &str) -> Option<Timestamp> {
    let text = trim(text);
    let is_the_end = |it: Pieces<'_>| it.offset().is_some() && it.date() >= jiff::civil::date(9999, 12, 30);
    text.parse().ok().or_else(|| Pieces::parse(text).is_ok_and(is_the_end).then_some(Timestamp::MAX))
}
