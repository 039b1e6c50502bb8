//! What an answer holds, and when two answers are the same.
//!
//! An expected file, a recorded answer and another store's answer are all read into a [`Content`],
//! under the promise of their query, and held against each other by [`compare`].

mod blank_nodes;
mod bytes;
mod comparison;
mod cut;
mod digest;
mod form;
pub(crate) mod geometry;
mod inexact;
mod key_expression;
mod matching;
mod number;
mod order;
mod pairing;
#[cfg(test)]
mod properties;
mod reading;
mod sampler;
mod stored;
mod term;
mod value;

pub(crate) use comparison::{Comparison, Difference, Excerpt, Mismatch, compare};
pub(crate) use digest::Digest;
pub(crate) use form::{Rules, Tolerance, freedom_of};
pub(crate) use number::NumericType;
pub(crate) use order::Disorder;
pub(crate) use reading::Reading;
pub(crate) use stored::stored_value;
pub(crate) use term::{Row, Term, XSD, bytes_of, show_row};

use bench_dsl::sparql::Promise;
use inexact::InexactNumbers;
use sampler::Sampler;
use serde::{Deserialize, Serialize};
use std::collections::{BTreeMap, BTreeSet};
use std::fmt;
use std::sync::Arc;

/// What kind of answer it is: a table with its columns, a boolean or a graph.
#[derive(Clone, Debug, Default, PartialEq, Deserialize, Serialize)]
#[serde(rename_all = "lowercase")]
pub(crate) enum Shape {
    Table {
        columns: Vec<String>,
        untyped: bool,
    },
    Boolean(bool),
    #[default]
    Graph,
}

/// How much of an answer was compared with something, from the least to the most.
#[doc(hidden)]
#[derive(
    Clone, Copy, Debug, Default, PartialEq, Eq, Hash, PartialOrd, Ord, Deserialize, Serialize,
)]
#[serde(rename_all = "lowercase")]
pub enum Extent {
    #[default]
    Nothing,
    Count,
    /// The sort keys, and all rows but those that tie at a cut.
    Keys,
    /// All rows, in all columns that the query determines.
    Everything,
}

/// An answer in bounded memory: the rows of a small one, and a digest of any.
///
/// Run folders hold it, so a new field needs a default.
#[derive(Clone, Debug, Default, Deserialize, Serialize)]
#[serde(default)]
pub(crate) struct Content {
    pub promise: Arc<Promise>,
    pub shape: Shape,
    /// The number of rows. Where copies do not count, each counts once.
    pub count: u64,
    /// How much of it a comparison can cover.
    pub extent: Extent,
    pub digest: Digest,
    /// Whether the digest leaves the types out.
    pub is_untyped: bool,
    /// Whether it has no rows, is `false`, or is one row of zeros.
    pub says_nothing: bool,
    pub traits: Traits,
    pub rows: Option<Vec<Row>>,
    /// Stands in for the rows of a large answer, to show some that differ.
    sampler: Option<Sampler>,
    inexact_numbers: Option<InexactNumbers>,
    /// Whether OFFSET or LIMIT may have left rows out.
    is_cut: bool,
    /// The sort keys of the rows next to each cut.
    edges: Vec<Row>,
    /// For each sort key, up to two kinds of literal that it has.
    key_kinds: Vec<Vec<String>>,
}

/// What occurs in an answer.
#[derive(Clone, Debug, Default, Deserialize, Serialize)]
#[serde(default)]
pub(crate) struct Traits {
    pub blank_nodes: bool,
    pub triple_terms: bool,
    pub inexact_numbers: bool,
    /// By column.
    pub numeric_types: BTreeMap<String, BTreeSet<NumericType>>,
}

impl Shape {
    pub fn columns(&self) -> &[String] {
        if let Self::Table { columns, .. } = self { columns } else { &[] }
    }

    pub fn is_untyped(&self) -> bool {
        matches!(self, Self::Table { untyped: true, .. })
    }
}

impl fmt::Display for Extent {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.serialize(out)
    }
}

impl Content {
    /// Leaves only what holds no value of the answer.
    pub fn forget_values(&mut self) {
        self.rows = None;
        self.sampler = None;
        self.inexact_numbers = None;
        self.edges.clear();
    }

    /// Whether any of the values that it holds as text is one of which `is_secret` is true.
    pub fn has_value(&self, is_secret: impl Fn(&str) -> bool) -> bool {
        let mut cells = self.rows.iter().flatten().chain(&self.edges).flatten();
        cells.any(|(_, term)| is_secret(term.value()))
    }

    /// Whether it is compared as closely as if it had its rows, which a digest alone may not do.
    pub fn is_checked_in_full(&self) -> bool {
        let has_its_numbers =
            !self.traits.inexact_numbers || self.inexact_numbers.is_some() && !self.is_cut;
        self.rows.is_some() || has_its_numbers && !self.traits.blank_nodes
    }

    /// Finds a column whose numbers have other datatypes than in `other`, and gives both sets in words.
    pub fn other_datatypes(&self, other: &Self) -> Option<(&str, [String; 2])> {
        let names = |types: &BTreeSet<NumericType>| {
            types.iter().map(NumericType::to_string).collect::<Vec<_>>().join(" and ")
        };
        self.traits.numeric_types.iter().find_map(|(column, own)| {
            let theirs = other.traits.numeric_types.get(column).filter(|theirs| *theirs != own)?;
            Some((column.as_str(), [names(own), names(theirs)]))
        })
    }
}
