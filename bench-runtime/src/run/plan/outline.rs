//! What a plan would do, in words.

use super::prepare::{on_missing_data, require_permissions};
use super::{Job, Plan};
use crate::error::Result;
use crate::host::Host;
use bench_dsl::sparql::Form;
use bench_dsl::text::{printable, some_of};
use bench_dsl::workload::{Amount, Execution, GroundQuery, Mode, Warmup, Workload};

impl Plan {
    /// Contacts no store. It fails where the run would for want of a permission or a file.
    pub fn outline(&self, host: &Host) -> Result<String> {
        require_permissions(host, self)?;
        let mut jobs = Vec::new();
        for job in &self.jobs {
            let workload = &self.workloads[job.workload];
            let is_loaded = job.targets.ownership.is_ours() || self.invocation.load;
            if let Some(absent) = workload.absent_files().into_iter().next().filter(|_| is_loaded) {
                return Err(absent.into());
            }
            let lines = self.lines_of(job, is_loaded);
            jobs.push(lines.iter().map(|line| printable(line) + "\n").collect::<String>());
        }
        Ok(crate::secrets::redact(&jobs.join("\n")))
    }

    fn lines_of(&self, job: &Job, is_loaded: bool) -> Vec<String> {
        let workload = &self.workloads[job.workload];
        let owner = match job.targets.ownership.is_ours() {
            true => "which `bench` starts",
            false => "which `bench` does not start",
        };
        let data = match on_missing_data(self, job) {
            Some(warning) => warning.to_owned(),
            None if is_loaded && !workload.dataset.is_empty() => {
                format!("loads {}", data_of(workload))
            }
            None => "loads nothing".to_owned(),
        };
        let mut lines = vec![
            format!("{} on {}, {owner}", workload.name, self.stores[job.store].name),
            format!("  {data}"),
            format!("  {}", manner_of(&workload.execution)),
        ];
        lines.extend(job.queries.iter().map(line_of));
        lines
    }
}

fn data_of(workload: &Workload) -> String {
    match &workload.dataset.generator {
        Some(generator) => format!("generated data ({})", generator.identity()),
        None => some_of(workload.dataset.files.iter().map(|file| &file.path), 8),
    }
}

fn manner_of(execution: &Execution) -> String {
    let shown = |amount: Amount| match amount {
        Amount::Passes(count) => count.to_string(),
        Amount::Time(time) => humantime::format_duration(time).to_string(),
    };
    let warmup = match execution.warmup {
        Warmup::Fixed(amount) => shown(amount),
        Warmup::Auto => "auto".to_owned(),
    };
    let key = if execution.duration.is_some() { "duration" } else { "passes" };
    let length = format!("warmup {warmup}, {key} {}", shown(execution.length()));
    let clients: Vec<String> = execution.client_totals().iter().map(u32::to_string).collect();
    let measuring = match execution.mode {
        Mode::Isolated => {
            format!("isolated: cold {}, warmup {warmup}, warm {}", execution.cold, execution.warm)
        }
        Mode::Scenario => format!("scenario: {length}"),
        Mode::Mix => format!("mix: clients {}, {length}", clients.join(" then ")),
    };
    let timeout = humantime::format_duration(execution.timeout);
    format!("{measuring}, rounds {}, timeout {timeout}", execution.rounds())
}

fn line_of(query: &GroundQuery) -> String {
    let remarks = [
        (query.form == Form::Update).then(|| "an update".to_owned()),
        (query.repeats > 1).then(|| format!("{} times in a pass", query.repeats)),
        query.draw.is_some().then(|| "with drawn values".to_owned()),
        query.expect.is_some().then(|| "checked".to_owned()),
        query.unsupported.as_ref().map(|reason| format!("not sent: {reason}")),
    ];
    let remarks = Vec::from_iter(remarks.into_iter().flatten()).join(", ");
    let remarks = if remarks.is_empty() { remarks } else { format!(" ({remarks})") };
    format!("  {}. {}{remarks}", query.number, query.name)
}
