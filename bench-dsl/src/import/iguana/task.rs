//! A stress test as a workload in mode `mix`.

use super::worker::{Target, Worker};
use crate::Result;
use crate::import::Entries;
use crate::import::spec::Spec;
use indexmap::IndexSet;
use std::path::Path;
use std::time::Duration;
use toml_edit::{Array, DocumentMut, Item, Table, value};

pub(super) struct Task {
    place: String,
    pub workers: Vec<Worker>,
    warmup_workers: Vec<Worker>,
}

impl Task {
    /// Gives nothing for a task that is no stress test.
    pub fn read(mut spec: Spec, suite: &Path, remarks: &mut Vec<String>) -> Result<Option<Self>> {
        if spec.has("className") {
            return Err(spec.fault("this is a task of IGUANA 3").hint("only IGUANA 4's are read"));
        }
        let place = spec.place().to_owned();
        if let Some(other) = spec.text("type")?.filter(|it| !it.eq_ignore_ascii_case("stresstest"))
        {
            remarks.push(format!("{place} is left out: its `type` is `{other}`"));
            return Ok(None);
        }
        let mut read = |key: &str| -> Result<Vec<Worker>> {
            spec.list(key)?.into_iter().map(|it| Worker::read(it, suite, remarks)).collect()
        };
        let task =
            Self { place, workers: read("workers")?, warmup_workers: read("warmupWorkers")? };
        if task.workers.is_empty() {
            return Err(spec.missing("workers"));
        }
        spec.finish(&[], remarks);
        Ok(Some(task))
    }

    /// Gives nothing if all its queries are left out.
    pub fn workload(&self, remarks: &mut Vec<String>) -> Option<DocumentMut> {
        let mut execution = Table::from_iter([("mode", "mix")]);
        let mut entries = Entries::default();
        let mut groups = Table::new();
        groups.set_implicit(true);
        for (worker, number) in self.workers.iter().zip(1..) {
            let is_alone = self.workers.len() == 1;
            // Each group has its own queries, so that each has its own figures.
            let prefix = if is_alone { String::new() } else { format!("w{number}-") };
            let has_warm_up = self.warmup_workers.iter().any(|it| it.has_queries_of(worker));
            let so_far = entries.queries.len();
            worker.queries.add_to(&mut entries, &prefix, has_warm_up, remarks);
            if entries.queries.len() == so_far {
                continue;
            }
            let mut keys = keys_of(worker);
            if is_alone {
                execution.extend(keys);
            } else {
                keys["sequence"] = value(Array::from_iter([format!("{prefix}*")]));
                groups[&format!("w{number}")] = Item::Table(keys);
            }
        }
        if entries.queries.is_empty() {
            return None;
        }
        let (limits, differences) = self.shared_limits();
        execution.extend(limits);
        remarks.extend(differences.iter().map(|remark| format!("{}: {remark}", self.place)));
        if !groups.is_empty() {
            execution["groups"] = Item::Table(groups);
        }
        let mut document = DocumentMut::new();
        document["description"] = value("A stress test from IGUANA");
        document["execution"] = Item::Table(execution);
        entries.append_to(&mut document);
        Some(document)
    }

    /// The keys that a mix has once and IGUANA for each worker, and what is lost by that.
    fn shared_limits(&self) -> (Table, Vec<&'static str>) {
        let mut keys = Table::new();
        let mut differences = Vec::new();
        let timeouts: IndexSet<Duration> =
            self.workers.iter().filter_map(|it| it.timeout).collect();
        keys.extend(timeouts.iter().max().map(|time| ("timeout", written(*time))));
        if timeouts.len() > 1 {
            differences.push("the workers differ in `timeout`; all get the longest");
        }
        let durations: IndexSet<Option<Duration>> = self.workers.iter().map(Worker::time).collect();
        keys.extend(durations.iter().flatten().max().map(|time| ("duration", written(*time))));
        if durations.len() > 1 {
            differences.push(
                "the workers differ in `completionTarget`; all end after the longest duration, or after their own number of passes",
            );
        }
        let connections: IndexSet<_> = self.workers.iter().map(|it| &it.connection).collect();
        if connections.len() > 1 {
            differences.push("the workers differ in `connection`; here all talk to the same store");
        }
        if let Some(first) = self.warmup_workers.first() {
            keys["warmup"] = match first.target {
                Target::Passes(count) => value(i64::from(count)),
                Target::Time(time) => value(written(time)),
            };
            if !self.warms_up_as_it_measures(first.target) {
                differences.push(
                    "of `warmupWorkers` only the first one's length is carried over; the warm-up has the measured clients and queries",
                );
            }
        }
        (keys, differences)
    }

    fn warms_up_as_it_measures(&self, length: Target) -> bool {
        let is_like = |(early, measured): (&Worker, &Worker)| {
            early.target == length
                && early.clients == measured.clients
                && early.has_queries_of(measured)
        };
        self.warmup_workers.len() == self.workers.len()
            && self.warmup_workers.iter().zip(&self.workers).all(is_like)
    }
}

impl Worker {
    fn time(&self) -> Option<Duration> {
        match self.target {
            Target::Time(time) => Some(time),
            Target::Passes(_) => None,
        }
    }

    fn has_queries_of(&self, other: &Self) -> bool {
        self.queries.texts == other.queries.texts
    }
}

/// The keys that `[execution]` and a group both have.
fn keys_of(worker: &Worker) -> Table {
    let mut keys = Table::from_iter([("clients", i64::from(worker.clients))]);
    if let Target::Passes(count) = worker.target {
        keys["passes"] = value(i64::from(count));
    }
    if worker.queries.is_random {
        // IGUANA picks each query by itself, so one may come twice before another comes at all.
        keys["order"] = value("weighted");
    }
    keys
}

fn written(time: Duration) -> String {
    humantime::format_duration(time).to_string()
}
