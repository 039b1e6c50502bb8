//! What a workload knows of a generator of data. The generators themselves are in `bench-generate`.

use crate::text::suggestion;
use oxrdf::Term;
use std::collections::BTreeMap;
use std::io::{self, Write};
use std::ops::RangeInclusive;
use std::sync::Arc;

/// Finds the generator of a name, or says what is wrong with the name or the arguments.
pub type Generators = fn(&str, Arguments) -> Result<Arc<dyn Generator>, String>;

/// Takes the bound columns of one row.
pub type RowSink<'a> = &'a mut dyn FnMut(Vec<(&'static str, Term)>);

pub trait Generator: Send + Sync + std::fmt::Debug {
    /// Its name and arguments, for people and as the key of the cache.
    fn identity(&self) -> String;

    fn files(&self) -> Vec<GeneratedFile>;

    /// Writes the file of this index as N-Triples.
    fn write(&self, file: usize, out: &mut dyn Write) -> io::Result<()>;

    /// What templates see as `generated`.
    fn facts(&self) -> serde_json::Value;

    /// A small file that goes with the data, such as values to draw from.
    fn text(&self, _name: &str) -> Option<String> {
        None
    }

    /// The answer of this name on the first `files` files, worked out from the construction.
    fn answer(&self, _name: &str, _files: usize, _rows: RowSink<'_>) -> Option<Known> {
        None
    }
}

/// The name of a generated file, and the graph that it goes into.
pub struct GeneratedFile {
    pub name: String,
    pub graph: Option<String>,
}

/// How well a generator knows an answer.
#[derive(Debug, PartialEq)]
pub enum Known {
    /// It gave every row.
    Rows,
    RowsBetween(u64, u64),
}

/// The arguments as text, since a template gives text.
#[derive(Default)]
pub struct Arguments {
    given: BTreeMap<String, String>,
    known: Vec<&'static str>,
}

impl Arguments {
    pub fn new<N: ToString, V: ToString>(given: impl IntoIterator<Item = (N, V)>) -> Self {
        let given = given.into_iter().map(|(name, value)| (name.to_string(), value.to_string()));
        Self { given: given.collect(), known: Vec::new() }
    }

    pub fn number(
        &mut self,
        name: &'static str,
        default: u64,
        range: RangeInclusive<u64>,
    ) -> Result<u64, String> {
        self.known.push(name);
        let Some(text) = self.given.remove(name) else { return Ok(default) };
        text.trim().parse().ok().filter(|number| range.contains(number)).ok_or_else(|| {
            format!(
                "`{name}` is a whole number from {} to {}, not `{text}`",
                range.start(),
                range.end()
            )
        })
    }

    /// Refuses the arguments that nobody has asked for.
    pub fn finish(self) -> Result<(), String> {
        let Some(name) = self.given.keys().next() else { return Ok(()) };
        Err(format!("there is no argument `{name}`; {}", suggestion(name, &self.known)))
    }
}

/// Random bits as a number from 0 to below 1. It is done here, since a library's way might change.
pub fn fraction(bits: u64) -> f64 {
    (bits >> 11) as f64 / (1_u64 << 53) as f64
}
