//! The configuration files that a store's spec asks for.

use crate::error::{IoContext, Result};
use bench_dsl::store::ConfigFile;
use std::path::Path;

pub(super) fn write_files(folder: &Path, files: &[ConfigFile]) -> Result<()> {
    for file in files {
        let path = folder.join(&file.name);
        std::fs::create_dir_all(path.parent().unwrap_or(folder)).cannot("write", &path)?;
        std::fs::write(&path, &file.text).cannot("write", &path)?;
    }
    Ok(())
}
