//! One workload on one store: a session for each set-up that its queries need.

use super::history::History;
use super::schedule::{self, Turn};
use super::session::Session;
use super::signals::{interruptible, patient};
use super::turns::Baton;
use super::{Phase, Run, Stage};
use crate::error::{Error, Result};
use crate::lifecycle::{Log, Purpose, Site};
use bench_dsl::text::slug;
use bench_dsl::workload::{Execution, Mode};
use futures_util::FutureExt;
use indexmap::IndexMap;
use std::collections::HashMap;

impl Run<'_> {
    pub(super) async fn run_job(&self, index: usize) -> Result<()> {
        let (plan, job, inputs) = (self.plan, &self.plan.jobs[index], &self.inputs[index]);
        let (workload, store) = (&plan.workloads[job.workload], &plan.stores[job.store]);
        let mut history = self.histories[index].take();
        // Queries that follow each other need one store that suits them all.
        let together = (workload.execution.mode != Mode::Isolated).then(|| workload.requires());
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
            self.run_session(index, &queries, purpose(queries[0]), &mut history).await?;
        }
        Ok(())
    }

    async fn run_session(
        &self,
        index: usize,
        queries: &[usize],
        purpose: Purpose<'_>,
        history: &mut History,
    ) -> Result<()> {
        let (job, inputs, mut journal) =
            (&self.plan.jobs[index], &self.inputs[index], Baton::take(&self.journal).await);
        let (execution, ended) = (
            &self.plan.workloads[job.workload].execution,
            journal.manifest.jobs[index].stages_done,
        );
        let is_done = |(place, stage): &(usize, Stage)| {
            has_all_samples(history, *stage, queries, execution).unwrap_or(*place < ended)
        };
        let stages: Vec<(usize, Stage)> =
            inputs.stages.iter().copied().enumerate().skip_while(is_done).collect();
        let Some((_, stage)) = stages.first().copied() else { return Ok(()) };
        journal.facts(index).failure = None;
        let log = Log::open(&journal.folder.place(&format!(
            "logs/{}-{}.log",
            job.store + 1,
            slug(&purpose.store.name)
        ))?)?;
        let site = match Site::open(purpose, self.host, &self.guard, log) {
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
