//! `run.json`. Whatever a later release adds here must have a default, so that older folders open.

use super::{Invocation, Stage};
use bench_dsl::sparql::Form;
use bench_dsl::store::Index;
use bench_dsl::workload::{Aggregate, Layout, Mode, Role};
use serde::{Deserialize, Serialize};
use serde_json::Value;
use std::collections::BTreeMap;
use sysinfo::{CpuRefreshKind, MemoryRefreshKind, RefreshKind, System};

pub(crate) const FORMAT: u32 = 1;

/// All that a run records besides its samples.
#[derive(Default, Deserialize, Serialize)]
#[serde(default)]
pub(crate) struct Manifest {
    pub format: u32,
    pub bench_version: String,
    /// The time is in RFC 3339 form, in UTC.
    pub started: String,
    /// Tells apart runs that began in the same millisecond.
    pub nonce: u32,
    pub state: State,
    /// When it was resumed, on the clock of the samples.
    pub resumed_ns: Vec<u64>,
    pub label: Option<String>,
    pub seed: u64,
    pub machine: Machine,
    pub invocation: Invocation,
    pub workloads: Vec<Value>,
    pub stores: Vec<StoreRecord>,
    /// There is one job for each workload on each store.
    pub jobs: Vec<JobRecord>,
}

/// Whether a run has ended, and how.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Deserialize, Serialize)]
#[serde(rename_all = "lowercase")]
pub(crate) enum State {
    /// A run that was killed stays in this state.
    Running,
    Interrupted,
    #[default]
    Finished,
}

/// The hardware and the operating system that a run was measured on.
#[derive(Clone, Default, Deserialize, Serialize)]
#[serde(default)]
pub(crate) struct Machine {
    pub cpu: Option<String>,
    pub cores: usize,
    pub memory_bytes: u64,
    pub os: Option<String>,
    pub kernel: Option<String>,
    pub arch: String,
    /// The load averages over 1, 5 and 15 minutes when the run began.
    pub load: [f64; 3],
}

/// The spec and the version of one store of a run.
#[derive(Default, Deserialize, Serialize)]
#[serde(default)]
pub(crate) struct StoreRecord {
    pub name: String,
    pub adapter: String,
    pub version: Option<String>,
    pub spec: Value,
    /// A hash of each program that it ran with.
    #[serde(skip_serializing_if = "Hashes::is_empty")]
    pub programs: Hashes,
}

/// What was planned and found for one workload on one store.
#[derive(Default, Deserialize, Serialize)]
#[serde(default)]
pub(crate) struct JobRecord {
    pub workload: String,
    pub store: String,
    /// The workload's own name, where a merged report gives it another.
    #[serde(skip)]
    pub family: String,
    /// The values that `--scan` gave the workload's parameters. Its name has them in brackets.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub scanned: Option<String>,
    pub aggregate: Aggregate,
    pub mode: Mode,
    pub report: Layout,
    /// How many were planned. Runs of the first release do not say.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub rounds: Option<u32>,
    /// Jobs with the same number took turns.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub team: Option<usize>,
    /// This is empty if the run has one part only.
    pub stages: Vec<Stage>,
    /// How many stages were run to their end, over all rounds.
    pub stages_done: usize,
    pub fingerprints: Fingerprints,
    /// The files that were loaded, with their checksums.
    pub data: Vec<Value>,
    pub facts: Facts,
    pub queries: Vec<QueryRecord>,
}

/// For each name, a hash of what it stands for.
pub(crate) type Hashes = BTreeMap<String, String>;

/// The first name that both have, and that does not stand for the same in both.
pub(crate) fn first_difference<'a>(then: &'a Hashes, now: &Hashes) -> Option<&'a str> {
    let changed = then.iter().find(|(name, hash)| now.get(*name).is_some_and(|now| now != *hash));
    changed.map(|(name, _)| name.as_str())
}

/// The hashes by which a resumed or merged run tells that it is still the same experiment.
#[derive(Default, Deserialize, Serialize)]
#[serde(default)]
pub(crate) struct Fingerprints {
    pub store: String,
    pub execution: String,
    pub queries: String,
    pub data: String,
    /// All else that a measurement depends on. Only a name that both runs have is compared.
    #[serde(skip_serializing_if = "Hashes::is_empty")]
    pub details: Hashes,
    /// The values that are shown may be masked, so parameters are compared by these. Older runs have none.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub store_params: Option<Hashes>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub workload_params: Option<Hashes>,
}

/// What was found out about a store while it ran one workload.
#[derive(Clone, Default, Deserialize, Serialize)]
#[serde(default)]
pub(crate) struct Facts {
    pub version: Option<String>,
    pub started_by_bench: bool,
    pub in_memory: bool,
    /// The load was an earlier run's, and so are its times.
    pub reused: bool,
    pub triples: Option<u64>,
    pub load_ns: Option<u64>,
    pub index_ns: Option<u64>,
    pub disk_bytes: Option<u64>,
    pub peak_memory_bytes: Option<u64>,
    pub cpu_ns: Option<u64>,
    pub index: Option<Index>,
    /// Set if the page cache kept the store's files through a cold start.
    pub stayed_cached: bool,
    /// Why it would not start or load.
    pub failure: Option<String>,
    pub warnings: Vec<String>,
    /// The reason for each restart that was not planned.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub restarts: Vec<String>,
}

/// One query of a job, with what is expected of its answer.
#[derive(Default, Deserialize, Serialize)]
#[serde(default)]
pub(crate) struct QueryRecord {
    /// Its place in the workload.
    pub number: usize,
    pub name: String,
    pub form: Option<Form>,
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    pub is_drawn: bool,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub thresholds: Vec<String>,
    /// The hash that samples have as `text`.
    pub text: String,
    /// The path is relative to the run folder.
    pub file: String,
    #[serde(skip)]
    pub path: std::path::PathBuf,
    pub rules: Vec<String>,
    pub group: Option<String>,
    pub weight: Option<f64>,
    /// Set if it comes more than once in a pass.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub repeats: Option<u32>,
    /// The group of clients that sends it.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub sent_by: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub keyword: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub reference: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub role: Option<Role>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub triples: Option<u64>,
    pub expect: Option<Value>,
    /// Whether `bench record` wrote that.
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    pub is_recorded: bool,
    pub unchecked_because: Option<String>,
    pub open_because: Option<String>,
    /// The columns whose values are not compared.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub open_columns: Vec<String>,
    /// Why its text is not SPARQL, in words.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub diagnosis: Option<String>,
}

impl Manifest {
    /// The id is the same for all copies of a run, also after it is resumed.
    pub fn id(&self) -> String {
        let invocation = &self.invocation;
        let identity = serde_json::json!([
            self.started,
            self.label,
            self.machine.load,
            invocation.working_folder,
            invocation.workloads,
            invocation.stores,
            invocation.set,
            invocation.shard.map(|shard| shard.index),
            self.nonce
        ]);
        bench_dsl::text::short_hash(identity.to_string())
    }

    /// A key of the workload's `[execution]`, as it was resolved.
    pub fn execution(&self, workload: &str, key: &str) -> Option<&Value> {
        self.workloads.iter().find(|spec| spec["name"] == workload)?["execution"].get(key)
    }
}

impl JobRecord {
    pub fn stages(&self) -> Vec<Stage> {
        if self.stages.is_empty() { vec![Stage::default()] } else { self.stages.clone() }
    }
}

impl Machine {
    pub fn describe(&self) -> String {
        let parts = [
            self.cpu.clone(),
            Some(format!("{} cores", self.cores)),
            Some(format!("{:.0} GB", self.memory_bytes as f64 / 1e9)),
            self.os.clone(),
            self.kernel.clone(),
            Some(self.arch.clone()),
        ];
        parts.into_iter().flatten().collect::<Vec<_>>().join(", ")
    }

    pub fn was_busy(&self) -> bool {
        self.cores > 0 && self.load[0] > 0.75 * self.cores as f64
    }

    pub fn detect() -> Self {
        let wanted = RefreshKind::nothing()
            .with_cpu(CpuRefreshKind::nothing())
            .with_memory(MemoryRefreshKind::nothing().with_ram());
        let system = System::new_with_specifics(wanted).ok();
        let load = System::load_average();
        let cpu = system.as_ref().and_then(|system| system.cpus().first());
        Self {
            cpu: cpu.map(|cpu| cpu.brand().trim().to_owned()),
            cores: std::thread::available_parallelism().map_or(0, usize::from),
            memory_bytes: system.map_or(0, |system| system.total_memory()),
            os: System::long_os_version().ok(),
            kernel: System::kernel_version().ok(),
            arch: System::cpu_arch(),
            load: load.map_or([0.0; 3], |load| [load.one, load.five, load.fifteen]),
        }
    }
}
