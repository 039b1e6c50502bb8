//! All that can be found wrong before a store is started or a folder made.

use super::target::require_load_permission;
use super::{Job, Plan, describe};
use crate::answer::Expected;
use crate::data::Data;
use crate::error::Result;
use crate::events::{Event, Observer};
use crate::host::Host;
use crate::results::manifest::Manifest;
use crate::results::{Invocation, Stage};
use crate::store::check_settings;
use bench_dsl::sparql::Form;
use bench_dsl::workload::{Expect, GroundQuery, Mode, Workload};
use indexmap::IndexMap;
use serde_json::json;
use std::sync::Arc;

/// What a run needs before it can begin.
pub(in crate::run) struct Prepared {
    pub manifest: Manifest,
    /// There is one for each job.
    pub inputs: Vec<Inputs>,
}

/// The data, the expected answers and the stages of one job.
pub(in crate::run) struct Inputs {
    /// Empty for a store that is not to be loaded.
    pub data: Data,
    /// Whether the workload names any data, loaded or not.
    pub has_dataset: bool,
    /// The answers that are right, for each expectation that names files.
    pub expected: IndexMap<String, Arc<[Expected]>>,
    pub stages: Vec<Stage>,
    /// What a reader of its results must know.
    pub warnings: Vec<String>,
}

impl Inputs {
    pub fn expected(&self, query: &GroundQuery, expect: Option<&Expect>) -> Arc<[Expected]> {
        expect
            .and_then(|expect| self.expected.get(&key_of(query, expect)?))
            .cloned()
            .unwrap_or_else(|| Arc::new([]))
    }
}

fn key_of(query: &GroundQuery, expect: &Expect) -> Option<String> {
    expect
        .file
        .as_ref()
        .map(|file| json!([query.number, file.span(), expect, query.promise]).to_string())
}

pub(in crate::run) async fn prepare(
    host: &Host,
    plan: &Plan,
    observer: &dyn Observer,
) -> Result<Prepared> {
    let invocation = &plan.invocation;
    if let Some(folder) = invocation.data.as_ref().filter(|folder| !folder.is_dir()) {
        observer.notify(Event::Warning(&format!("`--data {}` is no folder", folder.display())));
    }
    require_permissions(host, plan)?;
    for store in &plan.stores {
        check_settings(store, host)?;
    }
    let mut datasets: Vec<Option<Data>> = vec![None; plan.workloads.len()];
    let mut inputs = Vec::new();
    for job in &plan.jobs {
        let workload = &plan.workloads[job.workload];
        if job.queries.is_empty() {
            let reasons = plan.left_out(job.workload).join("; ");
            let message = format!("no query of `{}` can run: {reasons}", workload.name);
            return Err(bench_dsl::Mistake::new(message).into());
        }
        let is_loaded = job.targets.ownership.is_ours() || invocation.load || job.had_data;
        if is_loaded && datasets[job.workload].is_none() {
            observer.notify(Event::Stage(&format!("reading the data of {}", workload.name)));
            datasets[job.workload] =
                Some(Data::prepare(workload, &host.config.stores(), observer).await?);
        }
        let data = datasets[job.workload].clone().filter(|_| is_loaded).unwrap_or_default();
        let mut expected = IndexMap::new();
        for query in &job.queries {
            read_expected(workload, query, &mut expected)?;
        }
        let mut steps = workload.execution.steps();
        // A store that has all the data from the start has no earlier steps.
        if !is_loaded || job.loaded.is_some() {
            steps.drain(..steps.len() - 1);
        }
        let is_mix = workload.execution.mode == Mode::Mix;
        let mut stages = Vec::new();
        for step in steps {
            for clients in workload.execution.client_totals() {
                stages.push(Stage { step, clients: is_mix.then_some(clients) });
            }
        }
        let has_dataset = !workload.dataset.is_empty();
        let mut warnings = data.warnings.clone();
        warnings.extend(on_missing_data(plan, job).map(str::to_owned));
        warnings.extend(plan.left_out(job.workload));
        inputs.push(Inputs { data, has_dataset, expected, stages, warnings });
    }
    Ok(Prepared { manifest: describe::manifest(host, plan, &inputs)?, inputs })
}

/// A store without data is fast, and all its answers are `ok`.
pub(super) fn on_missing_data(plan: &Plan, job: &Job) -> Option<&'static str> {
    let Invocation { dataset, load, .. } = &plan.invocation;
    if !job.targets.ownership.is_ours() {
        return (!dataset.is_empty() && !load && !job.had_data).then_some(
            "it does not get the files of `--dataset`, since `bench` did not start it; `--load` adds them",
        );
    }
    let has_updates = job.queries.iter().any(|query| query.form == Form::Update);
    (plan.workloads[job.workload].dataset.is_empty() && !has_updates)
        .then_some("it gets no data, since the workload names none; `--dataset FILE` gives it some")
}

pub(in crate::run) fn require_permissions(host: &Host, plan: &Plan) -> Result<()> {
    for job in &plan.jobs {
        let store = &plan.stores[job.store];
        job.targets.require_permission(&job.queries, store, &plan.invocation)?;
        require_load_permission(
            store,
            &plan.workloads[job.workload],
            &plan.invocation,
            &host.adapters,
        )?;
    }
    Ok(())
}

#[doc(hidden)]
pub fn check_expected_answer(workload: &Workload, query: &GroundQuery) -> bench_dsl::Result<()> {
    read_expected(workload, query, &mut IndexMap::new())
}

/// Reads the files that the query expects in any pass and at any step.
fn read_expected(
    workload: &Workload,
    query: &GroundQuery,
    known: &mut IndexMap<String, Arc<[Expected]>>,
) -> bench_dsl::Result<()> {
    for pass in query.passes() {
        for expect in pass.expect_earlier.iter().chain([&pass.expect]).flatten() {
            let Some(key) = key_of(pass, expect).filter(|key| !known.contains_key(key)) else {
                continue;
            };
            let files = workload
                .expected_files(expect)
                .map(|file| Expected::read(workload.library(), &file, expect, pass));
            let readings: Vec<Vec<Expected>> = files.collect::<bench_dsl::Result<_>>()?;
            known.insert(key, readings.into_iter().flatten().collect());
        }
    }
    Ok(())
}
