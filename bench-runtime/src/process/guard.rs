//! A small process that outlives `bench` just long enough to end what `bench` started.
//!
//! It reads a pipe whose other end `bench` holds. However `bench` dies, the pipe closes.

use super::system;
use crate::error::{IoContext, Result};
use rustix::process::{Pid, Signal, kill_process, kill_process_group};
use std::collections::HashSet;
use std::io::{BufRead, Write};
use std::os::unix::process::CommandExt;
use std::path::Path;
use std::process::{Child, Command, Stdio};
use std::sync::atomic::{AtomicU64, Ordering};
use std::time::{Duration, SystemTime};

/// The guard process, and the source of the marks by which it finds what this run started.
pub(crate) struct Guard {
    process: Child,
    /// What the marks of all processes of this run start with.
    run_mark: String,
    started: AtomicU64,
}

impl Guard {
    pub fn start(bench: &Path) -> Result<Self> {
        let now = SystemTime::UNIX_EPOCH.elapsed().unwrap_or_default();
        let run_mark = format!("{}.{}.", std::process::id(), now.as_nanos());
        let mut command = Command::new(bench);
        // It gets a group of its own, so that a signal to ours does not end it first.
        command.args(["guard", &run_mark]).process_group(0);
        let process = command
            .stdin(Stdio::piped())
            .stdout(Stdio::null())
            .stderr(Stdio::null())
            .spawn()
            .cannot("start", bench)?;
        Ok(Self { process, run_mark, started: AtomicU64::new(0) })
    }

    pub fn new_mark(&self) -> String {
        format!("{}{}.", self.run_mark, self.started.fetch_add(1, Ordering::Relaxed))
    }

    pub fn watch(&self, group: Pid) {
        self.send(&format!("+{group}\n"));
    }

    pub fn release(&self, group: Pid) {
        self.send(&format!("-{group}\n"));
    }

    fn send(&self, line: &str) {
        // Without a guard, `bench` still stops its stores itself.
        if let Some(mut pipe) = self.process.stdin.as_ref() {
            let _ = pipe.write_all(line.as_bytes());
        }
    }
}

impl Drop for Guard {
    fn drop(&mut self) {
        // Waiting closes the pipe first.
        let _ = self.process.wait();
    }
}

/// Runs the guard: notes process groups until the pipe closes, and then kills what is left.
#[doc(hidden)]
pub fn keep_guard(run_mark: &str) {
    // A short mark would match the processes of other runs.
    if run_mark.matches('.').count() != 2 || !run_mark.ends_with('.') {
        return;
    }
    let mut groups = HashSet::new();
    for line in std::io::stdin().lock().lines().map_while(std::io::Result::ok) {
        match line.parse::<i32>() {
            Ok(group @ 2..) => groups.insert(group),
            Ok(group) => groups.remove(&group.saturating_neg()),
            Err(_) => continue,
        };
    }
    for group in groups.into_iter().filter_map(Pid::from_raw) {
        let _ = kill_process_group(group, Signal::KILL);
    }
    kill_all(None, run_mark);
}

/// Kills again until no process is left, since one may fork while the others are killed.
pub(crate) fn kill_all(group: Option<Pid>, mark: &str) {
    for _ in 0..500 {
        let mut has_killed = false;
        for pid in system::members(group, mark) {
            has_killed |= kill_process(pid, Signal::KILL).is_ok();
        }
        if !has_killed {
            return;
        }
        std::thread::sleep(Duration::from_millis(10));
    }
}
