//! A fast hash of a file's content, by which a change of it is noticed.

use std::collections::BTreeMap;
use std::fs::{File, Metadata};
use std::io::{self, Read};
use std::os::unix::fs::MetadataExt;
use std::path::Path;
use std::sync::{Mutex, PoisonError};
use xxhash_rust::xxh3::Xxh3;

/// What the file system notes of a file. It changes whenever the file is written or replaced.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Stamp {
    device_and_inode: (u64, u64),
    length: u64,
    changed: (i64, i64),
}

impl From<Metadata> for Stamp {
    fn from(file: Metadata) -> Self {
        Self {
            device_and_inode: (file.dev(), file.ino()),
            length: file.len(),
            changed: (file.ctime(), file.ctime_nsec()),
        }
    }
}

static KNOWN: Mutex<BTreeMap<Stamp, String>> = Mutex::new(BTreeMap::new());

/// A large file is read again only when its stamp has changed.
pub(crate) fn of_file(path: &Path) -> io::Result<String> {
    const SMALL: u64 = 1 << 16;
    let mut file = File::open(path)?;
    let stamp = Stamp::from(file.metadata()?);
    let known = || KNOWN.lock().unwrap_or_else(PoisonError::into_inner);
    if let Some(hash) = known().get(&stamp).filter(|_| stamp.length > SMALL) {
        return Ok(hash.clone());
    }
    let mut hasher = Xxh3::new();
    let mut chunk = vec![0; 1 << 18];
    while let length @ 1.. = file.read(&mut chunk)? {
        hasher.update(&chunk[..length]);
    }
    let hash = format!("{:016x}", hasher.digest());
    known().insert(stamp, hash.clone());
    Ok(hash)
}
