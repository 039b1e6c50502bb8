//! Carrying a plan out. `Run` goes through its jobs, and a `Session` through the queries of one.

mod barrier;
mod draws;
mod forecast;
mod health;
pub(super) mod history;
mod isolated;
mod job;
mod job_log;
pub(super) mod journal;
mod judge;
mod loading;
mod mix;
mod recorded_file;
mod recording;
mod reference;
mod requests;
mod restart;
mod rounds;
mod scenario;
mod schedule;
mod session;
pub(super) mod signals;
mod stopwatch;
mod supervisor;
mod updates;
mod warmup;

pub use recording::Recording;

use super::plan::{Inputs, Plan, Prepared, prepare, require_permissions};
use crate::error::{Error, IoContext, Result};
use crate::events::{Event, Observer};
use crate::host::Host;
use crate::process::Guard;
use crate::results::folder::{self, Folder};
use crate::results::manifest::State;
use bench_dsl::secrets::mask_logins;
use bench_dsl::workload::{GroundQuery, Workload};
use history::{EarlierWork, History};
use job::JobRunner;
use journal::Journal;
use rounds::in_order_of_round;
use signals::interruptible;
use std::cell::{Cell, RefCell};
use std::collections::HashSet;
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::time::Duration;
use tokio::sync::Mutex;

/// Where a run was saved, and whether it was cut short.
#[doc(hidden)]
pub struct Outcome {
    pub folder: PathBuf,
    pub was_interrupted: bool,
}

/// `out` is the run folder itself. Without it, a new one is made among the machine's results.
#[doc(hidden)]
pub async fn execute(
    host: &Host,
    mut plan: Plan,
    out: Option<&Path>,
    observer: &dyn Observer,
) -> Result<Outcome> {
    if let Some(out) = out {
        Folder::refuse_used(out)?;
    }
    require_permissions(host, &plan)?;
    plan.draw(host, observer).await?;
    plan.work_out_answers()?;
    let prepared = interruptible(prepare(host, &plan, observer)).await?;
    let first_workload = plan.workloads.first().map_or("", |workload| &workload.name);
    let folder = match out {
        Some(out) => Folder::create(out)?,
        None => {
            Folder::create_in(&host.config.results(), &prepared.manifest.started, first_workload)?
        }
    };
    observer.notify(Event::Folder(&folder.path));
    Run::begin(host, &plan, prepared, folder, observer)?.finish().await
}

/// A plan that is being carried out.
pub(super) struct Run<'a> {
    host: &'a Host,
    plan: &'a Plan,
    /// One for each job.
    inputs: Vec<Inputs>,
    journal: Mutex<Journal<'a>>,
    /// For each job and round, what it had been through before the run was resumed.
    histories: Vec<Vec<Cell<History>>>,
    begun_jobs: RefCell<HashSet<usize>>,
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
        Self::with_journal(host, plan, prepared.inputs, journal, EarlierWork::nothing(plan))
    }

    pub fn with_journal(
        host: &'a Host,
        plan: &'a Plan,
        inputs: Vec<Inputs>,
        mut journal: Journal<'a>,
        earlier: EarlierWork,
    ) -> Result<Self> {
        journal.save()?;
        save_queries(plan, &journal.folder)?;
        let samples = forecast::samples(plan, &inputs, &earlier.samples);
        let parts = &forecast::parts(plan, &inputs, &earlier.samples);
        journal.observer.notify(Event::Begun { samples, parts });
        let in_cells = |rounds: Vec<History>| rounds.into_iter().map(Cell::new).collect();
        Ok(Self {
            host,
            plan,
            inputs,
            journal: Mutex::new(journal),
            histories: earlier.histories.into_iter().map(in_cells).collect(),
            begun_jobs: RefCell::default(),
            guard: Arc::new(Guard::start(&host.bench)?),
        })
    }

    /// Before a resumed run takes any sample, each store that has work left must be the build that it was.
    pub async fn require_same_builds(&self) -> Result<()> {
        for (index, rounds) in self.histories.iter().enumerate() {
            for round in 0..rounds.len() as u32 {
                if JobRunner::new(self, index, round).require_same_build().await? {
                    break;
                }
            }
        }
        Ok(())
    }

    pub async fn finish(&mut self) -> Result<Outcome> {
        let was_interrupted = match self.run_workloads().await {
            Ok(()) => false,
            Err(Error::Interrupted) => true,
            Err(other) => return self.close(State::Interrupted).and(Err(other)),
        };
        self.close(if was_interrupted { State::Interrupted } else { State::Finished })?;
        Ok(Outcome { folder: self.journal.get_mut().folder.path.clone(), was_interrupted })
    }

    /// A workload has all its rounds before the next begins, since that may change a store's data.
    async fn run_workloads(&mut self) -> Result<()> {
        let plan = self.plan;
        let workload = |team: &Vec<usize>| plan.jobs[team[0]].workload;
        for teams in plan.teams().chunk_by(|one, next| workload(one) == workload(next)) {
            self.run_rounds(teams, plan.workloads[workload(&teams[0])].execution.rounds()).await?;
        }
        Ok(())
    }

    async fn run_rounds(&mut self, teams: &[Vec<usize>], rounds: u32) -> Result<()> {
        let seed = self.plan.invocation.seed;
        let mut failed = HashSet::new();
        for round in 0..rounds {
            let mut teams = teams.to_vec();
            in_order_of_round(&mut teams, seed, round);
            for mut team in teams {
                in_order_of_round(&mut team, seed, round);
                team.retain(|job| !failed.contains(job));
                failed.extend(self.run_team(&team, round).await?);
            }
        }
        Ok(())
    }

    /// Gives the jobs whose set-up failed. That is on record, and the other stores still run.
    async fn run_team(&mut self, team: &[usize], round: u32) -> Result<Vec<usize>> {
        self.journal.get_mut().laps = 0;
        let jobs = team.iter().map(|index| JobRunner::new(self, *index, round).run());
        let outcomes = futures_util::future::join_all(jobs).await;
        self.journal.get_mut().save()?;
        let mut failed = Ok(Vec::new());
        for (job, outcome) in team.iter().zip(outcomes) {
            match outcome {
                Ok(()) => {}
                Err(Error::Setup(_)) => failed.iter_mut().for_each(|failed| failed.push(*job)),
                Err(Error::Interrupted) => failed = Err(Error::Interrupted),
                Err(other) => return Err(other),
            }
        }
        failed
    }

    pub fn close(&mut self, state: State) -> Result<()> {
        let journal = self.journal.get_mut();
        journal.manifest.state = state;
        journal.save()
    }
}

fn save_queries(plan: &Plan, folder: &Folder) -> Result<()> {
    let mut written = HashSet::new();
    for query in plan.jobs.iter().flat_map(|job| &job.queries).flat_map(GroundQuery::passes) {
        if written.insert((&query.name, &query.hash)) {
            let path = folder.place(&folder::query_file(query))?;
            std::fs::write(&path, mask_logins(&query.text).as_bytes()).cannot("write", &path)?;
        }
    }
    Ok(())
}
