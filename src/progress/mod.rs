//! A moving line on a terminal, and plain lines elsewhere.

mod display;
mod estimate;

use crate::output;
use bench_dsl::text::printable;
use bench_runtime::internal::{Event, Observer, Sample, Status, time};
use display::Display;
use std::cell::RefCell;
use std::collections::HashSet;
use std::hash::BuildHasher;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError, Weak};
use std::time::Duration;

const TICK: Duration = Duration::from_secs(1);

pub struct Progress {
    display: Arc<Mutex<Display>>,
    /// A line is printed once for each store, query, phase and status, not for each repetition. A failure comes once in all phases.
    /// These are the hashes of those that were printed.
    printed: RefCell<HashSet<u64>>,
}

fn lock(display: &Mutex<Display>) -> MutexGuard<'_, Display> {
    display.lock().unwrap_or_else(PoisonError::into_inner)
}

fn keep_moving(display: &Weak<Mutex<Display>>) {
    loop {
        std::thread::sleep(TICK);
        let Some(display) = display.upgrade() else { return };
        lock(&display).tick();
    }
}

impl Progress {
    pub fn new() -> Self {
        let display = Arc::new(Mutex::new(Display::new()));
        let watched = Arc::downgrade(&display);
        // Without the thread, the line still moves between requests.
        _ = std::thread::Builder::new().spawn(move || keep_moving(&watched));
        Self { display, printed: RefCell::default() }
    }

    pub fn clear(&self) {
        lock(&self.display).clear();
    }

    fn sampled(&self, sample: &Sample, display: &mut Display) {
        let Some(query) = &sample.query else { return };
        if display.is_on_a_terminal() && !sample.status.is_failure() {
            return;
        }
        let phase = Some(sample.phase).filter(|_| !sample.status.is_failure());
        let kind = (&sample.workload, &sample.store, query, sample.stage, phase, sample.status);
        let hash = self.printed.borrow().hasher().hash_one(kind);
        if !self.printed.borrow_mut().insert(hash) {
            return;
        }
        let line = printable(&format!(
            "{}: {query}{}, {}: {}",
            sample.store, sample.stage, sample.phase, sample.status
        ));
        let line = match (&sample.message, sample.total_ns) {
            (Some(message), _) if sample.status.is_failure() => format!("{line}: {message}"),
            (_, Some(nanos)) if sample.status == Status::Ok => {
                format!("{line}, {}", time(nanos as f64))
            }
            _ => line,
        };
        display.above(|| output::note(&line));
    }
}

impl Observer for Progress {
    fn notify(&self, event: Event<'_>) {
        let mut display = lock(&self.display);
        match event {
            Event::Folder(folder) => display.above(|| output::path("saving the run in", folder)),
            Event::Stage(stage) if !display.is_on_a_terminal() => {
                display.above(|| output::note(stage));
            }
            Event::Sampled(sample) => self.sampled(sample, &mut display),
            Event::Warning(warning) => display.above(|| output::warning(warning)),
            Event::Failure(failure) => display.above(|| output::error(failure)),
            _ => {}
        }
        display.follow(event);
    }
}

/// For a run whose steps are of no interest.
pub struct Quiet;

impl Observer for Quiet {
    fn notify(&self, _: Event<'_>) {}
}
