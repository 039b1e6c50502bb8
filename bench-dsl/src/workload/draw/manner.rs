//! How often a draw takes values from its source, how many, and which.

use schemars::JsonSchema;
use serde::Deserialize;

/// What gets a value of its own, from the widest to the narrowest.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Deserialize, JsonSchema)]
#[serde(rename_all = "lowercase")]
pub(in crate::workload) enum Per {
    Run,
    Pass,
    Request,
}

/// In which order the values of a source are taken.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Deserialize, JsonSchema)]
#[serde(rename_all = "kebab-case")]
pub(in crate::workload) enum DrawOrder {
    #[default]
    Random,
    /// None comes again until all have come.
    Shuffled,
    /// Each comes once, and never again.
    InOrder,
}

/// How likely each value is.
#[derive(Clone, Debug, Deserialize, JsonSchema)]
#[serde(
    untagged,
    expecting = "these are no weights, expected a list of numbers or a column's name"
)]
pub(in crate::workload) enum Weights {
    Listed(Vec<f64>),
    Column(String),
}

#[derive(Clone, Debug)]
pub(in crate::workload) struct Manner {
    pub per: Per,
    pub order: DrawOrder,
    /// Set if the draw is a list of so many different values.
    pub count: Option<u32>,
    pub weights: Option<Weights>,
}
