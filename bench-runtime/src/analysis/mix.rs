//! Throughput and latency under several clients.

use super::noise::{Rounds, mean};
use super::rank::place_among;
use super::statistics::Statistics;
use super::{Cell, StoreSummary};
use crate::results::{Sample, Stage, Status};
use bench_dsl::workload::Aggregate;
use indexmap::IndexMap;
use serde::Serialize;
use std::collections::HashMap;
use std::time::Duration;

/// The scatter of a round's throughput is that of so many parts of it.
const PARTS: usize = 10;

/// One store under one number of clients.
#[derive(Serialize)]
pub(crate) struct Mix {
    pub workload: String,
    pub store: String,
    #[serde(flatten)]
    pub stage: Stage,
    pub requests: u64,
    pub failed: u64,
    /// From the first request to the last answer.
    pub seconds: f64,
    pub requests_per_second: f64,
    /// Query mixes per hour. A mix is as many right answers as a pass has requests, or as their weights add up to.
    /// With groups of clients it is the geometric mean of theirs, so that starving one group gains nothing.
    pub qmph: f64,
    /// The QMpH of each group of clients, by its name.
    #[serde(skip_serializing_if = "IndexMap::is_empty")]
    pub groups: IndexMap<String, f64>,
    /// Of the queries' own figures. None if a query has none.
    pub qps_geomean: Option<f64>,
    pub penalised_qps_geomean: Option<f64>,
    /// Of all right answers.
    pub latency: Option<Statistics>,
    /// The best throughput among the ranked stores, divided by this one's.
    pub ratio: Option<f64>,
    pub rank: Option<usize>,
    /// Whether any of its queries is.
    pub disputed: bool,
    /// Under `rate`, every store that keeps up has the same throughput, so its latencies count.
    #[serde(skip)]
    pub is_paced: bool,
    /// As `rank`, but shared by stores whose intervals overlap.
    #[serde(skip)]
    pub place: Option<usize>,
    /// Of the time for one right answer.
    #[serde(skip)]
    pub rounds: Rounds,
    /// Whether any of its queries seems to come from a cache.
    #[serde(skip)]
    pub is_cached: bool,
}

/// The part that a query has in a mix.
pub(super) struct Share {
    pub group: Option<String>,
    /// Of one pass.
    pub requests: f64,
}

/// What is known of a mix besides its queries' figures.
pub(super) struct Measured {
    /// One for each cell.
    pub shares: Vec<Share>,
    pub is_paced: bool,
    /// Of each round.
    pub lengths: Vec<Duration>,
    /// The time from each group's first request to its last answer.
    pub group_seconds: IndexMap<String, f64>,
    pub latency: Option<Statistics>,
}

impl Measured {
    fn qmph_by_group(&self, cells: &[&Cell], seconds: f64) -> IndexMap<Option<String>, f64> {
        let mut groups: IndexMap<Option<String>, (u64, f64)> = IndexMap::new();
        for (cell, share) in cells.iter().zip(&self.shares) {
            let (right, of_a_pass) = groups.entry(share.group.clone()).or_default();
            *right += cell.throughput.as_ref().map_or(0, |query| query.requests - query.failed);
            *of_a_pass += share.requests;
        }
        let qmph = |name: &Option<String>, (right, of_a_pass): (u64, f64)| {
            let own = name.as_ref().and_then(|name| self.group_seconds.get(name));
            let seconds = own.copied().unwrap_or(seconds);
            3600.0 * (right as f64 / seconds.max(1e-9)) / of_a_pass.max(f64::MIN_POSITIVE)
        };
        groups.into_iter().map(|(name, counts)| (name.clone(), qmph(&name, counts))).collect()
    }

    /// Clients that wait for each answer get one as often as the mean latency allows.
    /// So the parts of a round differ in throughput as they do in that mean.
    fn rounds(&self) -> Rounds {
        let latencies = self.latency.iter().flat_map(Statistics::each_round);
        let parts = |(latency, length): (&Statistics, &Duration)| -> Vec<f64> {
            let nanos_of_an_answer = length.as_nanos() as f64 / latency.samples as f64;
            let parts = latency.times.chunks(latency.times.len().div_ceil(PARTS).max(1));
            parts.map(|part| nanos_of_an_answer * mean(part) / latency.mean_ns.max(1.0)).collect()
        };
        let rounds: Vec<Vec<f64>> = latencies.zip(&self.lengths).map(parts).collect();
        Rounds::of(rounds.iter().map(Vec::as_slice), Aggregate::Mean)
    }
}

/// One query on one store in a mix.
#[derive(Clone, Default, Serialize)]
pub(crate) struct Throughput {
    pub requests: u64,
    /// All that are not `ok`.
    pub failed: u64,
    /// Its right answers, divided by the time that they took.
    pub qps: Option<f64>,
    /// The same for all its requests, with the timeout as the time of each that failed.
    pub penalised_qps: Option<f64>,
    #[serde(skip)]
    seconds: f64,
}

impl Throughput {
    pub fn add(&mut self, sample: &Sample) {
        self.requests += 1;
        match sample.total_ns.filter(|_| sample.status == Status::Ok) {
            Some(nanos) => self.seconds += nanos.max(1) as f64 / 1e9,
            None => self.failed += 1,
        }
    }

    /// A store that once gave a wrong answer to a query is not believed for the others.
    pub fn finish(&mut self, is_tainted: bool, timeout_seconds: f64) {
        if is_tainted {
            self.failed = self.requests;
            self.seconds = 0.0;
        }
        let right = self.requests - self.failed;
        self.qps = (right > 0).then(|| right as f64 / self.seconds);
        self.penalised_qps =
            Some(self.requests as f64 / (self.seconds + self.failed as f64 * timeout_seconds));
    }
}

pub(super) fn geometric_mean(values: impl IntoIterator<Item = Option<f64>>) -> Option<f64> {
    let logarithms: Vec<f64> =
        values.into_iter().map(|value| value.map(f64::ln)).collect::<Option<_>>()?;
    (!logarithms.is_empty())
        .then(|| (logarithms.iter().sum::<f64>() / logarithms.len() as f64).exp())
}

impl Mix {
    /// `cells` are the store's. Also gives whether it may be ranked.
    pub(super) fn of(
        store: &StoreSummary,
        stage: Stage,
        cells: &[&Cell],
        measured: Measured,
    ) -> (Self, bool) {
        let figures = || cells.iter().filter_map(|cell| cell.throughput.as_ref());
        let requests: u64 = figures().map(|query| query.requests).sum();
        let failed: u64 = figures().map(|query| query.failed).sum();
        let seconds = measured.lengths.iter().map(Duration::as_secs_f64).sum::<f64>();
        let timings = || cells.iter().filter_map(|cell| cell.mix.as_ref());
        let requests_per_second = (requests - failed) as f64 / seconds.max(1e-9);
        let by_group = measured.qmph_by_group(cells, seconds);
        let qmph = match by_group.first() {
            Some((_, only)) if by_group.len() == 1 => *only,
            _ => geometric_mean(by_group.values().copied().map(Some)).unwrap_or(0.0),
        };
        let mix = Self {
            workload: store.workload.clone(),
            store: store.store.clone(),
            stage,
            requests,
            failed,
            seconds,
            requests_per_second,
            qmph,
            groups: by_group.into_iter().filter_map(|(name, qmph)| Some((name?, qmph))).collect(),
            qps_geomean: geometric_mean(figures().map(|query| query.qps)),
            penalised_qps_geomean: geometric_mean(figures().map(|query| query.penalised_qps)),
            is_paced: measured.is_paced,
            place: None,
            rounds: measured.rounds(),
            is_cached: timings().any(|timing| timing.cached.is_some()),
            latency: measured.latency.filter(|_| !cells.iter().any(|cell| cell.is_tainted())),
            ratio: None,
            rank: None,
            disputed: cells.iter().any(|cell| cell.disagreement.is_some()),
        };
        let is_comparable = failed == 0 && timings().all(|timing| timing.rank.is_some());
        (mix, is_comparable && !measured.is_paced)
    }

    /// The 95% interval of the hours that a mix takes.
    fn interval(&self) -> [f64; 2] {
        let [least, most] = self.rounds.interval(self.qmph).unwrap_or([0.0, f64::INFINITY]);
        [1.0 / most, 1.0 / least]
    }
}

#[derive(Default)]
struct Rivals {
    rates: Vec<f64>,
    intervals: Vec<[f64; 2]>,
}

pub(super) fn ranked(mut all: Vec<(Mix, bool)>) -> Vec<Mix> {
    let mut rivals: HashMap<(String, Stage), Rivals> = HashMap::new();
    for (mix, _) in all.iter().filter(|(mix, is_comparable)| *is_comparable && mix.qmph > 0.0) {
        let Rivals { rates, intervals } =
            rivals.entry((mix.workload.clone(), mix.stage)).or_default();
        rates.push(mix.qmph);
        intervals.push(mix.interval());
    }
    for (mix, _) in all.iter_mut().filter(|(mix, is_comparable)| *is_comparable && mix.qmph > 0.0) {
        let Rivals { rates, intervals } = &rivals[&(mix.workload.clone(), mix.stage)];
        mix.ratio = rates.iter().map(|rate| rate / mix.qmph).reduce(f64::max);
        mix.rank = Some(1 + rates.iter().filter(|rate| **rate > mix.qmph).count());
        mix.place = Some(place_among(mix.interval(), intervals));
    }
    all.into_iter().map(|(mix, _)| mix).collect()
}
