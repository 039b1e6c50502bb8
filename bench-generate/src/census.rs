//! Invented streets in the vocabulary of Geographica's extract of the US census.
//!
//! Each street has two carriageways that run opposite ways, so that every address is on the left of
//! one segment and on the right of another.

use crate::random::Random;
use crate::triples::{text, typed, write_feature};
use bench_dsl::generator::{Arguments, GeneratedFile, Generator};
use serde_json::{Value, json};
use std::io::{self, Write};

const CENSUS: &str = "http://geographica.di.uoa.gr/cencus/ontology#";
const BLOCKS: u64 = 5;
const HOUSES_IN_BLOCK: u64 = 100;
const BLOCK_DEGREES: f64 = 0.002;

#[derive(Debug)]
pub(crate) struct Census {
    scale: u64,
    seed: u64,
}

fn street_name(street: u64) -> String {
    format!(
        "{} {}",
        ["Harbor Street", "Fisher's Lane", "Park Avenue"][street as usize % 3],
        street / 3 + 1
    )
}

fn zip(street: u64) -> u64 {
    10_001 + street % 200
}

fn parity(house: u64) -> &'static str {
    if house.is_multiple_of(2) { "E" } else { "O" }
}

impl Census {
    pub fn new(arguments: &mut Arguments) -> Result<Self, String> {
        let scale = arguments.number("scale", 1, 1..=100_000)?;
        Ok(Self { scale, seed: arguments.number("seed", 0, 0..=u64::MAX)? })
    }

    fn streets(&self) -> u64 {
        30 * self.scale
    }

    fn segment(&self, index: u64, out: &mut dyn Write) -> io::Result<()> {
        let street = index / (2 * BLOCKS);
        let block = index / 2 % BLOCKS;
        let is_back = index % 2 == 1;
        let mut random = Random::of(self.seed, "street", street);
        let origin = [random.between(-74.2, -73.7), random.between(40.5, 40.9)];
        let low = origin.map(|degrees| degrees + block as f64 * BLOCK_DEGREES);
        let high = low.map(|degrees| degrees + BLOCK_DEGREES);
        let mut description = vec![("fullname".to_owned(), text(street_name(street)))];
        for (side, is_even) in [("l", is_back), ("r", !is_back)] {
            let first = block * HOUSES_IN_BLOCK + 1 + u64::from(is_even);
            let last = first + HOUSES_IN_BLOCK - 2;
            let (from, to) = if is_back { (last, first) } else { (first, last) };
            description.extend([
                (format!("{side}fromhn"), typed(from, "integer")),
                (format!("{side}tohn"), typed(to, "integer")),
                (format!("parity{side}"), text(parity(first))),
                (format!("zip{side}"), typed(zip(street), "integer")),
            ]);
        }
        let bounds = [("minx", low[0]), ("miny", low[1]), ("maxx", high[0]), ("maxy", high[1])];
        description.extend(
            bounds.map(|(name, value)| (name.to_owned(), typed(format!("{value:.6}"), "double"))),
        );
        for (name, _) in &mut description {
            name.insert_str(0, CENSUS);
        }
        let (from, to) = if is_back { (high, low) } else { (low, high) };
        let shape = format!("LINESTRING({:.6} {:.6}, {:.6} {:.6})", from[0], from[1], to[0], to[1]);
        write_feature(
            out,
            &format!("http://example.org/census/segment/{index}"),
            CENSUS,
            description,
            shape,
        )
    }
}

impl Generator for Census {
    fn identity(&self) -> String {
        format!("census, scale {}, seed {}", self.scale, self.seed)
    }

    fn files(&self) -> Vec<GeneratedFile> {
        vec![GeneratedFile { name: "census.nt".to_owned(), graph: None }]
    }

    fn write(&self, _file: usize, out: &mut dyn Write) -> io::Result<()> {
        for index in 0..self.streets() * 2 * BLOCKS {
            self.segment(index, out)?;
        }
        Ok(())
    }

    fn facts(&self) -> Value {
        json!({ "streets": self.streets() })
    }

    fn text(&self, name: &str) -> Option<String> {
        let address = |index: u64| {
            let mut random = Random::of(self.seed, "address", index);
            let street = random.below(self.streets());
            let house = 1 + random.below(BLOCKS * HOUSES_IN_BLOCK);
            format!(
                "\"{}\"\t{house}\t{}\t\"{}\"\n",
                street_name(street),
                zip(street),
                parity(house)
            )
        };
        (name == "new-york-addresses.txt").then(|| (0..1000).map(address).collect())
    }
}
