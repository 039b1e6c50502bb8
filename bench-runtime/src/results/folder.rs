//! A run folder: making one, and adding to it so that a crash loses nothing.

use super::Sample;
use super::manifest::Manifest;
use super::reader::SampleReader;
use crate::error::{Error, IoContext, Result};
use bench_dsl::Mistake;
use bench_dsl::text::slug;
use bench_dsl::workload::draw::Draws;
use std::fs::{self, File};
use std::io::{ErrorKind, Write};
use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};

pub(crate) const MANIFEST: &str = "run.json";
const DRAWS: &str = "draws.json";
pub(crate) const SAMPLES: &str = "samples.jsonl";
/// A write survives a crash of `bench` at once. To survive one of the machine, it is synced this often.
const SYNC_EVERY: Duration = Duration::from_secs(5);

const MOST_UNWRITTEN_BYTES: usize = 16 << 10;

/// A run folder that is open for writing.
pub(crate) struct Folder {
    pub path: PathBuf,
    /// This file is locked for as long as the run lasts.
    samples: File,
    synced_at: Instant,
    /// Set this before `append` if another sample follows at once. The two then share a system call.
    pub next_sample_is_ready: bool,
    unwritten: Vec<u8>,
}

impl Folder {
    pub fn refuse_used(path: &Path) -> Result<()> {
        match path.read_dir().map(|mut entries| entries.next().is_none()) {
            Ok(true) => Ok(()),
            Err(error) if error.kind() == ErrorKind::NotFound => Ok(()),
            _ => Err(already_exists(path)),
        }
    }

    pub fn create(path: &Path) -> Result<Self> {
        Self::refuse_used(path)?;
        fs::create_dir_all(path).cannot("make", path)?;
        match File::options().append(true).create_new(true).open(path.join(SAMPLES)) {
            Err(error) if error.kind() == ErrorKind::AlreadyExists => Err(already_exists(path)),
            samples => Self::with_lock(path, samples.cannot("write to", path)?),
        }
    }

    /// Makes a new folder in `results`, named by the time and the workload.
    pub fn create_in(results: &Path, started: &str, workload: &str) -> Result<Self> {
        fs::create_dir_all(results).cannot("make", results)?;
        let time = started.get(..19).unwrap_or(started).replace(':', "");
        let name = format!("{time}-{}", slug(workload));
        for number in 1.. {
            let path =
                results.join(if number == 1 { name.clone() } else { format!("{name}-{number}") });
            match fs::create_dir(&path) {
                Err(error) if error.kind() == ErrorKind::AlreadyExists => {}
                made => return made.cannot("make", &path).and_then(|()| Self::create(&path)),
            }
        }
        Err(already_exists(results))
    }

    pub fn reopen(path: &Path) -> Result<Self> {
        let file = path.join(SAMPLES);
        let samples =
            File::options().append(true).create(true).open(&file).cannot("write", &file)?;
        Self::with_lock(path, samples)
    }

    fn with_lock(path: &Path, samples: File) -> Result<Self> {
        if matches!(samples.try_lock(), Err(fs::TryLockError::WouldBlock)) {
            let message = format!("another `bench` is still writing to {}", path.display());
            return Err(Mistake::new(message).into());
        }
        Ok(Self {
            path: path.to_owned(),
            samples,
            synced_at: Instant::now(),
            next_sample_is_ready: false,
            unwritten: Vec::new(),
        })
    }

    /// Cuts off a torn last line, and visits the samples before it.
    pub fn repair(&mut self, mut visit: impl FnMut(&Sample)) -> Result<()> {
        let mut reader = SampleReader::open(&self.path)?;
        while let Some(sample) = reader.next()? {
            visit(&sample);
        }
        let intact_bytes = reader.intact_bytes;
        let length = self.samples.metadata().cannot("read", &self.path)?.len();
        // One more byte than the file has means a whole sample that lacks only its line break.
        let repaired = if intact_bytes > length {
            self.samples.write_all(b"\n")
        } else {
            self.samples.set_len(intact_bytes)
        };
        repaired.cannot("write to", &self.path)
    }

    pub fn append(&mut self, sample: &Sample) -> Result<()> {
        let _ = serde_json::to_writer(&mut self.unwritten, sample);
        self.unwritten.push(b'\n');
        let next_is_ready = std::mem::take(&mut self.next_sample_is_ready);
        let has_room = self.unwritten.len() < MOST_UNWRITTEN_BYTES;
        if next_is_ready && has_room { Ok(()) } else { self.flush() }
    }

    pub fn flush(&mut self) -> Result<()> {
        let mut written = self.samples.write_all(&self.unwritten);
        self.unwritten.clear();
        if written.is_ok() && self.synced_at.elapsed() > SYNC_EVERY {
            written = self.samples.sync_data();
            self.synced_at = Instant::now();
        }
        written.or_else(|error| Err(error).cannot("write", &self.path.join(SAMPLES)))
    }

    /// Replaces the file in one step, so that there is always a whole one.
    pub fn save(&mut self, manifest: &Manifest) -> Result<()> {
        self.flush()?;
        let path = self.path.join(MANIFEST);
        let draft = self.path.join("run.json.draft");
        let json = serde_json::to_vec_pretty(manifest).map_err(std::io::Error::other);
        let written = json.and_then(|json| {
            let mut file = File::create(&draft)?;
            file.write_all(&json)?;
            file.write_all(b"\n")?;
            file.sync_data()?;
            self.samples.sync_data()?;
            fs::rename(&draft, &path)
        });
        if written.is_err() {
            _ = fs::remove_file(&draft);
        }
        written.cannot("write", &path)
    }

    pub fn save_draws(&self, draws: &[Draws]) -> Result<()> {
        let path = self.path.join(DRAWS);
        serde_json::to_vec(draws)
            .map_err(std::io::Error::other)
            .and_then(|json| fs::write(&path, json))
            .cannot("write", &path)
    }

    /// The list is empty for a run that drew nothing.
    pub fn draws(&self) -> Result<Vec<Draws>> {
        let path = self.path.join(DRAWS);
        let Ok(json) = fs::read(&path) else { return Ok(Vec::new()) };
        Ok(serde_json::from_slice(&json)
            .map_err(|error| Mistake::new(format!("{} is damaged: {error}", path.display())))?)
    }

    /// The path of a file within the folder, whose own folder is made if need be.
    pub fn place(&self, name: &str) -> Result<PathBuf> {
        let path = self.path.join(name);
        fs::create_dir_all(path.parent().unwrap_or(&self.path)).cannot("write to", &self.path)?;
        Ok(path)
    }
}

/// Where a ground query lies within the folder.
pub(crate) fn query_file(query: &bench_dsl::workload::GroundQuery) -> String {
    format!("queries/{}-{}.rq", slug(&query.name), query.hash)
}

fn already_exists(path: &Path) -> Error {
    let hint = "name a new folder with `--out`, or go on with that run by `--resume`";
    Mistake::new(format!(
        "{} exists already, and a run folder is never overwritten",
        path.display()
    ))
    .hint(hint)
    .into()
}
