//! One phase of a workload, with a row for each query and a column for each store.

use super::sections::{AnswerState, answer_size};
use crate::analysis::mix::Mix;
use crate::analysis::{Cell, MEASURED, Report, Standing, StoreSummary, Timing};
use crate::results::{Phase, Stage, Status};
use crate::units::{figure, interval, time};
use bench_dsl::workload::{Layout, Mode};
use indexmap::IndexSet;

pub(super) struct Grid<'a> {
    pub phase: Phase,
    pub stores: Vec<&'a StoreSummary>,
    pub rows: Vec<Row<'a>>,
    /// One for each store. There are none where scores mean nothing.
    pub standings: Vec<Option<&'a Standing>>,
}

pub(super) struct Row<'a> {
    pub name: String,
    pub subject: Subject<'a>,
    /// The rows or the boolean of an answer that is not in doubt.
    pub size: Option<String>,
    /// One for each store.
    pub marks: Vec<Mark<'a>>,
}

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Subject<'a> {
    Query(&'a str),
    WholePass,
    Throughput,
}

/// One store in one row.
pub(super) struct Mark<'a> {
    pub cell: Option<&'a Cell>,
    pub timing: Option<&'a Timing>,
    /// The figures of a whole pass or mix have none, unless they failed.
    pub state: Option<AnswerState>,
    /// A wrong answer has no figure.
    pub figure: Option<String>,
    pub interval: Option<String>,
    /// Less is better: a time, or the hours of a mix.
    pub cost: Option<f64>,
    pub ratio: Option<f64>,
    pub place: Option<usize>,
    pub is_cached: bool,
}

impl Report {
    /// The phase of the verdict comes first.
    pub(super) fn grids(&self, workload: &str) -> Vec<Grid<'_>> {
        let (stores, cells) = self.of_workload(workload);
        let is_measured = |phase: &Phase| cells.iter().any(|cell| cell.timing(*phase).is_some());
        let mut phases: Vec<Phase> = MEASURED.into_iter().rev().filter(is_measured).collect();
        if phases.is_empty() && !cells.is_empty() {
            phases.push(match stores[0].mode {
                Mode::Isolated => Phase::Warm,
                Mode::Scenario => Phase::Scenario,
                Mode::Mix => Phase::Mix,
            });
        }
        phases.into_iter().map(|phase| self.grid(phase, &stores, &cells)).collect()
    }

    fn grid<'a>(
        &'a self,
        phase: Phase,
        stores: &[&'a StoreSummary],
        cells: &[&'a Cell],
    ) -> Grid<'a> {
        let workload = &stores[0].workload;
        let mut rows = self.rows_of_totals(stores);
        let queries = cells.chunk_by(|cell, next| cell.is_rival_of(next));
        rows.extend(queries.map(|rivals| row_of_query(rivals, stores, phase)));
        let standing = |store: &&StoreSummary| {
            let is_its_own = |standing: &&Standing| {
                (&standing.workload, &standing.store, standing.phase)
                    == (workload, &store.store, phase)
            };
            self.standings.iter().find(is_its_own)
        };
        let has_scores = stores.len() > 1 && stores[0].layout != Layout::Support;
        let standings = if has_scores { stores.iter().map(standing).collect() } else { Vec::new() };
        Grid { phase, stores: stores.to_vec(), rows, standings }
    }

    fn rows_of_totals<'a>(&'a self, stores: &[&StoreSummary]) -> Vec<Row<'a>> {
        let workload = &stores[0].workload;
        let mixes = self.unpaced_mixes(workload);
        let state = |store: &str, stage| AnswerState::of_all(self.cells_of(workload, store, stage));
        let mixes = mixes.into_iter();
        let mixes =
            mixes.map(|it| (it.stage, &*it.store, Mark::of_mix(it, state(&it.store, it.stage))));
        let passes = self.passes.iter().filter(|passes| passes.workload == *workload);
        let passes = passes.map(|it| {
            (it.stage, &*it.store, Mark::of_timing(Some(&it.timing), state(&it.store, it.stage)))
        });
        let mut rows = rows_by_stage("throughput", Subject::Throughput, mixes.collect(), stores);
        rows.extend(rows_by_stage("whole pass", Subject::WholePass, passes.collect(), stores));
        rows
    }
}

impl Grid<'_> {
    /// What its figures are, such as `warm median`.
    pub fn title(&self) -> String {
        let aggregate = format!("{:?}", self.stores[0].aggregate).to_lowercase();
        match self.phase {
            Phase::Mix => format!("{aggregate} under load"),
            Phase::Scenario => format!("{aggregate} over the passes"),
            phase => format!("{phase} {aggregate}"),
        }
    }
}

fn row_of_query<'a>(rivals: &[&'a Cell], stores: &[&StoreSummary], phase: Phase) -> Row<'a> {
    let mark = |store: &&StoreSummary| match rivals.iter().find(|cell| cell.store == store.store) {
        Some(cell) => {
            let state = Some(AnswerState::in_phase(cell, phase));
            Mark { cell: Some(cell), ..Mark::of_timing(cell.timing(phase), state) }
        }
        None => Mark::absent(),
    };
    let sound = rivals.iter().filter(|it| it.status == Some(Status::Ok) && it.is_comparable());
    let sizes: IndexSet<String> = sound.filter_map(|cell| answer_size(cell)).collect();
    Row {
        name: format!("{}{}", rivals[0].query, rivals[0].stage),
        subject: Subject::Query(&rivals[0].query),
        size: sizes.first().filter(|_| sizes.len() == 1).cloned(),
        marks: stores.iter().map(mark).collect(),
    }
}

/// Each of the `marks` comes with its stage and its store.
fn rows_by_stage<'a>(
    name: &str,
    subject: Subject<'a>,
    mut marks: Vec<(Stage, &str, Mark<'a>)>,
    stores: &[&StoreSummary],
) -> Vec<Row<'a>> {
    let stages: IndexSet<Stage> = marks.iter().map(|(stage, ..)| *stage).collect();
    let row = |stage: Stage| {
        let take = |store: &&StoreSummary| {
            let place = marks.iter().position(|it| (it.0, it.1) == (stage, &*store.store));
            place.map_or_else(Mark::absent, |place| marks.swap_remove(place).2)
        };
        let marks = stores.iter().map(take).collect();
        Row { name: format!("{name}{stage}"), subject, size: None, marks }
    };
    stages.into_iter().map(row).collect()
}

impl<'a> Mark<'a> {
    fn absent() -> Self {
        Self::of_timing(None, Some(AnswerState::NotRun))
    }

    fn of_timing(timing: Option<&'a Timing>, state: Option<AnswerState>) -> Self {
        let timing = timing.filter(|_| !state.is_some_and(AnswerState::is_wrong));
        let nanos = timing.and_then(|timing| timing.time_ns);
        let ends = timing.and_then(|timing| timing.interval_ns);
        Self {
            cell: None,
            timing,
            state,
            figure: nanos.map(time),
            interval: nanos.zip(ends).map(|(nanos, ends)| interval(nanos, ends)),
            cost: nanos.map(|nanos| nanos.max(1.0)),
            ratio: timing.and_then(|timing| timing.ratio),
            place: timing.and_then(|timing| timing.place),
            is_cached: timing.is_some_and(|timing| timing.cached.is_some()),
        }
    }

    fn of_mix(mix: &Mix, state: Option<AnswerState>) -> Self {
        Self {
            figure: (!state.is_some_and(AnswerState::is_wrong))
                .then(|| format!("{} QMpH", figure(mix.qmph))),
            cost: (mix.qmph > 0.0).then(|| 1.0 / mix.qmph),
            ratio: mix.ratio,
            place: mix.place,
            is_cached: mix.is_cached,
            ..Self::of_timing(None, state)
        }
    }

    /// The word that stands in place of a ratio.
    pub fn reservation(&self, has_rivals: bool) -> Option<String> {
        match self.state {
            None | Some(AnswerState::Checked | AnswerState::Unchecked) => {
                (has_rivals && self.ratio.is_none()).then(|| "no rank".to_owned())
            }
            Some(state) => Some(state.to_string()),
        }
    }
}

pub(super) fn ratio(ratio: f64) -> String {
    format!("{}x", figure(ratio))
}
