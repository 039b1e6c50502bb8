//! Numbers by their value, at any size, and how far each may be from one that counts as equal.

use super::XSD;
use bench_dsl::sparql::Freedom;
use serde::{Deserialize, Serialize};
use std::cmp::Ordering;
use xxhash_rust::xxh3::xxh3_64_with_seed;

const INTEGER_TYPES: [&str; 13] = [
    "integer",
    "long",
    "int",
    "short",
    "byte",
    "nonNegativeInteger",
    "positiveInteger",
    "nonPositiveInteger",
    "negativeInteger",
    "unsignedLong",
    "unsignedInt",
    "unsignedShort",
    "unsignedByte",
];

/// The shares of themselves by which numbers may differ and still count as equal.
const DOUBLE_SHARE: f64 = 1e-9;
pub(super) const FLOAT_SHARE: f64 = 1e-5;
/// What is left of a sum that should be zero, or of a coordinate that is.
pub(super) const RESIDUE: f64 = 2e-12;
/// A calculated decimal with so many places is a quotient, which each store cuts off where it likes.
const PLACES_OF_A_QUOTIENT: i64 = 10;
/// A double tells apart all numbers of so many digits.
const DIGITS_OF_A_DOUBLE: usize = 15;

/// A numeric datatype, with all types of integers as one.
#[derive(
    Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Deserialize, Serialize, thiserror::Error,
)]
#[serde(rename_all = "lowercase")]
pub(crate) enum NumericType {
    #[error("xsd:integer")]
    Integer,
    #[error("xsd:decimal")]
    Decimal,
    #[error("xsd:float")]
    Float,
    #[error("xsd:double")]
    Double,
}

impl NumericType {
    pub fn of(datatype: &str) -> Option<Self> {
        match datatype.strip_prefix(XSD)? {
            "decimal" => Some(Self::Decimal),
            "float" => Some(Self::Float),
            "double" => Some(Self::Double),
            name => INTEGER_TYPES.contains(&name).then_some(Self::Integer),
        }
    }

    /// The most that can be said of a number in CSV.
    pub(super) fn of_untyped(text: &str) -> Self {
        if text.contains(['.', 'e', 'E']) { Self::Double } else { Self::Integer }
    }
}

/// A finite number, as it is compared.
#[derive(Clone, Copy, Debug)]
pub(super) struct Number {
    pub value: f64,
    /// The same for all spellings of exactly this value.
    pub identity: u64,
    /// How far another may be from it.
    pub margin: f64,
    /// Two sharp numbers are equal only if they are identical, whatever their margins.
    pub is_sharp: bool,
    pub is_coordinate: bool,
}

impl Number {
    pub fn parse(text: &str, datatype: NumericType, freedom: Freedom) -> Option<Self> {
        let value = text.parse::<f64>().ok().filter(|value| value.is_finite())?;
        let is_calculated = freedom == Freedom::Calculated;
        // A whole number that is far from the last digit of its type is a count or a key.
        let (share, sharp_below) = match datatype {
            NumericType::Float => (FLOAT_SHARE, 1e5),
            NumericType::Double => (DOUBLE_SHARE, 1e13),
            NumericType::Decimal
                if is_calculated && ExactNumber::of(text).places() >= PLACES_OF_A_QUOTIENT =>
            {
                (DOUBLE_SHARE, 0.0)
            }
            NumericType::Decimal | NumericType::Integer => (0.0, 0.0),
        };
        let mut number = Self {
            value,
            identity: identity(text, value),
            margin: share * value.abs(),
            is_sharp: share == 0.0 || value.fract() == 0.0 && value.abs() < sharp_below,
            is_coordinate: false,
        };
        if is_calculated && share > 0.0 {
            number.margin = number.margin.max(RESIDUE);
        }
        if let Freedom::Measured { share, amount } = freedom {
            number.margin = share * value.abs() + amount;
            number.is_sharp = false;
        }
        Some(number)
    }

    pub fn coordinate(value: f64) -> Self {
        Self {
            value,
            identity: (value + 0.0).to_bits(),
            margin: RESIDUE.max(DOUBLE_SHARE * value.abs()),
            is_sharp: value.fract() == 0.0,
            is_coordinate: true,
        }
    }

    /// Gives it a margin that the user has stated, in place of its own.
    pub fn with_margin(self, margin: f64) -> Self {
        // `value` cannot show a difference that is finer than its last bit.
        let is_too_fine = margin < self.value.abs() * f64::EPSILON;
        Self { margin, is_sharp: self.is_sharp && is_too_fine, ..self }
    }

    pub fn matches(&self, other: &Self) -> bool {
        let margin = self.margin.max(other.margin) * (1.0 + 1e-9);
        self.identity == other.identity
            || !(self.is_sharp && other.is_sharp) && (self.value - other.value).abs() <= margin
    }
}

fn identity(text: &str, value: f64) -> u64 {
    let long = (text.len() > DIGITS_OF_A_DOUBLE).then(|| ExactNumber::of(text));
    match long.filter(|long| long.digits.len() > DIGITS_OF_A_DOUBLE) {
        Some(long) => xxh3_64_with_seed(long.digits.as_bytes(), value.to_bits()),
        // Adding zero turns -0 into 0.
        None => (value + 0.0).to_bits(),
    }
}

/// A number of any size, without its spelling: `0.DIGITS` times a power of ten.
#[derive(Debug, PartialEq, Eq)]
pub(super) struct ExactNumber {
    is_negative: bool,
    power: i64,
    /// With no zero at either end, and so empty for zero.
    digits: String,
}

impl ExactNumber {
    /// `text` is known to be a number.
    pub fn of(text: &str) -> Self {
        let (mantissa, exponent) = text.split_once(['e', 'E']).unwrap_or((text, "0"));
        let unsigned = mantissa.trim_start_matches(['+', '-']);
        let (whole, fraction) = unsigned.split_once('.').unwrap_or((unsigned, ""));
        let all = [whole, fraction].concat();
        let significant = all.trim_start_matches('0');
        if significant.is_empty() {
            return Self { is_negative: false, power: i64::MIN, digits: String::new() };
        }
        let power = significant.len() as i64 - fraction.len() as i64;
        Self {
            is_negative: text.starts_with('-'),
            power: power.saturating_add(exponent.parse().unwrap_or(0)),
            digits: significant.trim_end_matches('0').to_owned(),
        }
    }

    fn places(&self) -> i64 {
        if self.digits.is_empty() {
            0
        } else {
            (self.digits.len() as i64).saturating_sub(self.power)
        }
    }

    pub fn compare(&self, other: &Self) -> Ordering {
        let by_size = (self.power, &self.digits).cmp(&(other.power, &other.digits));
        let by_value = if self.is_negative { by_size.reverse() } else { by_size };
        other.is_negative.cmp(&self.is_negative).then(by_value)
    }
}

impl std::fmt::Display for ExactNumber {
    fn fmt(&self, out: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(out, "{}0.{}e{}", if self.is_negative { "-" } else { "" }, self.digits, self.power)
    }
}

#[cfg(test)]
mod tests {
    use super::NumericType::{Decimal, Double, Float, Integer};
    use super::*;

    fn are_equal(freedom: Freedom, left: (&str, NumericType), right: (&str, NumericType)) -> bool {
        let [left, right] =
            [left, right].map(|(text, datatype)| Number::parse(text, datatype, freedom).unwrap());
        assert_eq!(left.matches(&right), right.matches(&left));
        left.matches(&right)
    }

    #[test]
    fn stored_numbers_count_by_value() {
        for (left, right, expected) in [
            (("+03", Integer), ("3.0E0", Double), true),
            (("-0.0", Double), ("0", Integer), true),
            (("12345678901234567890.0", Decimal), ("12345678901234567890", Integer), true),
            (("5.972E24", Double), ("5972000000000000000000000", Double), true),
            (("12345678901.0", Double), ("12345678901.000002", Double), true),
            (("0.12345678905", Double), ("0.12345678904999999", Double), true),
            (("0.1", Float), ("0.10000000149", Double), true),
            (("12345678901234567890", Integer), ("12345678901234567891", Integer), false),
            (("0.10000000000000000001", Decimal), ("0.1", Decimal), false),
            (("1700000000001", Double), ("1700000000002", Double), false),
            (("1.2345", Float), ("1.2346", Float), false),
            (("1e-20", Double), ("0", Double), false),
        ] {
            assert_eq!(are_equal(Freedom::Exact, left, right), expected, "{left:?} {right:?}");
        }
    }

    #[test]
    fn a_quotient_may_be_cut_off_anywhere_and_a_sum_of_decimals_is_exact() {
        let equal = |left, right| are_equal(Freedom::Calculated, left, right);
        assert!(equal(("0.333333333333333333", Decimal), ("0.333333333333333333333333", Decimal)));
        assert!(equal(("1e-17", Double), ("0", Double)));
        assert!(!equal(("12345678901.25", Decimal), ("12345678901.26", Decimal)));
    }

    #[test]
    fn exact_numbers_are_ordered_as_their_values() {
        let ascending = ["-1e30", "-12", "-11.5", "-0.001", "0", "1e-9", "0.5", "5", "10", "10.01"];
        for (place, left) in ascending.iter().enumerate() {
            for (other_place, right) in ascending.iter().enumerate() {
                assert_eq!(
                    ExactNumber::of(left).compare(&ExactNumber::of(right)),
                    place.cmp(&other_place)
                );
            }
        }
    }
}
