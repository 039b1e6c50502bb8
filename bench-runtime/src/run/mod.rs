//! A run: each workload on each store, into a folder.

mod draws;
pub(crate) mod folder;
mod generated;
mod history;
mod journal;
mod judging;
pub(crate) mod manifest;
mod mix;
mod plan;
mod prepare;
mod recording;
mod resume;
mod sample;
mod scenario;
mod schedule;
mod session;
mod setup;
mod signals;
mod updating;
mod window;

pub use plan::{Host, Invocation, Plan};
pub use prepare::check_expected_answer;
pub use recording::Recording;
pub use resume::resume;
pub(crate) use sample::nanos;
pub use sample::{Phase, Sample, Stage, Status};
pub(crate) use window::Window;

use crate::error::{Error, IoContext, Result};
use crate::lifecycle::{Guard, Log, Purpose, Site};
use crate::report::Report;
use bench_dsl::text::slug;
use bench_dsl::workload::{Execution, GroundQuery, Mode, Workload};
use folder::Folder;
use futures_util::FutureExt;
use history::History;
use indexmap::IndexMap;
use journal::Journal;
use manifest::State;
use prepare::{Inputs, Prepared};
use recording::Recorder;
use schedule::Turn;
use session::Session;
use signals::interruptible;
use std::collections::{HashMap, HashSet};
use std::path::Path;
use std::sync::Arc;
use std::time::Duration;

/// Hears of a run's progress, always while the clock is stopped.
#[doc(hidden)]
pub trait Observer {
    fn notify(&self, event: Event<'_>);
}

#[doc(hidden)]
pub enum Event<'a> {
    Folder(&'a Path),
    /// This many samples of queries are to be taken, if that can be known.
    Begun {
        turns: Option<u64>,
    },
    Stage(&'a str),
    Downloading {
        bytes: u64,
        total: Option<u64>,
    },
    Sampled(&'a Sample),
    Warning(&'a str),
    /// A store would not start or load.
    Failure(&'a str),
}

#[doc(hidden)]
pub struct Outcome {
    pub report: Report,
    pub was_interrupted: bool,
}

/// `out` is the run folder itself; without it, a new one is made among the machine's results.
#[doc(hidden)]
pub async fn execute(
    host: &Host,
    mut plan: Plan,
    out: Option<&Path>,
    observer: &dyn Observer,
) -> Result<Outcome> {
    out.map(Folder::refuse_used).transpose()?;
    prepare::refuse_updates(host, &plan)?;
    plan.draw(host, observer).await?;
    plan.work_out_answers()?;
    let plan = &plan;
    let prepared = interruptible(prepare::prepare(host, plan, observer)).await?;
    let first = plan.workloads.first().map_or("", |workload| &workload.name);
    let folder = out.map_or_else(
        || Folder::create_in(&host.config.results(), &prepared.manifest.started, first),
        Folder::create,
    )?;
    observer.notify(Event::Folder(&folder.path));
    Run::begin(host, plan, prepared, folder, observer)?.finish().await
}

struct Run<'a> {
    host: &'a Host,
    plan: &'a Plan,
    inputs: Vec<Inputs>,
    journal: Journal<'a>,
    /// The samples from before it was resumed.
    earlier: Vec<Sample>,
    recorder: Option<Recorder>,
    guard: Arc<Guard>,
}

impl<'a> Run<'a> {
    fn begin(
        host: &'a Host,
        plan: &'a Plan,
        prepared: Prepared,
        folder: Folder,
        observer: &'a dyn Observer,
    ) -> Result<Self> {
        if plan.workloads.iter().any(Workload::has_draws) {
            folder.save_draws(&plan.draws)?;
        }
        let journal = Journal::new(folder, prepared.manifest, observer, Duration::ZERO);
        Self::with_journal(host, plan, prepared.inputs, journal, Vec::new())
    }

    fn with_journal(
        host: &'a Host,
        plan: &'a Plan,
        inputs: Vec<Inputs>,
        journal: Journal<'a>,
        earlier: Vec<Sample>,
    ) -> Result<Self> {
        journal.save()?;
        let mut written = HashSet::new();
        for query in plan.jobs.iter().flat_map(|job| &job.queries).flat_map(GroundQuery::passes) {
            if written.insert((&query.name, &query.hash)) {
                let path = journal.folder.place(&folder::query_file(query))?;
                std::fs::write(&path, &*query.text).cannot("write", &path)?;
            }
        }
        let turns = plan.jobs.iter().zip(&inputs).map(|(job, inputs)| {
            let clients: u64 =
                inputs.stages.iter().map(|it| u64::from(it.clients.unwrap_or(1))).sum();
            Some(
                turns_of_a_query(&plan.workloads[job.workload].execution)?
                    .saturating_mul(job.queries.len() as u64 * clients),
            )
        });
        let turns = turns.sum::<Option<u64>>().map(|it| {
            it.saturating_sub(earlier.iter().filter(|it| it.query.is_some()).count() as u64)
        });
        journal.observer.notify(Event::Begun { turns });
        Ok(Self {
            host,
            plan,
            inputs,
            journal,
            earlier,
            recorder: None,
            guard: Arc::new(Guard::start(&host.bench)?),
        })
    }

    async fn finish(&mut self) -> Result<Outcome> {
        let mut was_interrupted = false;
        for job in 0..self.plan.jobs.len() {
            match self.run_job(job).await {
                // It is on record, and the other stores still run.
                Ok(()) | Err(Error::Setup(_)) => self.journal.save()?,
                Err(Error::Interrupted) => was_interrupted = true,
                Err(other) => return Err(other),
            }
            if was_interrupted {
                break;
            }
        }
        self.journal.manifest.state =
            if was_interrupted { State::Interrupted } else { State::Finished };
        self.journal.save()?;
        Ok(Outcome { report: Report::read(&self.journal.folder.path)?, was_interrupted })
    }

    async fn run_job(&mut self, index: usize) -> Result<()> {
        let (host, plan, job) = (self.host, self.plan, &self.plan.jobs[index]);
        let (workload, store, inputs) =
            (&plan.workloads[job.workload], &plan.stores[job.store], &self.inputs[index]);
        let own =
            self.earlier.iter().filter(|it| it.workload == workload.name && it.store == store.name);
        let execution = &workload.execution;
        let mut history = History::of(own, &job.queries, &self.journal.manifest.resumed_ns);
        // Queries that take turns need one store that suits them all.
        let together = (execution.mode != Mode::Isolated).then(|| workload.requires());
        let load_folders = job
            .queries
            .iter()
            .filter_map(|it| Some(it.load.as_ref()?.path.parent()?.to_owned()))
            .collect();
        let purpose = |query: usize| Purpose {
            store,
            load_folders: &load_folders,
            data: &inputs.data,
            wkt_properties: &workload.dataset.wkt_properties,
            requires: together.as_ref().unwrap_or(&job.queries[query].requires),
        };
        for queries in by_setup(job.queries.len(), purpose)? {
            let is_done = |(place, stage): &(usize, Stage)| match (
                execution.mode,
                execution.length().passes(),
            ) {
                (Mode::Isolated, _) => queries
                    .iter()
                    .flat_map(|query| schedule::turns(*query, execution))
                    .all(|turn| history.taken.contains_key(&(*stage, turn))),
                (Mode::Scenario, Some(passes)) => queries.iter().all(|it| {
                    history.taken.contains_key(&(
                        *stage,
                        Turn { query: *it, phase: Phase::Scenario, rep: passes - 1 },
                    ))
                }),
                (Mode::Mix, Some(passes)) => history.mixes.get(stage).is_some_and(|it| {
                    it.requests.values().sum::<usize>()
                        >= queries.len() * passes as usize * stage.clients.unwrap_or(1) as usize
                }),
                (_, None) => *place < self.journal.manifest.jobs[index].stages_done,
            };
            let stages: Vec<(usize, Stage)> =
                inputs.stages.iter().copied().enumerate().skip_while(is_done).collect();
            let Some((_, stage)) = stages.first().copied() else { continue };
            self.journal.facts(index).failure = None;
            let log = Log::open(&self.journal.folder.place(&format!(
                "logs/{}-{}.log",
                job.store + 1,
                slug(&store.name)
            ))?)?;
            let site = match Site::open(purpose(queries[0]), host, &self.guard, log) {
                Err(Error::Setup(reason)) => {
                    return self.journal.fail(index, Phase::Start, &history, &reason);
                }
                site => site?,
            };
            let mut session = Session {
                host,
                invocation: &plan.invocation,
                journal: &mut self.journal,
                recorder: self.recorder.as_mut(),
                job: index,
                queries: &job.queries,
                inputs,
                execution,
                history: &mut history,
                site,
                stage,
                progress: Default::default(),
            };
            let work = async {
                session.begin(job.loaded.as_ref()).await?;
                for (place, stage) in stages {
                    session.advance(stage).await?;
                    session.play(&queries).await?;
                    session.journal.manifest.jobs[index].stages_done = place + 1;
                    session.journal.save()?;
                }
                Ok(())
            };
            let worked = interruptible(work).await;
            // A second Ctrl-C does not wait for the store, which is then killed.
            let ended = interruptible(session.end(worked.is_err()).map(Ok)).await;
            worked.and(ended)?;
        }
        Ok(())
    }
}

fn turns_of_a_query(execution: &Execution) -> Option<u64> {
    Some(match execution.mode {
        Mode::Isolated => schedule::turns(0, execution).count() as u64,
        _ => u64::from(execution.warmup.passes()? + execution.length().passes()?),
    })
}

/// The queries, grouped by the set-up that their `requires` call for, each group where its first stands.
fn by_setup<'a>(queries: usize, purpose: impl Fn(usize) -> Purpose<'a>) -> Result<Vec<Vec<usize>>> {
    let (mut keys, mut groups) = (HashMap::new(), IndexMap::<String, Vec<usize>>::new());
    for query in 0..queries {
        let purpose = purpose(query);
        let key = match keys.get(purpose.requires) {
            Some(key) => String::clone(key),
            None => purpose.key()?,
        };
        keys.insert(purpose.requires, key.clone());
        groups.entry(key).or_default().push(query);
    }
    Ok(groups.into_values().collect())
}
