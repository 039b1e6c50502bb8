//! Locks by which a running `bench` keeps `bench clean` from a folder of the cache.

use crate::error::{IoContext, Result};
use std::collections::BTreeMap;
use std::fs::File;
use std::io::ErrorKind;
use std::os::unix::fs::MetadataExt;
use std::path::{Path, PathBuf};
use std::sync::{Mutex, PoisonError};

/// A later round or workload may come back to a folder, so each stays locked until the process ends.
static HELD: Mutex<BTreeMap<PathBuf, File>> = Mutex::new(BTreeMap::new());

/// Makes the folder if it is not there, or was deleted while this waited for it. Several runs can hold one folder.
pub(crate) fn hold(folder: &Path) -> Result<()> {
    loop {
        std::fs::create_dir_all(folder).cannot("write to", folder)?;
        let opened = match File::open(folder) {
            Err(error) if error.kind() == ErrorKind::NotFound => continue,
            opened => opened.cannot("read", folder)?,
        };
        // Where a file system has no locks, `bench clean` gets none either, and deletes nothing.
        if opened.lock_shared().is_err() || is_still_at(&opened, folder) {
            HELD.lock().unwrap_or_else(PoisonError::into_inner).insert(folder.to_owned(), opened);
            return Ok(());
        }
    }
}

/// Gives the folder's lock for this process alone, unless a run holds it.
pub(crate) fn take(folder: &Path) -> Option<File> {
    File::open(folder)
        .ok()
        .filter(|opened| opened.try_lock().is_ok() && is_still_at(opened, folder))
}

/// A lock is worth nothing once its folder has been moved away.
fn is_still_at(opened: &File, folder: &Path) -> bool {
    let identity = |metadata: std::fs::Metadata| (metadata.dev(), metadata.ino());
    let own = opened.metadata().map(identity).ok();
    own.is_some() && own == folder.metadata().map(identity).ok()
}
