//! An in-memory GeoSPARQL store and its server. It knows nothing of benchmarks.
//!
//! It is an inner part of `rdf-bench`, whose interface is `bench serve`. The items here are for
//! the other crates of the workspace and may change in any release.
#![doc(hidden)]

mod answer;
mod dataset;
mod error;
mod execute;
mod expression;
mod functions;
mod geometry;
mod index;
mod options;
mod parallel;
mod plan;
mod rdfs;
mod remote;
mod server;
mod storage;
mod store;
mod syntax;
mod template;
mod terms;
mod update;
mod view;
mod vocabulary;

pub use answer::Answer;
pub use error::Error;
pub use options::{Options, Request};
pub use oxrdfio::RdfParser;
pub use server::Server;
pub use store::GeoStore;

#[cfg(test)]
fn seeded(cases: u32) -> proptest::test_runner::Config {
    use proptest::test_runner::{Config, RngSeed};
    Config { cases, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Config::default() }
}
