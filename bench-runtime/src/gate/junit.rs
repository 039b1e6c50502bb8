//! A comparison as JUnit: a suite for each workload on each store, and a case for each verdict.

use super::{Comparison, Speed, Verdict};
use crate::report::junit::{Case, Outcome, suites};
use indexmap::IndexMap;

impl Comparison {
    pub fn junit(&self) -> String {
        let mut all = IndexMap::<String, Vec<Case>>::new();
        for flaw in &self.flaws {
            all.entry("gate".to_owned()).or_default().push(Case::error("whole run", flaw));
        }
        for change in &self.changes {
            let phase = change.phase.map(|phase| format!(", {phase}")).unwrap_or_default();
            let is_open = matches!(
                change.verdict,
                Verdict::Timed(Speed::Unsure) | Verdict::StillFailing | Verdict::Gone
            );
            let case = Case {
                name: format!("{}{}{phase}", change.query, change.stage),
                seconds: change.new_ns.unwrap_or(0.0) / 1e9,
                outcome: outcome(change.fails(&self.rules), is_open, change.describe()),
            };
            all.entry(format!("{}.{}", change.workload, change.store)).or_default().push(case);
        }
        for total in &self.totals {
            let is_open = matches!(total.verdict, Speed::Unsure | Speed::Slower);
            let case = Case {
                name: total.name(),
                seconds: 0.0,
                outcome: outcome(total.fails(&self.rules), is_open, total.describe()),
            };
            all.entry(format!("{}.{}", total.workload, total.store)).or_default().push(case);
        }
        suites(all)
    }
}

/// What neither fails the gate nor is known to be well counts as skipped.
fn outcome(fails: bool, is_open: bool, why: String) -> Option<(Outcome, String)> {
    let outcome = if fails { Some(Outcome::Failure) } else { is_open.then_some(Outcome::Skipped) };
    outcome.zip(Some(why))
}
