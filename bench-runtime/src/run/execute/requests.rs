//! How many requests a job makes, where that is known in advance.

use super::isolated;
use crate::results::Stage;
use bench_dsl::workload::{ClientGroup, Execution, GroundQuery, Mode};

pub(super) fn names(queries: &[GroundQuery]) -> Vec<&str> {
    queries.iter().map(|query| query.name.as_str()).collect()
}

pub(super) fn groups(
    execution: &Execution,
    queries: &[GroundQuery],
    stage: Stage,
) -> Vec<ClientGroup> {
    execution.client_groups(&names(queries), stage.clients.unwrap_or(1))
}

/// The same clients with the requests of their warm-up.
pub(super) fn warming_up(group: &ClientGroup, queries: &[GroundQuery]) -> ClientGroup {
    let mut group = group.clone();
    group.slots.retain(|slot| queries[slot.query].warms_up);
    group
}

/// The requests of one pass of all its clients.
pub(super) fn of_a_pass(group: &ClientGroup) -> u64 {
    group.slots.len() as u64 * u64::from(group.clients)
}

pub(super) fn measured(groups: &[ClientGroup]) -> Option<u64> {
    groups.iter().map(|group| Some(of_a_pass(group) * u64::from(group.passes?))).sum()
}

/// Those of one stage in one round, with the warm-up.
pub(super) fn of_stage(
    execution: &Execution,
    queries: &[GroundQuery],
    stage: Stage,
) -> Option<u64> {
    let warmups = u64::from(execution.warmup.count()?);
    if execution.mode == Mode::Isolated {
        let count =
            |query: &GroundQuery| isolated::repetitions(0, query.warms_up, execution).count();
        return Some(queries.iter().map(|query| count(query) as u64).sum());
    }
    let groups = groups(execution, queries, stage);
    let of_a_warmup: u64 = groups.iter().map(|group| of_a_pass(&warming_up(group, queries))).sum();
    Some(measured(&groups)? + warmups * of_a_warmup)
}
