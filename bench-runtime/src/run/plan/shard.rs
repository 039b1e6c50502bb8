//! A fixed share of a run's work, for one machine of several.

use super::Plan;
use crate::results::Shard;
use bench_dsl::Mistake;
use bench_dsl::sparql::Form;
use bench_dsl::workload::Mode;
use std::collections::HashSet;
use std::str::FromStr;

impl FromStr for Shard {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        let numbers = text.split_once('/').and_then(|(index, count)| {
            Self::new(index.trim().parse().ok()?, count.trim().parse().ok()?)
        });
        numbers.ok_or("write I/N with I from 1 to N, such as 2/8")
    }
}

impl Shard {
    fn new(index: u32, count: u32) -> Option<Self> {
        ((1..=count).contains(&index) && count <= 1_000_000).then_some(Self { index, count })
    }

    /// The shard of a task in a Slurm job array, or of a pod in an indexed Kubernetes Job.
    /// A pod is not told how many there are, so it needs `BENCH_SHARDS`.
    pub fn from_environment() -> bench_dsl::Result<Option<Self>> {
        let number = |name: &str| std::env::var(name).ok()?.trim().parse::<u32>().ok();
        let first = number("SLURM_ARRAY_TASK_MIN");
        let step = number("SLURM_ARRAY_TASK_STEP").unwrap_or(1).max(1);
        let task = number("SLURM_ARRAY_TASK_ID");
        let pod = number("JOB_COMPLETION_INDEX");
        let given_count = number("BENCH_SHARDS");
        let (index, count) = match (task, pod, given_count) {
            // With the count given, some tasks of an array can be run again under their own numbers.
            (Some(task), _, Some(count)) => (Some(task), Some(count)),
            (Some(task), _, None) => (
                task.checked_sub(first.unwrap_or(task.min(1))).map(|offset| offset / step + 1),
                number("SLURM_ARRAY_TASK_COUNT"),
            ),
            (None, Some(pod), Some(count)) => (pod.checked_add(1), Some(count)),
            _ => return Ok(None),
        };
        let last = first.zip(count).map(|(first, count)| {
            u64::from(first) + u64::from(count.saturating_sub(1)) * u64::from(step)
        });
        let has_gaps = given_count.is_none()
            && last
                .zip(number("SLURM_ARRAY_TASK_MAX"))
                .is_some_and(|(last, max)| last != u64::from(max));
        let shard = index
            .zip(count)
            .filter(|_| !has_gaps)
            .and_then(|(index, count)| Self::new(index, count));
        shard.map(Some).ok_or_else(|| {
            Mistake::new("the numbers of this job array do not say which shard this is")
                .hint("number its tasks from 1 and set BENCH_SHARDS, or say `--shard I/N`")
        })
    }
}

impl Plan {
    /// Deals the queries out in turn, each with all its stores. A workload whose queries depend on each other is dealt whole.
    pub(in crate::run) fn keep_share(&mut self, shard: Shard) {
        let mut is_ours = (1..=shard.count).cycle().map(|turn| turn == shard.index);
        for (index, workload) in self.workloads.iter_mut().enumerate() {
            let queries = || {
                self.jobs.iter().filter(|job| job.workload == index).flat_map(|job| &job.queries)
            };
            let is_whole = workload.execution.mode != Mode::Isolated
                || queries().any(|query| query.form == Form::Update);
            let whole = is_whole.then(|| is_ours.next() == Some(true));
            workload.retain(|| whole.unwrap_or_else(|| is_ours.next() == Some(true)));
            let kept: HashSet<&str> = workload.query_names().collect();
            for job in self.jobs.iter_mut().filter(|job| job.workload == index) {
                job.queries.retain(|query| kept.contains(query.name.as_str()));
            }
        }
        self.jobs.retain(|job| !job.queries.is_empty());
    }
}
