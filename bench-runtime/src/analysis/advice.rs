//! Signs that the times are not to be trusted, each with the flag that helps.

use super::statistics::median;
use super::{Cell, Origin, StoreSummary};
use crate::results::Phase;
use bench_dsl::workload::Layout;
use indexmap::{IndexMap, IndexSet};

/// Times this many median deviations above the median are outliers: about ten standard deviations.
const FAR: f64 = 15.0;

pub(super) fn all(runs: &[Origin], stores: &[StoreSummary], results: &[Cell]) -> Vec<String> {
    let mut found: IndexMap<String, IndexSet<String>> = IndexMap::new();
    for cell in results.iter().filter(|cell| stores[cell.summary].layout == Layout::Times) {
        for (phase, times) in cell
            .timings()
            .filter_map(|(phase, timing)| Some((phase, &timing.statistics.as_ref()?.times)))
        {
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
            } else if phase != Phase::Cold && are_falling(times) {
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

/// The first third is a fifth slower than the last, and the second lies between them.
fn are_falling(times: &[f64]) -> bool {
    let third = times.len().div_ceil(3).min(times.len() / 2);
    let [first, second, last] =
        [&times[..third], &times[third..times.len() - third], &times[times.len() - third..]];
    let [early, late] = [first, last].map(|part| median(part).unwrap_or(0.0));
    let is_clear = first.iter().filter(|time| **time > 1.1 * late).count() * 10 >= first.len() * 9;
    early > 1.2 * late
        && is_clear
        && median(second).is_none_or(|middle| middle <= early && middle >= 0.95 * late)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn falling_times_and_outliers_are_told_from_noise() {
        let steady = [10.0, 10.4, 9.7, 10.1, 9.9, 10.2, 9.8];
        assert!(!are_falling(&steady) && !have_outliers(&steady));
        assert!(are_falling(&[20.0, 17.0, 14.0, 12.0, 11.0]));
        let spike = [10.0, 95.0, 9.7, 10.1, 9.9, 10.2, 9.8];
        assert!(have_outliers(&spike) && !are_falling(&spike));
    }
}
