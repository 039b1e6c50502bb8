//! The runs that a folder holds.

use super::folder::MANIFEST;
use super::manifest::{Manifest, State};
use super::reader::read_manifest;
use bench_dsl::Mistake;
use indexmap::IndexSet;
use std::io::ErrorKind;
use std::path::{Path, PathBuf};

#[doc(hidden)]
pub struct SavedRun {
    pub folder: PathBuf,
    pub(crate) manifest: Manifest,
}

/// Runs, the oldest first, and why others that were found cannot be read.
#[doc(hidden)]
#[derive(Default)]
pub struct SavedRuns {
    pub runs: Vec<SavedRun>,
    pub unreadable: Vec<Mistake>,
}

impl SavedRuns {
    /// Each place is a run, or else a folder of runs. One that does not exist holds none.
    pub fn find(places: &[PathBuf]) -> bench_dsl::Result<Self> {
        let mut found = Self::default();
        for place in places {
            if is_run(place) {
                found.runs.push(SavedRun::open(place)?);
            } else {
                found.add_all_in(place)?;
            }
        }
        found.runs.sort_by(|a, b| {
            (&a.manifest.started, &a.folder).cmp(&(&b.manifest.started, &b.folder))
        });
        Ok(found)
    }

    fn add_all_in(&mut self, folder: &Path) -> bench_dsl::Result<()> {
        let entries = match folder.read_dir() {
            Err(error) if error.kind() == ErrorKind::NotFound => return Ok(()),
            Err(error) => {
                return Err(Mistake::new(format!("cannot read {}: {error}", folder.display())));
            }
            Ok(entries) => entries,
        };
        for path in entries.flatten().map(|entry| entry.path()).filter(|path| is_run(path)) {
            match SavedRun::open(&path) {
                Ok(run) => self.runs.push(run),
                Err(mistake) => self.unreadable.push(mistake),
            }
        }
        Ok(())
    }
}

fn is_run(folder: &Path) -> bool {
    folder.join(MANIFEST).is_file()
}

impl SavedRun {
    fn open(folder: &Path) -> bench_dsl::Result<Self> {
        Ok(Self { folder: folder.to_owned(), manifest: read_manifest(folder)? })
    }

    pub fn label(&self) -> Option<&str> {
        self.manifest.label.as_deref()
    }

    /// To the minute, in UTC.
    pub fn started(&self) -> String {
        let started = &self.manifest.started;
        started.get(..16).unwrap_or(started).replace('T', " ")
    }

    pub fn is_finished(&self) -> bool {
        self.manifest.state == State::Finished
    }

    pub fn workloads(&self) -> IndexSet<&str> {
        self.manifest.jobs.iter().map(|job| job.workload.as_str()).collect()
    }

    pub fn stores(&self) -> IndexSet<&str> {
        self.manifest.jobs.iter().map(|job| job.store.as_str()).collect()
    }
}
