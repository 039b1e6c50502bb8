//! How many queries of each `group` a store answered right.

use super::{Cell, QueryRecords};
use crate::results::Status;
use indexmap::IndexMap;
use serde::Serialize;

#[derive(Default, Serialize)]
pub(crate) struct Score {
    pub workload: String,
    pub store: String,
    /// None for all groups together.
    pub group: Option<String>,
    pub right: usize,
    pub queries: usize,
    /// By the queries' weights.
    pub percent: f64,
    #[serde(skip)]
    right_weight: f64,
    #[serde(skip)]
    whole_weight: f64,
}

pub(super) fn scores(results: &[Cell], records: &QueryRecords<'_>) -> Vec<Score> {
    let mut scores: IndexMap<_, Score> = IndexMap::new();
    for cell in results {
        let Some((group, weight)) = cell
            .record(records)
            .and_then(|query| Some((query.group.as_ref()?, query.weight.unwrap_or(1.0))))
        else {
            continue;
        };
        let is_right = cell.status == Some(Status::Ok) && cell.checked && !cell.outvoted;
        for group in [Some(group), None] {
            let new = || Score {
                workload: cell.workload.clone(),
                store: cell.store.clone(),
                group: group.cloned(),
                ..Score::default()
            };
            let score = scores.entry((&cell.workload, &cell.store, group)).or_insert_with(new);
            score.queries += 1;
            score.whole_weight += weight;
            if is_right {
                score.right += 1;
                score.right_weight += weight;
            }
            score.percent = 100.0 * score.right_weight / score.whole_weight.max(f64::MIN_POSITIVE);
        }
    }
    let mut scores: Vec<Score> = scores.into_values().collect();
    scores.sort_by_key(|score| score.group.is_none());
    scores
}
