//! What changed from one run to another.

mod answers;
mod conditions;
mod junit;
mod pairing;
mod remarks;
mod shifts;
mod show;
mod speed;
mod times;
mod totals;

pub use pairing::Side;
pub(crate) use shifts::{Direction, Shift};
pub use totals::Cost;

use crate::analysis::Cell;
use crate::results::{Phase, Stage, Status};
use answers::compare_answers;
use bench_dsl::Mistake;
use pairing::key_cells;
use serde::Serialize;
use speed::Speed;
use times::Matched;
use totals::Total;

/// What the gate fails on.
#[doc(hidden)]
#[derive(Clone, Serialize)]
pub struct Rules {
    /// The change that is tolerated, as a share of the base's figure.
    pub threshold: f64,
    pub also: Vec<Cost>,
    pub fail_unsure: bool,
}

/// The changes from a base run to a new one, and whether the gate passes.
#[doc(hidden)]
#[derive(Serialize)]
pub struct Comparison {
    #[serde(flatten)]
    rules: Rules,
    pub passed: bool,
    changes: Vec<Change>,
    totals: Vec<Total>,
    notes: Vec<String>,
    /// Why it fails whatever the verdicts are.
    #[serde(skip)]
    flaws: Vec<String>,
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
    /// Whether it can fail the gate. A latency cannot where the throughput of its mix decides.
    gated: bool,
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

impl Comparison {
    pub fn of(base: Side<'_>, new: Side<'_>, rules: &Rules) -> bench_dsl::Result<Self> {
        Self::of_cells(base, new, [base.cells()?, new.cells()?], rules)
    }

    /// Compares only these cells of the two sides.
    pub(crate) fn of_cells(
        base: Side<'_>,
        new: Side<'_>,
        sides: [Vec<&Cell>; 2],
        rules: &Rules,
    ) -> bench_dsl::Result<Self> {
        let [base_cells, new_cells] = key_cells(&sides);
        if !new_cells.is_empty() && !new_cells.keys().any(|key| base_cells.contains_key(key)) {
            let hint = match (base.store, new.store) {
                (Some(_), Some(_)) => "queries and workloads are paired by their names",
                _ => "`--base-store` and `--new-store` pair stores of different names",
            };
            return Err(
                Mistake::new("the runs have no query on the same store in common").hint(hint)
            );
        }
        let mut changes = Vec::new();
        let mut matched = Matched::new([base.report, new.report]);
        for (key, &cell) in &new_cells {
            let base_cell = base_cells.get(key).copied();
            match compare_answers(base_cell, cell) {
                Ok(base_cell) => matched.add_times([base_cell, cell], &mut changes),
                Err((verdict, message)) => {
                    matched.add_untimed(base_cell, cell);
                    changes.push(Change { message, ..Change::of(cell, verdict) });
                }
            }
        }
        let gone = base_cells.iter().filter(|(key, _)| !new_cells.contains_key(*key));
        changes.extend(gone.map(|(_, cell)| Change::of(cell, Verdict::Gone)));
        let totals = matched.judge(rules, &mut changes);

        let base_measured_nothing =
            sides[0].iter().all(|cell| matches!(cell.status, None | Some(Status::Skipped)));
        let flaws = remarks::flaws(&changes, base_measured_nothing, new.report);
        let mut comparison =
            Self { rules: rules.clone(), passed: false, changes, totals, notes: Vec::new(), flaws };
        comparison.notes = base.report.differences(new.report);
        comparison.notes.extend(new.report.warnings.iter().cloned());
        comparison.notes.extend(remarks::all(&comparison, &matched));
        comparison.passed = comparison.flaws.is_empty()
            && !comparison.changes.iter().any(|change| change.fails(rules))
            && !comparison.totals.iter().any(|total| total.fails(rules));
        Ok(comparison)
    }
}

impl Rules {
    /// What looks better and may be the same is no reason to fail.
    fn refuse(&self, speed: Speed, ratio: f64) -> bool {
        speed == Speed::Slower || self.fail_unsure && speed == Speed::Unsure && ratio > 1.0
    }
}

impl Total {
    fn fails(&self, rules: &Rules) -> bool {
        self.gated && rules.refuse(self.verdict, self.ratio())
    }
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
            gated: true,
        }
    }

    fn ratio(&self) -> Option<f64> {
        Some(self.new_ns? / self.base_ns?.max(1.0))
    }

    fn fails(&self, rules: &Rules) -> bool {
        match self.verdict {
            Verdict::Broken | Verdict::AnswerChanged | Verdict::NewlyWrong => true,
            Verdict::Timed(speed) => self.gated && rules.refuse(speed, self.ratio().unwrap_or(1.0)),
            Verdict::Mended | Verdict::StillFailing | Verdict::New | Verdict::Gone => false,
        }
    }
}
