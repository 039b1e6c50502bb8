//! The values of `--scan` ran as workloads of their own. On the same data they are ranked as rivals.

use super::{Cell, Origin, QueryRecords, StoreSummary, agreement};
use crate::content::Extent;
use crate::results::Status;
use crate::results::manifest::{JobRecord, Manifest};
use std::collections::{HashMap, HashSet};

/// The workload's name without the values.
fn shared_name(job: &JobRecord) -> String {
    let tag = job.scanned.as_ref().map(|values| format!(" ({values})"));
    tag.map_or_else(|| job.workload.clone(), |tag| job.workload.replacen(&tag, "", 1))
}

/// Moves the values from the workload's name to the store's, and notes the new names in `runs`.
pub(super) fn put_side_by_side(runs: &mut [Origin], manifests: &mut [Manifest]) {
    let mut settings: HashMap<String, HashSet<String>> = HashMap::new();
    // An endpoint that was not loaded has no data on record.
    for job in manifests.iter().flat_map(|manifest| &manifest.jobs) {
        let data = (!job.data.is_empty()).then(|| format!("data {}", job.fingerprints.data));
        let known = settings.entry(shared_name(job)).or_default();
        known.extend(data.into_iter().chain([format!("mode {:?}", job.mode)]));
    }
    let is_one_setting = |name: &str| {
        let count = |kind: &str| settings[name].iter().filter(|it| it.starts_with(kind)).count();
        count("data") <= 1 && count("mode") <= 1
    };
    for (run, manifest) in runs.iter_mut().zip(manifests) {
        for job in &mut manifest.jobs {
            let name = shared_name(job);
            let Some(values) = job.scanned.as_ref().filter(|_| is_one_setting(&name)) else {
                continue;
            };
            let old = (job.workload.clone(), job.store.clone());
            for spec in manifest.workloads.iter_mut().filter(|spec| spec["name"] == *old.0) {
                spec["name"] = name.clone().into();
            }
            job.store = format!("{} ({values})", job.store);
            job.workload = name;
            let new = (job.workload.clone(), job.store.clone());
            match run.new_names.values_mut().find(|renamed| **renamed == old) {
                Some(renamed) => *renamed = new,
                None => drop(run.new_names.insert(old, new)),
            }
        }
    }
}

/// Only answers for the same values must agree. One that differs from those for other values may be
/// right, or may be that of a store which ignores the other form of the query, so it needs a witness.
pub(super) fn cross_check(
    rivals: &mut [&mut Cell],
    stores: &[StoreSummary],
    records: &QueryRecords<'_>,
) {
    let values = |cell: &Cell| &stores[cell.summary].scanned;
    let all_values: HashSet<_> = rivals.iter().map(|cell| values(cell)).collect();
    for shared in &all_values {
        let alike = rivals.iter_mut().filter(|cell| values(cell) == *shared);
        agreement::cross_check(&mut Vec::from_iter(alike.map(|cell| &mut **cell)), records);
    }
    if all_values.len() < 2 {
        return;
    }
    let is_sound = |cell: &Cell| cell.status == Some(Status::Ok) && cell.disagreement.is_none();
    let is_unvouched = |cell: &Cell| {
        let has_a_second = cell.compared > Some(Extent::Nothing) && cell.has_found_something;
        let mut others = rivals.iter().filter(|other| values(other) != values(cell));
        is_sound(cell)
            && !cell.checked
            && !has_a_second
            && others.any(|other| is_sound(other) && cell.differs_from(other).is_some())
    };
    let unvouched: Vec<bool> = rivals.iter().map(|cell| is_unvouched(cell)).collect();
    for (cell, is_unvouched) in rivals.iter_mut().zip(unvouched) {
        cell.is_unvouched = is_unvouched;
    }
}
