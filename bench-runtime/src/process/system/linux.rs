//! What `/proc` tells, and the page cache.

use super::MARK;
use procfs::net::TcpState;
use procfs::process::{FDTarget, Process, all_processes};
use rustix::process::Pid;
use std::ffi::OsStr;
use std::fs::File;
use std::net::SocketAddr;
use std::path::Path;
use std::time::Duration;

/// The living processes that are in `group` or whose mark starts with `mark`.
pub fn members(group: Option<Pid>, mark: &str) -> Vec<Pid> {
    let is_marked = |process: &Process| {
        let environment = process.environ().unwrap_or_default();
        let own = environment.get(OsStr::new(MARK));
        own.is_some_and(|own| own.as_encoded_bytes().starts_with(mark.as_bytes()))
    };
    let member = |process: Process| {
        // A process whose first thread has ended looks dead while its other threads still hold its files.
        let stat = process.stat().ok().filter(|stat| stat.state != 'Z' || stat.num_threads > 1)?;
        let is_in_group = group.is_some_and(|group| group.as_raw_pid() == stat.pgrp);
        Pid::from_raw(process.pid).filter(|_| is_in_group || is_marked(&process))
    };
    all_processes().into_iter().flatten().flatten().filter_map(member).collect()
}

fn process(pid: Pid) -> Option<Process> {
    Process::new(pid.as_raw_pid()).ok()
}

fn duration(ticks: u64) -> Duration {
    Duration::from_secs(ticks) / procfs::ticks_per_second() as u32
}

/// The CPU time of a process and of the children that it has waited for.
pub fn cpu_time(pid: Pid) -> Option<Duration> {
    let stat = process(pid)?.stat().ok()?;
    Some(duration(stat.utime + stat.stime + (stat.cutime + stat.cstime).unsigned_abs()))
}

/// The CPU time of all processes that we have waited for.
pub fn cpu_time_of_ended() -> Option<Duration> {
    let stat = Process::myself().ok()?.stat().ok()?;
    Some(duration((stat.cutime + stat.cstime).unsigned_abs()))
}

pub fn peak_memory(pid: Pid) -> Option<u64> {
    Some(process(pid)?.status().ok()?.vmhwm? * 1024)
}

/// The inodes of the sockets that would take a connection to this address of our own machine.
pub fn listeners(address: SocketAddr) -> Vec<u64> {
    let tables = [procfs::net::tcp(), procfs::net::tcp6()];
    let sockets = tables.into_iter().flatten().flatten().filter(|socket| {
        let bound = socket.local_address.ip().to_canonical();
        // A socket on `::` takes IPv4 too.
        let takes_all = bound.is_unspecified() && (bound.is_ipv6() || address.is_ipv4());
        socket.state == TcpState::Listen
            && socket.local_address.port() == address.port()
            && (takes_all || bound == address.ip())
    });
    sockets.map(|socket| socket.inode).collect()
}

/// The inodes of the sockets that it has open.
pub fn sockets(pid: Pid) -> Vec<u64> {
    let files = process(pid).and_then(|process| process.fd().ok()).into_iter().flatten().flatten();
    let inode = |target: FDTarget| match target {
        FDTarget::Socket(inode) => Some(inode),
        _ => None,
    };
    files.filter_map(|file| inode(file.target)).collect()
}

/// Drops a file from the page cache. That needs no root, once it is synced and no process maps it.
pub fn evict(path: &Path) -> Result<(), String> {
    // These are the magic numbers of tmpfs and ramfs.
    const IN_MEMORY: [u64; 2] = [0x0102_1994, 0x8584_58f6];
    let failed = |error: std::io::Error| format!("{}: {error}", path.display());
    let file = File::open(path).map_err(failed)?;
    let kind = rustix::fs::fstatfs(&file).map_err(|errno| failed(errno.into()))?.f_type;
    if IN_MEMORY.iter().any(|magic| i128::from(*magic) == i128::from(kind)) {
        return Err("they lie in a file system in memory".to_owned());
    }
    // A read-only file system refuses to sync, and has nothing to write.
    let _ = file.sync_all();
    rustix::fs::fadvise(&file, 0, None, rustix::fs::Advice::DontNeed)
        .map_err(|errno| failed(errno.into()))
}
