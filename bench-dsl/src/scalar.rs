//! Numbers, flags and times in a spec. Each may also come as text, since a template gives text.

use crate::limits;
use serde::de::{self, Deserializer, Visitor};
use std::fmt;
use std::time::Duration;

/// Ten years: beyond any use, and far from overflowing a clock.
pub(crate) const LONGEST: Duration = Duration::from_secs(10 * 366 * 86_400);

/// A time with its unit, such as `30s`, `1.5m` or `1h 30m`.
pub fn parse_duration(text: &str) -> Result<Duration, String> {
    match humantime::parse_duration(text.trim()) {
        Ok(time) if time <= LONGEST => Ok(time),
        _ => Err(format!(
            "`{text}` is not a time, expected a number with a unit, such as \"30s\", \"500ms\" or \"2h\""
        )),
    }
}

/// Reads any scalar as text. It holds the words that say what is expected.
struct AnyScalar(&'static str);

impl Visitor<'_> for AnyScalar {
    type Value = String;

    fn expecting(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.write_str(self.0)
    }

    fn visit_bool<E>(self, value: bool) -> Result<String, E> {
        Ok(value.to_string())
    }

    fn visit_i64<E>(self, value: i64) -> Result<String, E> {
        Ok(value.to_string())
    }

    fn visit_u64<E>(self, value: u64) -> Result<String, E> {
        Ok(value.to_string())
    }

    fn visit_f64<E>(self, value: f64) -> Result<String, E> {
        Ok(value.to_string())
    }

    fn visit_str<E>(self, value: &str) -> Result<String, E> {
        Ok(value.to_owned())
    }
}

/// Reads a scalar through `parse`. The result is a `T` or an `Option<T>`, as the field is.
pub(crate) fn parsed<'de, D: Deserializer<'de>, T, R: From<T>>(
    from: D,
    expected: &'static str,
    parse: impl FnOnce(&str) -> Option<T>,
) -> Result<R, D::Error> {
    let text = from.deserialize_any(AnyScalar(expected))?;
    let value = parse(text.trim()).map(R::from);
    value.ok_or_else(|| {
        de::Error::custom(format!("`{text}` does not fit here, expected {expected}"))
    })
}

pub(crate) fn text<'de, D: Deserializer<'de>, R: From<String>>(from: D) -> Result<R, D::Error> {
    parsed(from, "a text or a number", |text| Some(text.to_owned()))
}

pub(crate) fn flag<'de, D: Deserializer<'de>, R: From<bool>>(from: D) -> Result<R, D::Error> {
    parsed(from, "`true` or `false`", |text| text.parse::<bool>().ok())
}

pub(crate) fn count<'de, D: Deserializer<'de>, R: From<u64>>(from: D) -> Result<R, D::Error> {
    parsed(from, "a whole number, 0 or more", |text| {
        text.strip_suffix(".0").unwrap_or(text).parse::<u64>().ok()
    })
}

pub(crate) fn repetitions<'de, D: Deserializer<'de>>(from: D) -> Result<u32, D::Error> {
    let parse = |text: &str| text.parse::<u32>().ok().filter(|count| *count <= limits::REPETITIONS);
    parsed(from, "a whole number from 0 to the limit of 10000000", parse)
}

pub(crate) fn positive<'de, D: Deserializer<'de>, R: From<u32>>(from: D) -> Result<R, D::Error> {
    let parse = |text: &str| {
        text.parse::<u32>().ok().filter(|count| (1..=limits::REPETITIONS).contains(count))
    };
    parsed(from, "a whole number from 1 to the limit of 10000000", parse)
}

pub(crate) fn port<'de, D: Deserializer<'de>, R: From<u16>>(from: D) -> Result<R, D::Error> {
    parsed(from, "a port number", |text| text.parse::<u16>().ok())
}

pub(crate) fn margin<'de, D: Deserializer<'de>, R: From<f64>>(from: D) -> Result<R, D::Error> {
    parsed(from, "a number, 0 or more", |text| {
        text.parse::<f64>().ok().filter(|margin| margin.is_finite() && *margin >= 0.0)
    })
}

/// Reads a rate such as `5` or `30/m`, and gives it per second.
pub fn parse_rate(text: &str) -> Option<f64> {
    let (count, unit) = text.split_once('/').unwrap_or((text, "s"));
    let count = count.trim().parse::<f64>().ok()?;
    let period = parse_duration(&format!("1{}", unit.trim())).ok()?;
    let rate = count / period.as_secs_f64();
    (1e-4..=1e7).contains(&rate).then_some(rate)
}

pub(crate) fn rate<'de, D: Deserializer<'de>, R: From<f64>>(from: D) -> Result<R, D::Error> {
    parsed(from, "requests per second, above 0, or with a unit as in \"30/m\"", parse_rate)
}

pub(crate) fn pause<'de, D: Deserializer<'de>, R: From<Duration>>(from: D) -> Result<R, D::Error> {
    parsed(from, "a time with its unit, such as \"2s\" or \"500ms\"", |text| {
        parse_duration(text).ok()
    })
}

pub(crate) fn deadline<'de, D: Deserializer<'de>, R: From<Duration>>(
    from: D,
) -> Result<R, D::Error> {
    let parse = |text: &str| parse_duration(text).ok().filter(|time| !time.is_zero());
    parsed(from, "a time above zero with its unit, such as \"30s\" or \"2h\"", parse)
}

/// Writes a time as a spec has it.
pub(crate) fn show_time<T, S>(time: &T, to: S) -> Result<S::Ok, S::Error>
where
    T: Copy + Into<Option<Duration>>,
    S: serde::Serializer,
{
    match (*time).into() {
        Some(time) => to.collect_str(&humantime::format_duration(time)),
        None => to.serialize_none(),
    }
}
