//! The `date`, `day` and `time` types: three ways to read an instant, always in UTC.

use jiff::{Timestamp, civil, fmt::temporal::Pieces};

const MILLIS_PER_DAY: i64 = 86_400_000;
const EPOCH: civil::DateTime = civil::datetime(1970, 1, 1, 0, 0, 0, 0);

/// Each weekday's name and its shortest form, from Monday.
const WEEKDAYS: [(&str, &str); 7] = [
    ("monday", "m"),
    ("tuesday", "t"),
    ("wednesday", "w"),
    ("thursday", "th"),
    ("friday", "f"),
    ("saturday", "s"),
    ("sunday", "su"),
];

/// Whole milliseconds since 1970, rounded down.
#[derive(Clone, Copy)]
pub(crate) struct Millis(i64);

impl Millis {
    /// Reads `2025-06-01` as midnight UTC, or a date-time that has `Z` or an offset.
    pub(crate) fn parse(text: &str) -> Option<Self> {
        // ISO 8601 also allows `20250601`, which here is more likely a mistake, and zone names, which we would ignore.
        if text.as_bytes().get(4) != Some(&b'-') || text.contains('[') {
            return None;
        }
        // Going through `Timestamp` would refuse 9999-12-31, the customary "never".
        let pieces = Pieces::parse(text).ok()?;
        let (time, offset) = match pieces.time() {
            Some(time) => (time, pieces.to_numeric_offset()?.seconds()),
            None => (civil::Time::midnight(), 0),
        };
        let local = pieces.date().to_datetime(time).duration_since(EPOCH);
        Some(Self::new(local.as_secs() - i64::from(offset), local.subsec_nanos()))
    }

    fn new(seconds: i64, nanos: i32) -> Self {
        Self(seconds * 1000 + i64::from(nanos.div_euclid(1_000_000)))
    }
}

impl From<Timestamp> for Millis {
    fn from(timestamp: Timestamp) -> Self {
        Self::new(timestamp.as_second(), timestamp.subsec_nanosecond())
    }
}

/// The part of an instant that a comparison looks at, as an integer.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Reading {
    /// Milliseconds since 1970.
    Date,
    /// 1 for Monday to 7 for Sunday.
    Day,
    /// Seconds since midnight.
    Time,
}

impl Reading {
    pub(crate) fn of(self, Millis(millis): Millis) -> i64 {
        match self {
            Self::Date => millis,
            // 1970 began on a Thursday.
            Self::Day => (millis.div_euclid(MILLIS_PER_DAY) + 3).rem_euclid(7) + 1,
            Self::Time => millis.rem_euclid(MILLIS_PER_DAY) / 1000,
        }
    }

    pub(crate) fn parse(self, literal: &str) -> Option<i64> {
        let of_instant = || Millis::parse(literal).map(|instant| self.of(instant));
        match self {
            Self::Date => of_instant(),
            Self::Day => weekday(literal).or_else(of_instant),
            // A bare date would be midnight, which nobody means by it.
            Self::Time if !literal.contains(':') => None,
            Self::Time => time_of_day(literal).or_else(of_instant),
        }
    }
}

fn weekday(literal: &str) -> Option<i64> {
    (1..).zip(WEEKDAYS).find_map(|(number, (name, shortest))| {
        let named = [name, &name[..3], shortest].iter().any(|form| form.eq_ignore_ascii_case(literal));
        (named || literal == number.to_string()).then_some(number)
    })
}

fn time_of_day(literal: &str) -> Option<i64> {
    let mut fields = literal.split(':');
    let mut field = |below: i64| {
        let digits = fields.next().filter(|field| field.len() <= 2 && field.bytes().all(|b| b.is_ascii_digit()))?;
        digits.parse::<i64>().ok().filter(|value| *value < below)
    };
    let seconds = field(24)? * 3600 + field(60)? * 60 + field(60)?;
    fields.next().is_none().then_some(seconds)
}
