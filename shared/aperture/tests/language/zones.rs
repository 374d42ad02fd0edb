//! `day` and `time` in a time zone.

use serde_json::{Value as Json, json};
use tenantry_aperture::Zone;

use crate::fixture::{allows, conditions, rule};

#[track_caller]
fn holds_in(zone: &str, condition: &str, facts: &Json) -> bool {
    let rule = rule(&format!("can read if {condition}")).in_zone(&Zone::parse(zone).unwrap());
    allows(&rule, &conditions(facts)).unwrap()
}

#[test]
fn a_zone_is_named_in_any_case_and_spelt_one_way() {
    for name in ["America/New_York", "UTC", "Etc/GMT+5", "US/Eastern", "Asia/Calcutta"] {
        for written in [name.to_lowercase(), name.to_uppercase()] {
            assert_eq!(Zone::parse(&written).unwrap().name(), name);
        }
    }
    for name in ["", "Mars/Olympus", "+02:00", " UTC", "Etc/Unknown", "etc/unknown", "Europe", "Europe/Pàris"] {
        assert!(Zone::parse(name).is_none(), "{name}");
    }
}

#[test]
fn day_and_time_follow_the_clocks_of_the_zone() {
    for (zone, instant, day, time) in [
        ("America/New_York", "2025-03-09T06:59:59.999Z", "Sun", "01:59:59"),
        ("America/New_York", "2025-03-09T07:00:00Z", "Sun", "03:00:00"),
        ("America/New_York", "2025-11-02T05:59:59Z", "Sun", "01:59:59"),
        ("America/New_York", "2025-11-02T06:00:00Z", "Sun", "01:00:00"),
        ("America/New_York", "2025-06-02T03:59:59Z", "Sun", "23:59:59"),
        ("America/New_York", "2025-06-02T04:00:00Z", "Mon", "00:00:00"),
        ("America/New_York", "1969-10-26T05:59:59.5Z", "Sun", "01:59:59"),
        ("America/New_York", "1969-10-26T06:00:00Z", "Sun", "01:00:00"),
        ("America/New_York", "9999-12-31T23:59:59Z", "Fri", "18:59:59"),
        ("Australia/Lord_Howe", "2025-10-04T15:29:59Z", "Sun", "01:59:59"),
        ("Australia/Lord_Howe", "2025-10-04T15:30:00Z", "Sun", "02:30:00"),
        ("Asia/Kathmandu", "2025-06-01T20:15:00+02:00", "Mon", "00:00:00"),
        ("UTC", "2025-06-01T20:15:00+02:00", "Sun", "18:15:00"),
    ] {
        let test = format!("x::day = {day} and x::time = {time} and x::date = {instant}");
        assert!(holds_in(zone, &test, &json!({ "x": instant })), "{zone} {instant}");
    }
}

#[test]
fn date_is_unaffected() {
    let facts = json!({ "x": "2025-06-01T00:00:00Z" });
    assert!(holds_in("Asia/Tokyo", "x::date = 2025-06-01", &facts));
}

#[test]
fn an_instant_on_the_right_is_read_in_the_zone_too() {
    // Both are 09:00 in New York, in winter and in summer.
    let facts = json!({ "x": "2025-01-15T14:00:00Z", "y": "2025-07-15T13:00:00Z", "opens": "09:00:00" });
    for test in
        ["x::time = 2025-07-15T13:00:00Z", "x::time = y::var", "x::time = opens::var", "x::day = 2025-01-16T01:00:00Z"]
    {
        assert_eq!(["America/New_York", "UTC"].map(|zone| holds_in(zone, test, &facts)), [true, false], "{test}");
    }
}

#[test]
fn a_bare_date_has_the_same_weekday_everywhere() {
    let facts = json!({ "date": "2025-06-01", "noon": "2025-06-01T12:00:00Z" });
    for test in ["date::day = Sun", "date::time = 00:00:00", "noon::day = 2025-06-01", "noon::day = date::var"] {
        assert!(holds_in("America/New_York", test, &facts), "{test}");
    }
}

#[test]
fn a_later_zone_replaces_an_earlier_one_and_is_not_printed() {
    let [tokyo, paris] = ["Asia/Tokyo", "Europe/Paris"].map(|name| Zone::parse(name).unwrap());
    let rule = rule("can read if time = 14:00:00").in_zone(&tokyo).in_zone(&paris);
    assert_eq!(allows(&rule, &conditions(&json!({ "time": "2025-06-01T12:00:00Z" }))), Ok(true));
    assert_eq!(rule.to_string(), "can read if time = 14:00:00");
}
