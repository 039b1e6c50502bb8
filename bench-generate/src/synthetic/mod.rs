//! Geographica's synthetic map: land parcels, states, roads and points of interest.

mod answers;
mod distances;
mod lattice;
mod write;

use bench_dsl::generator::{Arguments, GeneratedFile, Generator, Known, RowSink};
use lattice::Map;
use serde_json::{Value, json};
use std::io::{self, Write};

/// The shares of the map that the selections ask for.
const SHARES: [&str; 6] = ["1.0", "0.75", "0.5", "0.25", "0.1", "0.001"];

#[derive(Clone, Copy, PartialEq)]
enum Class {
    Land,
    State,
    StateCenter,
    Road,
    Point,
}

const FILES: [(Class, &str); 5] = [
    (Class::Land, "HEXAGON_SMALL.nt"),
    (Class::State, "HEXAGON_LARGE.nt"),
    (Class::StateCenter, "HEXAGON_LARGE_CENTER.nt"),
    (Class::Road, "LINESTRING.nt"),
    (Class::Point, "POINT.nt"),
];

impl Class {
    fn name(self) -> &'static str {
        match self {
            Self::Land => "LandOwnership",
            Self::State => "State",
            Self::StateCenter => "StateCenter",
            Self::Road => "Road",
            Self::Point => "PointOfInterest",
        }
    }

    fn namespace(self) -> String {
        let (first, rest) = self.name().split_at(1);
        format!("http://geographica.di.uoa.gr/generator/{}{rest}/", first.to_lowercase())
    }
}

#[derive(Debug)]
pub(crate) struct Synthetic(Map);

impl Synthetic {
    pub fn new(arguments: &mut Arguments) -> Result<Self, String> {
        Ok(Self(Map::new(arguments.number("scale", 16, 2..=65_536)? as i64)))
    }
}

impl Generator for Synthetic {
    fn identity(&self) -> String {
        format!("synthetic, scale {}", self.0.n)
    }

    fn files(&self) -> Vec<GeneratedFile> {
        FILES.map(|(_, name)| GeneratedFile { name: name.to_owned(), graph: None }).into()
    }

    fn write(&self, file: usize, out: &mut dyn Write) -> io::Result<()> {
        FILES.get(file).map_or(Ok(()), |(class, _)| write::class(&self.0, *class, out))
    }

    fn facts(&self) -> Value {
        let map = &self.0;
        let by_share = |fact: &dyn Fn(f64) -> Value| -> Value {
            SHARES.iter().filter_map(|share| Some((*share, fact(share.parse().ok()?)))).collect()
        };
        json!({
            "keys": { "common": 1, "rare": map.rare_key() },
            "land_window": by_share(&|share| json!(map.land_window(share))),
            "point_window": by_share(&|share| json!(map.point_window(share))),
            "radius": by_share(&|share| json!(distances::radius(map, share))),
            "reach": distances::reach(map),
        })
    }

    fn answer(&self, name: &str, files: usize, rows: RowSink<'_>) -> Option<Known> {
        (files == FILES.len()).then(|| answers::answer(&self.0, name, rows))?
    }
}
