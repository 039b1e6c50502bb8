//! An answer's bytes, kept until the clock has stopped: in memory, or past some size in a file.

use crate::error::{IoContext, Result};
use bench_dsl::input::{self, Reader};
use flate2::read::{DeflateDecoder, ZlibDecoder};
use std::fs::File;
use std::io::{self, Read, Write};
use std::os::unix::fs::FileExt;
use std::path::Path;
use std::sync::Arc;
use std::time::Instant;
use xxhash_rust::xxh3;

const MAX_BYTES_IN_MEMORY: u64 = 16 << 20;
/// This is enough for an error message with a Java stack trace.
const EXCERPT_BYTES: u64 = 64 << 10;

/// The first row is looked for within so many pieces.
const MOST_ARRIVALS: usize = 256;

/// The bytes of an answer: the first in memory, and the rest in a temporary file. They are read unpacked.
#[derive(Default)]
pub(crate) struct Body {
    start: Vec<u8>,
    rest: Option<File>,
    length: u64,
    /// Without it, all stays in memory.
    scratch: Option<Arc<Path>>,
    /// Every other compression shows in its first bytes.
    pub is_deflated: bool,
    /// Its length after each of its first pieces, and when that came.
    pub(super) arrivals: Vec<(u64, Instant)>,
}

impl From<Vec<u8>> for Body {
    fn from(start: Vec<u8>) -> Self {
        Self { length: start.len() as u64, start, ..Self::default() }
    }
}

impl Body {
    pub fn spilling_to(scratch: Arc<Path>) -> Self {
        Self { scratch: Some(scratch), ..Self::default() }
    }

    pub fn append(&mut self, chunk: &[u8]) -> Result<()> {
        self.length += chunk.len() as u64;
        if self.arrivals.len() < MOST_ARRIVALS {
            self.arrivals.push((self.length, Instant::now()));
        }
        let fits = self.rest.is_none() && self.length <= MAX_BYTES_IN_MEMORY;
        let Some(scratch) = self.scratch.as_deref().filter(|_| !fits) else {
            self.start.extend_from_slice(chunk);
            return Ok(());
        };
        let file = match &mut self.rest {
            Some(file) => file,
            none => {
                none.insert(tempfile::tempfile_in(scratch).cannot("keep an answer in", scratch)?)
            }
        };
        file.write_all(chunk).cannot("keep an answer in", scratch)
    }

    /// As it was sent.
    pub fn len(&self) -> u64 {
        self.length
    }

    /// Its first bytes, as far as they are in memory.
    pub(super) fn first_bytes(&self, length: u64) -> Self {
        let start = self.start[..self.start.len().min(length as usize)].to_vec();
        Self { is_deflated: self.is_deflated, ..start.into() }
    }

    pub fn is_packed(&self) -> bool {
        self.is_deflated && self.length > 0 || input::is_packed(&self.start)
    }

    pub fn reader(&self) -> Reader<'_> {
        let sent = self.sent_from(0);
        match self.start[..] {
            _ if !self.is_packed() => sent,
            _ if input::is_packed(&self.start) => {
                input::unpack(sent).unwrap_or_else(|error| Box::new(Failing(error.to_string())))
            }
            // Some servers leave out the header that `deflate` should have.
            [method, flags, ..]
                if method & 15 == 8 && u16::from_be_bytes([method, flags]) % 31 == 0 =>
            {
                Box::new(ZlibDecoder::new(sent))
            }
            _ => Box::new(DeflateDecoder::new(sent)),
        }
    }

    /// Why it cannot be unpacked to its end, if it cannot.
    pub fn damage(&self) -> Option<io::Error> {
        self.is_packed().then(|| io::copy(&mut self.reader(), &mut io::sink()).err()).flatten()
    }

    fn sent_from(&self, offset: u64) -> Reader<'_> {
        Box::new(Cursor { body: self, offset })
    }

    /// Returns `None` if the body cannot be read.
    pub fn hash(&self, seed: u64) -> Option<u128> {
        if self.rest.is_none() {
            return Some(xxh3::xxh3_128_with_seed(&self.start, seed));
        }
        let mut hasher = xxh3::Xxh3::with_seed(seed);
        let mut reader = self.sent_from(0);
        let mut chunk = vec![0; 1 << 18];
        loop {
            match reader.read(&mut chunk).ok()? {
                0 => return Some(hasher.digest128()),
                length => hasher.update(&chunk[..length]),
            }
        }
    }

    pub fn head(&self) -> String {
        String::from_utf8_lossy(&next_excerpt(&mut self.reader())).into_owned()
    }

    pub fn tail(&self) -> String {
        let last_bytes = self.length.saturating_sub(EXCERPT_BYTES);
        let mut reader = if self.is_packed() { self.reader() } else { self.sent_from(last_bytes) };
        let mut tail = Vec::new();
        loop {
            let more = next_excerpt(&mut reader);
            tail.extend(&more);
            tail.drain(..tail.len().saturating_sub(EXCERPT_BYTES as usize));
            if (more.len() as u64) < EXCERPT_BYTES {
                return String::from_utf8_lossy(&tail).into_owned();
            }
        }
    }
}

/// What could be read serves as an excerpt.
fn next_excerpt(reader: &mut impl Read) -> Vec<u8> {
    let mut bytes = Vec::new();
    let _ = reader.take(EXCERPT_BYTES).read_to_end(&mut bytes);
    bytes
}

/// Stands in for an unpacker that could not be made.
struct Failing(String);

impl Read for Failing {
    fn read(&mut self, _: &mut [u8]) -> io::Result<usize> {
        Err(io::Error::other(self.0.clone()))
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
