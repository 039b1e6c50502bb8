//! What changed from one run to another.

mod noise;
mod show;
#[cfg(test)]
mod simulation;

use crate::analysis::{Cell, Report};
use crate::results::{Phase, Stage, Status};
use bench_dsl::Mistake;
use indexmap::{IndexMap, IndexSet};
use serde::Serialize;

/// The changes from a base run to a new one, and whether the gate passes.
#[doc(hidden)]
#[derive(Serialize)]
pub struct Comparison {
    /// The change in time that is tolerated, as a share of the base's time.
    threshold: f64,
    pub passed: bool,
    changes: Vec<Change>,
    notes: Vec<String>,
}

/// The verdict on one query on one store. A verdict on time is for one phase.
#[derive(Clone, Serialize)]
struct Change {
    workload: String,
    query: String,
    store: String,
    #[serde(flatten)]
    stage: Stage,
    phase: Option<Phase>,
    base_ns: Option<f64>,
    new_ns: Option<f64>,
    verdict: Verdict,
    message: Option<String>,
}

/// How the answer or the time of a query changed.
#[derive(Clone, Copy, PartialEq, Serialize)]
#[serde(rename_all = "kebab-case")]
enum Verdict {
    /// It was right, and is not any more.
    Broken,
    AnswerChanged,
    /// It is wrong or disputed, and was not that in the base.
    NewlyWrong,
    Mended,
    StillFailing,
    New,
    Gone,
    #[serde(untagged)]
    Timed(Speed),
}

/// How a new time compares with the base's.
#[derive(Clone, Copy, PartialEq, Serialize)]
#[serde(rename_all = "kebab-case")]
enum Speed {
    Slower,
    Faster,
    Same,
    /// The change is beyond the threshold, but within the noise.
    Unsure,
}

/// The times of one query and phase in both runs.
struct TimePair<'a> {
    /// The new aggregate divided by the base's.
    ratio: f64,
    base: &'a [f64],
    new: &'a [f64],
}

/// All pairs are judged together, since each further pair makes a false alarm more likely.
fn speeds(pairs: &[TimePair<'_>], threshold: f64) -> Vec<Speed> {
    let chances_of_slower: Vec<_> =
        pairs.iter().map(|pair| noise::chance_of_slower(pair.base, pair.new)).collect();
    let chances_of_faster: Vec<_> =
        pairs.iter().map(|pair| noise::chance_of_slower(pair.new, pair.base)).collect();
    let is_surely_slower = noise::beyond_noise(&chances_of_slower);
    let is_surely_faster = noise::beyond_noise(&chances_of_faster);
    let speeds = pairs.iter().enumerate().map(|(index, pair)| {
        let looks_slower = pair.ratio > 1.0 + threshold;
        let looks_faster = pair.ratio < 1.0 / (1.0 + threshold);
        match (looks_slower, looks_faster) {
            (true, _) if is_surely_slower[index] => Speed::Slower,
            (_, true) if is_surely_faster[index] => Speed::Faster,
            (false, false) => Speed::Same,
            _ => Speed::Unsure,
        }
    });
    speeds.collect()
}

/// A run, or one store of it.
#[doc(hidden)]
#[derive(Clone, Copy)]
pub struct Side<'a> {
    pub report: &'a Report,
    pub store: Option<&'a str>,
}

impl<'a> Side<'a> {
    fn cells(self) -> bench_dsl::Result<Vec<&'a Cell>> {
        let stores = self.report.store_names();
        if let Some(name) = self.store.filter(|name| !stores.contains(name)) {
            return Err(Mistake::new(format!("the run has no store `{name}`"))
                .hint(bench_dsl::text::suggestion(name, stores)));
        }
        let cells = self.report.results.iter();
        Ok(cells.filter(|cell| self.store.is_none_or(|name| cell.store == name)).collect())
    }
}

/// The workload, store, stage and query by which a cell is paired with one of the other side.
type CellKey<'a> = (Option<&'a str>, Option<&'a str>, Stage, &'a str);
type CellsByKey<'a> = IndexMap<CellKey<'a>, &'a Cell>;

/// Stores and workloads are paired by name. Where each side has just one, those two are a pair.
fn key_cells<'a>(sides: &[Vec<&'a Cell>; 2]) -> [CellsByKey<'a>; 2] {
    let has_several = |name: fn(&Cell) -> &str| {
        sides
            .iter()
            .any(|cells| cells.iter().map(|cell| name(cell)).collect::<IndexSet<_>>().len() > 1)
    };
    let by_workload = has_several(|cell| &cell.workload);
    let by_store = has_several(|cell| &cell.store);
    let with_key = |cell: &'a Cell| -> (CellKey<'a>, &'a Cell) {
        let workload = by_workload.then_some(cell.workload.as_str());
        let store = by_store.then_some(cell.store.as_str());
        ((workload, store, cell.stage, cell.query.as_str()), cell)
    };
    sides.each_ref().map(|cells| cells.iter().copied().map(with_key).collect())
}

impl Comparison {
    pub fn of(base: Side<'_>, new: Side<'_>, threshold: f64) -> bench_dsl::Result<Self> {
        let sides = [base.cells()?, new.cells()?];
        let [base_cells, new_cells] = key_cells(&sides);
        if !new_cells.is_empty() && !new_cells.keys().any(|key| base_cells.contains_key(key)) {
            return Err(Mistake::new("the runs have no query on the same store in common")
                .hint("`--base-store` and `--new-store` pair stores of different names"));
        }
        let (changes, pairs) = compare_cells(&base_cells, &new_cells, threshold);

        let has = |verdict: Verdict| changes.iter().any(|change| change.verdict == verdict);
        let base_measured_nothing =
            sides[0].iter().all(|cell| matches!(cell.status, None | Some(Status::Skipped)));
        let has_evidence = changes.iter().any(|change| {
            matches!(change.verdict, Verdict::Timed(_) | Verdict::Mended | Verdict::New)
        });
        let compared_nothing = base_measured_nothing || !has_evidence;
        let has_single_sample = pairs.iter().any(|pair| pair.base.len().min(pair.new.len()) < 2);
        let is_finished = new.report.is_finished();
        let remarks = [
            (base_measured_nothing, "The base measured nothing."),
            (compared_nothing, "No time could be compared."),
            (!is_finished, "The new run did not finish; `bench run --resume` goes on with it."),
            (
                has_single_sample,
                "One sample shows no noise, so it is never called slower; `--warm 20` or `--cold 5` takes more.",
            ),
            (
                has(Verdict::Timed(Speed::Unsure)),
                "Where it is unsure, the noise is as large as the change. A higher `--warm` tells.",
            ),
        ];
        let mut notes = base.report.differences(new.report);
        notes.extend(new.report.warnings.iter().cloned());
        for (applies, remark) in remarks {
            if applies {
                notes.push(remark.to_owned());
            }
        }

        let failing = [
            Verdict::Broken,
            Verdict::AnswerChanged,
            Verdict::NewlyWrong,
            Verdict::Timed(Speed::Slower),
        ];
        let passed = is_finished && !compared_nothing && !failing.into_iter().any(has);
        Ok(Self { threshold, passed, changes, notes })
    }
}

/// Returns all changes, and the times behind those that are about speed.
fn compare_cells<'a>(
    base_cells: &CellsByKey<'a>,
    new_cells: &CellsByKey<'a>,
    threshold: f64,
) -> (Vec<Change>, Vec<TimePair<'a>>) {
    let mut changes = Vec::new();
    let mut pairs = Vec::new();
    let mut timed_indices = Vec::new();
    for (key, &cell) in new_cells {
        let base_cell = match compare_answers(base_cells.get(key).copied(), cell) {
            Ok(base_cell) => base_cell,
            Err((verdict, message)) => {
                changes.push(Change { message, ..Change::of(cell, verdict) });
                continue;
            }
        };
        for (phase, timing) in cell.timings() {
            let Some(base_timing) = base_cell.timing(phase) else { continue };
            let Some((base_ns, base)) = base_timing.measured() else { continue };
            let Some((new_ns, new)) = timing.measured() else { continue };
            pairs.push(TimePair { ratio: new_ns / base_ns.max(1.0), base, new });
            // The speed is filled in below, once all pairs are known.
            timed_indices.push(changes.len());
            changes.push(Change {
                phase: Some(phase),
                base_ns: Some(base_ns),
                new_ns: Some(new_ns),
                ..Change::of(cell, Verdict::Timed(Speed::Same))
            });
        }
    }
    for (index, speed) in timed_indices.into_iter().zip(speeds(&pairs, threshold)) {
        changes[index].verdict = Verdict::Timed(speed);
    }
    for (key, cell) in base_cells {
        if !new_cells.contains_key(key) {
            changes.push(Change::of(cell, Verdict::Gone));
        }
    }
    (changes, pairs)
}

/// Returns the base if both answers are right and the same, since only then are times compared.
/// Otherwise it returns the verdict on the answers, with its message.
fn compare_answers<'a>(
    base: Option<&'a Cell>,
    new: &Cell,
) -> Result<&'a Cell, (Verdict, Option<String>)> {
    let is_ok = |cell: &Cell| cell.status == Some(Status::Ok);
    let is_right = |cell: &Cell| is_ok(cell) && cell.doubt().is_none();
    let is_wrong = |cell: &Cell| cell.is_tainted() || cell.doubt().is_some();
    let problem = match new.status {
        None => Some("not run".to_owned()),
        Some(Status::Ok) => new.doubt().map(|dispute| format!("disputed: {dispute}")),
        Some(status) => Some(format!("{status}: {}", new.message.as_deref().unwrap_or_default())),
    };
    let Some(base) = base else {
        return Err((if is_wrong(new) { Verdict::NewlyWrong } else { Verdict::New }, problem));
    };
    let difference = new.differs_from(base).filter(|_| is_ok(base) && is_ok(new));
    Err(match difference {
        _ if is_right(new) && !is_right(base) => (Verdict::Mended, None),
        Some(how) if new.was_told_to_differ_from(base) => {
            (Verdict::New, Some(format!("{how}, as its new `expect` says")))
        }
        Some(how) if new.has_the_text_of(base) => (Verdict::AnswerChanged, Some(how)),
        Some(how) => (Verdict::AnswerChanged, Some(format!("{how}; its text is another too"))),
        None if is_right(new) => return Ok(base),
        None if is_right(base) => (Verdict::Broken, problem),
        None if is_wrong(new) && !is_wrong(base) => (Verdict::NewlyWrong, problem),
        None => (Verdict::StillFailing, problem),
    })
}

impl Change {
    fn of(cell: &Cell, verdict: Verdict) -> Self {
        Self {
            workload: cell.workload.clone(),
            query: cell.query.clone(),
            store: cell.store.clone(),
            stage: cell.stage,
            phase: None,
            base_ns: None,
            new_ns: None,
            verdict,
            message: None,
        }
    }
}
