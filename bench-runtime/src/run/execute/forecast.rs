//! How much work a plan is, for those who show its progress.

use super::requests;
use crate::events::{Length, Part};
use crate::results::{Phase, Stage};
use crate::run::plan::{Inputs, Plan};
use bench_dsl::workload::{Amount, Execution, GroundQuery, Mode, Warmup};
use std::collections::HashMap;

/// The samples that a resumed run has already, by job and phase.
pub(in crate::run) type Taken = HashMap<(usize, Phase), u64>;

/// Gives None if some workload goes by time.
pub(super) fn samples(plan: &Plan, inputs: &[Inputs], taken: &Taken) -> Option<u64> {
    let mut samples = 0_u64;
    for (job, inputs) in plan.jobs.iter().zip(inputs) {
        let execution = &plan.workloads[job.workload].execution;
        for stage in &inputs.stages {
            let in_a_round = requests::of_stage(execution, &job.queries, *stage)?;
            samples = samples.saturating_add(in_a_round.saturating_mul(execution.rounds().into()));
        }
    }
    Some(samples.saturating_sub(taken.values().sum()))
}

pub(super) fn parts(plan: &Plan, inputs: &[Inputs], taken: &Taken) -> Vec<Part> {
    let mut parts = Vec::new();
    for (index, (job, inputs)) in plan.jobs.iter().zip(inputs).enumerate() {
        let workload = &plan.workloads[job.workload];
        for (phase, length) in lengths(&workload.execution, &job.queries, &inputs.stages) {
            let length = match (length, taken.get(&(index, phase))) {
                (Length::Requests(count), Some(taken)) => {
                    Length::Requests(count.saturating_sub(*taken))
                }
                (length, _) => length,
            };
            let store = plan.stores[job.store].name.clone();
            parts.push(Part { workload: workload.name.clone(), store, phase, length });
        }
    }
    parts
}

fn lengths(
    execution: &Execution,
    queries: &[GroundQuery],
    stages: &[Stage],
) -> Vec<(Phase, Length)> {
    let rounds = u64::from(execution.rounds());
    let repeats = rounds * stages.len() as u64;
    let requests = |count: u64, each: u32| Length::Requests(count.saturating_mul(each.into()));
    let time = |each: std::time::Duration, count: u64| {
        Length::Time(each.saturating_mul(count.try_into().unwrap_or(u32::MAX)))
    };
    let warmup = |warmups: u64, requests_of_a_pass: u64| match execution.warmup {
        Warmup::Auto => Length::UntilSteady(warmups),
        Warmup::Fixed(Amount::Time(each)) => time(each, warmups),
        Warmup::Fixed(Amount::Passes(passes)) => requests(requests_of_a_pass, passes),
    };
    if execution.mode == Mode::Isolated {
        let all = repeats * queries.len() as u64;
        let warming = queries.iter().filter(|query| query.warms_up && execution.warm > 0).count();
        let warming = repeats * warming as u64;
        return vec![
            (Phase::Cold, requests(all, execution.cold)),
            (Phase::Warmup, warmup(warming, warming)),
            (Phase::Warm, requests(all, execution.warm)),
        ];
    }
    let groups = stages.iter().flat_map(|stage| requests::groups(execution, queries, *stage));
    let groups = Vec::from_iter(groups);
    let warming = groups.iter().map(|it| requests::of_a_pass(&requests::warming_up(it, queries)));
    let measured = match (requests::measured(&groups), execution.duration) {
        (Some(count), _) => Length::Requests(count.saturating_mul(rounds)),
        (None, duration) => time(duration.unwrap_or_default(), repeats),
    };
    let phase = if execution.mode == Mode::Mix { Phase::Mix } else { Phase::Scenario };
    vec![(Phase::Warmup, warmup(repeats, rounds * warming.sum::<u64>())), (phase, measured)]
}
