//! A set of hashes in bounded memory: what does not fit goes to sorted files, which are merged.

use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::fs::File;
use std::io::{self, BufReader, BufWriter, Read, Seek, Write};
use std::path::{Path, PathBuf};

/// A hash, and a tag that tells apart items with the same hash.
pub(crate) type TaggedHash = (u128, u64);

/// This many entries take 32 MiB.
const MAX_ENTRIES_IN_MEMORY: usize = 1 << 20;

/// A set of hashes: the latest in memory, and the others in sorted temporary files.
pub(crate) struct Distinct {
    entries: Vec<TaggedHash>,
    capacity: usize,
    runs: Vec<File>,
    scratch: PathBuf,
}

impl Distinct {
    pub fn new(scratch: &Path) -> Self {
        Self {
            entries: Vec::new(),
            capacity: MAX_ENTRIES_IN_MEMORY,
            runs: Vec::new(),
            scratch: scratch.to_owned(),
        }
    }

    pub fn insert(&mut self, entry: TaggedHash) -> io::Result<()> {
        self.entries.push(entry);
        if self.entries.len() >= self.capacity { self.spill() } else { Ok(()) }
    }

    fn spill(&mut self) -> io::Result<()> {
        self.entries.sort_unstable();
        let mut run = BufWriter::new(tempfile::tempfile_in(&self.scratch)?);
        for (hash, tag) in self.entries.drain(..) {
            run.write_all(&hash.to_le_bytes())?;
            run.write_all(&tag.to_le_bytes())?;
        }
        let mut run = run.into_inner()?;
        run.rewind()?;
        self.runs.push(run);
        Ok(())
    }

    /// Visits each entry once, however often it was inserted.
    pub fn for_each(mut self, mut visit: impl FnMut(TaggedHash)) -> io::Result<()> {
        if self.runs.is_empty() {
            self.entries.sort_unstable();
            self.entries.dedup();
            for entry in self.entries {
                visit(entry);
            }
            return Ok(());
        }
        self.spill()?;
        let mut runs: Vec<BufReader<File>> = self.runs.into_iter().map(BufReader::new).collect();
        let mut heads = BinaryHeap::new();
        for (index, run) in runs.iter_mut().enumerate() {
            heads.extend(read_entry(run)?.map(|entry| Reverse((entry, index))));
        }
        let mut last = None;
        while let Some(Reverse((entry, index))) = heads.pop() {
            if last.replace(entry) != Some(entry) {
                visit(entry);
            }
            heads.extend(read_entry(&mut runs[index])?.map(|entry| Reverse((entry, index))));
        }
        Ok(())
    }
}

fn read_entry(run: &mut impl Read) -> io::Result<Option<TaggedHash>> {
    let mut hash = [0; 16];
    let mut tag = [0; 8];
    match run.read_exact(&mut hash).and_then(|()| run.read_exact(&mut tag)) {
        Err(error) if error.kind() == io::ErrorKind::UnexpectedEof => Ok(None),
        other => other.map(|()| Some((u128::from_le_bytes(hash), u64::from_le_bytes(tag)))),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn duplicates_in_different_files_count_once() {
        let mut set = Distinct { capacity: 7, ..Distinct::new(&std::env::temp_dir()) };
        for number in 0..100 {
            set.insert((number % 13, (number % 2) as u64)).unwrap();
        }
        let mut count = 0;
        set.for_each(|_| count += 1).unwrap();
        assert_eq!(count, 26);
    }
}
