//! What commands write never replaces a file.

use crate::exit::Result;
use crate::output;
use bench_dsl::Mistake;
use bench_runtime::internal::Error;
use std::io::{self, Write};
use std::path::{Path, PathBuf};

pub fn refuse_existing(paths: impl IntoIterator<Item = PathBuf>) -> Result<()> {
    match paths.into_iter().find(|path| path.symlink_metadata().is_ok()) {
        Some(path) => Err(Mistake::new(format!("{} exists already", path.display()))
            .hint("name another place with `--out`")
            .into()),
        None => Ok(()),
    }
}

/// Writes none of the files if any of them exists.
pub fn write_new(files: &[(PathBuf, &[u8])]) -> Result<()> {
    refuse_existing(files.iter().map(|(path, _)| path.clone()))?;
    for (path, content) in files {
        let folder = std::fs::create_dir_all(path.parent().unwrap_or(Path::new("")));
        let written = folder.and_then(|()| std::fs::File::create_new(path)?.write_all(content));
        written
            .map_err(|error| Error::Machine(format!("cannot write {}: {error}", path.display())))?;
        output::result(&format!("wrote {}\n", path.display()))?;
    }
    Ok(())
}

/// As `write_new`, for paths within `folder`. Each `workload.toml` is given its name.
pub fn write_workloads(folder: &Path, files: &[(PathBuf, Vec<u8>)]) -> Result<()> {
    let named = |(path, content): &(PathBuf, Vec<u8>)| {
        let path = folder.join(path);
        let content = [bench_dsl::output::name_line(&path).as_bytes(), content].concat();
        (path, content)
    };
    let files: Vec<(PathBuf, Vec<u8>)> = files.iter().map(named).collect();
    write_new(&Vec::from_iter(files.iter().map(|(path, bytes)| (path.clone(), bytes.as_slice()))))
}

/// An error that wraps a `Mistake` is about the input. Any other is a failure to write.
pub fn write_error(error: io::Error, folder: &Path) -> Error {
    error.downcast::<Mistake>().map_or_else(
        |error| Error::Machine(format!("cannot write to {}: {error}", folder.display())),
        Error::from,
    )
}
