//! The line of progress: what is going on, for how long, and the time that is left.

use super::estimate::Estimate;
use crate::output;
use bench_dsl::text::printable;
use bench_runtime::internal::{Event, Phase, bytes};
use indicatif::{ProgressBar, ProgressFinish, ProgressStyle};
use std::time::{Duration, Instant};

/// Between short requests the line is drawn this often, and always off the clock.
const BETWEEN_REQUESTS: Duration = Duration::from_millis(200);
/// Only a request that has taken this long is drawn over, which is too little work to show in its time.
const WITHIN_A_REQUEST: Duration = Duration::from_millis(900);
/// Without a terminal, a line comes after so much silence. Each further one waits twice as long, up to the second.
const SILENCES: [Duration; 2] = [Duration::from_secs(10), Duration::from_secs(300)];

pub(super) struct Display {
    bar: ProgressBar,
    estimate: Estimate,
    activity: String,
    /// Set while the activity is a request.
    phase: Option<Phase>,
    samples: u64,
    planned: Option<u64>,
    began: Instant,
    activity_began: Instant,
    sampled_at: Instant,
    shown_at: Instant,
    silence: Duration,
}

impl Display {
    pub fn new() -> Self {
        let style =
            ProgressStyle::with_template("{msg}").unwrap_or_else(|_| ProgressStyle::default_bar());
        let now = Instant::now();
        Self {
            bar: ProgressBar::no_length().with_style(style).with_finish(ProgressFinish::AndClear),
            estimate: Estimate::default(),
            activity: String::new(),
            phase: None,
            samples: 0,
            planned: None,
            began: now,
            activity_began: now,
            sampled_at: now,
            shown_at: now,
            silence: SILENCES[0],
        }
    }

    pub fn is_on_a_terminal(&self) -> bool {
        !self.bar.is_hidden()
    }

    pub fn clear(&self) {
        self.bar.finish_and_clear();
    }

    /// Lets `print` write above the line.
    pub fn above(&mut self, print: impl FnOnce()) {
        self.bar.suspend(print);
        self.shown_at = Instant::now();
        self.silence = SILENCES[0];
    }

    pub fn follow(&mut self, event: Event<'_>) {
        let now = Instant::now();
        match event {
            Event::Begun { samples, parts } => {
                self.planned = samples;
                self.estimate = Estimate::of(parts);
                self.sampled_at = now;
            }
            Event::Stage(stage) => self.begin(&[stage], None),
            Event::Asking { store, query, phase } => self.begin(&[store, query], Some(phase)),
            Event::Downloading { bytes: done, total } => {
                let total = total.map(|total| format!(" of {}", bytes(total))).unwrap_or_default();
                self.activity = format!("downloading: {}{total}", bytes(done));
            }
            Event::Sampled(sample) if sample.query.is_some() => {
                self.samples += 1;
                self.estimate.add(sample, now - std::mem::replace(&mut self.sampled_at, now));
                if sample.client.is_some() && self.phase != Some(sample.phase) {
                    self.begin(&[&sample.store, &sample.workload], Some(sample.phase));
                }
            }
            _ => {}
        }
        let is_due = matches!(event, Event::Stage(_)) || now - self.shown_at > BETWEEN_REQUESTS;
        // Drawing just before a request would leave the terminal at work beside it.
        if is_due && !matches!(event, Event::Asking { .. }) {
            self.show();
        }
    }

    fn begin(&mut self, names: &[&str], phase: Option<Phase>) {
        self.activity = names.join(": ");
        self.phase = phase;
        self.activity_began = Instant::now();
    }

    /// For the thread that keeps the line moving while nothing else happens.
    pub fn tick(&mut self) {
        let is_waiting = self.activity_began.max(self.sampled_at).elapsed() >= WITHIN_A_REQUEST;
        if is_waiting && !self.bar.is_finished() && !self.activity.is_empty() {
            self.show();
        }
    }

    fn show(&mut self) {
        if self.is_on_a_terminal() {
            self.bar.set_message(self.line(output::error_screen().width.unwrap_or(80) - 1));
        } else if self.shown_at.elapsed() > self.silence {
            output::note(&self.line(usize::MAX));
            self.silence = SILENCES[1].min(2 * self.silence);
        } else {
            return;
        }
        self.shown_at = Instant::now();
    }

    /// Such as `12/48, 1m 5s, about 3m left | fuseki: Q2, warm (8s)`.
    fn line(&self, width: usize) -> String {
        let count = self.planned.map(|planned| format!("{}/{planned}", self.samples));
        let left = self.estimate.seconds_left();
        let left = left.map(|left| (left - self.sampled_at.elapsed().as_secs_f64()).max(1.0));
        let left = left.map(|left| format!("about {} left", rough_time(left)));
        let elapsed = rough_time(self.began.elapsed().as_secs_f64());
        let figures = Vec::from_iter([count, Some(elapsed), left].into_iter().flatten()).join(", ");
        let phase = self.phase.map(|phase| format!(", {phase}")).unwrap_or_default();
        let waited = match self.activity_began.elapsed() {
            waited if waited < WITHIN_A_REQUEST => String::new(),
            waited => format!(" ({})", rough_time(waited.as_secs_f64())),
        };
        let line =
            printable(&output::clean(&format!("{figures} | {}{phase}{waited}", self.activity)));
        console::truncate_str(&line, width, "…").into_owned()
    }
}

fn rough_time(seconds: f64) -> String {
    match seconds.round() as u64 {
        seconds @ ..60 => format!("{seconds}s"),
        seconds @ ..3600 => format!("{}m {}s", seconds / 60, seconds % 60),
        seconds => format!("{}h {}m", seconds / 3600, seconds % 3600 / 60),
    }
}
