//! The `date`, `day` and `time` types: three ways to read an instant.

use jiff::{Timestamp, civil, fmt::temporal::Pieces};

use crate::Zone;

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
#[derive(Clone, Copy, Debug)]
pub(crate) enum Moment {
    Instant(i64),
    /// What a calendar or a clock shows, such as `2025-06-01`, `Mon` or `07:30:00`. No zone moves it.
    Wall(i64),
}

impl Moment {
    /// Reads `2025-06-01` as midnight, or a date-time that has `Z` or an offset.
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
        let millis = millis(local.as_secs() - i64::from(offset), local.subsec_nanos());
        Some(if pieces.time().is_some() { Self::Instant(millis) } else { Self::Wall(millis) })
    }
}

impl From<Timestamp> for Moment {
    fn from(timestamp: Timestamp) -> Self {
        Self::Instant(millis(timestamp.as_second(), timestamp.subsec_nanosecond()))
    }
}

fn millis(seconds: i64, nanos: i32) -> i64 {
    seconds * 1000 + i64::from(nanos.div_euclid(1_000_000))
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
    pub(crate) fn of(self, moment: Moment, zone: Option<&Zone>) -> i64 {
        let millis = match (self, moment, zone) {
            (Self::Day | Self::Time, Moment::Instant(millis), Some(zone)) => millis + zone.offset(millis),
            (_, Moment::Instant(millis) | Moment::Wall(millis), _) => millis,
        };
        match self {
            Self::Date => millis,
            // 1970 began on a Thursday.
            Self::Day => (millis.div_euclid(MILLIS_PER_DAY) + 3).rem_euclid(7) + 1,
            Self::Time => millis.rem_euclid(MILLIS_PER_DAY) / 1000,
        }
    }

    pub(crate) fn parse(self, literal: &str) -> Option<Moment> {
        let wall = match self {
            Self::Date => None,
            // That day of the first whole week of 1970.
            Self::Day => weekday(literal).map(|day| (day + 3) * MILLIS_PER_DAY),
            // A bare date would be midnight, which nobody means by it.
            Self::Time if !literal.contains(':') => return None,
            Self::Time => time_of_day(literal).map(|seconds| seconds * 1000),
        };
        wall.map(Moment::Wall).or_else(|| Moment::parse(literal))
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
