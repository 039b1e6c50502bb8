//! Each query's time over several runs, and where it changed by more than noise.

mod compute;
mod formats;
mod page;
mod show;

pub use formats::HistoryFormat;

use crate::gate::Direction;
use crate::report::AnswerState;
use crate::results::{Phase, Stage};
use crate::units::{figure, time};
use serde::Serialize;

#[doc(hidden)]
#[derive(Serialize)]
pub struct History {
    /// A smaller change is not marked.
    threshold: f64,
    /// The oldest first.
    runs: Vec<Run>,
    series: Vec<Series>,
    notes: Vec<String>,
    /// Why runs were left out.
    #[serde(skip)]
    pub warnings: Vec<String>,
}

#[derive(Serialize)]
struct Run {
    /// Runs are numbered from 1.
    number: usize,
    folder: String,
    label: Option<String>,
    started: String,
    #[serde(skip)]
    started_briefly: String,
}

/// What a series of figures is of.
#[derive(Clone, PartialEq, Eq, Hash, Serialize)]
struct Subject {
    workload: String,
    store: String,
    /// None for the throughput of a whole mix.
    query: Option<String>,
    #[serde(flatten)]
    stage: Stage,
    phase: Phase,
}

#[derive(Serialize)]
struct Series {
    #[serde(flatten)]
    subject: Subject,
    points: Vec<Point>,
}

/// One figure in one run.
#[derive(Serialize)]
struct Point {
    run: usize,
    #[serde(rename = "answer", serialize_with = "as_text")]
    state: AnswerState,
    /// Only a right and undisputed answer has a time.
    time_ns: Option<f64>,
    interval_ns: Option<[f64; 2]>,
    #[serde(skip_serializing_if = "Option::is_none")]
    qmph: Option<f64>,
    /// Against the last run before it that has a figure.
    change: Option<Direction>,
}

fn as_text<S: serde::Serializer>(
    value: &impl std::fmt::Display,
    out: S,
) -> Result<S::Ok, S::Error> {
    out.collect_str(value)
}

impl Run {
    fn title(&self) -> String {
        match &self.label {
            Some(label) => format!("{} ({})", self.number, bench_dsl::text::excerpt(label, 40)),
            None => self.number.to_string(),
        }
    }
}

impl Subject {
    fn row_name(&self) -> String {
        format!("{}{}", self.query.as_deref().unwrap_or("throughput"), self.stage)
    }
}

impl Point {
    fn value(&self) -> Option<f64> {
        self.time_ns.or(self.qmph)
    }

    /// Its figure, or why it has none.
    fn shown(&self) -> String {
        match (self.time_ns, self.qmph, self.state) {
            (Some(nanos), ..) => time(nanos),
            (_, Some(qmph), _) => format!("{} QMpH", figure(qmph)),
            (.., AnswerState::Checked | AnswerState::Unchecked) => "no rank".to_owned(),
            (.., state) => state.to_string(),
        }
    }
}
