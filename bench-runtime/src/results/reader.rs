//! Reads a run folder.

use super::Sample;
use super::folder::{MANIFEST, SAMPLES};
use super::manifest::{FORMAT, Manifest};
use bench_dsl::Mistake;
use std::fs::File;
use std::io::{BufRead, BufReader};
use std::path::{Path, PathBuf};

pub(crate) fn read_manifest(folder: &Path) -> bench_dsl::Result<Manifest> {
    let path = folder.join(MANIFEST);
    let text = bench_dsl::input::open(&path)
        .and_then(|input| bench_dsl::input::read_text(input, u64::MAX - 1))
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
    line_number: u64,
    /// How many samples have been read.
    pub count: u64,
    /// The length of the file so far, without a torn last line.
    pub intact_bytes: u64,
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
            line_number: 0,
            count: 0,
            intact_bytes: 0,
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
            self.line_number += 1;
            let json = self.line.strip_prefix("\u{feff}".as_bytes()).unwrap_or(&self.line);
            let sample = match serde_json::from_slice(json) {
                Ok(sample) => Some(sample),
                Err(_) if json.trim_ascii().is_empty() => None,
                // A last line that is not whole JSON was torn by a crash, or is still being written.
                Err(error)
                    if !error.is_data() && self.file.fill_buf().map_err(unreadable)?.is_empty() =>
                {
                    return Ok(None);
                }
                Err(error) => {
                    return Err(Mistake::new(format!(
                        "line {} of {} is no sample: {error}",
                        self.line_number,
                        self.path.display()
                    )));
                }
            };
            self.intact_bytes +=
                self.line.strip_suffix(b"\n").unwrap_or(&self.line).len() as u64 + 1;
            if sample.is_some() {
                self.count += 1;
                return Ok(sample);
            }
        }
    }
}
