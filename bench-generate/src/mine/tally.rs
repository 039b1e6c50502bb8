//! Counts queries by shape. Their constants wait in a file, since only those of a few shapes will be needed.

use super::log::Cause;
use super::prefixes::Known;
use super::shape::Shape;
use super::{Funnel, Options, features};
use bench_dsl::sparql::check_syntax;
use std::collections::{BTreeMap, HashMap};
use std::fs::File;
use std::io::{self, BufRead, BufReader, BufWriter, Read, Seek, Write};
use xxhash_rust::xxh3::xxh3_64;

/// Rows of constants that are kept for one template.
const ROWS: usize = 1000;

pub(super) struct Frequent {
    pub hash: u64,
    pub count: u64,
    pub features: u32,
    pub stripped: Vec<u8>,
    /// A query of this shape, as it was logged.
    pub example: String,
}

pub(super) struct Tally<'a> {
    options: &'a Options,
    known: &'a Known,
    shape: Shape,
    counts: HashMap<u64, u64>,
    /// Each with its shape's text.
    frequent: Vec<(Frequent, String)>,
    /// For each query that has constants: the hash of its shape, and a line of them.
    constants: BufWriter<File>,
    pub funnel: Funnel,
}

impl<'a> Tally<'a> {
    pub fn new(options: &'a Options, known: &'a Known, scratch: File) -> Self {
        let constants = BufWriter::with_capacity(1 << 16, scratch);
        Self {
            options,
            known,
            shape: Shape::default(),
            counts: HashMap::new(),
            frequent: Vec::new(),
            constants,
            funnel: Funnel::default(),
        }
    }

    pub fn add(&mut self, found: Result<&str, Cause>) -> io::Result<()> {
        let shape = &mut self.shape;
        let read = found.and_then(|query| shape.read(query, self.known).map(|()| query));
        let wanted = read.and_then(|query| {
            if shape.is_update && !self.options.updates { Err(Cause::Update) } else { Ok(query) }
        });
        let query = match wanted {
            Ok(query) => query,
            Err(cause) => {
                *self.funnel.unused.entry(cause).or_default() += 1;
                return Ok(());
            }
        };
        let hash = xxh3_64(shape.text.as_bytes());
        let count = self.counts.entry(hash).or_default();
        *count += 1;
        if *count == self.options.min_frequency {
            let frequent = Frequent {
                hash,
                count: 0,
                features: features::vector(shape),
                stripped: Vec::new(),
                example: query.to_owned(),
            };
            self.frequent.push((frequent, shape.text.clone()));
        }
        if !shape.constants.is_empty() {
            self.constants.write_all(&hash.to_le_bytes())?;
            self.constants.write_all(shape.constants.as_bytes())?;
            self.constants.write_all(b"\n")?;
        }
        Ok(())
    }

    /// Gives the frequent shapes, the most frequent first.
    /// Only now is their syntax checked, since that takes longer than all else.
    pub fn frequent(&mut self) -> Vec<Frequent> {
        let mut shapes = Vec::new();
        for (shape, text) in std::mem::take(&mut self.frequent) {
            if check_syntax(&text.replace(super::shape::SLOT, "<x:>")).is_ok() {
                shapes.push(Frequent {
                    count: self.counts[&shape.hash],
                    stripped: features::stripped(&text, self.known),
                    ..shape
                });
            } else {
                *self.funnel.unused.entry(Cause::NotSparql).or_default() +=
                    self.counts.remove(&shape.hash).unwrap_or(0);
            }
        }
        shapes.sort_by_key(|shape| std::cmp::Reverse(shape.count));
        self.funnel.queries = self.counts.values().sum();
        self.funnel.distinct = self.counts.len();
        self.funnel.frequent = shapes.len();
        self.funnel.commonest = self.counts.values().copied().max().unwrap_or(0);
        shapes
    }

    /// Gives the distinct rows of constants for each of these shapes.
    /// If there are too many, those with the lowest hashes are a fair sample.
    pub fn rows(
        &mut self,
        shapes: impl Iterator<Item = u64>,
    ) -> io::Result<HashMap<u64, BTreeMap<u64, String>>> {
        let mut rows: HashMap<u64, BTreeMap<u64, String>> =
            shapes.map(|hash| (hash, BTreeMap::new())).collect();
        self.constants.rewind()?;
        let mut file = BufReader::with_capacity(1 << 16, self.constants.get_ref());
        let mut hash = [0; 8];
        let mut line = String::new();
        while !file.fill_buf()?.is_empty() {
            file.read_exact(&mut hash)?;
            let Some(kept) = rows.get_mut(&u64::from_le_bytes(hash)) else {
                file.skip_until(b'\n')?;
                continue;
            };
            line.clear();
            file.read_line(&mut line)?;
            kept.entry(xxh3_64(line.as_bytes()))
                .or_insert_with(|| line.trim_end_matches(['\t', '\n']).to_owned());
            if kept.len() > ROWS {
                kept.pop_last();
            }
        }
        Ok(rows)
    }
}
