//! Signs that the times are not to be trusted, each with the flag that helps.

use super::mix::Mix;
use super::note::{Note, Topic};
use super::statistics::median;
use super::{Cell, Origin, StoreSummary, Timing, trend};
use crate::results::Phase;
use bench_dsl::text::some_of;
use bench_dsl::workload::{Layout, Mode};
use indexmap::{IndexMap, IndexSet};

/// Times this many median deviations above the median are outliers: about ten standard deviations.
const FAR: f64 = 15.0;

pub(super) fn all(runs: &[Origin], stores: &[StoreSummary], results: &[Cell]) -> Vec<Note> {
    let mut found: IndexMap<(Topic, String), Vec<&Cell>> = IndexMap::new();
    let timed = || results.iter().filter(|cell| stores[cell.summary].layout == Layout::Times);
    let speeding_up = trend::speeding_up(stores, timed());
    for cell in timed() {
        for (phase, timing) in cell.timings() {
            let is_speeding_up = speeding_up.contains(&cell.summary);
            if let Some(advice) =
                on_times(cell, phase, timing, &stores[cell.summary], is_speeding_up)
            {
                found.entry(advice).or_default().push(cell);
            }
        }
    }
    let has_rivals = stores.iter().any(|summary| summary.store != stores[0].store);
    let note = |((topic, advice), cells): ((Topic, String), Vec<&Cell>)| {
        let examples = cells.iter().map(|cell| format!("{} on {}", cell.query, cell.store));
        let stores: IndexSet<&str> = cells.iter().map(|cell| &*cell.store).collect();
        let note = topic.with_examples(advice, some_of(IndexSet::<String>::from_iter(examples), 3));
        note.of_stores(has_rivals.then(|| some_of(stores, 3)))
    };
    found.into_iter().map(note).chain(on_a_busy_machine(runs, stores)).collect()
}

fn on_times(
    cell: &Cell,
    phase: Phase,
    timing: &Timing,
    store: &StoreSummary,
    is_speeding_up: bool,
) -> Option<(Topic, String)> {
    let statistics = timing.statistics.as_ref()?;
    let planned = &store.planned;
    let enough = if phase == Phase::Cold { 3 } else { 5 };
    if statistics.times.len() < enough {
        let way = planned.way_to_get(2 * enough, phase).map(|way| format!("; {way} takes more"));
        let advice = "Too few repetitions for an interval to trust".to_owned();
        return Some((Topic::Advice, advice + &way.unwrap_or_default()));
    }
    if phase != Phase::Cold && (is_speeding_up || trend::is_falling(statistics, store)) {
        let longer = if planned.warms_up_until_steady { "30s" } else { "N" };
        let advice = format!(
            "Times were still falling after the warm-up; `--warmup {longer}` makes it longer"
        );
        return Some((Topic::Advice, advice));
    }
    // Drawn values differ in their cost, and in a mix so does the wait for other clients.
    let is_alike = cell.rows_between.is_none() && phase != Phase::Mix;
    let flag = planned.flag(phase);
    let advice =
        format!("There are outliers; on a quiet machine, a higher `{flag}` outweighs them");
    (is_alike && have_outliers(&statistics.times)).then_some((Topic::Aside, advice))
}

fn on_a_busy_machine(runs: &[Origin], stores: &[StoreSummary]) -> Option<Note> {
    let mut machines = runs.iter().map(|run| &run.machine);
    let machine = machines.find(|machine| machine.was_busy())?;
    let first = stores.first()?;
    let ran_apart = |other: &StoreSummary| {
        other.store != first.store && (other.team.is_none() || other.team != first.team)
    };
    let remedy = if stores.iter().any(ran_apart) && !first.planned.takes_turns_always {
        "`--turns always` lets that hit all stores alike"
    } else if first.mode == Mode::Isolated {
        "run it again when it is quiet, or with a higher `--warm`"
    } else {
        "run it again when it is quiet"
    };
    Some(Topic::Advice.note(format!(
        "The machine was busy when the run began (a load of {:.1} on {} cores); {remedy}.",
        machine.load[0], machine.cores
    )))
}

fn have_outliers(times: &[f64]) -> bool {
    let middle = median(times).unwrap_or(0.0);
    let deviation =
        median(&times.iter().map(|time| (time - middle).abs()).collect::<Vec<_>>()).unwrap_or(0.0);
    let outliers =
        times.iter().filter(|time| **time > (middle + FAR * deviation).max(2.0 * middle)).count();
    outliers * 100 >= times.len().max(1)
}

/// One round tells only large differences.
pub(super) fn on_shared_places(
    stores: &[StoreSummary],
    results: &[Cell],
    mixes: &[Mix],
) -> Option<Note> {
    let is_unsure = |cell: &&Cell| {
        let store = &stores[cell.summary];
        let goes_by_queries = store.mode != Mode::Mix;
        let shares =
            |timing: &Timing| timing.place < timing.rank && timing.rounds.rounds.len() == 1;
        store.rounds == Some(1)
            && store.layout != Layout::Support
            && goes_by_queries
            && cell.timings().any(|(_, timing)| shares(timing))
    };
    let mut unsure: IndexSet<&str> =
        results.iter().filter(is_unsure).map(|cell| &*cell.query).collect();
    let has_one_round = |mix: &Mix| {
        let planned_more = |it: &StoreSummary| it.workload == mix.workload && it.rounds > Some(1);
        mix.rounds.rounds.len() == 1 && !stores.iter().any(planned_more)
    };
    if mixes.iter().any(|mix| mix.place < mix.rank && has_one_round(mix)) {
        unsure.insert("the throughput");
    }
    let names = some_of(&unsure, 3);
    (!unsure.is_empty()).then(|| {
        let advice =
            "After one round, the order of some stores is unsure; `--rounds 5` may settle it";
        Topic::Advice.with_examples(advice, names)
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn outliers_are_told_from_noise() {
        assert!(!have_outliers(&[10.0, 10.4, 9.7, 10.1, 9.9, 10.2, 9.8]));
        assert!(have_outliers(&[10.0, 95.0, 9.7, 10.1, 9.9, 10.2, 9.8]));
    }
}
