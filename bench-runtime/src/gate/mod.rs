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

#[doc(hidden)]
#[derive(Serialize)]
pub struct Comparison {
    /// As a share of the base's time.
    threshold: f64,
    pub passed: bool,
    changes: Vec<Change>,
    notes: Vec<String>,
}

/// One query on one store, in one phase if it is about time.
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

#[derive(Clone, Copy, PartialEq, Serialize)]
#[serde(rename_all = "kebab-case")]
enum Speed {
    Slower,
    Faster,
    Same,
    /// Beyond the threshold, and within the noise.
    Unsure,
}

/// Each pair is the ratio of the new time to the base's, and the times of both.
fn speeds(pairs: &[(f64, &[f64], &[f64])], threshold: f64) -> Vec<Speed> {
    let slower = noise::beyond_noise(
        &pairs.iter().map(|(_, base, new)| noise::chance_of_slower(base, new)).collect::<Vec<_>>(),
    );
    let faster = noise::beyond_noise(
        &pairs.iter().map(|(_, base, new)| noise::chance_of_slower(new, base)).collect::<Vec<_>>(),
    );
    let speed = |(index, (ratio, ..)): (usize, &(f64, _, _))| match (
        *ratio > 1.0 + threshold,
        *ratio < 1.0 / (1.0 + threshold),
    ) {
        (true, _) if slower[index] => Speed::Slower,
        (_, true) if faster[index] => Speed::Faster,
        (false, false) => Speed::Same,
        _ => Speed::Unsure,
    };
    pairs.iter().enumerate().map(speed).collect()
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
        if let Some(name) = self.store.filter(|it| !stores.contains(it)) {
            return Err(Mistake::new(format!("the run has no store `{name}`"))
                .hint(bench_dsl::text::suggestion(name, stores)));
        }
        Ok(self
            .report
            .results
            .iter()
            .filter(|it| self.store.is_none_or(|name| it.store == name))
            .collect())
    }
}

type Key<'a> = (Option<&'a str>, Option<&'a str>, Stage, &'a str);

/// Stores and workloads are paired by name. Where each side has just one, those two are a pair.
fn keyed<'a>(
    cells: &[&'a Cell],
    [by_workload, by_store]: [bool; 2],
) -> IndexMap<Key<'a>, &'a Cell> {
    cells
        .iter()
        .map(|it| {
            (
                (
                    by_workload.then_some(&*it.workload),
                    by_store.then_some(&*it.store),
                    it.stage,
                    &*it.query,
                ),
                *it,
            )
        })
        .collect()
}

impl Comparison {
    pub fn of(base: Side<'_>, new: Side<'_>, threshold: f64) -> bench_dsl::Result<Self> {
        let sides = [base.cells()?, new.cells()?];
        let has_several = |name: fn(&Cell) -> &str| {
            sides
                .iter()
                .any(|cells| cells.iter().map(|it| name(it)).collect::<IndexSet<_>>().len() > 1)
        };
        let by_name = [has_several(|it| &it.workload), has_several(|it| &it.store)];
        let [then, now] = sides.each_ref().map(|cells| keyed(cells, by_name));
        if !now.is_empty() && !now.keys().any(|it| then.contains_key(it)) {
            return Err(Mistake::new("the runs have no query on the same store in common")
                .hint("`--base-store` and `--new-store` pair stores of different names"));
        }
        let (mut changes, mut series) = (Vec::new(), Vec::new());
        for (key, cell) in &now {
            match compare_answers(then.get(key).copied(), cell) {
                Err((verdict, message)) => {
                    changes.push(Change { message, ..Change::of(cell, verdict) })
                }
                Ok(earlier) => {
                    for (phase, timing) in cell.timings() {
                        let Some((own, other)) = timing
                            .measured()
                            .zip(earlier.timing(phase).and_then(|it| it.measured()))
                        else {
                            continue;
                        };
                        series.push((changes.len(), (own.0 / other.0.max(1.0), other.1, own.1)));
                        changes.push(Change {
                            phase: Some(phase),
                            base_ns: Some(other.0),
                            new_ns: Some(own.0),
                            ..Change::of(cell, Verdict::Timed(Speed::Same))
                        });
                    }
                }
            }
        }
        let (places, pairs): (Vec<usize>, Vec<_>) = series.into_iter().unzip();
        places
            .into_iter()
            .zip(speeds(&pairs, threshold))
            .for_each(|(place, speed)| changes[place].verdict = Verdict::Timed(speed));
        changes.extend(
            then.iter()
                .filter(|(key, _)| !now.contains_key(*key))
                .map(|(_, cell)| Change::of(cell, Verdict::Gone)),
        );
        let mut notes = base.report.differences(new.report);
        notes.extend(new.report.warnings.iter().cloned());
        let has = |verdict: Verdict| changes.iter().any(|it| it.verdict == verdict);
        let is_base_void =
            sides[0].iter().all(|it| it.status.is_none_or(|it| it == Status::Skipped));
        let is_hollow = is_base_void
            || !changes
                .iter()
                .any(|it| matches!(it.verdict, Verdict::Timed(_) | Verdict::Mended | Verdict::New));
        let is_finished = new.report.is_finished();
        let remarks = [
            (is_base_void, "The base measured nothing."),
            (is_hollow, "No time could be compared."),
            (!is_finished, "The new run did not finish; `bench run --resume` goes on with it."),
            (
                pairs.iter().any(|(_, base, new)| base.len().min(new.len()) < 2),
                "One sample shows no noise, so it is never called slower; `--warm 20` or `--cold 5` takes more.",
            ),
            (
                has(Verdict::Timed(Speed::Unsure)),
                "Where it is unsure, the noise is as large as the change. A higher `--warm` tells.",
            ),
        ];
        notes.extend(
            remarks.into_iter().filter(|(applies, _)| *applies).map(|(_, it)| it.to_owned()),
        );
        let failing = [
            Verdict::Broken,
            Verdict::AnswerChanged,
            Verdict::NewlyWrong,
            Verdict::Timed(Speed::Slower),
        ];
        let passed = is_finished && !is_hollow && !failing.into_iter().any(has);
        Ok(Self { threshold, passed, changes, notes })
    }
}

/// Times are compared only where both answers are right, and the same. Then this gives the base.
fn compare_answers<'a>(
    base: Option<&'a Cell>,
    new: &Cell,
) -> Result<&'a Cell, (Verdict, Option<String>)> {
    let is_ok = |cell: &Cell| cell.status == Some(Status::Ok);
    let is_right = |cell: &Cell| is_ok(cell) && cell.doubt().is_none();
    let is_wrong = |cell: &Cell| cell.is_tainted() || cell.doubt().is_some();
    let trouble = match new.status {
        None => Some("not run".to_owned()),
        Some(Status::Ok) => new.doubt().map(|it| format!("disputed: {it}")),
        Some(it) => Some(format!("{it}: {}", new.message.as_deref().unwrap_or_default())),
    };
    let Some(base) = base else {
        return Err((if is_wrong(new) { Verdict::NewlyWrong } else { Verdict::New }, trouble));
    };
    Err(match new.differs_from(base).filter(|_| is_ok(base) && is_ok(new)) {
        _ if is_right(new) && !is_right(base) => (Verdict::Mended, None),
        Some(how) if new.was_told_to_differ_from(base) => {
            (Verdict::New, Some(format!("{how}, as its new `expect` says")))
        }
        Some(how) if new.has_the_text_of(base) => (Verdict::AnswerChanged, Some(how)),
        Some(how) => (Verdict::AnswerChanged, Some(format!("{how}; its text is another too"))),
        None if is_right(new) => return Ok(base),
        None if is_right(base) => (Verdict::Broken, trouble),
        None if is_wrong(new) && !is_wrong(base) => (Verdict::NewlyWrong, trouble),
        None => (Verdict::StillFailing, trouble),
    })
}

impl Change {
    fn of(cell: &Cell, verdict: Verdict) -> Self {
        let (workload, query, store) =
            (cell.workload.clone(), cell.query.clone(), cell.store.clone());
        Self {
            workload,
            query,
            store,
            stage: cell.stage,
            phase: None,
            base_ns: None,
            new_ns: None,
            verdict,
            message: None,
        }
    }
}
