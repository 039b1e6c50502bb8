//! The record of a run while it is being made, and the lock by which stores take turns at it.

use super::barrier::Barrier;
use super::recording::Recorder;
use crate::error::Result;
use crate::events::Observer;
use crate::results::folder::Folder;
use crate::results::manifest::Manifest;
use std::ops::{Deref, DerefMut};
use std::time::{Duration, Instant};
use tokio::sync::{Mutex, MutexGuard};

/// The folder and the manifest of a run that goes on, and who hears of it.
pub(in crate::run) struct Journal<'a> {
    pub folder: Folder,
    pub manifest: Manifest,
    pub observer: &'a dyn Observer,
    /// Set if the answers are to be saved as the expected ones.
    pub(super) recorder: Option<Recorder>,
    pub(super) barrier: Barrier,
    /// How many laps the foremost of the stores that take turns has begun.
    pub(super) laps: u64,
    opened: Instant,
    /// How long the run had lasted when it was opened.
    offset: Duration,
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
            barrier: Barrier::default(),
            laps: 0,
            opened: Instant::now(),
            offset,
        }
    }

    pub fn save(&mut self) -> Result<()> {
        self.folder.save(&self.manifest)
    }

    /// How long after the start of the run this was.
    pub fn time_of(&self, moment: Instant) -> Duration {
        self.offset + moment.saturating_duration_since(self.opened)
    }
}

/// Only the holder of the journal may work. Those who wait for it get it in their order.
pub(super) struct JournalLock<'a, 'run> {
    journal: &'a Mutex<Journal<'run>>,
    held: Option<MutexGuard<'a, Journal<'run>>>,
}

impl<'a, 'run> JournalLock<'a, 'run> {
    pub async fn take(journal: &'a Mutex<Journal<'run>>) -> Self {
        Self { journal, held: Some(journal.lock().await) }
    }

    /// Lets each of the others have a turn. If this is cut short, `regain` must follow.
    pub async fn pass(&mut self) {
        self.held = None;
        self.regain().await;
    }

    pub async fn regain(&mut self) {
        if self.held.is_none() {
            self.held = Some(self.journal.lock().await);
        }
    }
}

impl<'run> Deref for JournalLock<'_, 'run> {
    type Target = Journal<'run>;

    fn deref(&self) -> &Self::Target {
        self.held.as_deref().unwrap_or_else(|| unreachable!("the lock is away only within `pass`"))
    }
}

impl DerefMut for JournalLock<'_, '_> {
    fn deref_mut(&mut self) -> &mut Self::Target {
        self.held
            .as_deref_mut()
            .unwrap_or_else(|| unreachable!("the lock is away only within `pass`"))
    }
}
