//! A generator's files in a folder.

use bench_dsl::generator::Generator;
use bench_dsl::output::write_whole;
use std::io;
use std::path::{Path, PathBuf};

/// Writes those of the generator's files that `folder` lacks, and gives the paths of all.
pub fn write_files(generator: &dyn Generator, folder: &Path) -> io::Result<Vec<PathBuf>> {
    let paths: Vec<PathBuf> =
        generator.files().iter().map(|file| folder.join(&file.name)).collect();
    for (index, path) in paths.iter().enumerate().filter(|(_, path)| !path.exists()) {
        write_whole(path, |out| generator.write(index, out))?;
    }
    Ok(paths)
}
