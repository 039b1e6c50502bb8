//! What a report knows of one query on one store.

use super::caching::{Cache, CacheSigns};
use super::noise::Rounds;
use super::observed::ObservedAnswers;
use super::statistics::Statistics;
use super::{QueryRecords, StoreSummary, mix};
use crate::content::Extent;
use crate::results::manifest::QueryRecord;
use crate::results::{Phase, Sample, Stage, Status};
use indexmap::IndexSet;
use serde::Serialize;
use std::collections::HashMap;
use std::path::PathBuf;

/// The phases whose times count.
pub(crate) const MEASURED: [Phase; 4] = [Phase::Cold, Phase::Warm, Phase::Scenario, Phase::Mix];

const SHOWN_SAMPLES: usize = 100;

/// One query on one store.
#[derive(Default, Serialize)]
pub(crate) struct Cell {
    pub workload: String,
    pub query: String,
    pub store: String,
    #[serde(flatten)]
    pub stage: Stage,
    /// The gravest of its samples; none if it has not run.
    pub status: Option<Status>,
    pub checked: bool,
    /// How much of each answer was held against an expectation or another store's.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub compared: Option<Extent>,
    pub rows: Option<u64>,
    /// The fewest and the most, over the passes of a query with drawn values.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub rows_between: Option<[u64; 2]>,
    pub boolean: Option<bool>,
    pub message: Option<String>,
    /// How its answers differ from each other or from another store's.
    pub disagreement: Option<String>,
    /// Whether most stores agree on another answer.
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    pub outvoted: bool,
    /// The most malformed values that one of its answers had.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub scan_errors: Option<u64>,
    pub cold: Option<Timing>,
    pub warm: Option<Timing>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub scenario: Option<Timing>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub mix: Option<Timing>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub throughput: Option<mix::Throughput>,
    /// The way that was taken in place of LOAD.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub loaded_by: Option<String>,
    /// The store's size after this update.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub disk_bytes: Option<u64>,
    /// Of its ground query.
    #[serde(skip)]
    pub file: PathBuf,
    #[serde(skip)]
    pub rules: Vec<String>,
    #[serde(skip)]
    pub expect: Option<serde_json::Value>,
    #[serde(skip)]
    pub is_open: bool,
    #[serde(skip)]
    pub seen: ObservedAnswers,
    #[serde(skip)]
    pub cache_signs: CacheSigns,
    /// Differences that do not make its answers wrong.
    #[serde(skip)]
    pub remarks: IndexSet<String>,
    /// Whether any of its answers has a row, or is `true`.
    #[serde(skip)]
    pub has_found_something: bool,
    /// It answered on other data than a rival, for want of an update.
    #[serde(skip)]
    pub lags: bool,
    /// Its answer is another than for other values of a scan, and nothing says that it is right.
    #[serde(skip)]
    pub is_unvouched: bool,
    /// The group of clients that sends it.
    #[serde(skip)]
    pub sent_by: Option<std::sync::Arc<str>>,
    /// Its place in `stores`.
    #[serde(skip)]
    pub summary: usize,
    #[serde(skip)]
    pub shown_samples: Vec<ShownSample>,
    /// How many it has, without the warm-ups that were `ok`.
    #[serde(skip)]
    pub sample_count: usize,
    /// Names the ground query of its gravest failure. With drawn values there are several.
    #[serde(skip)]
    pub failed_text: Option<String>,
}

/// What a page shows of a sample.
pub(crate) struct ShownSample {
    pub phase: Phase,
    pub status: Status,
    pub total_ns: Option<u64>,
    pub rows: Option<u64>,
}

/// One query on one store in one phase.
#[derive(Default, Serialize)]
pub(crate) struct Timing {
    pub status: Status,
    pub message: Option<String>,
    /// The aggregate that the workload names. None unless all answers were right.
    pub time_ns: Option<f64>,
    #[serde(flatten)]
    pub statistics: Option<Statistics>,
    /// The 95% interval of `time_ns`.
    pub interval_ns: Option<[f64; 2]>,
    /// To the fastest store that has a rank.
    pub ratio: Option<f64>,
    pub rank: Option<usize>,
    /// As `rank`, but shared by stores whose intervals overlap.
    pub place: Option<usize>,
    /// Set if the time seems to be that of a cache.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub cached: Option<Cache>,
    #[serde(skip)]
    pub rounds: Rounds,
}

impl Timing {
    /// Its aggregate, if all its answers were right.
    pub fn measured(&self) -> Option<f64> {
        self.time_ns.filter(|_| self.status == Status::Ok)
    }

    /// Fills in all that follows from its times.
    pub(super) fn set_times(
        &mut self,
        statistics: Option<Statistics>,
        store: &StoreSummary,
        usual_scatter: Option<f64>,
    ) {
        let Some(statistics) = statistics else { return };
        let time_ns = statistics.aggregate(store.aggregate);
        self.rounds = Rounds { usual_scatter, ..statistics.rounds(store.aggregate) };
        let of_samples = statistics.interval(store.aggregate);
        let of_rounds = store.rounds.and_then(|_| self.rounds.interval(time_ns));
        let widest =
            |[low, high]: [f64; 2], other: [f64; 2]| [low.min(other[0]), high.max(other[1])];
        self.interval_ns = of_samples.into_iter().chain(of_rounds).reduce(widest);
        self.time_ns = Some(time_ns);
        self.statistics = Some(statistics);
    }
}

impl Cell {
    /// Keeps the first samples, and each later one that is graver than all before it.
    pub(super) fn keep_to_show(&mut self, sample: &Sample) {
        let Sample { phase, status, total_ns, rows, .. } = *sample;
        if phase == Phase::Warmup && status == Status::Ok {
            return;
        }
        self.sample_count += 1;
        let is_gravest = status.is_failure() && Some(status) > self.status;
        if is_gravest {
            self.failed_text.clone_from(&sample.text);
        }
        if is_gravest || self.sample_count <= SHOWN_SAMPLES {
            self.shown_samples.push(ShownSample { phase, status, total_ns, rows });
        }
    }

    pub fn is_rival_of(&self, other: &Self) -> bool {
        (&self.workload, &self.query, self.stage) == (&other.workload, &other.query, other.stage)
    }

    pub fn timing_mut(&mut self, phase: Phase) -> &mut Option<Timing> {
        match phase {
            Phase::Cold => &mut self.cold,
            Phase::Scenario => &mut self.scenario,
            Phase::Mix => &mut self.mix,
            _ => &mut self.warm,
        }
    }

    pub fn timing(&self, phase: Phase) -> Option<&Timing> {
        match phase {
            Phase::Cold => self.cold.as_ref(),
            Phase::Scenario => self.scenario.as_ref(),
            Phase::Mix => self.mix.as_ref(),
            _ => self.warm.as_ref(),
        }
    }

    /// A store that once gave a wrong or a partial answer is not believed in any phase.
    pub fn is_tainted(&self) -> bool {
        self.status >= Some(Status::Partial)
    }

    /// Whether its answer is undisputed, and given on the same data as those of its rivals.
    pub fn is_comparable(&self) -> bool {
        self.disagreement.is_none() && !self.lags && !self.is_unvouched
    }

    /// Whether it is party to a dispute that no majority settles.
    pub fn is_disputed(&self) -> bool {
        self.disagreement.is_some() && !self.outvoted
    }

    /// The dispute, if it was lost, or if no expectation speaks for this answer.
    pub fn doubt(&self) -> Option<&str> {
        self.disagreement.as_deref().filter(|_| self.outvoted || !self.checked)
    }

    /// The file of a ground query is named by its text.
    pub fn has_the_text_of(&self, other: &Self) -> bool {
        self.file.file_name() == other.file.file_name()
    }

    pub fn timings(&self) -> impl Iterator<Item = (Phase, &Timing)> {
        MEASURED.into_iter().filter_map(|phase| Some((phase, self.timing(phase)?)))
    }

    pub fn record<'a>(&self, records: &QueryRecords<'a>) -> Option<&'a QueryRecord> {
        let records: &HashMap<(&str, &str, &str), &'a QueryRecord> = records;
        records.get(&(self.workload.as_str(), self.store.as_str(), self.query.as_str())).copied()
    }
}
