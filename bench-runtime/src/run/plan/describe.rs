//! What `run.json` says of a plan.

use super::masking::MaskedPlan;
use super::prepare::Inputs;
use super::{Job, Plan};
use crate::checksum;
use crate::host::Host;
use crate::results::Stage;
use crate::results::manifest::{
    FORMAT, Fingerprints, Hashes, JobRecord, Machine, Manifest, QueryRecord, State, StoreRecord,
};
use bench_dsl::Result;
use bench_dsl::text::short_hash;
use bench_dsl::workload::{Execution, GroundQuery, Mode};
use serde_json::{Value, json};
use std::collections::HashMap;
use std::time::SystemTime;

/// `inputs` are those of the plan's jobs.
pub(in crate::run) fn manifest(host: &Host, plan: &Plan, inputs: &[Inputs]) -> Result<Manifest> {
    let masked = MaskedPlan::new(plan, &host.adapters)?;
    let machine = Machine::detect();
    let mut stores = Vec::new();
    for (store, masked) in plan.stores.iter().zip(&masked.stores) {
        stores.push(StoreRecord {
            name: store.name.clone(),
            adapter: store.adapter.clone(),
            spec: masked.shown_spec()?,
            ..StoreRecord::default()
        });
    }
    let mut jobs = Vec::new();
    for (job, inputs) in plan.jobs.iter().zip(inputs) {
        let mut fingerprints = fingerprints(plan, &masked, job, inputs)?;
        let hardware = json!([machine.cpu, machine.cores, machine.arch]);
        fingerprints.details.insert("the machine's processor".to_owned(), hash(hardware));
        let drop_caches = json!(host.config.drop_caches);
        fingerprints.details.insert("the machine's `drop_caches`".to_owned(), hash(drop_caches));
        jobs.push(job_record(plan, job, inputs, fingerprints));
    }
    for (number, team) in plan.teams().into_iter().enumerate() {
        for job in team {
            jobs[job].team = Some(number);
        }
    }
    let invocation = masked.invocation();
    Ok(Manifest {
        format: FORMAT,
        bench_version: env!("CARGO_PKG_VERSION").to_owned(),
        started: humantime::format_rfc3339_millis(SystemTime::now()).to_string(),
        nonce: std::process::id(),
        state: State::Running,
        resumed_ns: Vec::new(),
        label: invocation.label.clone(),
        seed: invocation.seed,
        machine,
        invocation,
        workloads: masked.workloads.iter().map(|workload| workload.shown_spec()).collect(),
        stores,
        jobs,
    })
}

fn job_record(plan: &Plan, job: &Job, inputs: &Inputs, fingerprints: Fingerprints) -> JobRecord {
    let workload = &plan.workloads[job.workload];
    let groups = &workload.execution.groups;
    let senders: HashMap<&String, &String> = groups
        .iter()
        .flat_map(|(name, group)| group.sequence.iter().map(move |query| (query, name)))
        .collect();
    let query_record = |query: &GroundQuery| QueryRecord {
        number: query.number,
        is_drawn: query.draw.is_some(),
        thresholds: query.thresholds.clone(),
        name: query.name.clone(),
        form: Some(query.form),
        text: query.hash.clone(),
        file: crate::results::folder::query_file(query),
        path: Default::default(),
        rules: query.rules.clone(),
        group: query.group.clone(),
        weight: query.weight,
        repeats: (query.repeats > 1).then_some(query.repeats),
        sent_by: senders.get(&query.name).copied().cloned(),
        keyword: query.keyword.clone(),
        reference: query.reference.clone(),
        role: query.role,
        triples: query.triples,
        expect: query.expect.as_ref().map(|expect| json!(expect)),
        is_recorded: query.is_recorded,
        unchecked_because: query.unchecked_because.clone(),
        open_because: query.open_because.clone(),
        open_columns: query.promise.open_columns().map(str::to_owned).collect(),
        diagnosis: query.diagnosis.as_deref().map(crate::secrets::redact),
    };
    JobRecord {
        workload: workload.name.clone(),
        family: String::new(),
        scanned: job.scanned.clone(),
        store: plan.stores[job.store].name.clone(),
        aggregate: workload.execution.aggregate,
        mode: workload.execution.mode,
        report: workload.report,
        rounds: Some(workload.execution.rounds()),
        team: None,
        stages: inputs.stages.iter().copied().filter(|stage| *stage != Stage::default()).collect(),
        stages_done: 0,
        fingerprints,
        data: inputs.data.given.iter().map(|source| json!(source)).collect(),
        facts: Default::default(),
        queries: job.queries.iter().map(query_record).collect(),
    }
}

fn hash(value: Value) -> String {
    short_hash(value.to_string())
}

/// Saved runs hold `store`, `execution`, `queries` and `data`, so what goes into them must not change.
fn fingerprints(
    plan: &Plan,
    masked: &MaskedPlan<'_>,
    job: &Job,
    inputs: &Inputs,
) -> Result<Fingerprints> {
    let workload = &plan.workloads[job.workload];
    let store = &masked.stores[job.store];
    let asked = |query: &GroundQuery| match &query.hash_before_confining {
        Some(hash) => json!([query.name, hash, query.expect, null, query.requires]),
        None => json!([query.name, query.hash, query.expect, query.unsupported, query.requires]),
    };
    let asked: Vec<_> = job.queries.iter().map(asked).collect();
    let expected = inputs.expected.values().flat_map(|answers| answers.iter());
    let expected: Vec<_> = expected.map(|answer| &answer.fingerprint).collect();
    let files: Vec<_> = inputs.data.given.iter().map(|file| (&file.sha256, &file.graph)).collect();
    let mut details = query_details(&job.queries);
    details.insert(
        "a file or variable that the store's spec names".to_owned(),
        store.hash_as_resolved()?,
    );
    Ok(Fingerprints {
        store: store.hash_as_written(),
        execution: execution_hash(&workload.execution),
        queries: hash(json!([asked, expected])),
        data: hash(json!([files, workload.dataset.wkt_properties])),
        details,
        store_params: Some(store.parameter_hashes()),
        workload_params: Some(masked.workloads[job.workload].parameter_hashes()),
    })
}

fn execution_hash(execution: &Execution) -> String {
    let mut keys = vec![
        json!(execution.cold),
        json!(execution.warmup),
        json!(execution.warm),
        json!(execution.timeout),
        json!(execution.total_timeout),
        json!(execution.settle),
        json!(execution.on_cold_failure),
        json!(execution.aggregate),
    ];
    if execution.mode != Mode::Isolated || execution.loads.or(execution.increments).is_some() {
        keys.push(json!([
            execution.mode,
            execution.passes,
            execution.duration,
            execution.on_failure,
            execution.loads,
            execution.increments,
            execution.clients,
            execution.order,
            execution.rate
        ]));
    }
    if execution.rounds.is_some() || execution.spread.is_some() {
        keys.push(json!([execution.rounds, execution.spread]));
    }
    if !execution.sequence.is_empty() || !execution.groups.is_empty() {
        keys.push(json!([execution.sequence, execution.groups]));
    }
    hash(keys.into())
}

/// Hashes each detail of the queries over all their passes. Saved runs hold these names.
fn query_details(queries: &[GroundQuery]) -> Hashes {
    type Detail = fn(&GroundQuery) -> Value;
    let details: [(&str, Detail); 6] = [
        ("a query's `warmup`", |query| json!(query.warms_up)),
        ("a query's text in a later pass", |query| json!(query.hash)),
        ("a query's `expect` in some pass or step", |query| {
            json!([query.expect, query.expect_earlier])
        }),
        ("a query's `before`", |query| json!(query.before)),
        ("a query's `after`", |query| json!(query.after)),
        ("the file of a query's `load`", |query| {
            json!(query.load.as_ref().map(|file| checksum::of_file(&file.path).ok()))
        }),
    ];
    let passes = || queries.iter().flat_map(GroundQuery::passes);
    details.map(|(name, detail)| (name.to_owned(), hash(passes().map(detail).collect()))).into()
}
