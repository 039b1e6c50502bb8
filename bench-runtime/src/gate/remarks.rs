//! What a reader of a comparison must know.

use super::conditions::{Contender, change_of_the_task};
use super::speed::Speed;
use super::times::Matched;
use super::totals::{Figure, has_only_one_load};
use super::{Change, Comparison, Verdict};
use crate::analysis::Report;
use crate::analysis::noise::Rounds;

/// A smaller change in the machine's speed is not worth a word.
const NOTABLE_CHANGE: f64 = 1.1;

fn those_that_apply<const N: usize>(remarks: [(bool, &str); N]) -> Vec<String> {
    let applying = remarks.into_iter().filter(|(applies, _)| *applies);
    applying.map(|(_, remark)| remark.to_owned()).collect()
}

/// Why the gate fails whatever its verdicts are.
pub(super) fn flaws(changes: &[Change], base_measured_nothing: bool, new: &Report) -> Vec<String> {
    let is_evidence = |change: &Change| {
        matches!(change.verdict, Verdict::Timed(_) | Verdict::Mended | Verdict::New)
    };
    those_that_apply([
        (base_measured_nothing, "The base measured nothing."),
        (base_measured_nothing || !changes.iter().any(is_evidence), "No time could be compared."),
        (!new.is_finished(), "The new run did not finish; `bench run --resume` goes on with it."),
    ])
}

pub(super) fn all(comparison: &Comparison, matched: &Matched<'_>) -> Vec<String> {
    let Comparison { changes, totals, rules, flaws, .. } = comparison;
    let figures = || matched.pairs().flat_map(|pair| [pair.base, pair.new]);
    let has_one_round = |figure: &Rounds| figure.rounds.len() == 1;
    let has_single_sample = figures().any(|it| has_one_round(it) && it.scatter().is_none());
    let is_unsure =
        changes.iter().any(|it| it.gated && it.verdict == Verdict::Timed(Speed::Unsure))
            || totals.iter().any(|it| it.gated && it.verdict == Speed::Unsure);
    let could_use_rounds = figures().any(has_one_round);
    let is_missing = |cost| !totals.iter().any(|total| total.figure == Figure::Cost(cost));
    let of_verdicts = those_that_apply([
        (
            has_single_sample,
            "One sample shows no noise, so it is never called slower; `--warm 20` or `--cold 5` takes more.",
        ),
        (
            is_unsure && could_use_rounds,
            "Where it is unsure, one round cannot tell the change from noise; `--rounds 5` in both runs may.",
        ),
        (
            is_unsure && !could_use_rounds,
            "Where it is unsure, the rounds differ as much as the runs; a higher `--rounds` may tell.",
        ),
        (
            matched.contenders().any(has_only_one_load),
            "Only one run loaded the store, so the peaks of memory cannot be compared; `--reload` in both makes them alike.",
        ),
        (
            rules.also.iter().copied().any(is_missing),
            "A figure that `--also` names is not in both runs. Only a store that `bench` starts has them, and one in memory has no size.",
        ),
    ]);
    [flaws.clone(), of_verdicts, on_the_machine(matched)].concat()
}

fn on_the_machine(matched: &Matched<'_>) -> Vec<String> {
    let remark = |sides: [Contender<'_>; 2]| {
        let change = change_of_the_task(sides).filter(|it| it.max(1.0 / it) > NOTABLE_CHANGE)?;
        Some(format!(
            "{}: the machine took {change:.2} times as long for a fixed task as in the base, and the verdicts allow for that.",
            sides[1].store.store
        ))
    };
    let remarks: indexmap::IndexSet<String> = matched.contenders().filter_map(remark).collect();
    remarks.into_iter().collect()
}
