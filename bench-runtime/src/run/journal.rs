//! The record of a run while it is being made: its folder, its manifest and its clock.

use super::changes::refusal;
use super::history::History;
use super::recording::Recorder;
use crate::error::{Error, Result};
use crate::events::{Event, Observer};
use crate::results::folder::Folder;
use crate::results::manifest::{Facts, Manifest, StoreRecord, first_difference};
use crate::results::{Phase, Sample, Status, nanos};
use crate::secrets::redact;
use crate::store::Build;
use std::fmt::Display;
use std::time::{Duration, Instant};

pub(super) struct Journal<'a> {
    pub folder: Folder,
    pub manifest: Manifest,
    pub observer: &'a dyn Observer,
    /// Set if the answers are to be saved as the expected ones.
    pub recorder: Option<Recorder>,
    opened: Instant,
    /// How long the run had lasted by then.
    offset: Duration,
    /// How long the observer has held the run up since that was last taken into account.
    pub waited: Duration,
}

impl<'a> Journal<'a> {
    pub fn new(
        folder: Folder,
        manifest: Manifest,
        observer: &'a dyn Observer,
        offset: Duration,
    ) -> Self {
        Self {
            folder,
            manifest,
            observer,
            recorder: None,
            opened: Instant::now(),
            offset,
            waited: Duration::ZERO,
        }
    }

    pub fn save(&mut self) -> Result<()> {
        self.folder.save(&self.manifest)
    }

    /// Of the job's workload and store.
    pub fn names(&self, job: usize) -> (String, String) {
        (self.manifest.jobs[job].workload.clone(), self.manifest.jobs[job].store.clone())
    }

    pub fn facts(&mut self, job: usize) -> &mut Facts {
        &mut self.manifest.jobs[job].facts
    }

    fn store_record(&mut self, job: usize) -> Option<&mut StoreRecord> {
        let name = &self.manifest.jobs[job].store;
        self.manifest.stores.iter_mut().find(|store| store.name == *name)
    }

    /// No run holds the samples of two builds under one store's name.
    pub fn require_same_build(&mut self, job: usize, build: &Build) -> Result<()> {
        let is_resumed = !self.manifest.resumed_ns.is_empty();
        let Some(store) = self.store_record(job) else { return Ok(()) };
        let change = match (&store.version, build.version()) {
            (Some(then), now) if !build.is_partial && now.as_ref() != Some(then) => {
                format!(
                    "its version was {then}, and is now {}",
                    now.as_deref().unwrap_or("unknown")
                )
            }
            _ => match first_difference(&store.programs, &build.programs) {
                Some(program) => format!("its program `{program}` is another"),
                None => return Ok(()),
            },
        };
        if !is_resumed {
            return Err(Error::Setup(format!("it has changed during the run: {change}")));
        }
        Err(refusal(&format!("the store `{}` has changed ({change})", store.name)).into())
    }

    pub fn note_build(&mut self, job: usize, build: &Build) {
        self.facts(job).version = build.version();
        if let Some(store) = self.store_record(job) {
            store.version = build.version();
            store.programs.extend(build.programs.clone());
        }
    }

    /// Says it now, and keeps it for the report.
    pub fn note_restart(&mut self, job: usize, reason: &impl Display) -> Result<()> {
        let reason = redact(&reason.to_string());
        self.stage(job, &format!("restarting, since {reason}"));
        self.facts(job).restarts.push(reason);
        self.save()
    }

    /// Completes `sample` as one of this job that began `at`, and puts it on disk.
    pub fn record(&mut self, job: usize, at: Instant, sample: Sample) -> Result<()> {
        let job = &self.manifest.jobs[job];
        let at_ns = nanos(self.offset + at.saturating_duration_since(self.opened));
        let message = sample.message.as_deref().map(redact);
        let sample = Sample {
            store: job.store.clone(),
            workload: job.workload.clone(),
            at_ns,
            message,
            ..sample
        };
        self.folder.append(&sample)?;
        let telling = Instant::now();
        self.observer.notify(Event::Sampled(&sample));
        self.waited += telling.elapsed();
        Ok(())
    }

    /// Puts on record that the store would not start or load.
    pub fn fail(
        &mut self,
        job: usize,
        phase: Phase,
        history: &History,
        reason: &str,
    ) -> Result<()> {
        let reason = redact(reason);
        let rep = if phase == Phase::Load { history.loads } else { history.starts };
        self.observer.notify(Event::Failure(&format!(
            "store `{}`: {reason}",
            self.manifest.jobs[job].store
        )));
        self.facts(job).failure = Some(reason.clone());
        self.record(
            job,
            Instant::now(),
            Sample {
                phase,
                rep,
                status: Status::Error,
                message: Some(reason),
                ..Sample::default()
            },
        )
    }

    pub fn stage(&self, job: usize, what: &str) {
        self.observer.notify(Event::Stage(&format!("{}: {what}", self.manifest.jobs[job].store)));
    }

    /// Says it now, and keeps it for the report. Each warning comes once.
    pub fn warn(&mut self, job: usize, warning: &str) {
        let warning = redact(warning);
        if !self.facts(job).warnings.contains(&warning) {
            self.observer
                .notify(Event::Warning(&format!("{}: {warning}", self.manifest.jobs[job].store)));
            self.facts(job).warnings.push(warning);
        }
    }
}
