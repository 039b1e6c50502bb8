//! An answer's bytes, kept until the clock has stopped: in memory, or past some size in a file.

use crate::error::{IoContext, Result};
use bench_dsl::input::Reader;
use std::fs::File;
use std::io::{self, Read, Write};
use std::os::unix::fs::FileExt;
use std::path::{Path, PathBuf};
use xxhash_rust::xxh3;

const MAX_BYTES_IN_MEMORY: usize = 16 << 20;
/// This is enough for an error message with a Java stack trace.
const EXCERPT_BYTES: u64 = 64 << 10;

/// The bytes of an answer: the first in memory, and the rest in a temporary file.
#[derive(Default)]
pub(crate) struct Body {
    start: Vec<u8>,
    rest: Option<File>,
    length: u64,
    scratch: PathBuf,
}

impl From<Vec<u8>> for Body {
    fn from(start: Vec<u8>) -> Self {
        Self { length: start.len() as u64, start, ..Self::default() }
    }
}

impl Body {
    pub fn spilling_to(scratch: &Path) -> Self {
        Self { scratch: scratch.to_owned(), ..Self::default() }
    }

    pub fn append(&mut self, chunk: &[u8]) -> Result<()> {
        self.length += chunk.len() as u64;
        if self.rest.is_none() && self.start.len() + chunk.len() > MAX_BYTES_IN_MEMORY {
            self.rest = Some(
                tempfile::tempfile_in(&self.scratch).cannot("keep an answer in", &self.scratch)?,
            );
        }
        match &mut self.rest {
            Some(file) => file.write_all(chunk).cannot("keep an answer in", &self.scratch),
            None => self.start.write_all(chunk).cannot("keep an answer in", &self.scratch),
        }
    }

    pub fn len(&self) -> u64 {
        self.length
    }

    pub fn reader(&self) -> Reader<'_> {
        Box::new(Cursor { body: self, offset: 0 })
    }

    /// Returns `None` if the body cannot be read.
    pub fn hash(&self, seed: u64) -> Option<u128> {
        if self.rest.is_none() {
            return Some(xxh3::xxh3_128_with_seed(&self.start, seed));
        }
        let mut hasher = xxh3::Xxh3::with_seed(seed);
        let mut reader = self.reader();
        let mut chunk = vec![0; 1 << 18];
        loop {
            match reader.read(&mut chunk).ok()? {
                0 => return Some(hasher.digest128()),
                length => hasher.update(&chunk[..length]),
            }
        }
    }

    pub fn head(&self) -> String {
        self.text_from(0)
    }

    pub fn tail(&self) -> String {
        self.text_from(self.length.saturating_sub(EXCERPT_BYTES))
    }

    fn text_from(&self, offset: u64) -> String {
        let mut bytes = Vec::new();
        // What could be read serves as an excerpt.
        let _ = Cursor { body: self, offset }.take(EXCERPT_BYTES).read_to_end(&mut bytes);
        String::from_utf8_lossy(&bytes).into_owned()
    }
}

/// A position in a body, from which it is read.
struct Cursor<'a> {
    body: &'a Body,
    offset: u64,
}

impl Read for Cursor<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let offset_in_file = self.offset.checked_sub(self.body.start.len() as u64);
        let read = match (offset_in_file, &self.body.rest) {
            (None, _) => (&self.body.start[self.offset as usize..]).read(buffer)?,
            (Some(offset), Some(file)) => file.read_at(buffer, offset)?,
            (Some(_), None) => 0,
        };
        self.offset += read as u64;
        Ok(read)
    }
}
