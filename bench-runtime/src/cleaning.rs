//! The caches that `bench` has made, and deleting them.
//!
//! Their folder may be one that the user chose, so only what shows the signs of `bench` counts as a cache.

use crate::data::{CENSUS_FILE, CONVERTED, DOWNLOADS, GENERATED};
use crate::error::{IoContext, Result};
use crate::results::folder::SAMPLES;
use crate::store::{INSTALLED, SLOT_LOCK};
use bench_dsl::config::Config;
use std::fs::File;
use std::os::unix::fs::MetadataExt;
use std::path::{Path, PathBuf};
use walkdir::WalkDir;

/// A cache is renamed before it is deleted, so that no run takes up what is half gone.
const LEFTOVER: &str = ".bench-deleting-";

/// One folder that can be made again.
#[doc(hidden)]
pub struct Cache {
    pub kind: CacheKind,
    pub folder: PathBuf,
    pub bytes: u64,
    pub kept: Option<Kept>,
}

#[doc(hidden)]
#[derive(Clone, Copy, PartialEq)]
pub enum CacheKind {
    LoadedStore,
    ConvertedData,
    GeneratedData,
    Download,
    /// What an interrupted `bench clean` has left.
    Leftover,
}

/// Why a cache is not deleted.
#[doc(hidden)]
#[derive(Clone, Copy, PartialEq)]
pub enum Kept {
    InUse,
    /// Someone has put a run or an installed store there.
    HoldsMore,
}

impl Cache {
    pub fn all(config: &Config) -> Vec<Self> {
        let root = config.stores();
        let places = [
            (CacheKind::LoadedStore, root.clone()),
            (CacheKind::ConvertedData, root.join(CONVERTED)),
            (CacheKind::GeneratedData, root.join(GENERATED)),
            (CacheKind::Download, root.join(DOWNLOADS)),
        ];
        let mut caches = Vec::new();
        for (kind, place) in places {
            let entries = WalkDir::new(place).min_depth(1).max_depth(1).sort_by_file_name();
            for entry in entries.into_iter().flatten().filter(|entry| entry.file_type().is_dir()) {
                let name = entry.file_name().to_string_lossy();
                if name.starts_with(LEFTOVER) {
                    caches.push(Self::measure(CacheKind::Leftover, entry.path()));
                } else if kind.has_its_signs(&name, entry.path()) {
                    caches.push(Self::measure(kind, entry.path()));
                }
            }
        }
        caches
    }

    /// Links are not followed: a loaded store has some to the user's own data.
    fn measure(kind: CacheKind, folder: &Path) -> Self {
        let mut cache = Self { kind, folder: folder.to_owned(), bytes: 0, kept: None };
        for entry in WalkDir::new(folder).into_iter().flatten() {
            cache.bytes += entry.metadata().map_or(0, |metadata| metadata.blocks() * 512);
            if [SAMPLES, INSTALLED].iter().any(|name| entry.file_name() == *name) {
                cache.kept = Some(Kept::HoldsMore);
            }
        }
        if cache.lock().is_none() {
            cache.kept = Some(Kept::InUse);
        }
        cache
    }

    /// An earlier release locks only the file within a loaded store.
    fn lock(&self) -> Option<File> {
        let lock = crate::lock::take(&self.folder)?;
        let inner = File::options().append(true).open(self.folder.join(SLOT_LOCK));
        inner.ok().is_none_or(|inner| inner.try_lock().is_ok()).then_some(lock)
    }

    /// Leaves one that is to be kept, or that a run has taken up meanwhile.
    pub fn delete(&mut self) -> Result<()> {
        if self.kept.is_some() {
            return Ok(());
        }
        let Some(lock) = self.lock() else {
            self.kept = Some(Kept::InUse);
            return Ok(());
        };
        let parent = self.folder.parent().unwrap_or(&self.folder);
        let aside = parent.join(format!("{LEFTOVER}{}", lock.metadata().map_or(0, |it| it.ino())));
        std::fs::rename(&self.folder, &aside).cannot("delete", &self.folder)?;
        std::fs::remove_dir_all(&aside).cannot("delete", &aside)
    }
}

impl CacheKind {
    fn has_its_signs(self, name: &str, folder: &Path) -> bool {
        let is_hash =
            |digits: usize| name.len() == digits && name.bytes().all(|it| it.is_ascii_hexdigit());
        let names = || folder.read_dir().into_iter().flatten().flatten().map(|it| it.file_name());
        let has_checksums = || names().any(|name| name.to_string_lossy().ends_with(".checksum"));
        let has_only_drafts = || names().all(|name| name.to_string_lossy().starts_with(".tmp"));
        let has_a_version = name.rsplit_once("-v").is_some_and(|(_, it)| it.parse::<u32>().is_ok());
        match self {
            Self::LoadedStore => folder.join(SLOT_LOCK).is_file(),
            Self::ConvertedData => {
                is_hash(16) && (folder.join(CENSUS_FILE).exists() || has_only_drafts())
            }
            Self::GeneratedData => has_a_version && (has_checksums() || has_only_drafts()),
            Self::Download => is_hash(64),
            Self::Leftover => false,
        }
    }
}
