//! Sums an answer up as it streams by: its rows, its digest and its first few rows.

use super::canonical::Geometries;
use super::read::{self, Shape, Source};
use super::{Canonical, Distinct, Fault, Row, Term};
use crate::error::{IoContext, Result};
use indexmap::IndexSet;
use std::path::Path;
use xxhash_rust::xxh3::{xxh3_64, xxh3_128};

/// What is kept of an answer: its shape, size, digest and first rows.
#[derive(Clone, Debug)]
pub(crate) struct Summary {
    pub shape: Shape,
    /// The number of solutions or distinct triples. A boolean has none.
    pub rows: Option<u64>,
    pub digest: String,
    /// The digest that a table with types would have as CSV.
    pub untyped_digest: Option<String>,
    /// Columns that are unbound in every one of its rows.
    pub unbound: Vec<String>,
    pub first_rows: Vec<Row>,
}

/// The count and the sum of row hashes. A sum ignores the order of rows, but not their repeats.
#[derive(Default)]
struct HashSum {
    rows: u64,
    hashes: u128,
}

impl HashSum {
    fn add(&mut self, hash: u128) {
        self.rows += 1;
        self.hashes = self.hashes.wrapping_add(hash);
    }

    fn digest(&self, kind: &str) -> String {
        digest(&format!("{kind} {} {}", self.rows, self.hashes))
    }
}

/// The digest of rows that `bench` has computed itself, such as a generated answer.
#[derive(Default)]
pub(crate) struct TableDigest {
    pub rows: u64,
    sum: HashSum,
}

impl TableDigest {
    pub fn add(&mut self, row: &Row) {
        self.rows += 1;
        self.sum.add(Canonical::of_row(row, Geometries::ByCoordinates).hash());
    }

    pub fn digest(&self) -> String {
        self.sum.digest("table")
    }
}

fn digest(content: &str) -> String {
    format!("v1:{:032x}", xxh3_128(content.as_bytes()))
}

impl Summary {
    pub(super) fn of(
        source: &Source<'_>,
        keep: usize,
        scratch: &Path,
    ) -> Result<std::result::Result<Self, Fault>> {
        let mut sum = HashSum::default();
        let mut triples = Distinct::new(scratch);
        let mut spilled = Ok(());
        let mut bound = IndexSet::new();
        let mut first_rows = Vec::new();
        let mut untyped = HashSum::default();
        let shape = read::read(source, &mut |row: Row, is_triple: bool| {
            if first_rows.len() < keep {
                first_rows.push(row.clone());
            }
            if !is_triple {
                let (typed_hash, untyped_hash) = Canonical::hashes(&row);
                sum.add(typed_hash);
                untyped.add(untyped_hash);
                for (place, (column, _)) in row.iter().enumerate() {
                    if bound.get_index(place) != Some(column) && !bound.contains(column) {
                        bound.insert(column.clone());
                    }
                }
            } else if spilled.is_ok() {
                let hash = Canonical::of_row(&row, Geometries::ByCoordinates).hash();
                spilled = triples.insert((hash, spelling_hash(&row)));
            }
        });
        // A graph is a set, and stores differ in whether they send a triple twice.
        spilled
            .and_then(|()| triples.for_each(|(hash, _)| sum.add(hash)))
            .cannot("write to", scratch)?;
        Ok(shape.map(|shape| {
            let (rows, digest) = match &shape {
                Shape::Boolean(value) => (None, digest(&value.to_string())),
                Shape::Table { .. } => (Some(sum.rows), sum.digest("table")),
                Shape::Graph => (Some(sum.rows), sum.digest("graph")),
            };
            let untyped_digest = matches!(shape, Shape::Table { untyped: false, .. })
                .then(|| untyped.digest("table"));
            let unbound =
                shape.columns().iter().filter(|column| sum.rows > 0 && !bound.contains(*column));
            Self {
                untyped_digest,
                unbound: unbound.cloned().collect(),
                shape,
                rows,
                digest,
                first_rows,
            }
        }))
    }

    pub fn boolean(&self) -> Option<bool> {
        if let Shape::Boolean(value) = self.shape { Some(value) } else { None }
    }
}

/// Tells apart triples that differ only in their blank nodes or in how a value is written.
pub(super) fn spelling_hash(triple: &Row) -> u64 {
    xxh3_64(triple.iter().map(|(_, term)| Term::to_ntriples(term)).collect::<String>().as_bytes())
}
