//! Files that we made and keep. Each has its checksum beside it, and counts only while that holds.

use crate::checksum;
use crate::error::{IoContext, Result};
use std::io::Write;
use std::path::{Path, PathBuf};

/// Whether a cached file still matches its checksum.
#[derive(Debug, PartialEq)]
pub(super) enum Condition {
    Intact,
    /// The file or its checksum is not there.
    Missing,
    Damaged,
}

fn checksum_file(file: &Path) -> PathBuf {
    file.with_added_extension("checksum")
}

pub(super) fn condition(file: &Path) -> Condition {
    match std::fs::read(checksum_file(file)) {
        Ok(noted) if checksum::of_file(file).is_ok_and(|now| now.as_bytes() == noted) => {
            Condition::Intact
        }
        Ok(_) if file.exists() => Condition::Damaged,
        _ => Condition::Missing,
    }
}

/// Notes the checksum of a file that has just been made.
pub(super) fn seal(file: &Path) -> Result<()> {
    let checksum = checksum::of_file(file).cannot("read", file)?;
    let path = checksum_file(file);
    bench_dsl::output::write_whole(&path, |out| out.write_all(checksum.as_bytes()))
        .cannot("write", &path)
}

pub(super) fn damage_warning(file: &Path) -> String {
    format!("{} was damaged in the cache, and is made again", file.display())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_file_counts_only_while_it_is_as_it_was_sealed() {
        let folder = tempfile::tempdir().unwrap();
        let file = folder.path().join("1.nt");
        std::fs::write(&file, "<a> <b> <c> .").unwrap();
        assert_eq!(condition(&file), Condition::Missing);
        seal(&file).unwrap();
        assert_eq!(condition(&file), Condition::Intact);
        std::fs::write(&file, "<a> <b> <d> .").unwrap();
        assert_eq!(condition(&file), Condition::Damaged);
        std::fs::remove_file(&file).unwrap();
        assert_eq!(condition(&file), Condition::Missing);
    }
}
