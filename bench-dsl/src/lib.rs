//! Files in, ground queries out. This crate opens no socket and starts no process.
//!
//! It is an inner part of `rdf-bench`, whose interface is the file formats. The items here are
//! for the other crates of the workspace and may change in any release.
#![doc(hidden)]

pub mod config;
pub mod date;
mod document;
pub mod generator;
pub mod import;
pub mod input;
mod library;
pub mod limits;
mod mistake;
pub mod output;
mod params;
mod prefix_table;
mod query_list;
pub mod rewrite;
mod scalar;
pub mod schema;
pub mod secrets;
mod shorthands;
mod slips;
mod source;
pub mod sparql;
pub mod store;
mod template;
pub mod text;
pub mod workload;

pub use library::{Library, Location, Shelf};
pub use mistake::{Mistake, Result};
pub use params::Overrides;
pub use scalar::{parse_duration, parse_rate};
