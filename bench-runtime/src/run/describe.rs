//! What `run.json` says of a plan.

use super::manifest::{
    FORMAT, Fingerprints, JobRecord, Machine, Manifest, QueryRecord, State, StoreRecord,
};
use super::plan::Job;
use super::prepare::Inputs;
use super::{Plan, Stage};
use bench_dsl::text::short_hash;
use bench_dsl::workload::{GroundQuery, Mode};
use serde_json::{Value, json};
use std::time::SystemTime;

/// `specs` are those of the plan's stores.
pub(super) fn manifest(
    plan: &Plan,
    specs: impl Iterator<Item = Value>,
    jobs: Vec<JobRecord>,
) -> Manifest {
    let stores = plan.stores.iter().zip(specs);
    let stores = stores.map(|(store, spec)| StoreRecord {
        name: store.name.clone(),
        adapter: store.adapter.clone(),
        version: None,
        spec,
    });
    let mut workloads: Vec<Value> = plan.workloads.iter().map(|workload| json!(workload)).collect();
    workloads.iter_mut().for_each(|workload| crate::secrets::redact_json(&mut workload["params"]));
    Manifest {
        format: FORMAT,
        bench_version: env!("CARGO_PKG_VERSION").to_owned(),
        started: humantime::format_rfc3339_millis(SystemTime::now()).to_string(),
        nonce: std::process::id(),
        state: State::Running,
        resumed_ns: Vec::new(),
        label: plan.invocation.label.clone(),
        seed: plan.invocation.seed,
        machine: Machine::detect(),
        invocation: plan.masked_invocation(),
        workloads,
        stores: stores.collect(),
        jobs,
    }
}

pub(super) fn job(plan: &Plan, job: &Job, inputs: &Inputs) -> JobRecord {
    let workload = &plan.workloads[job.workload];
    let hash = |value: Value| short_hash(value.to_string());
    let files: Vec<_> =
        inputs.expected.values().flat_map(|it| it.iter().map(|it| &it.fingerprint)).collect();
    let query = |query: &GroundQuery| QueryRecord {
        number: query.number,
        is_drawn: query.draw.is_some(),
        thresholds: query.thresholds.clone(),
        name: query.name.clone(),
        form: Some(query.form),
        text: query.hash.clone(),
        file: super::folder::query_file(query),
        path: Default::default(),
        rules: query.rules.clone(),
        group: query.group.clone(),
        weight: query.weight,
        keyword: query.keyword.clone(),
        reference: query.reference.clone(),
        role: query.role,
        triples: query.triples,
        expect: query.expect.as_ref().map(|it| json!(it)),
        unchecked_because: query.unchecked_because.clone(),
        open_because: query.open_because.clone(),
    };
    // Named one by one: a field that a later release adds must not make an older run look changed.
    let asked = job
        .queries
        .iter()
        .map(|it| json!([it.name, it.hash, it.expect, it.unsupported, it.requires]));
    let it = &workload.execution;
    let mut execution = vec![
        json!(it.cold),
        json!(it.warmup),
        json!(it.warm),
        json!(it.timeout),
        json!(it.total_timeout),
        json!(it.settle),
        json!(it.on_cold_failure),
        json!(it.aggregate),
    ];
    execution.extend((it.mode != Mode::Isolated || it.loads.or(it.increments).is_some()).then(
        || {
            json!([
                it.mode,
                it.passes,
                it.duration,
                it.on_failure,
                it.loads,
                it.increments,
                it.clients,
                it.order,
                it.rate
            ])
        },
    ));
    JobRecord {
        workload: workload.name.clone(),
        family: String::new(),
        store: plan.stores[job.store].name.clone(),
        aggregate: it.aggregate,
        mode: it.mode,
        report: workload.report,
        stages: inputs.stages.iter().copied().filter(|it| *it != Stage::default()).collect(),
        stages_done: 0,
        fingerprints: Fingerprints {
            store: plan.stores[job.store].fingerprint(crate::secrets::redact),
            execution: hash(execution.into()),
            queries: hash(json!([asked.collect::<Vec<_>>(), files])),
            data: hash(json!([
                inputs.data.given.iter().map(|it| (&it.sha256, &it.graph)).collect::<Vec<_>>(),
                workload.dataset.wkt_properties
            ])),
        },
        data: inputs.data.given.iter().map(|source| json!(source)).collect(),
        facts: Default::default(),
        queries: job.queries.iter().map(query).collect(),
    }
}
