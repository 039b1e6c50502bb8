//! What one store has been through in one workload, also before the run was resumed.

use super::schedule::Turn;
use super::{Phase, Sample, Stage, Status, Window};
use bench_dsl::sparql::Form;
use bench_dsl::text::short_hash;
use bench_dsl::workload::GroundQuery;
use std::collections::HashMap;
use std::time::Duration;

#[derive(Default)]
pub(super) struct History {
    pub taken: HashMap<(Stage, Turn), Status>,
    pub spent_in: HashMap<(Stage, Phase), Duration>,
    pub mixes: HashMap<Stage, Mixed>,
    /// The queries that changed the store, in order, each with its pass. They are sent again if it loses its data.
    pub updates: Vec<(usize, usize)>,
    /// The same for two stores that have had the same updates.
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
pub(super) struct Mixed {
    /// By client.
    pub requests: HashMap<u32, usize>,
    pub window: Window,
}

impl History {
    pub fn of<'a>(
        samples: impl Iterator<Item = &'a Sample>,
        queries: &[GroundQuery],
        resumed: &[u64],
    ) -> Self {
        let indices: HashMap<&str, usize> =
            queries.iter().enumerate().map(|(index, query)| (query.name.as_str(), index)).collect();
        let mut history = Self::default();
        for sample in samples {
            match (sample.phase, sample.query.as_deref().and_then(|name| indices.get(name))) {
                (Phase::Start, _) => history.starts += 1,
                (Phase::Load, _) => {
                    history.loads += 1;
                    history
                        .loaded
                        .extend((sample.status == Status::Ok).then_some(sample.stage.step));
                }
                (Phase::Mix, _) => {
                    let mixed = history.mixes.entry(sample.stage).or_default();
                    *mixed.requests.entry(sample.client.unwrap_or(0)).or_default() += 1;
                    mixed.window.add(sample, resumed);
                }
                (phase, Some(&query)) if sample.client.is_none() => {
                    let turn = Turn { query, phase, rep: sample.rep };
                    history.taken.insert((sample.stage, turn), sample.status);
                    for spent in [
                        &mut history.spent,
                        history.spent_in.entry((sample.stage, phase)).or_default(),
                    ] {
                        *spent = spent
                            .saturating_add(Duration::from_nanos(sample.total_ns.unwrap_or(0)));
                    }
                    let pass =
                        queries[query].passes().position(|it| it.draw == sample.draw).unwrap_or(0);
                    history.note(
                        (query, pass),
                        queries[query].in_pass(pass),
                        sample.status,
                        &sample.store,
                    );
                }
                _ => {}
            }
        }
        history
    }

    pub fn note(&mut self, turn: (usize, usize), query: &GroundQuery, status: Status, store: &str) {
        self.timed_out |= status == Status::Timeout;
        if query.form != Form::Update || !status.was_sent() {
            return;
        }
        // Nobody knows what a failed update did, so no other store can be said to be in the same state.
        let doubt = if status == Status::Ok { "" } else { store };
        let values = query.draw.as_deref().unwrap_or_default();
        self.state = Some(short_hash(format!("{:?} {:?} {doubt}{values}", self.state, query.name)));
        self.updates.extend((status == Status::Ok).then_some(turn));
    }
}
