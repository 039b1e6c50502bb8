//! The arguments of a run, as they are saved.

use bench_dsl::workload::Warmup;
use serde::{Deserialize, Serialize};
use std::path::PathBuf;

/// The arguments of a run. They are saved with it, so that it can be resumed without them.
#[doc(hidden)]
#[derive(Clone, Debug, Default, Deserialize, Serialize)]
#[serde(default)]
pub struct Invocation {
    pub working_folder: String,
    pub workloads: Vec<String>,
    pub stores: Vec<String>,
    pub set: Vec<String>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub scan: Vec<String>,
    pub only: Vec<String>,
    pub skip: Vec<String>,
    pub seed: u64,
    pub draw_from: Option<String>,
    pub data: Option<PathBuf>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub dataset: Vec<PathBuf>,
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    pub lenient: bool,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub execution: Option<PathBuf>,
    pub cold: Option<u32>,
    pub warmup: Option<Warmup>,
    pub warm: Option<u32>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub rounds: Option<u32>,
    pub passes: Option<u32>,
    pub duration: Option<String>,
    pub clients: Vec<u32>,
    pub rate: Option<f64>,
    pub timeout: Option<String>,
    pub log_rows: Option<u32>,
    pub label: Option<String>,
    pub shard: Option<Shard>,
    pub turns: Turns,
    pub load: bool,
    pub reload: bool,
    pub allow_writes: bool,
}

/// Which part of a split run this is, and how many parts there are.
#[doc(hidden)]
#[derive(Clone, Copy, Debug, PartialEq, Eq, Deserialize, Serialize)]
pub struct Shard {
    /// Shards are numbered from 1.
    pub index: u32,
    pub count: u32,
}

/// Which stores run side by side and take turns.
#[doc(hidden)]
#[derive(Clone, Copy, Debug, Default, PartialEq, Deserialize, Serialize, clap::ValueEnum)]
#[serde(rename_all = "lowercase")]
pub enum Turns {
    /// Builds of one store
    Auto,
    /// All
    Always,
    /// None: each has the machine to itself
    // This is the default, since runs that were saved without this setting took no turns.
    #[default]
    Never,
}
