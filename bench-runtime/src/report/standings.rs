//! How the stores did over all queries of a workload.

use super::mix::geometric_mean;
use super::{Cell, MEASURED, StoreSummary};
use crate::run::{Phase, Status};
use indexmap::IndexMap;
use serde::Serialize;

#[derive(Serialize)]
pub(super) struct Standing {
    pub workload: String,
    pub phase: Phase,
    pub store: String,
    /// The geometric mean of its times, each divided by the best. 1 is best on every query.
    pub score: f64,
    /// Those for which some store has a rank.
    pub queries: usize,
    /// Those of them for which this one has none.
    pub failed: usize,
    /// How often it came first, second and third.
    pub places: [usize; 3],
}

/// The best first: by failures, and only then by score, so that no speed makes up for a wrong answer.
pub(super) fn all(stores: &[StoreSummary], results: &[Cell]) -> Vec<Standing> {
    let mut standings = Vec::new();
    for phase in MEASURED {
        let mut ratios: IndexMap<usize, Vec<(f64, Option<usize>)>> = IndexMap::new();
        for rivals in results.chunk_by(Cell::is_rival_of) {
            let times = || {
                rivals
                    .iter()
                    .filter_map(|cell| cell.timing(phase).filter(|it| it.rank.is_some())?.time_ns)
            };
            let (Some(best), Some(slowest)) = (times().reduce(f64::min), times().reduce(f64::max))
            else {
                continue;
            };
            for cell in rivals
                .iter()
                .filter(|it| phase != Phase::Cold || stores[it.summary].has_cold_runs())
            {
                let penalty =
                    (stores[cell.summary].timeout_seconds * 1e9).max(2.0 * slowest) / best.max(1.0);
                let (ratio, place) =
                    cell.timing(phase).map_or((None, None), |it| (it.ratio, it.place));
                ratios.entry(cell.summary).or_default().push((ratio.unwrap_or(penalty), place));
            }
        }
        let mut ranked: Vec<Standing> = ratios
            .into_iter()
            .map(|(summary, queries)| Standing {
                workload: stores[summary].workload.clone(),
                phase,
                store: stores[summary].store.clone(),
                score: geometric_mean(queries.iter().map(|(ratio, _)| Some(*ratio))).unwrap_or(1.0),
                queries: queries.len(),
                failed: queries.iter().filter(|(_, place)| place.is_none()).count(),
                places: [1, 2, 3].map(|wanted| {
                    queries.iter().filter(|(_, place)| *place == Some(wanted)).count()
                }),
            })
            .collect();
        ranked.sort_by(|a, b| a.failed.cmp(&b.failed).then(a.score.total_cmp(&b.score)));
        standings.extend(ranked);
    }
    standings
}

/// One workload in a sentence or two. `cells` and `standings` are its own.
pub(super) fn verdict(cells: &[&Cell], standings: &[&Standing]) -> String {
    let last = standings.last().map(|it| it.phase);
    let leaders: Vec<_> = standings.iter().filter(|it| Some(it.phase) == last).collect();
    let speed = match leaders[..] {
        [] => "No store has a rank.".to_owned(),
        [only] => format!(
            "{} has a time for {} of {} queries.",
            only.store,
            only.queries - only.failed,
            cells.len()
        ),
        [first, second, ..] if first.failed < second.failed => {
            format!("{} leads, with more queries right than {}.", first.store, second.store)
        }
        [first, second, ..] if second.places[0] >= first.places[0] => {
            format!("{} and {} cannot be told apart.", first.store, second.store)
        }
        [first, second, ..] => format!(
            "{} is fastest ({}): {} takes {:.2} times as long.",
            first.store,
            first.phase,
            second.store,
            second.score / first.score
        ),
    };
    let count = |is: &dyn Fn(&Cell) -> bool| cells.iter().filter(|it| is(it)).count();
    let is_ok = |cell: &Cell| cell.status == Some(Status::Ok);
    let counts = [
        (count(&|it| is_ok(it) && it.checked && it.disagreement.is_none()), "right"),
        (count(&|it| is_ok(it) && !it.checked && it.disagreement.is_none()), "unchecked"),
        (count(&|it| is_ok(it) && it.disagreement.is_some()), "disputed"),
        (count(&|it| it.status == Some(Status::Wrong)), "wrong"),
        (count(&|it| it.status.is_some_and(|it| it.is_failure() && it != Status::Wrong)), "failed"),
        (count(&|it| !it.status.is_some_and(Status::was_sent)), "not asked"),
    ];
    let counts: Vec<String> = counts
        .iter()
        .filter(|(count, _)| *count > 0)
        .map(|(count, word)| format!("{count} {word}"))
        .collect();
    format!("{speed} Answers: {}.", counts.join(", "))
}
