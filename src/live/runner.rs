//! Runs the workloads of the check, which lie in a temporary folder, on one store.

use crate::exit::Result;
use crate::files::write_error;
use crate::output;
use crate::runtime::block_on;
use bench_dsl::store::Store;
use bench_dsl::workload::Warmup;
use bench_runtime::internal::{
    Error, Event, Host, Invocation, Observer, Plan, Recording, Sample, execute,
};
use std::cell::RefCell;
use std::io;
use tempfile::TempDir;

pub(super) struct Runner<'a> {
    host: &'a Host,
    pub allowed: Invocation,
    pub is_ours: bool,
    plan: Plan,
    folder: TempDir,
}

#[derive(Default)]
struct Collector(RefCell<Vec<Sample>>);

impl Observer for Collector {
    fn notify(&self, event: Event<'_>) {
        match event {
            Event::Sampled(sample) => self.0.borrow_mut().push(sample.clone()),
            Event::Failure(text) => output::error(text),
            _ => {}
        }
    }
}

fn unpack(host: &Host) -> io::Result<TempDir> {
    let folder = tempfile::tempdir()?;
    for (path, content) in host.library.files() {
        if let Some(name) = path.strip_prefix("workloads/live/") {
            std::fs::write(folder.path().join(name), content)?;
        }
    }
    Ok(folder)
}

fn once(folder: &TempDir, workload: &str, allowed: &Invocation) -> Invocation {
    let file = folder.path().join(format!("{workload}.toml"));
    Invocation {
        workloads: vec![file.to_string_lossy().into_owned()],
        warmup: Some(Warmup::passes(0)),
        warm: Some(1),
        ..allowed.clone()
    }
}

impl<'a> Runner<'a> {
    pub fn new(host: &'a Host, allowed: Invocation) -> Result<Self> {
        let folder = unpack(host).map_err(|error| write_error(error, &std::env::temp_dir()))?;
        let plan = Plan::new(host, once(&folder, "bare", &allowed))?;
        plan.stores[0].check_examples()?;
        Ok(Self { host, allowed, is_ours: plan.owns_its_stores(), plan, folder })
    }

    pub fn store(&self) -> &Store {
        &self.plan.stores[0]
    }

    pub fn query_names(&self, workload: &str) -> Result<Vec<String>> {
        let plan = Plan::new(self.host, once(&self.folder, workload, &self.allowed))?;
        Ok(plan.workloads[0].query_names().map(str::to_owned).collect())
    }

    pub fn add_workload(&self, name: &str, text: &str) -> Result<()> {
        let written = std::fs::write(self.folder.path().join(format!("{name}.toml")), text);
        written.map_err(|error| write_error(error, self.folder.path()))
    }

    /// It alone loads a store that is not ours, and it loads one of ours afresh.
    pub fn run_first(&self, workload: &str) -> Result<Vec<Sample>> {
        let invocation = once(&self.folder, workload, &self.allowed);
        self.execute(workload, Invocation { reload: true, ..invocation })
    }

    /// An empty `only` means all its queries.
    pub fn run(&self, workload: &str, only: &[String]) -> Result<Vec<Sample>> {
        let invocation = once(&self.folder, workload, &self.allowed);
        self.execute(workload, Invocation { load: false, only: only.to_vec(), ..invocation })
    }

    /// Makes the answers of the embedded store the expected ones.
    pub fn record(&self, workload: &str) -> Result<Vec<Sample>> {
        let embedded = Invocation { stores: vec!["embedded".to_owned()], ..Invocation::default() };
        let plan = Plan::new(self.host, once(&self.folder, workload, &embedded))?;
        let collector = Collector::default();
        block_on(Recording::make(self.host, plan, &collector))?;
        Ok(collector.0.take())
    }

    fn execute(&self, workload: &str, invocation: Invocation) -> Result<Vec<Sample>> {
        output::note(&format!("{}: trying {workload}", self.store().name));
        let plan = Plan::new(self.host, invocation)?;
        let out = self.folder.path().join(format!("run-{workload}"));
        let collector = Collector::default();
        if block_on(execute(self.host, plan, Some(&out), &collector))?.was_interrupted {
            return Err(Error::Interrupted);
        }
        Ok(collector.0.take())
    }
}
