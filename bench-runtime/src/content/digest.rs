//! The digest `v2`: what a query determines of an answer, in a few hundred bytes at most.
//!
//! Workloads and run folders hold it, so it must never change, and neither may the forms of rows.
//! A hash cannot say that two numbers are close, so inexact numbers are added up instead.

use super::form::{Form, Hashes, mix};
use base64::Engine;
use base64::engine::general_purpose::URL_SAFE_NO_PAD;
use serde::{Deserialize, Serialize};
use std::fmt;

/// Rows are spread over so many sums, since a wrong number hides in the margins of all that share its sum.
const SUMS: usize = 32;
/// A sum is written as its place, its total and its allowance.
const BYTES_OF_A_SUM: usize = 1 + 8 + 4;
/// Beyond so many blank nodes, their links are left out to bound the memory.
const MOST_BLANK_NODES: usize = 1 << 20;
/// Numbers are added as logarithms, which flatten below this size.
const TINY: f64 = 1e-12;

/// Written as `v2:ALL`, or as `v2:ALL.EXACT_PART.SUMS` if there are inexact numbers.
#[derive(Clone, Debug, Default, PartialEq, Deserialize, Serialize)]
#[serde(try_from = "String", into = "String")]
pub(crate) struct Digest {
    all: u128,
    exact_part: u128,
    /// Empty if all numbers are exact.
    sums: Vec<Sum>,
}

/// The weighted logarithms of some inexact numbers, and how much their margins add up to.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
struct Sum {
    total: f64,
    allowance: f64,
}

/// The digest of the rows so far.
#[derive(Default)]
pub(super) struct DigestBuilder {
    rows: u64,
    digest: Digest,
    /// Each blank node, with the sums of the two hashes of the places where it stands.
    /// A node may come several times, until `merge_places` adds those up.
    places: Vec<(u64, [u32; 2])>,
    has_too_many_blank_nodes: bool,
}

impl DigestBuilder {
    /// `is_sequence` makes the place of the row count.
    pub fn add(&mut self, form: &Form, hashes: Hashes, is_sequence: bool) {
        self.rows += 1;
        let placed = |hash: u128| if is_sequence { mix(hash, self.rows) } else { hash };
        self.digest.all = self.digest.all.wrapping_add(placed(hashes.all));
        self.digest.exact_part = self.digest.exact_part.wrapping_add(placed(hashes.exact_part));
        for (number, place) in form.inexact_numbers().zip(0..) {
            let spread = mix(hashes.exact_part, place);
            let weight = 1.0 + f64::from((spread >> 64) as u16) / 65536.0;
            let size = number.value.abs();
            let reach = 2.0 * number.margin / (TINY + (size - number.margin).max(0.0));
            self.digest.sums.resize(SUMS, Sum::default());
            let sum = &mut self.digest.sums[spread as usize % SUMS];
            sum.total += weight * ((size + TINY).ln() - TINY.ln()).copysign(number.value);
            // Near zero a margin reaches over to the other sign.
            let crossings = if size < number.margin { 2.0 } else { 1.0 };
            sum.allowance += weight * (crossings * reach.ln_1p() + TINY);
        }
        for (label, place) in form.blank_nodes.iter().zip(0..) {
            if !self.has_too_many_blank_nodes {
                self.places.push((
                    *label,
                    [hashes.all, hashes.exact_part].map(|hash| mix(hash, place) as u32),
                ));
            }
            if self.places.len() == 2 * MOST_BLANK_NODES {
                self.merge_places();
            }
        }
    }

    fn merge_places(&mut self) {
        self.places.sort_unstable_by_key(|(label, _)| *label);
        self.places.dedup_by(|(label, sums), (earlier_label, earlier)| {
            if label == earlier_label {
                *earlier = [0, 1].map(|hash| earlier[hash].wrapping_add(sums[hash]));
            }
            label == earlier_label
        });
        if self.places.len() > MOST_BLANK_NODES {
            self.has_too_many_blank_nodes = true;
            self.places = Vec::new();
        }
    }

    /// `kind` tells a table from a graph and from a boolean.
    pub fn finish(mut self, kind: u64, rows: u64) -> Digest {
        self.merge_places();
        let mut hashes = [self.digest.all, self.digest.exact_part];
        for (_, sums) in &self.places {
            for (hash, sum) in hashes.iter_mut().zip(sums) {
                *hash = hash.wrapping_add(mix(0, u64::from(*sum)));
            }
        }
        let [all, exact_part] = hashes.map(|hash| mix(mix(hash, rows), kind));
        Digest { all, exact_part, sums: self.digest.sums }
    }
}

impl Digest {
    pub fn is_identical_to(&self, other: &Self) -> bool {
        self.all == other.all
    }

    pub fn has_the_exact_part_of(&self, other: &Self) -> bool {
        self.exact_part == other.exact_part
    }

    pub fn agrees_with(&self, other: &Self) -> bool {
        let are_close = |(own, theirs): (&Sum, &Sum)| {
            (own.total - theirs.total).abs() <= own.allowance.max(theirs.allowance)
        };
        self.is_identical_to(other)
            || self.exact_part == other.exact_part
                && self.sums.len() == other.sums.len()
                && self.sums.iter().zip(&other.sums).all(are_close)
    }

    /// Its first part, which only an identical answer matches.
    pub fn short(&self) -> String {
        format!("v2:{:032x}", self.all)
    }

    pub fn parse(text: &str) -> Option<Self> {
        let hash = |hex: &str| u128::from_str_radix(hex, 16).ok();
        match text.strip_prefix("v2:")?.split('.').collect::<Vec<_>>()[..] {
            [all] => Some(Self { all: hash(all)?, exact_part: hash(all)?, sums: Vec::new() }),
            [all, exact_part, written] => {
                let mut sums = vec![Sum::default(); SUMS];
                for bytes in URL_SAFE_NO_PAD.decode(written).ok()?.chunks(BYTES_OF_A_SUM) {
                    let (place, rest) = bytes.split_first()?;
                    let (total, allowance) = rest.split_first_chunk()?;
                    *sums.get_mut(usize::from(*place))? = Sum {
                        total: f64::from_le_bytes(*total),
                        allowance: f32::from_le_bytes(allowance.try_into().ok()?).into(),
                    };
                }
                Some(Self { all: hash(all)?, exact_part: hash(exact_part)?, sums })
            }
            _ => None,
        }
    }
}

impl fmt::Display for Digest {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.write_str(&self.short())?;
        if self.sums.is_empty() {
            return Ok(());
        }
        let mut bytes = Vec::new();
        for (sum, place) in self.sums.iter().zip(0_u8..).filter(|(sum, _)| sum.allowance > 0.0) {
            bytes.push(place);
            bytes.extend(sum.total.to_le_bytes());
            bytes.extend((sum.allowance as f32).to_le_bytes());
        }
        write!(out, ".{:032x}.{}", self.exact_part, URL_SAFE_NO_PAD.encode(bytes))
    }
}

impl From<Digest> for String {
    fn from(digest: Digest) -> Self {
        digest.to_string()
    }
}

impl TryFrom<String> for Digest {
    type Error = &'static str;

    fn try_from(text: String) -> Result<Self, Self::Error> {
        Self::parse(&text).ok_or("this is no digest `v2`")
    }
}
