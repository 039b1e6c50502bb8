//! The values of literals that are no numbers and have several spellings.

use super::XSD;
use oxsdatatypes::{Date, DateTime, Duration, Time, TimezoneOffset};
use std::cmp::Ordering;

/// A truth value, a point in time or a duration.
#[derive(Clone, Copy, Debug)]
pub(super) enum Value {
    Boolean(bool),
    Instant(DateTime),
    Date(Date),
    Time(Time),
    Duration(Duration),
}

impl Value {
    pub fn parse(text: &str, datatype: &str) -> Option<Self> {
        let text = text.trim();
        Some(match (datatype.strip_prefix(XSD)?, text) {
            ("boolean", "true" | "1") => Self::Boolean(true),
            ("boolean", "false" | "0") => Self::Boolean(false),
            ("dateTime" | "dateTimeStamp", _) => Self::Instant(text.parse().ok()?),
            ("date", _) => Self::Date(text.parse().ok()?),
            ("time", _) => Self::Time(text.parse().ok()?),
            ("duration" | "dayTimeDuration" | "yearMonthDuration", _) => {
                Self::Duration(text.parse().ok()?)
            }
            _ => return None,
        })
    }

    /// Whether this is an instant that `canonical` would leave as it is. Writing one anew is slow.
    pub fn is_canonical_instant(text: &str, datatype: &str) -> bool {
        let Some((start, rest)) = text.split_at_checked("2000-01-01T00:00:00".len()) else {
            return false;
        };
        let is_in_shape =
            matches!(start.as_bytes(), [b'0'..=b'9', .., b'T', _, _, b':', _, _, b':', _, _]);
        let has_plain_end = match rest.strip_suffix('Z').unwrap_or(rest).as_bytes() {
            [] => true,
            [b'.', digits @ .., b'1'..=b'9'] => digits.iter().all(u8::is_ascii_digit),
            _ => false,
        };
        is_in_shape
            && has_plain_end
            && !start.contains("T24")
            && datatype.strip_prefix(XSD) == Some("dateTime")
    }

    /// In CSV only the look of a text shows that it is an instant or a duration.
    pub fn guess(text: &str) -> Option<Self> {
        match text.as_bytes() {
            [b'P', ..] | [b'-', b'P', ..] => text.parse().ok().map(Self::Duration),
            [_, _, _, _, b'-', _, _, b'-', _, _, b'T', ..] => text.parse().ok().map(Self::Instant),
            _ => None,
        }
    }

    /// The order of XML Schema, which covers more datatypes than that of SPARQL.
    pub fn compare(self, other: Self) -> Option<Ordering> {
        match (self, other) {
            (Self::Boolean(left), Self::Boolean(right)) => left.partial_cmp(&right),
            (Self::Instant(left), Self::Instant(right)) => left.partial_cmp(&right),
            (Self::Date(left), Self::Date(right)) => left.partial_cmp(&right),
            (Self::Time(left), Self::Time(right)) => left.partial_cmp(&right),
            (Self::Duration(left), Self::Duration(right)) => left.partial_cmp(&right),
            _ => None,
        }
    }

    /// The name of its datatype, and one spelling for all of this value.
    pub fn canonical(self) -> (&'static str, String) {
        let utc = |zone: Option<TimezoneOffset>| zone.map(|_| TimezoneOffset::UTC);
        match self {
            Self::Boolean(value) => ("boolean", value.to_string()),
            Self::Instant(instant) => (
                "dateTime",
                instant.adjust(utc(instant.timezone_offset())).unwrap_or(instant).to_string(),
            ),
            Self::Date(date) => ("date", date.to_string()),
            Self::Time(time) => {
                ("time", time.adjust(utc(time.timezone_offset())).unwrap_or(time).to_string())
            }
            Self::Duration(duration) => ("duration", duration.to_string()),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn what_is_taken_for_canonical_is_so() {
        let datatype = format!("{XSD}dateTime");
        let mut taken = 0;
        for end in [
            "10:00:00",
            "10:00:00Z",
            "10:00:00.5Z",
            "10:00:00.50Z",
            "10:00:00+01:00",
            "10:00:00.5+01:01",
            "24:00:00Z",
        ] {
            let text = format!("0987-05-01T{end}");
            let is_canonical = Value::parse(&text, &datatype).unwrap().canonical().1 == text;
            assert_eq!(Value::is_canonical_instant(&text, &datatype), is_canonical, "{text}");
            taken += usize::from(is_canonical);
        }
        assert_eq!(taken, 3);
    }

    #[test]
    fn spellings_of_one_value_are_written_alike() {
        for (datatype, left, right, expected) in [
            ("duration", "PT90M", "PT1H30M", true),
            ("duration", "P14M", "P1Y2M0D", true),
            ("duration", "PT0S", "-P0Y", true),
            ("duration", "P1M", "P30D", false),
            ("dateTime", "2024-04-30T24:00:00Z", "2024-05-01T00:00:00.000+00:00", true),
            ("dateTime", "2024-05-01T01:00:00+02:00", "2024-04-30T23:00:00Z", true),
            ("dateTime", "2024-05-01T12:00:00", "2024-05-01T12:00:00Z", false),
            ("time", "12:00:00+02:00", "10:00:00Z", true),
            ("date", "2024-05-01+00:00", "2024-05-01Z", true),
            ("boolean", "1", "true", true),
        ] {
            let canonical =
                |text| Value::parse(text, &format!("{XSD}{datatype}")).unwrap().canonical();
            assert_eq!(canonical(left) == canonical(right), expected, "{left} {right}");
        }
    }
}
