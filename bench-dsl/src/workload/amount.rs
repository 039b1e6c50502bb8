//! How long a phase goes on.

use crate::limits;
use crate::scalar::{self, show_time};
use serde::{Deserialize, Deserializer, Serialize, Serializer};
use std::str::FromStr;
use std::time::Duration;

const A_WARMUP: &str =
    "a whole number from 0 to the limit of 10000000, a time such as \"10s\", or \"auto\"";

/// How long something goes on.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Amount {
    Passes(u32),
    Time(Duration),
}

/// How long a store is warmed up.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Warmup {
    Fixed(Amount),
    /// Until its times are steady.
    Auto,
}

impl Amount {
    pub fn passes(self) -> Option<u32> {
        if let Self::Passes(count) = self { Some(count) } else { None }
    }

    pub fn is_reached(self, passes: u32, elapsed: Duration) -> bool {
        match self {
            Self::Passes(count) => passes >= count,
            Self::Time(time) => elapsed >= time,
        }
    }
}

impl Warmup {
    pub fn passes(count: u32) -> Self {
        Self::Fixed(Amount::Passes(count))
    }

    /// Gives None if the number of its passes is not known in advance.
    pub fn count(self) -> Option<u32> {
        if let Self::Fixed(amount) = self { amount.passes() } else { None }
    }
}

impl FromStr for Warmup {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let warmup = match text.parse() {
            _ if text == "auto" => Some(Self::Auto),
            Ok(count) => (count <= limits::REPETITIONS).then_some(Self::passes(count)),
            Err(_) => scalar::parse_duration(text).ok().map(Amount::Time).map(Self::Fixed),
        };
        warmup.ok_or_else(|| format!("expected {A_WARMUP}"))
    }
}

impl<'de> Deserialize<'de> for Warmup {
    fn deserialize<D: Deserializer<'de>>(from: D) -> Result<Self, D::Error> {
        scalar::parsed(from, A_WARMUP, |text| text.parse::<Self>().ok())
    }
}

impl Serialize for Warmup {
    fn serialize<S: Serializer>(&self, to: S) -> Result<S::Ok, S::Error> {
        match self {
            Self::Fixed(Amount::Passes(count)) => to.serialize_u32(*count),
            Self::Fixed(Amount::Time(time)) => show_time(time, to),
            Self::Auto => to.serialize_str("auto"),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_kind_of_warm_up_is_read_back_as_it_was_saved() {
        for (text, saved) in [("3", "3"), ("90s", r#""1m 30s""#), ("auto", r#""auto""#)] {
            let warmup: Warmup = text.parse().unwrap();
            assert_eq!(serde_json::to_string(&warmup).unwrap(), saved);
            assert_eq!(serde_json::from_str::<Warmup>(saved).unwrap(), warmup);
        }
        for text in ["-1", "10000001", "1.5", "always", ""] {
            assert!(text.parse::<Warmup>().is_err(), "{text}");
        }
    }
}
