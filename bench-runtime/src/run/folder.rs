//! A run folder: making one, adding to it so that a crash loses nothing, and reading it.

use super::Sample;
use super::manifest::{FORMAT, Manifest};
use crate::error::{Error, IoContext, Result};
use bench_dsl::Mistake;
use bench_dsl::text::slug;
use bench_dsl::workload::draw::Draws;
use std::fs::{self, File};
use std::io::{BufRead, BufReader, ErrorKind, Write};
use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};

const MANIFEST: &str = "run.json";
const DRAWS: &str = "draws.json";
const SAMPLES: &str = "samples.jsonl";
/// A write survives the death of `bench` at once. Against that of the machine it is synced this often.
const SYNC_EVERY: Duration = Duration::from_secs(5);

pub(crate) struct Folder {
    pub path: PathBuf,
    /// Locked for as long as the run lasts.
    samples: File,
    synced: Instant,
}

impl Folder {
    pub fn refuse_used(path: &Path) -> Result<()> {
        match path.read_dir().map(|mut entries| entries.next().is_none()) {
            Ok(true) => Ok(()),
            Err(error) if error.kind() == ErrorKind::NotFound => Ok(()),
            _ => Err(exists(path)),
        }
    }

    pub fn create(path: &Path) -> Result<Self> {
        Self::refuse_used(path)?;
        fs::create_dir_all(path).cannot("make", path)?;
        match File::options().append(true).create_new(true).open(path.join(SAMPLES)) {
            Err(error) if error.kind() == ErrorKind::AlreadyExists => Err(exists(path)),
            samples => Self::with_lock(path, samples.cannot("write to", path)?),
        }
    }

    /// A new folder in `results`, named by the time and the workload.
    pub fn create_in(results: &Path, started: &str, workload: &str) -> Result<Self> {
        fs::create_dir_all(results).cannot("make", results)?;
        let name =
            format!("{}-{}", started.get(..19).unwrap_or(started).replace(':', ""), slug(workload));
        for number in 1.. {
            let path =
                results.join(if number == 1 { name.clone() } else { format!("{name}-{number}") });
            match fs::create_dir(&path) {
                Err(error) if error.kind() == ErrorKind::AlreadyExists => {}
                made => return made.cannot("make", &path).and_then(|()| Self::create(&path)),
            }
        }
        Err(exists(results))
    }

    pub fn reopen(path: &Path) -> Result<Self> {
        let file = path.join(SAMPLES);
        Self::with_lock(
            path,
            File::options().append(true).create(true).open(&file).cannot("write", &file)?,
        )
    }

    fn with_lock(path: &Path, samples: File) -> Result<Self> {
        if matches!(samples.try_lock(), Err(fs::TryLockError::WouldBlock)) {
            return Err(Mistake::new(format!(
                "another `bench` is still writing to {}",
                path.display()
            ))
            .into());
        }
        Ok(Self { path: path.to_owned(), samples, synced: Instant::now() })
    }

    /// Cuts off a torn last line, and gives the samples before it.
    pub fn mend(&mut self) -> Result<Vec<Sample>> {
        let mut reader = SampleReader::open(&self.path)?;
        let samples = std::iter::from_fn(|| reader.next().transpose())
            .collect::<bench_dsl::Result<Vec<_>>>()?;
        let whole = reader.whole;
        let length = self.samples.metadata().cannot("read", &self.path)?.len();
        // One more byte than the file has means a whole sample that lacks only its line break.
        let mended = if whole > length {
            self.samples.write_all(b"\n")
        } else {
            self.samples.set_len(whole)
        };
        mended.cannot("write to", &self.path).map(|()| samples)
    }

    pub fn append(&mut self, sample: &Sample) -> Result<()> {
        let mut line = serde_json::to_vec(sample).unwrap_or_default();
        line.push(b'\n');
        let mut written = self.samples.write_all(&line);
        if written.is_ok() && self.synced.elapsed() > SYNC_EVERY {
            written = self.samples.sync_data();
            self.synced = Instant::now();
        }
        written.cannot("write", &self.path.join(SAMPLES))
    }

    /// Replaces the file in one step, so that there is always a whole one.
    pub fn save(&self, manifest: &Manifest) -> Result<()> {
        let (path, draft) = (self.path.join(MANIFEST), self.path.join("run.json.draft"));
        let json = serde_json::to_vec_pretty(manifest).map_err(std::io::Error::other);
        let written = json.and_then(|json| {
            let mut file = File::create(&draft)?;
            file.write_all(&json)
                .and_then(|()| file.write_all(b"\n"))
                .and_then(|()| file.sync_data())?;
            self.samples.sync_data().and_then(|()| fs::rename(&draft, &path))
        });
        written.inspect_err(|_| _ = fs::remove_file(&draft)).cannot("write", &path)
    }

    pub fn save_draws(&self, draws: &[Draws]) -> Result<()> {
        let path = self.path.join(DRAWS);
        serde_json::to_vec(draws)
            .map_err(std::io::Error::other)
            .and_then(|json| fs::write(&path, json))
            .cannot("write", &path)
    }

    /// None for a run that drew nothing.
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
pub(super) fn query_file(query: &bench_dsl::workload::GroundQuery) -> String {
    format!("queries/{}-{}.rq", slug(&query.name), query.hash)
}

fn exists(path: &Path) -> Error {
    let hint = "name a new folder with `--out`, or go on with that run by `--resume`";
    Mistake::new(format!(
        "{} exists already, and a run folder is never overwritten",
        path.display()
    ))
    .hint(hint)
    .into()
}

pub(crate) fn read_manifest(folder: &Path) -> bench_dsl::Result<Manifest> {
    let path = folder.join(MANIFEST);
    let text = bench_dsl::input::open(&path)
        .and_then(|it| bench_dsl::input::read_text(it, u64::MAX - 1))
        .map_err(|error| {
            let mistake = Mistake::new(format!(
                "{} is not a run folder: cannot read {MANIFEST}: {error}",
                folder.display()
            ));
            mistake.hint("`bench run` prints the name of its folder")
        })?;
    let damaged =
        |error: serde_json::Error| Mistake::new(format!("{} is damaged: {error}", path.display()));
    let json: serde_json::Value = serde_json::from_str(&text).map_err(damaged)?;
    if json["format"] != FORMAT {
        let message = format!(
            "{} has format {}, and this version reads format {FORMAT}",
            path.display(),
            json["format"]
        );
        return Err(
            Mistake::new(message).hint("use the version of `bench` that wrote it, or a later one")
        );
    }
    serde_json::from_value(json).map_err(damaged)
}

/// Reads the whole samples of a run, also of one that is still being written.
pub(crate) struct SampleReader {
    path: PathBuf,
    file: BufReader<File>,
    line: Vec<u8>,
    lines: u64,
    pub count: u64,
    /// The length of the file so far, without a torn last line.
    whole: u64,
}

impl SampleReader {
    pub fn open(folder: &Path) -> bench_dsl::Result<Self> {
        let path = folder.join(SAMPLES);
        let file = File::open(&path)
            .map_err(|error| Mistake::new(format!("cannot read {}: {error}", path.display())))?;
        Ok(Self {
            path,
            file: BufReader::with_capacity(1 << 16, file),
            line: Vec::new(),
            lines: 0,
            count: 0,
            whole: 0,
        })
    }

    pub fn next(&mut self) -> bench_dsl::Result<Option<Sample>> {
        let unreadable = |error: std::io::Error| {
            Mistake::new(format!("cannot read {}: {error}", self.path.display()))
        };
        loop {
            self.line.clear();
            if self.file.read_until(b'\n', &mut self.line).map_err(unreadable)? == 0 {
                return Ok(None);
            }
            self.lines += 1;
            let json = self.line.strip_prefix("\u{feff}".as_bytes()).unwrap_or(&self.line);
            let sample = match serde_json::from_slice(json) {
                Ok(sample) => Some(sample),
                Err(_) if json.trim_ascii().is_empty() => None,
                Err(error)
                    if !error.is_data() && self.file.fill_buf().map_err(unreadable)?.is_empty() =>
                {
                    return Ok(None);
                }
                Err(error) => {
                    return Err(Mistake::new(format!(
                        "line {} of {} is no sample: {error}",
                        self.lines,
                        self.path.display()
                    )));
                }
            };
            self.whole += self.line.strip_suffix(b"\n").unwrap_or(&self.line).len() as u64 + 1;
            if sample.is_some() {
                self.count += 1;
                return Ok(sample);
            }
        }
    }
}
