//! One line of `samples.jsonl`.

use crate::content::Extent;
use serde::{Deserialize, Serialize};
use serde_json::{Map, Value};
use std::fmt;
use std::time::Duration;

/// The part of a run in which a sample was taken.
#[doc(hidden)]
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, Deserialize, Serialize)]
#[serde(rename_all = "lowercase")]
pub enum Phase {
    Load,
    Start,
    Warmup,
    Cold,
    #[default]
    Warm,
    Scenario,
    Mix,
}

/// How a request ended, ordered from the mildest to the gravest.
#[doc(hidden)]
#[derive(
    Clone, Copy, Debug, Default, PartialEq, Eq, Hash, PartialOrd, Ord, Deserialize, Serialize,
)]
#[serde(rename_all = "lowercase")]
pub enum Status {
    #[default]
    Skipped,
    Ok,
    Unsupported,
    Error,
    Timeout,
    Partial,
    Wrong,
}

/// One load, start or request, with its times and its outcome.
#[doc(hidden)]
#[derive(Clone, Debug, Default, Deserialize, Serialize)]
pub struct Sample {
    pub store: String,
    pub workload: String,
    pub query: Option<String>,
    pub phase: Phase,
    #[serde(default)]
    pub rep: u32,
    pub status: Status,
    #[serde(default)]
    pub checked: bool,
    pub rows: Option<u64>,
    #[serde(default)]
    pub at_ns: u64,
    pub first_ns: Option<u64>,
    pub total_ns: Option<u64>,
    pub text: Option<String>,
    pub digest: Option<String>,
    pub message: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub boolean: Option<bool>,
    /// The part of `total_ns` after the first whole row.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub scan_ns: Option<u64>,
    /// How many values of the answer are malformed, if any are.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub scan_errors: Option<u64>,
    /// How much of the answer was held against an expectation.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub compared: Option<Extent>,
    /// The first part of the digest `v2`.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub digest_v2: Option<String>,
    /// Where `answers.jsonl` has this answer, or one that counts as the same.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub answer_at: Option<u64>,
    /// A difference from the expected answer that does not make this one wrong.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub remark: Option<String>,
    #[serde(flatten)]
    pub stage: Stage,
    /// Set if the workload has several rounds. They are numbered from 0.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub round: Option<u32>,
    /// Clients are numbered from 0.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub client: Option<u32>,
    /// Set if its query has come before in the pass: how often it has.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub repeat: Option<u32>,
    /// Under `rate`, the request went out this much later than planned. Its other times include this.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub late_ns: Option<u64>,
    /// How long a fixed task took right before it. That shows how fast the machine was.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub reference_ns: Option<u64>,
    /// Names the drawn values of its query.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub draw: Option<String>,
    /// Names the updates that the store has had since its load.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub state: Option<String>,
    /// The answer came in a format without types, so its digest is not that of other formats.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub untyped: bool,
    /// The digest that a table with types would have in such a format.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub untyped_digest: Option<String>,
    /// An HTTP cache says that it gave the answer.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub cached: bool,
    /// The store may still have been working on a query that timed out.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub after_timeout: bool,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub unbound: Vec<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub metrics: Option<Map<String, Value>>,
}

/// A part of a workload's run whose samples are reported by themselves.
#[doc(hidden)]
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, Deserialize, Serialize)]
pub struct Stage {
    /// The step of `increments`, counted from 1.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub step: Option<u32>,
    /// The number of clients in a mix.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub clients: Option<u32>,
}

impl Status {
    pub fn is_failure(self) -> bool {
        self >= Self::Error
    }

    pub(crate) fn was_sent(self) -> bool {
        !matches!(self, Self::Skipped | Self::Unsupported)
    }
}

impl fmt::Display for Status {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.serialize(out)
    }
}

/// The text is meant to follow a name, as in `q1, step 2, clients 4`.
impl fmt::Display for Stage {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        if let Some(step) = self.step {
            write!(out, ", step {step}")?;
        }
        if let Some(clients) = self.clients {
            write!(out, ", clients {clients}")?;
        }
        Ok(())
    }
}

impl fmt::Display for Phase {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.serialize(out)
    }
}

/// Describes an answer by its boolean, or else by its number of rows.
pub(crate) fn describe_size((rows, boolean): (Option<u64>, Option<bool>)) -> String {
    boolean.map_or_else(|| format!("{} rows", rows.unwrap_or(0)), |value| value.to_string())
}

pub(crate) fn nanos(time: Duration) -> u64 {
    time.as_nanos().try_into().unwrap_or(u64::MAX)
}
