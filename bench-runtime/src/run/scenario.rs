//! The order of work in mode `scenario`: the queries in order, pass after pass.

use super::schedule::{Executor, Obstacle, Turn, take};
use crate::error::Result;
use crate::results::{Phase, Status};
use bench_dsl::workload::{Execution, OnFailure};
use std::collections::HashMap;

/// A pass that has begun is finished, even when the time is up.
pub(super) async fn play(
    executor: &mut impl Executor,
    queries: &[usize],
    execution: &Execution,
    mut obstacle: Obstacle,
) -> Result<()> {
    let mut dropped: HashMap<usize, String> = HashMap::new();
    for (phase, length) in
        [(Phase::Warmup, execution.warmup), (Phase::Scenario, execution.length())]
    {
        let (began, spent) = (executor.elapsed(), executor.spent_earlier(phase));
        for rep in 0..u32::MAX {
            let turns = || queries.iter().map(|query| Turn { query: *query, phase, rep });
            let has_begun = length.passes().is_none()
                && turns().any(|turn| executor.earlier(turn).is_some_and(Status::was_sent));
            if !has_begun
                && length.is_reached(rep, spent + executor.elapsed().saturating_sub(began))
            {
                break;
            }
            let mut is_idle = true;
            for turn in turns() {
                let after_failure = dropped.get(&turn.query).cloned();
                let status = take(executor, turn, execution, after_failure, &mut obstacle).await?;
                is_idle &= !status.was_sent();
                if status.is_failure() && execution.on_failure == OnFailure::Drop {
                    dropped.insert(
                        turn.query,
                        format!("it ended in `{status}` in an earlier pass (`on_failure`)"),
                    );
                }
            }
            if is_idle && length.passes().is_none() {
                break;
            }
        }
    }
    Ok(())
}
