//! An in-memory GeoSPARQL store and its server. It knows nothing of benchmarks.
//!
//! It is an inner part of `rdf-bench`, whose interface is `bench serve`. The items here are for
//! the other crates of the workspace and may change in any release.
#![doc(hidden)]

mod functions;
mod geometry;
mod index;
mod limits;
mod load;
mod plan;
mod prologue;
mod rdfs;
mod server;
mod shapes;
mod store;
mod update;
mod view;
mod vocabulary;

pub use oxigraph::io::RdfParser;
pub use server::Server;
pub use store::{Error, GeoStore, Options, Request};

#[cfg(test)]
fn seeded(cases: u32) -> proptest::test_runner::Config {
    use proptest::test_runner::{Config, RngSeed};
    Config { cases, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Config::default() }
}
