//! Throughput and latency under several clients.

use super::statistics::Statistics;
use super::{Cell, StoreSummary};
use crate::results::{Sample, Stage, Status, Window};
use serde::Serialize;
use std::collections::HashMap;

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
    /// Query mixes per hour. A mix is as many right answers as the workload has queries.
    pub qmph: f64,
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
    pub fn of(
        store: &StoreSummary,
        stage: Stage,
        cells: &[&Cell],
        window: &Window,
        latency: Option<Statistics>,
    ) -> (Self, bool) {
        let figures = || cells.iter().filter_map(|cell| cell.throughput.as_ref());
        let requests: u64 = figures().map(|query| query.requests).sum();
        let failed: u64 = figures().map(|query| query.failed).sum();
        let seconds = window.length().as_secs_f64();
        let requests_per_second = (requests - failed) as f64 / seconds.max(1e-9);
        let mix = Self {
            workload: store.workload.clone(),
            store: store.store.clone(),
            stage,
            requests,
            failed,
            seconds,
            requests_per_second,
            qmph: 3600.0 * requests_per_second / cells.len().max(1) as f64,
            qps_geomean: geometric_mean(figures().map(|query| query.qps)),
            penalised_qps_geomean: geometric_mean(figures().map(|query| query.penalised_qps)),
            latency: latency.filter(|_| !cells.iter().any(|cell| cell.is_tainted())),
            ratio: None,
            rank: None,
            disputed: cells.iter().any(|cell| cell.disagreement.is_some()),
        };
        let mut timings = cells.iter().filter_map(|cell| cell.mix.as_ref());
        (mix, failed == 0 && timings.all(|timing| timing.rank.is_some()))
    }
}

/// Under `rate` every store that keeps up has the same throughput, so there is no rank.
pub(super) fn ranked(mut all: Vec<(Mix, bool)>) -> Vec<Mix> {
    let mut rivals: HashMap<(String, Stage), Vec<f64>> = HashMap::new();
    for (mix, _) in all.iter().filter(|(_, is_comparable)| *is_comparable) {
        rivals.entry((mix.workload.clone(), mix.stage)).or_default().push(mix.qmph);
    }
    for (mix, _) in all.iter_mut().filter(|(mix, is_comparable)| *is_comparable && mix.qmph > 0.0) {
        let rates = &rivals[&(mix.workload.clone(), mix.stage)];
        mix.ratio = rates.iter().copied().reduce(f64::max).map(|best| best / mix.qmph);
        mix.rank = Some(1 + rates.iter().filter(|rate| **rate > mix.qmph).count());
    }
    all.into_iter().map(|(mix, _)| mix).collect()
}
