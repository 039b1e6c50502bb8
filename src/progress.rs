//! A bar on a terminal and plain lines elsewhere. It has no thread, so it never draws while the clock runs.

use crate::output;
use bench_dsl::text::printable;
use bench_runtime::internal::{Event, Observer, Sample, Status, table};
use indicatif::{ProgressBar, ProgressFinish, ProgressStyle};
use std::cell::RefCell;
use std::collections::HashSet;
use std::hash::BuildHasher;

pub struct Progress {
    bar: ProgressBar,
    /// A line is printed once for each store, query, phase and status, not for each repetition.
    /// These are the hashes of those that were printed.
    printed: RefCell<HashSet<u64>>,
}

impl Progress {
    pub fn new() -> Self {
        let progress = Self {
            bar: ProgressBar::no_length().with_finish(ProgressFinish::AndClear),
            printed: RefCell::default(),
        };
        progress.show("", 0, None);
        progress
    }

    pub fn clear(&self) {
        self.bar.finish_and_clear();
    }

    fn show(&self, count: &str, position: u64, length: Option<u64>) {
        let style =
            ProgressStyle::with_template(format!("{count} {{elapsed}} {{wide_msg}}").trim_start());
        self.bar.set_style(style.unwrap_or_else(|_| ProgressStyle::default_bar()));
        if let Some(length) = length {
            self.bar.set_length(length);
        }
        self.bar.set_position(position);
    }

    fn status(&self, line: &str) {
        if self.bar.is_hidden() {
            output::note(line)
        } else {
            self.bar.set_message(printable(line))
        }
    }

    fn sampled(&self, sample: &Sample) {
        let Some(query) = &sample.query else { return };
        self.bar.inc(1);
        let kind =
            (&sample.workload, &sample.store, query, sample.stage, sample.phase, sample.status);
        let hash = self.printed.borrow().hasher().hash_one(kind);
        if !self.printed.borrow_mut().insert(hash) {
            return;
        }
        let line = printable(&format!(
            "{}: {query}{}, {}: {}",
            sample.store, sample.stage, sample.phase, sample.status
        ));

        match (&sample.message, sample.total_ns) {
            (Some(message), _) if sample.status.is_failure() => {
                self.bar.suspend(|| output::note(&format!("{line}: {message}")))
            }
            (_, Some(nanos)) if sample.status == Status::Ok => {
                self.status(&format!("{line}, {}", table::time(nanos as f64)))
            }
            _ => self.status(&line),
        }
    }
}

impl Observer for Progress {
    fn notify(&self, event: Event<'_>) {
        match event {
            Event::Begun { samples } => {
                self.show(samples.map_or("{pos}", |_| "{bar:30} {pos}/{len}"), 0, samples)
            }
            Event::Downloading { bytes, total } => self.show(
                total.map_or("{bytes}", |_| "{bar:30} {bytes}/{total_bytes} {eta}"),
                bytes,
                total,
            ),
            Event::Folder(folder) => self.bar.suspend(|| output::path("saving the run in", folder)),
            Event::Stage(stage) => self.status(stage),
            Event::Sampled(sample) => self.sampled(sample),
            Event::Warning(warning) => self.bar.suspend(|| output::warning(warning)),
            Event::Failure(failure) => self.bar.suspend(|| output::error(failure)),
        }
    }
}
