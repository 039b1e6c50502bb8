//! All that is particular to Linux. Elsewhere these find nothing, and the measurement is left out.
//! A service must then stay in the foreground, since what it leaves behind cannot be found.

use rustix::process::Pid;
use std::fs::{self, File};
use std::os::unix::fs::MetadataExt;
use std::path::{Path, PathBuf};
use std::time::Duration;

/// Set in each process that we start. Its children inherit it, even those that leave its group.
pub(super) const MARK: &str = "RDF_BENCH_PROCESS";

/// `/proc` counts time in hundredths of a second on every architecture in use.
const TICK: Duration = Duration::from_millis(10);

/// The fields of `/proc/PID/stat` after the program's name, which may hold spaces.
fn stat(pid: &str) -> Option<Vec<String>> {
    let stat = fs::read(format!("/proc/{pid}/stat")).ok()?;
    Some(
        String::from_utf8_lossy(&stat).rsplit_once(") ")?.1.split(' ').map(str::to_owned).collect(),
    )
}

/// The living processes that are in `group` or whose mark starts with `mark`.
pub(super) fn members(group: Option<Pid>, mark: &str) -> Vec<Pid> {
    let (group, mark) = (group.map(|it| it.to_string()), format!("{MARK}={mark}"));
    let is_member = |pid: &str| {
        // A process whose first thread has ended looks dead while its other threads still hold its files.
        let stat = stat(pid).filter(|it| it.len() > 17 && (it[0] != "Z" || it[17] != "1"))?;
        let is_marked = || {
            fs::read(format!("/proc/{pid}/environ")).is_ok_and(|it| {
                it.split(|byte| *byte == 0).any(|it| it.starts_with(mark.as_bytes()))
            })
        };
        Some(group.as_ref() == Some(&stat[2]) || is_marked())
    };
    let names = fs::read_dir("/proc")
        .into_iter()
        .flatten()
        .flatten()
        .filter_map(|entry| entry.file_name().into_string().ok());
    names
        .filter_map(|name| {
            Pid::from_raw(name.parse().ok()?).filter(|_| is_member(&name) == Some(true))
        })
        .collect()
}

fn ticks(pid: &str, fields: std::ops::Range<usize>) -> Option<Duration> {
    Some(
        TICK * stat(pid)?
            .get(fields)?
            .iter()
            .filter_map(|it| it.parse::<u32>().ok())
            .fold(0, u32::saturating_add),
    )
}

/// With that of the children that it has waited for.
pub(super) fn cpu_time(pid: Pid) -> Option<Duration> {
    ticks(&pid.to_string(), 11..15)
}

/// The CPU time of all processes that we have waited for.
pub(super) fn cpu_time_of_ended() -> Option<Duration> {
    ticks("self", 13..15)
}

pub(super) fn peak_memory(pid: Pid) -> Option<u64> {
    let status = fs::read_to_string(format!("/proc/{pid}/status")).ok()?;
    let kibibytes =
        status.lines().find_map(|line| line.strip_prefix("VmHWM:"))?.trim().trim_end_matches(" kB");
    Some(kibibytes.parse::<u64>().ok()? * 1024)
}

pub(super) fn files_under(folder: &Path) -> impl Iterator<Item = PathBuf> {
    let entries = walkdir::WalkDir::new(folder).into_iter().flatten();
    entries.filter(|entry| entry.file_type().is_file()).map(walkdir::DirEntry::into_path)
}

/// By blocks, since some stores make sparse files of many times that length.
pub(super) fn size_on_disk(folder: &Path) -> u64 {
    files_under(folder).filter_map(|file| file.metadata().ok()).map(|it| it.blocks() * 512).sum()
}

/// Drops a file from the page cache. That needs no root, once it is synced and no process maps it.
#[cfg(target_os = "linux")]
pub(super) fn evict(path: &Path) -> Result<(), String> {
    const IN_MEMORY: [u64; 2] = [0x0102_1994, 0x8584_58f6];
    let failed = |error: std::io::Error| format!("{}: {error}", path.display());
    let file = File::open(path).map_err(failed)?;
    let kind = rustix::fs::fstatfs(&file).map_err(|it| failed(it.into()))?.f_type;
    if IN_MEMORY.iter().any(|it| i128::from(*it) == i128::from(kind)) {
        return Err("they lie in a file system in memory".to_owned());
    }
    // A read-only file system refuses to sync, and has nothing to write.
    let _ = file.sync_all();
    rustix::fs::fadvise(&file, 0, None, rustix::fs::Advice::DontNeed)
        .map_err(|it| failed(it.into()))
}

#[cfg(not(target_os = "linux"))]
pub(super) fn evict(path: &Path) -> Result<(), String> {
    File::open(path).map_err(|error| error.to_string())?;
    Err("only Linux can do that".to_owned())
}
