//! What one store has been through in one workload, also before the run was resumed.

use super::forecast::Taken;
use super::schedule::Repetition;
use crate::error::Result;
use crate::results::folder::Folder;
use crate::results::{Phase, Sample, Stage, Status, Window};
use crate::run::plan::{Job, Plan};
use bench_dsl::sparql::Form;
use bench_dsl::text::short_hash;
use bench_dsl::workload::GroundQuery;
use std::collections::HashMap;
use std::time::Duration;

/// The samples, updates, starts and loads that one job has had so far in one round.
#[derive(Default)]
pub(in crate::run) struct History {
    pub taken: HashMap<(Stage, Repetition), Status>,
    pub spent_in: HashMap<(Stage, Phase), Duration>,
    pub mixes: HashMap<Stage, MixProgress>,
    /// The queries that changed the store, in order, each with its pass. They are sent again if it loses its data.
    pub updates: Vec<(usize, usize)>,
    /// A hash that is the same for two stores that have had the same updates.
    pub state: Option<String>,
    pub spent: Duration,
    pub starts: u32,
    pub loads: u32,
    /// The step of each load that succeeded.
    pub loaded: Vec<Option<u32>>,
    pub timed_out: bool,
}

/// What was done of a mix.
#[derive(Default)]
pub(in crate::run) struct MixProgress {
    /// How many requests each client has made.
    pub requests: HashMap<u32, usize>,
    pub window: Window,
}

/// What a run had done when it was resumed.
pub(in crate::run) struct EarlierWork {
    /// By job, and then by round.
    pub histories: Vec<Vec<History>>,
    pub samples: Taken,
    pub lasted: Duration,
}

impl EarlierWork {
    pub fn nothing(plan: &Plan) -> Self {
        let rounds = |job: &Job| 0..plan.workloads[job.workload].execution.rounds();
        let of_job = |job| rounds(job).map(|_| History::default()).collect();
        let histories = plan.jobs.iter().map(of_job).collect();
        Self { histories, samples: Taken::new(), lasted: Duration::ZERO }
    }

    pub fn read(folder: &mut Folder, plan: &Plan, resumed_ns: &[u64]) -> Result<Self> {
        let mut jobs = HashMap::new();
        for (index, job) in plan.jobs.iter().enumerate() {
            let names =
                (plan.workloads[job.workload].name.as_str(), plan.stores[job.store].name.as_str());
            let queries: HashMap<&str, usize> =
                job.queries.iter().map(|query| query.name.as_str()).zip(0..).collect();
            jobs.insert(names, (index, queries));
        }
        let mut earlier = Self::nothing(plan);
        folder.repair(|sample| {
            let end = sample.at_ns.saturating_add(sample.total_ns.unwrap_or(0));
            earlier.lasted = earlier.lasted.max(Duration::from_nanos(end));
            if let Some((job, queries)) =
                jobs.get(&(sample.workload.as_str(), sample.store.as_str()))
                && let Some(history) =
                    earlier.histories[*job].get_mut(sample.round.unwrap_or(0) as usize)
            {
                let query = sample.query.as_deref().and_then(|name| queries.get(name));
                let query = query.map(|&index| (index, &plan.jobs[*job].queries[index]));
                history.add(sample, query, resumed_ns);
                *earlier.samples.entry((*job, sample.phase)).or_default() +=
                    u64::from(query.is_some());
            }
        })?;
        Ok(earlier)
    }
}

impl History {
    /// `query` is that of the sample, with its index.
    fn add(&mut self, sample: &Sample, query: Option<(usize, &GroundQuery)>, resumed_ns: &[u64]) {
        match (sample.phase, query) {
            (Phase::Start, _) => self.starts += 1,
            (Phase::Load, _) => {
                self.loads += 1;
                if sample.status == Status::Ok {
                    self.loaded.push(sample.stage.step);
                }
            }
            (Phase::Mix, _) => {
                let mix = self.mixes.entry(sample.stage).or_default();
                *mix.requests.entry(sample.client.unwrap_or(0)).or_default() += 1;
                mix.window.add(sample, resumed_ns);
            }
            (phase, Some((index, query))) if sample.client.is_none() => {
                let repetition = Repetition {
                    repeat: sample.repeat.unwrap_or(0),
                    ..Repetition::new(index, phase, sample.rep)
                };
                self.taken.insert((sample.stage, repetition), sample.status);
                let took = Duration::from_nanos(sample.total_ns.unwrap_or(0));
                self.spent = self.spent.saturating_add(took);
                let spent_in_phase = self.spent_in.entry((sample.stage, phase)).or_default();
                *spent_in_phase = spent_in_phase.saturating_add(took);
                let pass = query.passes().position(|pass| pass.draw == sample.draw).unwrap_or(0);
                self.note((index, pass), query.in_pass(pass), sample.status, &sample.store);
            }
            _ => {}
        }
    }

    /// Takes note of a timeout or an update. `place` is the query's index and its pass.
    pub fn note(
        &mut self,
        place: (usize, usize),
        query: &GroundQuery,
        status: Status,
        store: &str,
    ) {
        self.timed_out |= status == Status::Timeout;
        self.advance_state(query, status, store);
        if query.form == Form::Update && status == Status::Ok {
            self.updates.push(place);
        }
    }

    /// Gives `state` another name, if `query` is an update that was sent.
    pub fn advance_state(&mut self, query: &GroundQuery, status: Status, store: &str) {
        if query.form != Form::Update || !status.was_sent() {
            return;
        }
        // Nobody knows what a failed update did, so no other store can be said to be in the same state.
        let doubt = if status == Status::Ok { "" } else { store };
        let values = query.draw.as_deref().unwrap_or_default();
        self.state = Some(short_hash(format!("{:?} {:?} {doubt}{values}", self.state, query.name)));
    }
}
