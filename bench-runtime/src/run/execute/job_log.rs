//! All that one job puts on record: its samples, its facts and its warnings.

use super::barrier::Ticket;
use super::history::History;
use super::journal::JournalLock;
use super::schedule::Repetition;
use super::stopwatch::Stopwatch;
use crate::error::{Error, Result};
use crate::events::Event;
use crate::results::manifest::{Facts, JobRecord};
use crate::results::{Phase, Sample, Stage, Status, nanos};
use crate::run::plan::refusal_to_resume;
use crate::secrets::redact;
use crate::store::Build;
use bench_dsl::workload::GroundQuery;
use serde_json::{Map, Value};
use std::fmt::Display;
use std::time::{Duration, Instant};

/// One job's part of the journal.
pub(super) struct JobLog<'a, 'run> {
    pub journal: JournalLock<'a, 'run>,
    job: usize,
    pub history: &'a mut History,
    /// The stage that new samples belong to.
    pub stage: Stage,
    /// None if the workload has just one.
    round: Option<u32>,
    pub stopwatch: Stopwatch,
    /// That of the latest sample.
    pub latest_time: Duration,
    /// Set while the others are to wait for this store.
    ticket: Option<Ticket>,
    laps: u64,
}

impl<'a, 'run> JobLog<'a, 'run> {
    pub fn new(
        journal: JournalLock<'a, 'run>,
        job: usize,
        round: Option<u32>,
        history: &'a mut History,
    ) -> Self {
        let stopwatch = Stopwatch::showing(history.spent);
        Self {
            journal,
            job,
            history,
            stage: Stage::default(),
            round,
            stopwatch,
            latest_time: Duration::ZERO,
            ticket: None,
            laps: 0,
        }
    }

    pub fn job(&self) -> &JobRecord {
        &self.journal.manifest.jobs[self.job]
    }

    pub fn facts(&mut self) -> &mut Facts {
        &mut self.journal.manifest.jobs[self.job].facts
    }

    /// Lets the stores that take turns with this one have theirs. Their time is not its own.
    pub async fn let_others_run(&mut self) {
        let paused = Instant::now();
        self.journal.pass().await;
        self.stopwatch.discount(paused.elapsed());
    }

    /// The store that begins a lap first lets the others go ahead, so each is first equally often.
    pub async fn begin_lap(&mut self) {
        self.laps += 1;
        if self.laps > self.journal.laps {
            self.journal.laps = self.laps;
            self.let_others_run().await;
        }
    }

    pub fn hold_others(&mut self) {
        self.ticket = Some(self.journal.barrier.enter());
    }

    pub async fn rejoin(&mut self) {
        let Some(mut ticket) = self.ticket.take() else { return };
        while !self.journal.barrier.lets_pass(&mut ticket) {
            self.let_others_run().await;
        }
    }

    /// The sample of a query, without any outcome but its status.
    pub fn sample(&self, repetition: Repetition, query: &GroundQuery, status: Status) -> Sample {
        self.complete(repetition, query, Sample { status, ..Sample::default() })
    }

    /// Says in `outcome` which request it is of.
    pub fn complete(&self, repetition: Repetition, query: &GroundQuery, outcome: Sample) -> Sample {
        Sample {
            query: Some(query.name.clone()),
            phase: repetition.phase,
            rep: repetition.rep,
            repeat: (repetition.repeat > 0).then_some(repetition.repeat),
            text: Some(query.hash.clone()),
            state: self.history.state.clone(),
            stage: self.stage,
            draw: query.draw.clone(),
            ..outcome
        }
    }

    /// Completes `sample` as one of this job that began `at`, and puts it on disk.
    pub fn record(&mut self, at: Instant, sample: Sample) -> Result<()> {
        let sample = Sample {
            store: self.job().store.clone(),
            workload: self.job().workload.clone(),
            round: self.round,
            at_ns: nanos(self.journal.time_of(at)),
            message: sample.message.as_deref().map(redact),
            ..sample
        };
        self.journal.folder.append(&sample)?;
        self.latest_time = Duration::from_nanos(sample.total_ns.unwrap_or(0));
        let notifying = Instant::now();
        // A mix is not traced, since its other clients are being timed meanwhile.
        if sample.client.is_none() {
            let Sample { store, query, phase, status, rows, total_ns, .. } = &sample;
            tracing::debug!(store, query, %phase, %status, rows, total_ns, "measured");
        }
        self.journal.observer.notify(Event::Sampled(&sample));
        self.stopwatch.discount(notifying.elapsed());
        Ok(())
    }

    /// `took` is None for a store that has no server.
    pub fn record_start(
        &mut self,
        at: Instant,
        took: Option<Duration>,
        metrics: Option<Map<String, Value>>,
    ) -> Result<()> {
        let rep = self.history.starts;
        self.history.starts += 1;
        let total_ns = took.map(nanos);
        let sample = Sample {
            phase: Phase::Start,
            rep,
            status: Status::Ok,
            total_ns,
            metrics,
            ..Sample::default()
        };
        self.record(at, sample)
    }

    /// Puts on record that the store would not start or load.
    pub fn record_failure(&mut self, phase: Phase, reason: &str) -> Result<()> {
        let reason = redact(reason);
        let rep = if phase == Phase::Load { self.history.loads } else { self.history.starts };
        let message = format!("store `{}`: {reason}", self.job().store);
        self.journal.observer.notify(Event::Failure(&message));
        self.facts().failure = Some(reason.clone());
        let sample = Sample {
            phase,
            rep,
            status: Status::Error,
            message: Some(reason),
            ..Sample::default()
        };
        self.record(Instant::now(), sample)
    }

    pub fn finish_stage(&mut self, place: usize) -> Result<()> {
        self.journal.manifest.jobs[self.job].stages_done = place + 1;
        self.journal.save()
    }

    pub fn announce_request(&self, query: &str, phase: Phase) {
        self.journal.observer.notify(Event::Asking { store: &self.job().store, query, phase });
    }

    pub fn announce(&self, activity: &str) {
        let round = self.round.map(|round| format!(", round {}", round + 1)).unwrap_or_default();
        self.journal
            .observer
            .notify(Event::Stage(&format!("{}{round}: {activity}", self.job().store)));
    }

    /// Says it now, and keeps it for the report. Each warning comes once.
    pub fn warn(&mut self, warning: &str) {
        let warning = redact(warning);
        if !self.facts().warnings.contains(&warning) {
            let message = format!("{}: {warning}", self.job().store);
            self.journal.observer.notify(Event::Warning(&message));
            self.facts().warnings.push(warning);
        }
    }

    /// Says it now, and keeps it for the report.
    pub fn note_restart(&mut self, reason: &impl Display) -> Result<()> {
        let reason = redact(&reason.to_string());
        self.announce(&format!("restarting, since {reason}"));
        self.facts().restarts.push(reason);
        self.journal.save()
    }

    /// No run holds the samples of two builds under one store's name.
    pub fn require_same_build(&self, build: &Build) -> Result<()> {
        let manifest = &self.journal.manifest;
        let name = &self.job().store;
        let record = manifest.stores.iter().find(|store| store.name == *name);
        let Some(change) = record.and_then(|record| build.change_since(record)) else {
            return Ok(());
        };
        if manifest.resumed_ns.is_empty() {
            return Err(Error::Setup(format!("it has changed during the run: {change}")));
        }
        Err(refusal_to_resume(&format!("the store `{name}` has changed ({change})")).into())
    }

    pub fn note_build(&mut self, build: &Build) {
        self.facts().version = build.version();
        let name = self.job().store.clone();
        for store in self.journal.manifest.stores.iter_mut().filter(|store| store.name == name) {
            store.version = build.version();
            store.programs.extend(build.programs.clone());
        }
    }
}
