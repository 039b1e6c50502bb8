//! What the operating system knows of processes, sockets and files.

#[cfg(not(target_os = "linux"))]
mod elsewhere;
#[cfg(target_os = "linux")]
mod linux;

#[cfg(not(target_os = "linux"))]
pub(crate) use elsewhere::*;
#[cfg(target_os = "linux")]
pub(crate) use linux::*;

use std::os::unix::fs::MetadataExt;
use std::path::{Path, PathBuf};

/// Set in each process that we start. Its children inherit it, even those that leave its group.
pub(crate) const MARK: &str = "RDF_BENCH_PROCESS";

pub(crate) fn files_under(folder: &Path) -> impl Iterator<Item = PathBuf> {
    let entries = walkdir::WalkDir::new(folder).into_iter().flatten();
    entries.filter(|entry| entry.file_type().is_file()).map(walkdir::DirEntry::into_path)
}

/// Counts blocks, since some stores make sparse files that are many times as long.
pub(crate) fn size_on_disk(folder: &Path) -> u64 {
    files_under(folder)
        .filter_map(|file| file.metadata().ok())
        .map(|metadata| metadata.blocks() * 512)
        .sum()
}
