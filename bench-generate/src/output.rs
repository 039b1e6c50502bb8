//! Files appear whole or not at all.

use bench_dsl::generator::Generator;
use std::fs::File;
use std::io::{self, BufWriter, Write};
use std::os::unix::fs::PermissionsExt;
use std::path::{Path, PathBuf};

/// Small enough to stay in the processor's cache until the system has copied it.
const BUFFER_BYTES: usize = 256 << 10;

/// Writes those of the generator's files that `folder` lacks, and gives the paths of all.
pub fn write_files(generator: &dyn Generator, folder: &Path) -> io::Result<Vec<PathBuf>> {
    let paths: Vec<PathBuf> = generator.files().iter().map(|it| folder.join(&it.name)).collect();
    for (index, path) in paths.iter().enumerate().filter(|(_, path)| !path.exists()) {
        write_whole(path, |out| generator.write(index, out))?;
    }
    Ok(paths)
}

/// Gives the file its name only when `write` has succeeded.
pub fn write_whole<T>(
    path: &Path,
    write: impl FnOnce(&mut BufWriter<&File>) -> io::Result<T>,
) -> io::Result<T> {
    let folder = path.parent().filter(|it| !it.as_os_str().is_empty()).unwrap_or(Path::new("."));
    std::fs::create_dir_all(folder)?;
    let draft = tempfile::Builder::new()
        .permissions(PermissionsExt::from_mode(0o666))
        .tempfile_in(folder)?;
    let mut out = BufWriter::with_capacity(BUFFER_BYTES, draft.as_file());
    let result = write(&mut out)?;
    out.flush()?;
    drop(out);
    draft.persist(path)?;
    Ok(result)
}
