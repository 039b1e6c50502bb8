//! A run: each workload on each store, into a folder.

mod changes;
mod describe;
mod draws;
mod generated;
mod history;
mod job;
mod journal;
mod judging;
mod masking;
mod mix;
mod plan;
mod prepare;
mod recording;
mod recovery;
mod restart;
mod resume;
mod scenario;
mod schedule;
mod session;
mod setup;
mod shard;
mod signals;
mod target;
mod turns;
mod updating;

pub use plan::Plan;
pub use prepare::check_expected_answer;
pub use recording::Recording;
pub use resume::resume;

use crate::error::{Error, IoContext, Result};
use crate::events::{Event, Observer};
use crate::host::Host;
use crate::process::Guard;
use crate::results::folder::{self, Folder};
use crate::results::manifest::State;
use bench_dsl::workload::{Execution, GroundQuery, Mode, Workload};
use history::{Earlier, History};
use journal::Journal;
use prepare::{Inputs, Prepared};
use signals::interruptible;
use std::cell::Cell;
use std::collections::HashSet;
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::time::Duration;
use tokio::sync::Mutex;

#[doc(hidden)]
pub struct Outcome {
    pub folder: PathBuf,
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
    prepare::require_permissions(host, &plan)?;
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
    journal: Mutex<Journal<'a>>,
    /// For each job, what it had been through before the run was resumed.
    histories: Vec<Cell<History>>,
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
        Self::with_journal(host, plan, prepared.inputs, journal, Earlier::nothing(plan))
    }

    fn with_journal(
        host: &'a Host,
        plan: &'a Plan,
        inputs: Vec<Inputs>,
        mut journal: Journal<'a>,
        earlier: Earlier,
    ) -> Result<Self> {
        journal.save()?;
        let mut written = HashSet::new();
        for query in plan.jobs.iter().flat_map(|job| &job.queries).flat_map(GroundQuery::passes) {
            if written.insert((&query.name, &query.hash)) {
                let path = journal.folder.place(&folder::query_file(query))?;
                std::fs::write(&path, bench_dsl::secrets::mask_logins(&query.text))
                    .cannot("write", &path)?;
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
        let turns = turns.sum::<Option<u64>>().map(|it| it.saturating_sub(earlier.turns));
        journal.observer.notify(Event::Begun { turns });
        Ok(Self {
            host,
            plan,
            inputs,

            journal: Mutex::new(journal),
            histories: earlier.histories.into_iter().map(Cell::new).collect(),
            guard: Arc::new(Guard::start(&host.bench)?),
        })
    }

    async fn finish(&mut self) -> Result<Outcome> {
        let mut was_interrupted = false;
        for team in self.plan.teams() {
            let outcomes =
                futures_util::future::join_all(team.into_iter().map(|job| self.run_job(job))).await;
            self.journal.get_mut().save()?;
            for outcome in outcomes {
                match outcome {
                    // It is on record, and the other stores still run.
                    Ok(()) | Err(Error::Setup(_)) => {}
                    Err(Error::Interrupted) => was_interrupted = true,
                    Err(other) => return self.break_off().and(Err(other)),
                }
            }
            if was_interrupted {
                break;
            }
        }
        let journal = self.journal.get_mut();
        journal.manifest.state = if was_interrupted { State::Interrupted } else { State::Finished };
        journal.save()?;
        Ok(Outcome { folder: journal.folder.path.clone(), was_interrupted })
    }

    /// Leaves the run as one that can be resumed.
    fn break_off(&mut self) -> Result<()> {
        let journal = self.journal.get_mut();
        journal.manifest.state = State::Interrupted;
        journal.save()
    }
}

fn turns_of_a_query(execution: &Execution) -> Option<u64> {
    Some(match execution.mode {
        Mode::Isolated => schedule::turns(0, execution).count() as u64,
        _ => u64::from(execution.warmup.passes()? + execution.length().passes()?),
    })
}
