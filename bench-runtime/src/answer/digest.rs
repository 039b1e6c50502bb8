//! Sums an answer up as it streams by: its rows, its digest and its first few rows.

use super::canonical::Canonical;
use super::malformed::is_malformed;
use super::read::{self, Source};
use super::{Distinct, Fault};
use crate::content::{Content, Disorder, Reading, Row, Shape, Term};
use crate::error::{IoContext, Result};
use indexmap::IndexSet;
use std::path::Path;
use xxhash_rust::xxh3::{xxh3_64, xxh3_128};

const LARGE_BYTES: u64 = 4 << 20;

/// What is kept of an answer: its shape, size, digest and first rows.
#[derive(Clone, Debug)]
pub(crate) struct Summary {
    pub shape: Shape,
    /// The number of solutions or distinct triples. A boolean has none.
    pub rows: Option<u64>,
    /// The digest `v1`.
    pub digest: String,
    /// The digest that a table with types would have as CSV.
    pub untyped_digest: Option<String>,
    /// Columns that are unbound in every one of its rows.
    pub unbound: Vec<String>,
    /// How many of its values are malformed.
    pub scan_errors: u64,
    pub first_rows: Vec<Row>,
    pub content: Content,
    pub disorder: Option<Disorder>,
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
        self.sum.add(Canonical::of_row(row).hash());
    }

    pub fn digest(&self) -> String {
        self.sum.digest("table")
    }
}

fn digest(content: &str) -> String {
    format!("v1:{:032x}", xxh3_128(content.as_bytes()))
}

/// What the digest `v1` and a sample take from the rows of an answer.
struct Sums {
    typed: HashSum,
    untyped: HashSum,
    triples: Distinct,
    spilled: std::io::Result<()>,
    /// The columns that some row binds.
    bound: IndexSet<String>,
    scan_errors: u64,
}

impl Sums {
    fn add(&mut self, row: &Row, is_triple: bool) {
        let malformed = || row.iter().filter(|(_, term)| is_malformed(term)).count() as u64;
        if is_triple {
            self.scan_errors += malformed();
            if self.spilled.is_ok() {
                self.spilled =
                    self.triples.insert((Canonical::of_row(row).hash(), spelling_hash(row)));
            }
            return;
        }
        let (typed_hash, untyped_hash, may_be_malformed) = Canonical::hashes(row);
        self.scan_errors += if may_be_malformed { malformed() } else { 0 };
        self.typed.add(typed_hash);
        self.untyped.add(untyped_hash);
        for (place, (column, _)) in row.iter().enumerate() {
            if self.bound.get_index(place) != Some(column) && !self.bound.contains(column) {
                self.bound.insert(column.clone());
            }
        }
    }
}

impl Summary {
    pub(super) fn of(
        source: &Source<'_>,
        reading: &Reading,
        keep: usize,
        scratch: &Path,
    ) -> Result<std::result::Result<Self, Fault>> {
        let mut sums = Sums {
            typed: HashSum::default(),
            untyped: HashSum::default(),
            triples: Distinct::new(scratch),
            spilled: Ok(()),
            bound: IndexSet::new(),
            scan_errors: 0,
        };
        let mut first_rows = Vec::new();
        let look = |row: &Row, is_triple: bool| {
            if first_rows.len() < keep {
                first_rows.push(row.clone());
            }
            sums.add(row, is_triple);
        };
        let read = read_content(source, reading, look);
        let Sums { mut typed, untyped, triples, spilled, bound, scan_errors } = sums;
        // A graph is a set, and stores differ in whether they send a triple twice.
        spilled
            .and_then(|()| triples.for_each(|(hash, _)| typed.add(hash)))
            .cannot("write to", scratch)?;
        Ok(read.map(|(content, disorder)| {
            let shape = content.shape.clone();
            let (rows, digest) = match &shape {
                Shape::Boolean(value) => (None, digest(&value.to_string())),
                Shape::Table { .. } => (Some(typed.rows), typed.digest("table")),
                Shape::Graph => (Some(typed.rows), typed.digest("graph")),
            };
            let untyped_digest = matches!(shape, Shape::Table { untyped: false, .. })
                .then(|| untyped.digest("table"));
            let unbound =
                shape.columns().iter().filter(|column| typed.rows > 0 && !bound.contains(*column));
            Self {
                untyped_digest,
                unbound: unbound.cloned().collect(),
                shape,
                rows,
                digest,
                scan_errors,
                first_rows,
                content,
                disorder,
            }
        }))
    }

    pub fn boolean(&self) -> Option<bool> {
        if let Shape::Boolean(value) = self.shape { Some(value) } else { None }
    }
}

/// `look` sees each row once. For a large answer it does so on a thread that reads the body by itself,
/// which is faster than handing rows from one core to another.
fn read_content(
    source: &Source<'_>,
    reading: &Reading,
    mut look: impl FnMut(&Row, bool) + Send,
) -> std::result::Result<(Content, Option<Disorder>), Fault> {
    if source.body.len() < LARGE_BYTES {
        let mut is_first_pass = true;
        return reading.content(|visit| {
            let is_new = std::mem::take(&mut is_first_pass);
            read::read(source, &mut |row, is_triple| {
                if is_new {
                    look(&row, is_triple);
                }
                visit(row, is_triple);
            })
        });
    }
    std::thread::scope(|scope| {
        let look_at_all = move || read::read(source, &mut |row, is_triple| look(&row, is_triple));
        let thread = std::thread::Builder::new().spawn_scoped(scope, look_at_all);
        let thread =
            thread.map_err(|error| Fault::error(format!("the answer cannot be read: {error}")))?;
        let content = reading.content(|visit| read::read(source, visit));
        thread.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic))?;
        content
    })
}

/// Tells apart triples that differ only in their blank nodes or in how a value is written.
pub(super) fn spelling_hash(triple: &Row) -> u64 {
    let spell = |(_, term): &(String, Term)| match term {
        Term::Triple { value, .. } => Term::literal(value, None, None).to_ntriples(),
        other => other.to_ntriples(),
    };
    xxh3_64(triple.iter().map(spell).collect::<String>().as_bytes())
}
