//! Gives a name of its own to each variant of a workload or a store among several runs.

use super::Origin;
use crate::results::manifest::{JobRecord, Manifest};
use indexmap::{IndexMap, IndexSet};
use serde_json::{Value, json};
use std::collections::HashMap;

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

    fn name(&self, shared: &str, place: usize) -> String {
        if self.0.len() == 1 {
            return shared.to_owned();
        }
        let tag = self.tag(&self.0[place]);
        match self.0.iter().filter(|other| self.tag(other) == tag).count() {
            1 => format!("{shared} ({tag})"),
            _ => format!("{shared} ({tag}, {})", place + 1),
        }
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
            job.workload = workloads[&old.0].name(&old.0, workload);
            job.store = stores[&(old.0.clone(), workload, old.1.clone())].name(&old.1, store);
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

/// The label that sets a run apart. Those of shards do so only when a share is there twice: they may just name the machines.
pub(super) fn experiment<'a>(run: &'a Origin, runs: &[Origin]) -> Option<&'a str> {
    let shards = || runs.iter().filter_map(|run| run.shard).map(|shard| (shard.index, shard.count));
    let repeats = || shards().collect::<IndexSet<_>>().len() < shards().count();
    run.label.as_deref().filter(|_| run.shard.is_none() || repeats())
}
