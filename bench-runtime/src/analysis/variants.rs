//! Gives a name of its own to each variant of a workload or a store among several runs.

use super::Origin;
use crate::results::manifest::{JobRecord, Manifest};
use indexmap::{IndexMap, IndexSet};
use serde_json::{Value, json};
use std::collections::HashMap;
use std::path::Path;

const LONGEST_TAG: usize = 60;

/// What tells two workloads, or two stores, of one name apart.
struct Identity {
    /// As they are shown, and so perhaps masked.
    params: Value,
    /// Of the parameters. Runs of the first release have none.
    hashes: Value,
    /// The mode of a workload, or the build of a store.
    setting: Value,
    /// Facts that a run may not know, such as the data of an endpoint. Only two known ones can differ.
    facts: HashMap<String, Value>,
    /// Of its first run.
    title: String,
}

impl Identity {
    fn of_workload(job: &JobRecord, manifest: &Manifest, run: &Origin) -> Self {
        let spec = manifest.workloads.iter().find(|spec| spec["name"] == *job.workload);
        let spec = spec.unwrap_or(&Value::Null);
        let mut siblings = manifest.jobs.iter().filter(|other| other.workload == job.workload);
        let mut facts = HashMap::new();
        if let Some(loaded) = siblings.find(|other| !other.data.is_empty()) {
            let files = loaded.data.iter().map(|file| json!([file["sha256"], file["graph"]]));
            facts.insert("data".to_owned(), files.collect());
        }
        Self {
            params: spec["params"].clone(),
            hashes: json!(job.fingerprints.workload_params),
            setting: json!([job.mode, spec["execution"]["rate"]]),
            facts,
            title: run.title(),
        }
    }

    fn of_store(job: &JobRecord, manifest: &Manifest, run: &Origin, runs: &[Origin]) -> Self {
        let store = manifest.stores.iter().find(|store| store.name == job.store);
        let mut facts = HashMap::new();
        for query in job.queries.iter().filter(|query| !query.is_drawn) {
            facts.insert(format!("query {}", query.name), json!(query.text));
        }
        if let Some(version) = &job.facts.version {
            facts.insert("version".to_owned(), json!(version));
        }
        // The shards of one run are on several machines by design.
        let machine = run.shard.is_none().then(|| run.machine.describe());
        Self {
            params: json!(store.map(|store| &store.spec["params"])),
            hashes: json!(job.fingerprints.store_params),
            setting: json!([job.fingerprints.store, experiment(run, runs), machine]),
            facts,
            title: run.title(),
        }
    }

    fn is_same(&self, other: &Self) -> bool {
        let have_hashes = !self.hashes.is_null() && !other.hashes.is_null();
        let same_params =
            if have_hashes { self.hashes == other.hashes } else { self.params == other.params };
        let agrees = |(name, fact)| other.facts.get(name).is_none_or(|known| known == fact);
        same_params && self.setting == other.setting && self.facts.iter().all(agrees)
    }
}

/// The variants that share one name.
#[derive(Default)]
struct Variants(Vec<Identity>);

impl Variants {
    /// Gives its place.
    fn add(&mut self, identity: Identity) -> usize {
        self.0.iter().position(|known| known.is_same(&identity)).unwrap_or_else(|| {
            self.0.push(identity);
            self.0.len() - 1
        })
    }

    /// One for each variant.
    fn names(&self, shared: &str) -> Vec<String> {
        if self.0.len() == 1 {
            return vec![shared.to_owned()];
        }
        let tags: Vec<String> = self.0.iter().map(|identity| self.tag(identity)).collect();
        let name =
            |(tag, number): (&String, usize)| match tags.iter().filter(|it| *it == tag).count() {
                1 => format!("{shared} ({tag})"),
                _ => format!("{shared} ({tag}, {number})"),
            };
        tags.iter().zip(1..).map(name).collect()
    }

    /// Parameters that differ tell them apart best.
    fn tag(&self, identity: &Identity) -> String {
        let mut differing = Vec::new();
        for (name, value) in identity.params.as_object().into_iter().flatten() {
            if self.0.iter().any(|other| other.params[name] != *value) {
                let value = value.as_str().map_or_else(|| value.to_string(), str::to_owned);
                differing.push(format!("{name}={value}"));
            }
        }
        if differing.is_empty() {
            return identity.title.clone();
        }
        bench_dsl::text::excerpt(&differing.join(", "), LONGEST_TAG)
    }
}

/// Renames the jobs, and notes the new names in `runs`. Gives the workloads that have several variants.
pub(super) fn rename(runs: &mut [Origin], manifests: &mut [Manifest]) -> Vec<String> {
    let mut workloads: IndexMap<String, Variants> = IndexMap::new();
    // By the name and the variant of the workload, and the name of the store.
    let mut stores: HashMap<(String, usize, String), Variants> = HashMap::new();
    let mut places = Vec::new();
    for (run, manifest) in runs.iter().zip(&*manifests) {
        let mut place = |job: &JobRecord| {
            let variants = workloads.entry(job.workload.clone()).or_default();
            let workload = variants.add(Identity::of_workload(job, manifest, run));
            let variants =
                stores.entry((job.workload.clone(), workload, job.store.clone())).or_default();
            (workload, variants.add(Identity::of_store(job, manifest, run, runs)))
        };
        places.push(Vec::from_iter(manifest.jobs.iter().map(&mut place)));
    }
    let are_several = runs.len() > 1;
    for ((run, manifest), places) in runs.iter_mut().zip(manifests).zip(places) {
        for (job, (workload, store)) in manifest.jobs.iter_mut().zip(places) {
            let old = (job.workload.clone(), job.store.clone());
            job.family = old.0.clone();
            job.workload = workloads[&old.0].names(&old.0).swap_remove(workload);
            job.store =
                stores[&(old.0.clone(), workload, old.1.clone())].names(&old.1).swap_remove(store);
            for spec in manifest.workloads.iter_mut().filter(|spec| spec["name"] == *old.0) {
                spec["name"] = job.workload.clone().into();
            }
            if are_several {
                run.new_names.insert(old, (job.workload.clone(), job.store.clone()));
            }
        }
    }
    workloads.retain(|_, variants| variants.0.len() > 1);
    workloads.into_keys().collect()
}

/// For each run, the name that each of its workloads has among all of them.
pub(crate) fn workload_names(runs: &[(&Path, &Manifest)]) -> Vec<HashMap<String, String>> {
    let mut workloads: HashMap<&str, Variants> = HashMap::new();
    let mut places = Vec::new();
    for (folder, manifest) in runs {
        let run = Origin::of(folder, manifest);
        let mut own = Vec::new();
        for job in &manifest.jobs {
            let variants = workloads.entry(&job.workload).or_default();
            own.push((&job.workload, variants.add(Identity::of_workload(job, manifest, &run))));
        }
        places.push(own);
    }
    let names: HashMap<&str, Vec<String>> =
        workloads.iter().map(|(name, variants)| (*name, variants.names(name))).collect();
    let named = |(name, place): (&String, usize)| (name.clone(), names[&**name][place].clone());
    places.into_iter().map(|own| own.into_iter().map(named).collect()).collect()
}

/// The label that sets a run apart. Those of shards do so only when a share is there twice: they may just name the machines.
pub(super) fn experiment<'a>(run: &'a Origin, runs: &[Origin]) -> Option<&'a str> {
    let shards = || runs.iter().filter_map(|run| run.shard).map(|shard| (shard.index, shard.count));
    let repeats = || shards().collect::<IndexSet<_>>().len() < shards().count();
    run.label.as_deref().filter(|_| run.shard.is_none() || repeats())
}
