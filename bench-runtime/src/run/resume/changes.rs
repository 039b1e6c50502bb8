//! What has changed between a saved run and the plan that is to resume it.

use crate::host::Host;
use crate::results::manifest::{JobRecord, Manifest, first_difference};
use crate::run::plan::{MaskedStore, Plan};
use bench_dsl::Result;
use bench_dsl::secrets::{MASK, fits_masked};
use bench_dsl::text::short_hash;
use serde_json::Value;

/// The first change that would touch a measurement. `now` describes `plan`.
pub(super) fn find(
    then: &Manifest,
    now: &Manifest,
    plan: &Plan,
    host: &Host,
) -> Result<Option<String>> {
    let names = |job: &JobRecord| (job.workload.clone(), job.store.clone());
    if !then.jobs.iter().map(names).eq(now.jobs.iter().map(names)) {
        return Ok(Some("the list of workloads and stores has changed".to_owned()));
    }
    for ((saved, planned), job) in then.jobs.iter().zip(&now.jobs).zip(&plan.jobs) {
        let is_same_store = match &saved.fingerprints.store_params {
            Some(params) => {
                saved.fingerprints.store == planned.fingerprints.store
                    && Some(params) == planned.fingerprints.store_params.as_ref()
            }
            None => is_same_older_store(then, saved, planned, plan, job.store, host)?,
        };
        let store_change = (!is_same_store)
            .then(|| format!("the spec of the store `{}` has changed", saved.store));
        let change = data_change(saved, planned)
            .or(store_change)
            .or_else(|| execution_change(then, now, saved, planned))
            .or_else(|| query_change(saved, planned))
            .or_else(|| detail_change(saved, planned));
        if change.is_some() {
            return Ok(change);
        }
    }
    Ok(None)
}

/// The first release masked other secrets before it hashed a store's spec, so the hashes may differ.
fn is_same_older_store(
    then: &Manifest,
    saved: &JobRecord,
    planned: &JobRecord,
    plan: &Plan,
    store: usize,
    host: &Host,
) -> Result<bool> {
    let saved_spec = then.stores.get(store).map_or(&Value::Null, |store| &store.spec);
    let store = &plan.stores[store];
    let spec = MaskedStore::new(store, &host.adapters, &plan.workloads)?.unmasked_spec()?;
    let hashes = [planned.fingerprints.store.clone(), short_hash(store.as_written().to_string())];
    Ok(hashes.contains(&saved.fingerprints.store)
        || saved_spec.to_string().contains(MASK) && fits_masked_tree(saved_spec, &spec))
}

fn fits_masked_tree(masked: &Value, tree: &Value) -> bool {
    match (masked, tree) {
        (Value::String(masked), Value::String(text)) => fits_masked(masked, text),
        (Value::Array(masked), Value::Array(items)) => {
            masked.len() == items.len()
                && masked.iter().zip(items).all(|(masked, item)| fits_masked_tree(masked, item))
        }
        (Value::Object(masked), Value::Object(entries)) => {
            masked.len() == entries.len()
                && masked.iter().all(|(key, value)| fits_masked_tree(value, &tree[key]))
        }
        _ => masked == tree,
    }
}

fn data_change(then: &JobRecord, now: &JobRecord) -> Option<String> {
    if then.fingerprints.data == now.fingerprints.data {
        return None;
    }
    let changed = then.data.iter().zip(&now.data).find(|(old, new)| old["sha256"] != new["sha256"]);
    let file = changed.and_then(|(file, _)| file["path"].as_str()).unwrap_or("its files or graphs");
    Some(format!("the data of the workload `{}` has changed ({file})", then.workload))
}

fn execution_change(
    then: &Manifest,
    now: &Manifest,
    saved: &JobRecord,
    planned: &JobRecord,
) -> Option<String> {
    let workload = &saved.workload;
    // These two are not in the fingerprint.
    let differs = |key: &&str| then.execution(workload, key) != now.execution(workload, key);
    let has_changed = saved.fingerprints.execution != planned.fingerprints.execution
        || ["recovery_timeout", "drawn_passes"].iter().any(differs);
    has_changed.then(|| format!("`[execution]` of the workload `{workload}` has changed"))
}

fn query_change(then: &JobRecord, now: &JobRecord) -> Option<String> {
    let workload = &then.workload;
    let pairs = || then.queries.iter().zip(&now.queries);
    if then.fingerprints.queries == now.fingerprints.queries {
        let (query, _) = pairs().find(|(old, new)| old.weight != new.weight)?;
        return Some(format!(
            "the `weight` of the query `{}` of the workload `{workload}` has changed",
            query.name
        ));
    }
    let changed = pairs().find(|(old, new)| {
        old.name != new.name || old.text != new.text || old.expect != new.expect
    });
    Some(match changed {
        Some((query, _)) => {
            format!("the query `{}` of the workload `{workload}` has changed", query.name)
        }
        None => {
            format!("the queries or expected answers of the workload `{workload}` have changed")
        }
    })
}

fn detail_change(then: &JobRecord, now: &JobRecord) -> Option<String> {
    let name = first_difference(&then.fingerprints.details, &now.fingerprints.details)?;
    Some(format!("for `{}` on `{}`, {name} has changed", then.workload, then.store))
}
