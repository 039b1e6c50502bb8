//! Signs that the times are not to be trusted, each with the flag that helps.

use super::mix::Mix;
use super::statistics::median;
use super::{Cell, Origin, StoreSummary, Timing, trend};
use crate::results::Phase;
use bench_dsl::workload::{Layout, Mode};
use indexmap::{IndexMap, IndexSet};

/// Times this many median deviations above the median are outliers: about ten standard deviations.
const FAR: f64 = 15.0;

pub(super) fn all(runs: &[Origin], stores: &[StoreSummary], results: &[Cell]) -> Vec<String> {
    let mut found: IndexMap<String, IndexSet<String>> = IndexMap::new();
    let timed = || results.iter().filter(|cell| stores[cell.summary].layout == Layout::Times);
    let speeding_up = trend::speeding_up(stores, timed());
    for cell in timed() {
        for (phase, statistics) in
            cell.timings().filter_map(|(phase, timing)| Some((phase, timing.statistics.as_ref()?)))
        {
            let times = &statistics.times;
            let (flag, enough) = match phase {
                Phase::Cold => ("--cold", 3),
                Phase::Warm => ("--warm", 5),
                _ => ("--passes", 5),
            };
            // Drawn values differ in their cost, and in a mix so does the wait for other clients.
            let is_alike = cell.rows_between.is_none() && phase != Phase::Mix;
            let advice = if times.len() < enough {
                let more = 2 * enough;
                format!("Too few repetitions for an interval to trust; `{flag} {more}` takes more")
            } else if phase != Phase::Cold
                && (speeding_up.contains(&cell.summary)
                    || trend::is_falling(statistics, &stores[cell.summary]))
            {
                "Times were still falling after the warm-up; `--warmup N` makes it longer"
                    .to_owned()
            } else if is_alike && have_outliers(times) {
                format!("There are outliers; on a quiet machine, a higher `{flag}` outweighs them")
            } else {
                continue;
            };
            found.entry(advice).or_default().insert(format!("{} on {}", cell.query, cell.store));
        }
    }
    let has_rivals = stores.iter().any(|summary| summary.store != stores[0].store);
    let remedy = if has_rivals {
        "`--turns always` lets that hit all stores alike"
    } else {
        "run it again when it is quiet, or with a higher `--warm`"
    };
    let busy = runs
        .iter()
        .map(|run| &run.machine)
        .find(|machine| machine.cores > 0 && machine.load[0] > 0.75 * machine.cores as f64)
        .map(|machine| {
            format!(
                "The machine was busy when the run began (a load of {:.1} on {} cores); {remedy}.",
                machine.load[0], machine.cores
            )
        });
    found
        .into_iter()
        .map(|(advice, cells)| format!("{advice} ({}).", super::notes::some_of(&cells, 3)))
        .chain(busy)
        .collect()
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
) -> Option<String> {
    let is_unsure = |cell: &&Cell| {
        let store = &stores[cell.summary];
        let goes_by_queries = store.mode != Mode::Mix;
        let shares =
            |timing: &Timing| timing.place < timing.rank && timing.rounds.rounds.len() == 1;
        store.rounds.is_some()
            && store.layout != Layout::Support
            && goes_by_queries
            && cell.timings().any(|(_, timing)| shares(timing))
    };
    let mut unsure: IndexSet<&str> =
        results.iter().filter(is_unsure).map(|cell| &*cell.query).collect();
    let has_one_round = |mix: &Mix| mix.rounds.rounds.len() == 1;
    if mixes.iter().any(|mix| mix.place < mix.rank && has_one_round(mix)) {
        unsure.insert("the throughput");
    }
    let names = super::notes::some_of(&unsure, 3);
    (!unsure.is_empty()).then(|| {
        format!("After one round, the order of some stores is unsure; `--rounds 5` may settle it ({names}).")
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
