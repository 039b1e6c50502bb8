//! What a reader of a comparison must know.

use super::conditions::{Contender, change_of_the_task};
use super::speed::Speed;
use super::times::Matched;
use super::totals::{Cost, Figure, has_only_one_load};
use super::{Change, Comparison, Verdict};
use crate::analysis::Report;
use crate::results::Phase;
use indexmap::IndexSet;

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
    let is_unsure =
        changes.iter().any(|it| it.gated && it.verdict == Verdict::Timed(Speed::Unsure))
            || totals.iter().any(|it| it.gated && it.verdict == Speed::Unsure);
    let is_shared = |cost: Cost| matched.contenders().any(|sides| cost.comes_from_one_load(sides));
    let is_missing =
        |cost| !is_shared(cost) && !totals.iter().any(|total| total.figure == Figure::Cost(cost));
    let is_memory_unsure = totals
        .iter()
        .any(|it| it.figure == Figure::Cost(Cost::Memory) && it.verdict == Speed::Unsure);
    let is_slower =
        changes.iter().any(|it| it.gated && it.verdict == Verdict::Timed(Speed::Slower));
    let was_busy = matched.contenders().flatten().any(|side| side.report.machine.was_busy());
    let mut remarks = flaws.clone();
    remarks.extend(on_single_samples(matched));
    remarks.extend(is_unsure.then(|| on_being_unsure(matched)));
    remarks.extend(those_that_apply([
        (
            is_slower && was_busy,
            "The machine was busy when a run began, which makes a false alarm more likely.",
        ),
        (
            is_memory_unsure && matched.contenders().any(has_only_one_load),
            "Only one run loaded the store, so the peaks of memory cannot be compared; `--reload` in the other makes them alike.",
        ),
        (
            rules.also.iter().copied().any(is_shared),
            "Both runs used one load, so its time and size are not compared; a run with `--reload` measures them afresh.",
        ),
        (
            rules.also.iter().copied().any(is_missing),
            "A figure that `--also` names is not in both runs. Only a store that `bench` starts has them, and one in memory has no size.",
        ),
    ]));
    remarks.extend(on_the_machine(matched));
    remarks
}

fn on_single_samples(matched: &Matched<'_>) -> Option<String> {
    let single =
        || matched.figures().filter(|(it, ..)| it.rounds.len() == 1 && it.scatter().is_none());
    single().next()?;
    let ways = single().filter_map(|(_, phase, store, _)| {
        store.planned.way_to_get(if phase == Phase::Cold { 5 } else { 20 }, phase)
    });
    let ways = Vec::from_iter(IndexSet::<String>::from_iter(ways)).join(" or ");
    let advice = if ways.is_empty() { ways } else { format!("; {ways} takes more") };
    Some(format!("One sample shows no noise, so it is never called slower{advice}."))
}

fn on_being_unsure(matched: &Matched<'_>) -> String {
    let could_use_rounds = |in_the_base: bool| {
        matched.figures().any(|(figure, _, store, is_base)| {
            is_base == in_the_base && figure.rounds.len() == 1 && store.rounds <= Some(1)
        })
    };
    let runs = match [true, false].map(could_use_rounds) {
        [true, true] => "both runs",
        [true, false] => "the base",
        [false, true] => "the new run",
        [false, false] => {
            return "Where it is unsure, the rounds differ as much as the runs; a higher `--rounds` may tell.".to_owned();
        }
    };
    format!(
        "Where it is unsure, one round cannot tell the change from noise; `--rounds 5` in {runs} may."
    )
}

fn on_the_machine(matched: &Matched<'_>) -> Vec<String> {
    let remark = |sides: [Contender<'_>; 2]| {
        let change = change_of_the_task(sides).filter(|it| it.max(1.0 / it) > NOTABLE_CHANGE)?;
        Some(format!(
            "{}: the machine took {change:.2} times as long for a fixed task as in the base, and the verdicts allow for that.",
            sides[1].store.store
        ))
    };
    let remarks: IndexSet<String> = matched.contenders().filter_map(remark).collect();
    remarks.into_iter().collect()
}
