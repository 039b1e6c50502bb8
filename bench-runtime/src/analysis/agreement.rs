//! Holds answers against each other, where no expectation says all that they must contain.

use super::dispute::{Question, Witness};
use super::observed::Answer;
use super::{Cell, QueryRecords, StoreSummary};
use crate::content::{Extent, Mismatch};
use crate::results::describe_size;
use bench_dsl::sparql::{Form, ONLY_VALUES_ARE_OPEN};
use indexmap::{IndexMap, IndexSet};
use std::cmp::Reverse;
use std::collections::{HashMap, HashSet};

/// What the cross-checks of one query found out about one store.
#[derive(Default)]
struct Findings {
    outvoted: Option<String>,
    /// The least that was compared of any of its answers.
    extent: Option<Extent>,
    remarks: IndexSet<String>,
}

/// Sets `disagreement` on a store that most others contradict, and on all if no majority settles a dispute.
pub(super) fn cross_check(rivals: &mut [&mut Cell], records: &QueryRecords<'_>) {
    let reasons: Vec<&String> =
        rivals.iter().filter_map(|cell| cell.record(records)?.open_because.as_ref()).collect();
    let has_fixed_rows = reasons.iter().all(|reason| *reason == ONLY_VALUES_ARE_OPEN);
    let mut findings: Vec<Findings> = rivals.iter().map(|_| Findings::default()).collect();
    let mut unsettled = None;
    for witnesses in witnesses_by_question(rivals, records) {
        let question = Question::new(witnesses, reasons.is_empty(), has_fixed_rows);
        for (rival, extent) in question.extents() {
            let least = findings[rival].extent.get_or_insert(extent);
            *least = extent.min(*least);
        }
        for (rival, remark) in question.remarks() {
            findings[rival].remarks.insert(remark);
        }
        match question.settle() {
            Ok(outvoted) => {
                for (rival, reason) in outvoted {
                    findings[rival].outvoted.get_or_insert(reason);
                }
            }
            Err(dispute) => unsettled = unsettled.or(Some(dispute)),
        }
    }
    for (cell, findings) in
        rivals.iter_mut().zip(findings).filter(|(cell, _)| !cell.seen.answers.is_empty())
    {
        cell.outvoted = findings.outvoted.is_some();
        cell.disagreement = findings.outvoted.or_else(|| unsettled.clone());
        cell.compared = cell.compared.max(findings.extent);
        cell.remarks.extend(findings.remarks);
    }
}

/// Groups the answers that were given after the same updates, and for the same drawn values.
fn witnesses_by_question<'a>(
    rivals: &'a [&mut Cell],
    records: &QueryRecords<'_>,
) -> Vec<Vec<Witness<'a>>> {
    let mut by_question: IndexMap<_, Vec<Witness<'_>>> = IndexMap::new();
    for (rival, cell) in rivals.iter().enumerate() {
        // Within such bounds, stores may rightly differ.
        let is_bounded = cell.expects("rows_between");
        let is_foreign =
            cell.record(records).is_some_and(|query| query.form == Some(Form::Unknown));
        for answer in cell.seen.answers.iter().filter(|answer| !(is_bounded && answer.checked)) {
            by_question.entry((&answer.state, &answer.draw)).or_default().push(Witness {
                rival,
                store: &cell.store,
                answer,
                is_proven: answer.checked && cell.expects_content(),
                matches_a_file: answer.checked && cell.expects("file"),
                is_foreign,
            });
        }
    }
    by_question.into_values().collect()
}

/// Marks the stores that missed an update which another had, unless their answers show no trace of it.
/// `missed` counts, for each of `stores`, the updates that did not always succeed.
pub(super) fn find_laggards(rivals: &mut [&mut Cell], stores: &[StoreSummary], missed: &[usize]) {
    // A store that fails fast makes more passes, so the number of its successes only breaks a tie.
    let progress = |cell: &Cell| (Reverse(missed[cell.summary]), stores[cell.summary].updates);
    let mut lags = vec![false; rivals.len()];
    for leader in rivals.iter().filter(|cell| !cell.seen.answers.is_empty()) {
        let states: HashSet<_> = leader.seen.answers.iter().map(|answer| &answer.state).collect();
        let digests: HashSet<_> = leader
            .seen
            .answers
            .iter()
            .flat_map(|answer| [&answer.digest, &answer.untyped_digest])
            .collect();
        let stands_alone =
            |answer: &Answer| !states.contains(&answer.state) && !digests.contains(&answer.digest);
        for (cell, lags) in rivals.iter().zip(&mut lags) {
            *lags |=
                progress(leader) >= progress(cell) && cell.seen.answers.iter().any(stands_alone);
        }
    }
    for (cell, lags) in rivals.iter_mut().zip(lags) {
        cell.lags = lags;
    }
}

impl Cell {
    fn expects(&self, key: &str) -> bool {
        self.expect.as_ref().is_some_and(|expect| expect.get(key).is_some())
    }

    /// Whether its expectation says more than how many rows there are.
    pub fn expects_content(&self) -> bool {
        self.expects("file") || self.expects("digest")
    }

    /// Whether a new expectation accounts for the difference. A count does not vouch for other rows of the same number.
    pub fn was_told_to_differ_from(&self, base: &Self) -> bool {
        self.checked
            && self.expect != base.expect
            && (self.expects_content() || (self.rows, self.boolean) != (base.rows, base.boolean))
    }

    /// How its answers differ from those of `base` for the same values, after the same updates.
    pub fn differs_from(&self, base: &Self) -> Option<String> {
        let names = |key: &str| [self, base].iter().all(|cell| cell.checked && cell.expects(key));
        // Within the bounds or the tolerance of an expectation, an answer may move.
        if self.expect == base.expect && (names("rows_between") || names("file")) {
            return None;
        }
        let earlier: HashMap<_, &Answer> = base
            .seen
            .answers
            .iter()
            .map(|answer| ((&answer.state, &answer.draw), answer))
            .collect();
        self.seen.answers.iter().find_map(|now| {
            let then = earlier.get(&(&now.state, &now.draw))?.open();
            let now = now.open();
            let by_sample = || now.by_sample(&then, !self.is_open && !base.is_open);
            let difference = now.by_content(&then).unwrap_or_else(by_sample).difference?;
            let [size, earlier_size] = [now, then].map(|opened| describe_size(opened.answer.size));
            let how = match difference.mismatch {
                _ if size != earlier_size => format!("it gives {size}, and gave {earlier_size}"),
                Mismatch::Order => format!("it gives {size} as before, but in another order"),
                _ => format!("it gives {size} as before, but different ones"),
            };
            Some(
                how + &super::dispute::lone_rows(
                    &difference,
                    ["now", "before"].map(|when| format!("only {when}:")),
                ),
            )
        })
    }
}
