//! How the stores did over all queries of a workload.

use super::mix::{Mix, geometric_mean};
use super::{Cell, MEASURED, StoreSummary};
use crate::results::{Phase, Status};
use indexmap::{IndexMap, IndexSet};
use serde::Serialize;

#[derive(Serialize)]
pub(crate) struct Standing {
    pub workload: String,
    pub phase: Phase,
    pub store: String,
    /// The geometric mean of its times, each divided by the best. 1 is best on every query.
    /// In a mix without `rate`, this and `places` go by its throughput for each number of clients.
    pub score: f64,
    /// Of those that all stores were to answer: each that is ranked or disputed, or that this one failed.
    pub queries: usize,
    /// Those of them for which it has no rank.
    pub failed: usize,
    /// Those of them that it answered wrongly or in part, or on which it is outvoted.
    pub wrong: usize,
    /// Those of them on which the stores disagree, with no majority.
    #[serde(skip_serializing_if = "is_zero")]
    pub disputed: usize,
    /// How often it came first, second and third.
    pub places: [usize; 3],
}

fn is_zero(count: &usize) -> bool {
    *count == 0
}

/// One query on one store. Without a ratio, no store has a rank.
struct Placing {
    ratio: Option<f64>,
    place: Option<usize>,
    is_wrong: bool,
    is_disputed: bool,
}

/// In merged runs, a store may not have been given a query. One that could not be set up has failed it.
pub(super) fn is_shared(rivals: &[Cell], stores: &[StoreSummary]) -> bool {
    let has_it = |(summary, store): (usize, &StoreSummary)| {
        store.workload != rivals[0].workload
            || store.facts.failure.is_some()
            || rivals.iter().any(|cell| cell.summary == summary)
    };
    stores.iter().enumerate().all(has_it)
}

pub(super) fn warning(stores: &[StoreSummary], results: &[Cell]) -> Option<String> {
    let apart = results.chunk_by(Cell::is_rival_of).filter(|rivals| !is_shared(rivals, stores));
    let names: IndexSet<String> =
        apart.map(|rivals| format!("{}{}", rivals[0].query, rivals[0].stage)).collect();
    (!names.is_empty()).then(|| {
        format!(
            "Scores and places leave out what not all stores were asked: {}.",
            bench_dsl::text::some_of(&names, 5)
        )
    })
}

/// The best first: by failures, and only then by score, so that no speed makes up for a wrong answer.
pub(super) fn all(stores: &[StoreSummary], results: &[Cell], mixes: &[Mix]) -> Vec<Standing> {
    let mut standings = Vec::new();
    for phase in MEASURED {
        let mut placings: IndexMap<usize, Vec<Placing>> = IndexMap::new();
        for rivals in results.chunk_by(Cell::is_rival_of).filter(|rivals| is_shared(rivals, stores))
        {
            let times = || {
                rivals.iter().filter_map(|cell| {
                    cell.timing(phase).filter(|timing| timing.rank.is_some())?.time_ns
                })
            };
            let span = times().reduce(f64::min).zip(times().reduce(f64::max));
            // A store that did not answer it must not win on the other queries either.
            let is_disputed = rivals.iter().any(Cell::is_disputed);
            for cell in rivals
                .iter()
                .filter(|cell| phase != Phase::Cold || stores[cell.summary].has_cold_runs())
            {
                let timeout = stores[cell.summary].timeout_seconds * 1e9;
                let penalty =
                    span.map(|(best, slowest)| timeout.max(2.0 * slowest) / best.max(1.0));
                let (ratio, place) =
                    cell.timing(phase).map_or((None, None), |timing| (timing.ratio, timing.place));
                if span.is_some()
                    || is_disputed
                    || cell.outvoted
                    || cell.status.is_some_and(Status::is_failure)
                {
                    placings.entry(cell.summary).or_default().push(Placing {
                        ratio: ratio.or(penalty),
                        place,
                        is_wrong: cell.is_tainted() || cell.outvoted,
                        is_disputed,
                    });
                }
            }
        }
        let standing = |(summary, queries): (usize, Vec<Placing>)| {
            let count = |is: &dyn Fn(&Placing) -> bool| {
                queries.iter().filter(|placing| is(placing)).count()
            };
            Some(Standing {
                workload: stores[summary].workload.clone(),
                phase,
                store: stores[summary].store.clone(),
                score: geometric_mean(
                    queries.iter().map(|placing| placing.ratio).filter(Option::is_some),
                )?,
                queries: queries.len(),
                failed: count(&|placing| placing.place.is_none()),
                wrong: count(&|placing| placing.is_wrong),
                disputed: count(&|placing| placing.is_disputed),
                places: [1, 2, 3].map(|wanted| count(&|placing| placing.place == Some(wanted))),
            })
        };
        let mut ranked: Vec<Standing> = placings.into_iter().filter_map(standing).collect();
        if phase == Phase::Mix {
            ranked.iter_mut().for_each(|standing| standing.go_by_throughput(mixes));
        }
        ranked.sort_by(|a, b| {
            (a.failed, a.wrong).cmp(&(b.failed, b.wrong)).then(a.score.total_cmp(&b.score))
        });
        standings.extend(ranked);
    }
    standings
}

impl Standing {
    /// A store that stalls now and then may have the best median, and still serve the fewest requests.
    fn go_by_throughput(&mut self, mixes: &[Mix]) {
        let of_workload =
            || mixes.iter().filter(|mix| mix.workload == self.workload && !mix.is_paced);
        let own = || of_workload().filter(|mix| mix.store == self.store);
        let ratio = |mix: &Mix| {
            let rivals = || of_workload().filter(|rival| rival.stage == mix.stage);
            let has_ranks = rivals().any(|rival| rival.rank.is_some());
            let counted = rivals().filter(|rival| rival.rank.is_some() || !has_ranks);
            let best = counted.map(|rival| rival.qmph).fold(mix.qmph, f64::max);
            (mix.qmph > 0.0).then(|| best / mix.qmph)
        };
        if own().next().is_some() {
            self.places =
                [1, 2, 3].map(|place| own().filter(|mix| mix.place == Some(place)).count());
            self.score = geometric_mean(own().map(ratio)).unwrap_or(self.score);
        }
    }
}
