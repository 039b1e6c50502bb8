//! All who hear of a run: the terminal, the sinks, the webhook, and the summary of a GitHub job.

use crate::exit::{Exit, Result};
use crate::output;
use crate::progress::Progress;
use crate::runtime::block_on;
use bench_dsl::config::SinkSpec;
use bench_runtime::internal::{
    Event, Observer, Phase, Report, Sample, Sink, Status, Webhook, time,
};
use serde_json::{Value, json};
use std::cell::RefCell;
use std::collections::HashSet;
use std::io::Write;
use std::path::{Path, PathBuf};
use std::time::Duration;

/// GitHub drops a summary of more than a mebibyte.
const LONGEST_SUMMARY: usize = 400_000;

/// A quick webhook is done before the clock runs again. A slow one is only waited for by its own thread.
const WEBHOOK_WAIT: Duration = Duration::from_millis(100);

/// The flags that name sinks.
#[derive(clap::Args)]
pub struct Sinks {
    /// Also store the run in this database: sqlite:FILE or postgres://USER@HOST/DATABASE
    #[arg(long = "sink", value_name = "URL")]
    urls: Vec<String>,
    /// Where to store it if that one is down
    #[arg(long, value_name = "URL", requires = "urls")]
    sink_fallback: Option<String>,
}

impl Sinks {
    /// With those of the machine.
    pub fn open(&self, configured: &[SinkSpec]) -> Result<Vec<Sink>> {
        let given = self.urls.iter().cloned().map(|url| SinkSpec {
            url,
            fallback: self.sink_fallback.clone(),
            folder: PathBuf::new(),
        });
        Ok(given
            .chain(configured.iter().cloned())
            .map(|spec| Sink::new(&spec))
            .collect::<bench_dsl::Result<_>>()?)
    }
}

/// Gives whether all took it.
pub fn store(sinks: &mut [Sink], folder: &Path, report: &Report) -> Result<bool> {
    let mut all_took_it = true;
    for sink in sinks {
        let (is_stored, mut lines) = block_on(async { Ok(sink.send(folder, report).await?) })?;
        let outcome = if is_stored { lines.pop() } else { None };
        for line in &lines {
            output::warning(line);
        }
        output::note(&outcome.unwrap_or_else(|| {
            format!(
                "the run is whole in its folder; `bench report {} --sink URL` sends it later",
                folder.display()
            )
        }));
        all_took_it &= is_stored;
    }
    Ok(all_took_it)
}

pub fn add_to_job_summary(markdown: impl FnOnce() -> String) {
    let Some(path) = std::env::var_os("GITHUB_STEP_SUMMARY").filter(|path| !path.is_empty()) else {
        return;
    };
    let text = markdown();
    let kept = &text[..text[..text.floor_char_boundary(LONGEST_SUMMARY)].rfind('\n').unwrap_or(0)];
    let rest = if text.len() > LONGEST_SUMMARY { "\n\nThe rest is in the job's log." } else { "" };
    if let Err(error) = std::fs::File::options()
        .append(true)
        .create(true)
        .open(path)
        .and_then(|mut file| write!(file, "{kept}{rest}\n\n"))
    {
        output::warning(&format!("cannot write the job's summary: {error}"));
    }
}

pub struct Observers {
    progress: Progress,
    sinks: RefCell<Vec<Sink>>,
    webhook: RefCell<Option<Webhook>>,
    folder: RefCell<PathBuf>,
    label: Option<String>,
    /// Only the first failure of each workload on each store is told.
    failed: RefCell<HashSet<(String, String)>>,
}

impl Observers {
    pub fn new(sinks: Vec<Sink>, webhook: Option<Webhook>, label: Option<String>) -> Self {
        Self {
            progress: Progress::new(),
            sinks: sinks.into(),
            webhook: webhook.into(),
            folder: RefCell::default(),
            label,
            failed: RefCell::default(),
        }
    }

    fn tell(&self, event: &str, what: &str, mut fields: Value) {
        let is_in_mix = fields.get("client").is_some();
        let folder = self.folder.borrow().display().to_string();
        let text = format!("bench, {}: {what}", self.label.as_ref().unwrap_or(&folder));
        fields["run"] = folder.into();
        fields["label"] = self.label.clone().into();
        if let Some(webhook) = self.webhook.borrow_mut().as_mut() {
            webhook.tell(event, &text, fields);
        }
        self.await_webhook(match event {
            "end" => Duration::MAX,
            // The clients of a mix go on meanwhile, and their answers must be taken.
            _ if is_in_mix => Duration::ZERO,
            _ => WEBHOOK_WAIT,
        });
    }

    fn await_webhook(&self, patience: Duration) {
        for warning in
            self.webhook.borrow_mut().iter_mut().flat_map(|webhook| webhook.wait(patience))
        {
            self.progress.notify(Event::Warning(&warning));
        }
    }

    fn sampled(&self, sample: &Sample) {
        // While clients are at work, a sink would share the machine with the store.
        for sink in self.sinks.borrow_mut().iter_mut().filter(|_| sample.client.is_none()) {
            if let Some(warning) = sink.follow(&self.folder.borrow()) {
                self.progress.notify(Event::Warning(&warning));
            }
        }
        let Sample { workload, store, query, status, message, .. } = sample;
        if status.is_failure() && self.failed.borrow_mut().insert((workload.clone(), store.clone()))
        {
            let what = format!(
                "{} on {store}: {status}: {}",
                query.as_ref().unwrap_or(workload),
                message.as_deref().unwrap_or_default()
            );
            self.tell("failure", &what, json!(sample));
        } else if (sample.phase, *status) == (Phase::Load, Status::Ok) {
            self.tell(
                "load",
                &format!(
                    "{store} has loaded the data of {workload} in {}",
                    time(sample.total_ns.unwrap_or(0) as f64)
                ),
                json!(sample),
            );
        }
    }

    /// A sink that is down does not fail the run.
    pub fn store(&self, report: &Report) -> Result<()> {
        self.progress.clear();
        store(&mut self.sinks.borrow_mut(), &self.folder.borrow(), report).map(drop)
    }

    pub fn end(&self, exit: Exit, summary: &str) {
        if !self.folder.borrow().as_os_str().is_empty() {
            self.tell(
                "end",
                &format!("ended with exit code {}. {summary}", exit as u8),
                json!({ "exit_code": exit as u8 }),
            );
        }
    }
}

impl Observer for Observers {
    fn notify(&self, event: Event<'_>) {
        self.progress.notify(event);
        match event {
            Event::Folder(folder) => drop(self.folder.replace(folder.to_owned())),
            Event::Begun { samples, .. } => {
                self.tell("start", "started", json!({ "samples": samples }))
            }
            Event::Sampled(sample) => self.sampled(sample),
            _ => {}
        }
    }
}
