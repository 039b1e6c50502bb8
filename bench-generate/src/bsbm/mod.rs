//! An online market in the vocabulary and the proportions of the Berlin SPARQL Benchmark 3.1.

mod taxonomy;
mod things;
mod words;

use bench_dsl::generator::{Arguments, GeneratedFile, Generator};
use serde_json::{Value, json};
use std::io::{self, Write};
use taxonomy::Taxonomy;
use things::Market;
use words::Calendar;

#[derive(Debug)]
pub(crate) struct Bsbm {
    products: u64,
    seed: u64,
}

impl Bsbm {
    pub fn new(arguments: &mut Arguments) -> Result<Self, String> {
        let products = arguments.number("products", 100, 1..=100_000_000)?;
        Ok(Self { products, seed: arguments.number("seed", 0, 0..=u64::MAX)? })
    }
}

impl Generator for Bsbm {
    fn identity(&self) -> String {
        format!("bsbm, products {}, seed {}", self.products, self.seed)
    }

    fn files(&self) -> Vec<GeneratedFile> {
        vec![GeneratedFile { name: "bsbm.nt".to_owned(), graph: None }]
    }

    fn write(&self, _file: usize, out: &mut dyn Write) -> io::Result<()> {
        let Self { products, seed } = *self;
        let taxonomy = Taxonomy::new(products, seed);
        Market { products, seed, taxonomy, calendar: Calendar::new() }.write(out)
    }

    fn facts(&self) -> Value {
        json!({ "products": self.products })
    }
}
