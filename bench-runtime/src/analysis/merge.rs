//! Several runs as one. Samples are pooled only where they are of the same experiment.

use super::Origin;
use super::variants::{self, experiment};
use crate::results::manifest::{JobRecord, Manifest, State};
use crate::results::reader::read_manifest;
use indexmap::{IndexMap, IndexSet};
use serde_json::{Value, json};
use std::collections::{HashMap, HashSet};
use std::path::Path;

/// A damaged run may claim any number of shards.
const MOST_SHARDS: u32 = 1_000_000;

pub(super) struct Merged {
    pub manifest: Manifest,
    pub runs: Vec<Origin>,
    pub missing_shards: Vec<String>,
    pub warnings: Vec<String>,
}

pub(super) fn read(folders: &[impl AsRef<Path>]) -> bench_dsl::Result<Merged> {
    let mut read: IndexMap<String, (Origin, Manifest)> = IndexMap::new();
    for folder in folders.iter().map(AsRef::as_ref) {
        let mut manifest = read_manifest(folder)?;
        // Only a file among the run's own queries is ever shown.
        for query in manifest.jobs.iter_mut().flat_map(|job| &mut job.queries) {
            query.path =
                folder.join("queries").join(Path::new(&query.file).file_name().unwrap_or_default());
        }
        read.entry(manifest.id()).or_insert_with(|| (Origin::of(folder, &manifest), manifest));
    }
    let (mut runs, mut manifests): (Vec<Origin>, Vec<Manifest>) = read.into_values().unzip();
    let missing_shards = missing_shards(&runs, &manifests);
    let mut warnings = Vec::from_iter(different_machines(&runs));
    drop_store_params(&mut manifests);
    for name in variants::rename(&mut runs, &mut manifests) {
        warnings.push(format!(
            "The runs of {name} differ in their data, parameters or mode, so each is shown by itself."
        ));
    }
    super::scans::put_side_by_side(&mut runs, &mut manifests);
    let manifest = manifests.into_iter().reduce(absorb).unwrap_or_default();
    Ok(Merged { manifest, runs, missing_shards, warnings })
}

fn different_machines(runs: &[Origin]) -> Option<String> {
    let machines: IndexSet<String> = runs.iter().map(|run| run.machine.describe()).collect();
    (machines.len() > 1).then(|| {
        let machines = Vec::from_iter(machines).join("; ");
        format!("The runs are from different machines, so their times may not be comparable: {machines}.")
    })
}

/// Older runs list each `--set` among a workload's parameters, also one that only a store reads.
/// It is taken for the store's alone if the workload's queries are the same in all runs.
fn drop_store_params(manifests: &mut [Manifest]) {
    let mut texts = HashMap::new();
    let mut varying = HashSet::new();
    for job in manifests.iter().flat_map(|manifest| &manifest.jobs) {
        for query in &job.queries {
            let asked = (&query.text, &query.expect);
            if *texts.entry((&job.workload, &job.store, &query.name)).or_insert(asked) != asked {
                varying.insert(job.workload.clone());
            }
        }
    }
    for manifest in manifests {
        let Manifest { workloads, stores, jobs, invocation, .. } = manifest;
        if jobs.iter().any(|job| job.fingerprints.workload_params.is_some()) {
            continue;
        }
        let is_for_a_store = |name: &str| {
            invocation.set.iter().any(|assignment| assignment.split('=').next() == Some(name))
                && stores.iter().any(|store| store.spec["params"].get(name).is_some())
        };
        for workload in workloads {
            let is_steady = workload["name"].as_str().is_some_and(|name| !varying.contains(name));
            if let Some(Value::Object(params)) = workload.get_mut("params").filter(|_| is_steady) {
                params.retain(|name, _| !is_for_a_store(name));
            }
        }
    }
}

fn absorb(mut all: Manifest, other: Manifest) -> Manifest {
    all.state = if all.state == State::Finished { other.state } else { all.state };
    all.label = all.label.filter(|label| other.label.as_ref() == Some(label));
    all.workloads.extend(other.workloads);
    for job in other.jobs {
        let is_twin =
            |known: &&mut JobRecord| known.workload == job.workload && known.store == job.store;
        match all.jobs.iter_mut().find(is_twin) {
            Some(twin) => absorb_job(twin, job),
            None => all.jobs.push(job),
        }
    }
    all
}

fn absorb_job(all: &mut JobRecord, other: JobRecord) {
    let known: HashSet<String> = all.queries.iter().map(|query| query.name.clone()).collect();
    all.queries.extend(other.queries.into_iter().filter(|query| !known.contains(&query.name)));
    all.queries.sort_by_key(|query| query.number);
    let stages: IndexSet<_> = all.stages.iter().copied().chain(other.stages).collect();
    all.stages = stages.into_iter().collect();
    all.rounds = all.rounds.max(other.rounds);
    let facts = &mut all.facts;
    let more = other.facts;
    facts.failure = facts.failure.take().or(more.failure);
    facts.warnings.extend(more.warnings);
    facts.restarts.extend(more.restarts);
    facts.stayed_cached |= more.stayed_cached;
    facts.in_memory |= more.in_memory;
    facts.peak_memory_bytes = facts.peak_memory_bytes.max(more.peak_memory_bytes);
    facts.cpu_ns = facts.cpu_ns.into_iter().chain(more.cpu_ns).reduce(u64::saturating_add);
}

fn missing_shards(runs: &[Origin], manifests: &[Manifest]) -> Vec<String> {
    let mut experiments: IndexMap<(u32, String), HashSet<u32>> = IndexMap::new();
    for (run, call) in runs.iter().zip(manifests.iter().map(|manifest| &manifest.invocation)) {
        let Some(shard) = call.shard else { continue };
        // Machines may keep a workload under different paths.
        let stem = |path| Path::new(path).file_stem().map(|stem| stem.to_string_lossy());
        let workloads: Vec<_> = call.workloads.iter().map(stem).collect();
        let identity =
            json!([workloads, call.set, call.only, call.skip, call.seed, experiment(run, runs)]);
        let key = (shard.count.min(MOST_SHARDS), identity.to_string());
        experiments.entry(key).or_default().insert(shard.index);
    }
    let mut warnings = Vec::new();
    for ((count, _), present) in experiments {
        let missing = (1..=count).filter(|index| !present.contains(index));
        let missing: IndexSet<String> = missing.map(|index| format!("{index}/{count}")).collect();
        if !missing.is_empty() {
            let shards = bench_dsl::text::some_of(&missing, 50);
            warnings.push(format!("This is a part of a run. Missing: shard {shards}."));
        }
    }
    warnings
}
