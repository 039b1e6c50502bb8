//! One workload on one store: a session for each set-up that its queries need.

use super::Run;
use super::history::History;
use super::journal::Journal;
use super::schedule::{self, Turn};
use super::session::Session;
use super::signals::{interruptible, patient};
use super::turns::Baton;
use crate::error::{Error, Result};
use crate::process::Log;
use crate::results::{Phase, Stage};
use crate::store::{Ownership, Purpose, Site};
use bench_dsl::sparql::Form;
use bench_dsl::text::slug;
use bench_dsl::workload::{Execution, Mode};
use futures_util::FutureExt;
use indexmap::IndexMap;
use std::collections::HashMap;

impl Run<'_> {
    pub(super) async fn run_job(&self, index: usize) -> Result<()> {
        let mut history = self.histories[index].take();
        for queries in self.set_ups(index)? {
            self.run_session(index, &queries, &mut history).await?;
        }
        Ok(())
    }

    /// Before a resumed run takes any sample: each store that has work left must be the build that it was.
    pub(super) async fn require_same_builds(&self) -> Result<()> {
        let mut journal = self.journal.lock().await;
        for index in 0..self.plan.jobs.len() {
            let history = self.histories[index].take();
            for queries in self.set_ups(index)? {
                if self.stages_left(index, &queries, &history, &journal).is_empty() {
                    continue;
                }
                // A store that cannot be set up fails in its turn.
                if let Ok(mut site) = self.open_site(index, &queries, &journal) {
                    site.identify().await;
                    if site.ownership == Ownership::ForeignServer {
                        site.identify_running().await;
                    }
                    journal.require_same_build(index, &site.build)?;
                }
            }
            self.histories[index].set(history);
        }
        journal.save()
    }

    /// The job's queries, grouped by the set-up that their `requires` call for, each group where its first stands.
    fn set_ups(&self, index: usize) -> Result<Vec<Vec<usize>>> {
        let job = &self.plan.jobs[index];
        let mut keys = HashMap::new();
        let mut groups = IndexMap::<String, Vec<usize>>::new();
        for (place, query) in job.queries.iter().enumerate() {
            let requires = job.targets.requirements(query);
            if !keys.contains_key(requires) {
                keys.insert(requires, self.purpose(index, place).key()?);
            }
            groups.entry(keys[requires].clone()).or_default().push(place);
        }
        Ok(groups.into_values().collect())
    }

    fn purpose(&self, index: usize, query: usize) -> Purpose<'_> {
        let job = &self.plan.jobs[index];
        let loads = job.queries.iter().filter_map(|query| query.load.as_ref());
        Purpose {
            store: &self.plan.stores[job.store],
            ownership: job.targets.ownership,
            load_folders: loads.filter_map(|file| Some(file.path.parent()?.to_owned())).collect(),
            data: &self.inputs[index].data,
            wkt_properties: &self.plan.workloads[job.workload].dataset.wkt_properties,
            requires: job.targets.requirements(&job.queries[query]),
        }
    }

    /// Each with its place among the job's stages.
    fn stages_left(
        &self,
        index: usize,
        queries: &[usize],
        history: &History,
        journal: &Journal<'_>,
    ) -> Vec<(usize, Stage)> {
        let execution = &self.plan.workloads[self.plan.jobs[index].workload].execution;
        let ended = journal.manifest.jobs[index].stages_done;
        let is_done = |(place, stage): &(usize, Stage)| {
            has_all_samples(history, *stage, queries, execution).unwrap_or(*place < ended)
        };
        self.inputs[index].stages.iter().copied().enumerate().skip_while(is_done).collect()
    }

    fn open_site(
        &self,
        index: usize,
        queries: &[usize],
        journal: &Journal<'_>,
    ) -> Result<Site<'_>> {
        let job = &self.plan.jobs[index];
        let purpose = self.purpose(index, queries[0]);
        let name = format!("logs/{}-{}.log", job.store + 1, slug(&purpose.store.name));
        let log = Log::open(&journal.folder.place(&name)?)?;
        let site = Site::open(purpose, self.host, &self.guard, log)?;
        let mut updates = queries
            .iter()
            .map(|query| &job.queries[*query])
            .filter(|query| query.form == Form::Update);
        if updates.any(|update| job.targets.default_graph(update) != site.transport.default_graph())
        {
            let reason =
                "its `default_graph` depends on the dataset, so updates cannot be kept within it";
            return Err(Error::Setup(reason.to_owned()));
        }
        Ok(site)
    }

    async fn run_session(
        &self,
        index: usize,
        queries: &[usize],
        history: &mut History,
    ) -> Result<()> {
        let job = &self.plan.jobs[index];
        let inputs = &self.inputs[index];
        let execution = &self.plan.workloads[job.workload].execution;
        let mut journal = Baton::take(&self.journal).await;
        let stages = self.stages_left(index, queries, history, &journal);
        let Some((_, stage)) = stages.first().copied() else { return Ok(()) };
        journal.facts(index).failure = None;
        let site = match self.open_site(index, queries, &journal) {
            Err(Error::Setup(reason)) => {
                return journal
                    .fail(index, Phase::Start, history, &reason)
                    .and(Err(Error::Setup(reason)));
            }
            site => site?,
        };
        let (host, invocation, progress) = (self.host, &self.plan.invocation, Default::default());
        let mut session = Session {
            host,
            invocation,
            journal,
            job: index,
            queries: &job.queries,
            inputs,
            execution,
            history,
            site,
            stage,
            progress,
        };
        let work = async {
            session.begin(job.loaded.as_ref()).await?;
            for (place, stage) in stages {
                session.advance(stage).await?;
                session.play(queries).await?;
                session.end_stage()?;
                session.journal.manifest.jobs[index].stages_done = place + 1;
                session.journal.save()?;
            }
            Ok(())
        };
        let worked = interruptible(work).await;
        // A second Ctrl-C does not wait for the store, which is then killed.
        let ended = patient(session.end(worked.is_err()).map(Ok)).await;
        worked.and(ended)
    }
}

/// None for a stage that goes by time.
fn has_all_samples(
    history: &History,
    stage: Stage,
    queries: &[usize],
    execution: &Execution,
) -> Option<bool> {
    let is_taken = |turn: Turn| history.taken.contains_key(&(stage, turn));
    let passes = execution.length().passes()?;
    Some(match execution.mode {
        Mode::Isolated => {
            queries.iter().flat_map(|query| schedule::turns(*query, execution)).all(is_taken)
        }
        Mode::Scenario => queries
            .iter()
            .all(|it| is_taken(Turn { query: *it, phase: Phase::Scenario, rep: passes - 1 })),
        Mode::Mix => {
            let requests: usize =
                history.mixes.get(&stage).map_or(0, |it| it.requests.values().sum());
            requests >= queries.len() * passes as usize * stage.clients.unwrap_or(1) as usize
        }
    })
}
