//! Several runs as one. Samples are pooled only where they are of the same experiment; all else gets a name of its own.

use super::Origin;
use crate::results::manifest::{JobRecord, Manifest, State};
use crate::results::reader::read_manifest;
use indexmap::{IndexMap, IndexSet};
use serde_json::{Value, json};
use std::collections::{HashMap, HashSet};
use std::path::Path;

pub(crate) const PART_OF_A_RUN: &str = "This is a part of a run.";

pub(super) struct Merged {
    pub manifest: Manifest,
    pub runs: Vec<Origin>,
    /// For each run, the names that its workloads and stores have in the report.
    pub names: Vec<HashMap<(String, String), (String, String)>>,
    pub warnings: Vec<String>,
}

/// What each of several things that share a name is known by, and what is added to the name of each.
#[derive(Default)]
struct Namesakes(IndexMap<String, Vec<(Value, String)>>);

impl Namesakes {
    fn add(
        &mut self,
        name: &str,
        identity: Value,
        tag: &str,
        is_same: impl Fn(&Value, &Value) -> bool,
    ) -> usize {
        let all = self.0.entry(name.to_owned()).or_default();
        all.iter().position(|(it, _)| is_same(it, &identity)).unwrap_or_else(|| {
            all.push((identity, tag.to_owned()));
            all.len() - 1
        })
    }

    /// Parameters that differ tell them apart best.
    fn name(&self, name: &str, place: usize) -> String {
        let all = &self.0[name];
        let tag = |(own, tag): &(Value, String)| {
            let params = own["params"]
                .as_object()
                .into_iter()
                .flatten()
                .filter(|(key, value)| all.iter().any(|(it, _)| it["params"][key] != **value));
            let params: Vec<String> = params
                .map(|(key, value)| {
                    format!(
                        "{key}={}",
                        value.as_str().map_or_else(|| value.to_string(), str::to_owned)
                    )
                })
                .collect();
            if params.is_empty() {
                tag.clone()
            } else {
                bench_dsl::text::excerpt(&params.join(", "), 60)
            }
        };
        let tags: Vec<String> = all.iter().map(tag).collect();
        match tags.iter().filter(|it| **it == tags[place]).count() {
            _ if all.len() == 1 => name.to_owned(),
            1 => format!("{name} ({})", tags[place]),
            _ => format!("{name} ({}, {})", tags[place], place + 1),
        }
    }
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
    let (runs, mut manifests): (Vec<Origin>, Vec<Manifest>) = read.into_values().unzip();
    let mut warnings = missing_shards(&runs, &manifests);
    let machines: IndexSet<String> = runs.iter().map(|it| it.machine.describe()).collect();
    warnings.extend((machines.len() > 1).then(|| {
        format!(
            "The runs are from different machines, so their times may not be comparable: {}.",
            Vec::from_iter(machines).join("; ")
        )
    }));
    drop_store_params(&mut manifests);
    let names = rename(&runs, &mut manifests, &mut warnings);
    let manifest = manifests.into_iter().reduce(absorb).unwrap_or_default();
    Ok(Merged { manifest, runs, names, warnings })
}

fn rename(
    runs: &[Origin],
    manifests: &mut [Manifest],
    warnings: &mut Vec<String>,
) -> Vec<HashMap<(String, String), (String, String)>> {
    let (mut workloads, mut stores, mut places) =
        (Namesakes::default(), Namesakes::default(), Vec::new());
    for (run, manifest) in runs.iter().zip(&*manifests) {
        let place = |job: &JobRecord| {
            let spec = manifest
                .workloads
                .iter()
                .find(|it| it["name"] == *job.workload)
                .unwrap_or(&Value::Null);
            let loaded =
                manifest.jobs.iter().find(|it| it.workload == job.workload && !it.data.is_empty());
            let data = loaded.map(|it| {
                it.data
                    .iter()
                    .map(|file| json!([file["sha256"], file["graph"]]))
                    .collect::<Vec<_>>()
            });
            // Nobody knows the data of an endpoint that was not loaded.
            let is_same = |a: &Value, b: &Value| {
                same_params(a, b)
                    && a["mode"] == b["mode"]
                    && (a["data"] == b["data"] || a["data"].is_null() || b["data"].is_null())
            };
            let identity = json!({ "params": spec["params"], "hashes": job.fingerprints.workload_params, "data": data, "mode": [job.mode, spec["execution"]["rate"]] });
            let workload = workloads.add(&job.workload, identity, &run.title(), is_same);
            let params =
                manifest.stores.iter().find(|it| it.name == job.store).map(|it| &it.spec["params"]);
            let texts: Value = job
                .queries
                .iter()
                .filter(|it| !it.is_drawn)
                .map(|it| (it.name.as_str(), it.text.as_str()))
                .collect();
            // The shards of one run are on several machines by design.
            let own =
                json!([experiment(run, runs), run.shard.is_none().then(|| run.machine.describe())]);
            let identity = json!({ "params": params, "hashes": job.fingerprints.store_params, "texts": texts, "build": [job.fingerprints.store, own], "version": job.facts.version });
            let is_same = |a: &Value, b: &Value| {
                let same_texts = a["texts"]
                    .as_object()
                    .into_iter()
                    .flatten()
                    .all(|(name, text)| b["texts"].get(name).is_none_or(|it| it == text));
                same_texts
                    && same_params(a, b)
                    && a["build"] == b["build"]
                    && (a["version"] == b["version"]
                        || a["version"].is_null()
                        || b["version"].is_null())
            };
            (
                workload,
                stores.add(
                    &format!("{} {workload} {}", job.workload, job.store),
                    identity,
                    &run.title(),
                    is_same,
                ),
            )
        };
        places.push(manifest.jobs.iter().map(place).collect::<Vec<_>>());
    }
    let differing = workloads.0.iter().filter(|(_, all)| all.len() > 1);
    warnings.extend(differing.map(|(name, _)| format!("The runs of {name} differ in their data, parameters or mode, so each is shown by itself.")));
    let rename = |(manifest, places): (&mut Manifest, Vec<(usize, usize)>)| {
        let mut names = HashMap::new();
        for (job, (workload, store)) in manifest.jobs.iter_mut().zip(places) {
            let key = format!("{} {workload} {}", job.workload, job.store);
            let new = (
                workloads.name(&job.workload, workload),
                job.store.clone() + &stores.name(&key, store)[key.len()..],
            );
            manifest
                .workloads
                .iter_mut()
                .filter(|it| it["name"] == *job.workload)
                .for_each(|it| it["name"] = new.0.clone().into());
            job.family = job.workload.clone();
            names.insert(
                (
                    std::mem::replace(&mut job.workload, new.0.clone()),
                    std::mem::replace(&mut job.store, new.1.clone()),
                ),
                new,
            );
        }
        names
    };
    manifests.iter_mut().zip(places).map(rename).collect()
}

/// What is shown of a parameter may be masked, so hashes decide where both runs have them.
fn same_params(a: &Value, b: &Value) -> bool {
    let key = if a["hashes"].is_null() || b["hashes"].is_null() { "params" } else { "hashes" };
    a[key] == b[key]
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
    all.label = all.label.filter(|it| other.label.as_ref() == Some(it));
    all.workloads.extend(other.workloads);
    for job in other.jobs {
        let Some(twin) =
            all.jobs.iter_mut().find(|it| (&it.workload, &it.store) == (&job.workload, &job.store))
        else {
            all.jobs.push(job);
            continue;
        };
        let known: IndexSet<String> = twin.queries.iter().map(|it| it.name.clone()).collect();
        twin.queries.extend(job.queries.into_iter().filter(|it| !known.contains(&it.name)));
        twin.queries.sort_by_key(|it| it.number);
        twin.stages = IndexSet::<_>::from_iter(twin.stages.iter().copied().chain(job.stages))
            .into_iter()
            .collect();
        let (facts, more) = (&mut twin.facts, job.facts);
        facts.failure = facts.failure.take().or(more.failure);
        facts.warnings.extend(more.warnings);
        facts.restarts.extend(more.restarts);
        (facts.stayed_cached, facts.in_memory) =
            (facts.stayed_cached || more.stayed_cached, facts.in_memory || more.in_memory);
        facts.peak_memory_bytes = facts.peak_memory_bytes.max(more.peak_memory_bytes);
        facts.cpu_ns = facts.cpu_ns.into_iter().chain(more.cpu_ns).reduce(u64::saturating_add);
    }
    all
}

/// The label that sets a run apart. Those of shards do so only when a share is there twice: they may just name the machines.
fn experiment<'a>(run: &'a Origin, runs: &[Origin]) -> Option<&'a str> {
    let shards = || runs.iter().filter_map(|it| it.shard).map(|it| (it.index, it.count));
    let repeats = || shards().collect::<IndexSet<_>>().len() < shards().count();
    run.label.as_deref().filter(|_| run.shard.is_none() || repeats())
}

fn missing_shards(runs: &[Origin], manifests: &[Manifest]) -> Vec<String> {
    let mut experiments: IndexMap<(u32, String), IndexSet<u32>> = IndexMap::new();
    for (run, it) in runs.iter().zip(manifests.iter().map(|it| &it.invocation)) {
        let Some(shard) = it.shard else { continue };
        // Machines may keep a workload under different paths.
        let workloads: Vec<_> = it
            .workloads
            .iter()
            .map(|it| Path::new(it).file_stem().map(|it| it.to_string_lossy()))
            .collect();
        let identity = json!([workloads, it.set, it.only, it.skip, it.seed, experiment(run, runs)])
            .to_string();
        experiments.entry((shard.count.min(1_000_000), identity)).or_default().insert(shard.index);
    }
    let warning = |((count, _), present): ((u32, String), IndexSet<u32>)| {
        let missing: IndexSet<String> = (1..=count)
            .filter(|it| !present.contains(it))
            .map(|it| format!("{it}/{count}"))
            .collect();
        (!missing.is_empty()).then(|| {
            format!("{PART_OF_A_RUN} Missing: shard {}.", super::notes::some_of(&missing, 50))
        })
    };
    experiments.into_iter().filter_map(warning).collect()
}
