//! Files appear whole or not at all.

use std::fs::File;
use std::io::{self, BufWriter, Write};
use std::os::unix::fs::PermissionsExt;
use std::path::Path;

/// Small enough to stay in the processor's cache until the system has copied it.
const BUFFER_BYTES: usize = 256 << 10;

/// The file gets its name only once `write` has succeeded. It keeps the permissions of a file that it replaces.
pub fn write_whole<T>(
    path: &Path,
    write: impl FnOnce(&mut BufWriter<&File>) -> io::Result<T>,
) -> io::Result<T> {
    let parent = path.parent().filter(|parent| !parent.as_os_str().is_empty());
    let folder = parent.unwrap_or(Path::new("."));
    std::fs::create_dir_all(folder)?;
    let draft = tempfile::Builder::new()
        .permissions(PermissionsExt::from_mode(0o666))
        .tempfile_in(folder)?;
    let mut out = BufWriter::with_capacity(BUFFER_BYTES, draft.as_file());
    let result = write(&mut out)?;
    out.flush()?;
    drop(out);
    if let Ok(old) = path.metadata() {
        draft.as_file().set_permissions(old.permissions())?;
    }
    draft.persist(path)?;
    Ok(result)
}

/// The line by which a `workload.toml` takes the name of its folder, so that reports tell two of them apart.
pub fn name_line(workload: &Path) -> String {
    let parent = workload.parent().filter(|parent| !parent.as_os_str().is_empty());
    let folder = parent.unwrap_or(Path::new("."));
    let folder = folder.canonicalize().or_else(|_| std::path::absolute(folder)).unwrap_or_default();
    let name = folder.file_name().filter(|_| workload.ends_with("workload.toml"));
    name.map_or_else(String::new, |name| {
        format!("name = {}\n", toml_edit::Value::from(name.to_string_lossy().as_ref()))
    })
}
