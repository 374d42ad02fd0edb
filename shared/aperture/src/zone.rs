//! Time zones. They come from a database in the binary, as the host may have none, and each is read on first use.

use jiff::{
    Timestamp,
    tz::{TimeZone, TimeZoneDatabase},
};

/// An IANA time zone, for [`Rule::in_zone`](crate::Rule::in_zone). Cheap to clone.
#[derive(Clone, Debug)]
pub struct Zone(TimeZone);

impl Zone {
    /// What it costs to find the offset at one instant.
    pub(crate) const STEPS: usize = 30;

    /// The zone of that name, such as `Europe/Paris` or `UTC`, in any letter case.
    pub fn parse(name: &str) -> Option<Zone> {
        // jiff also answers to `Etc/Unknown`, which is no zone.
        TimeZoneDatabase::bundled().get(name).ok().filter(|zone| !zone.is_unknown()).map(Self)
    }

    /// The name as the database spells it. An alias, such as `US/Eastern`, keeps its own name.
    pub fn name(&self) -> &str {
        self.0.iana_name().unwrap_or_default()
    }

    /// How many milliseconds the zone's clocks are ahead of UTC, at that many since 1970.
    pub(crate) fn offset(&self, millis: i64) -> i64 {
        // `Timestamp` stops just short of the end of 9999, which is a date here.
        let nearest = if millis < 0 { Timestamp::MIN } else { Timestamp::MAX };
        let instant = Timestamp::from_second(millis.div_euclid(1000)).unwrap_or(nearest);
        i64::from(self.0.to_offset(instant).seconds()) * 1000
    }
}
