//! Starting programs, watching what they use, and ending them with all that they started.

use super::guard::{Guard, kill_all};
use super::system;
use crate::error::{Error, Result};
use indexmap::IndexMap;
use rustix::process::{Pid, Signal, getpgid, kill_process, kill_process_group};
use std::ffi::OsString;
use std::io;
use std::path::{Path, PathBuf};
use std::process::{ExitStatus, Stdio};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};
use tokio::process::{Child, ChildStdout, Command};

/// Starts the programs of one store.
#[derive(Clone)]
pub(crate) struct Launcher {
    guard: Arc<Guard>,
    folder: PathBuf,
    path: OsString,
    /// Set if the programs get another Java than that on the PATH.
    java_home: Option<PathBuf>,
    /// How to get a program that is missing.
    advice: Option<String>,
    usage: Arc<Mutex<Usage>>,
}

/// The memory and CPU time that a store's programs have used.
#[derive(Clone, Copy, Default)]
pub(crate) struct Usage {
    /// The most that its processes held at one time, each counted at its own peak.
    pub peak_memory: Option<u64>,
    pub cpu_time: Option<Duration>,
}

/// A started program and all that it has started. Dropping it kills them.
pub(crate) struct Process {
    child: Child,
    /// This is `None` once the group is empty, because its number may then be reused.
    group: Option<Pid>,
    mark: String,
    launcher: Launcher,
    cpu_time: Option<Duration>,
}

impl Launcher {
    /// Programs are looked for in `install/bin`, on the PATH, and beside `bench` itself.
    pub fn new(
        guard: Arc<Guard>,
        folder: &Path,
        install: &Path,
        bench: &Path,
        advice: String,
    ) -> Self {
        let inherited =
            std::env::var_os("PATH").unwrap_or_else(|| "/usr/local/bin:/usr/bin:/bin".into());
        let folders = [install.join("bin")]
            .into_iter()
            .chain(std::env::split_paths(&inherited))
            .chain(bench.parent().map(Path::to_owned));
        let path = std::env::join_paths(folders).unwrap_or(inherited);
        let (folder, advice) = (folder.to_owned(), Some(advice));
        Self { guard, folder, path, java_home: None, advice, usage: Arc::default() }
    }

    /// Makes `program` the `java` of all commands, and of the scripts that they start.
    pub fn use_java(&mut self, program: &Path) {
        let bin = program.parent().unwrap_or(program);
        let folders = [bin.to_owned()].into_iter().chain(std::env::split_paths(&self.path));
        self.path = std::env::join_paths(folders).unwrap_or_else(|_| self.path.clone());
        let real = program.canonicalize().unwrap_or_default();
        self.java_home = real.ancestors().nth(2).map(Path::to_owned);
    }

    /// A launcher for programs that are not the store's, to which its advice does not apply.
    pub fn without_advice(&self) -> Self {
        Self { advice: None, ..self.clone() }
    }

    pub fn find(&self, program: &str, cwd: Option<&Path>) -> Result<PathBuf> {
        let cwd = self.folder.join(cwd.unwrap_or(Path::new("")));
        which::which_in(program, Some(&self.path), cwd).map_err(|_| {
            let advice =
                self.advice.as_ref().map(|advice| format!(". {advice}")).unwrap_or_default();
            Error::Setup(format!("the program `{program}` was not found{advice}"))
        })
    }

    /// No shell reads the arguments.
    pub fn command(
        &self,
        arguments: &[String],
        cwd: Option<&Path>,
        env: &IndexMap<String, String>,
    ) -> Result<Command> {
        let (program, arguments) =
            arguments.split_first().ok_or_else(|| Error::Setup("a command is empty".to_owned()))?;
        let mut command = Command::new(self.find(program, cwd)?);
        command.current_dir(cwd.map_or_else(|| self.folder.clone(), |cwd| self.folder.join(cwd)));
        command.envs(self.java_home.iter().map(|home| ("JAVA_HOME", home)));
        command.args(arguments).env("PATH", &self.path).envs(env).stdin(Stdio::null());
        Ok(command)
    }

    pub fn spawn(&self, mut command: Command) -> Result<Process> {
        let mark = self.guard.new_mark();
        let child = command.env(system::MARK, &mark).process_group(0).spawn();
        let program = command.as_std().get_program().display();
        let child =
            child.map_err(|error| Error::Setup(format!("cannot start `{program}`: {error}")))?;
        let group = child.id().and_then(|id| Pid::from_raw(id.try_into().ok()?));
        if let Some(group) = group {
            self.guard.watch(group);
        }
        Ok(Process { child, group, mark, launcher: self.clone(), cpu_time: None })
    }

    pub fn usage(&self) -> MutexGuard<'_, Usage> {
        self.usage.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// Takes note of what these processes, which run side by side, have used so far.
    pub fn observe<'a>(&self, processes: impl IntoIterator<Item = &'a mut Process>) {
        let mut memory = None;
        for process in processes {
            let members = process.members();
            let cpu_time = members
                .iter()
                .filter_map(|pid| system::cpu_time(*pid))
                .reduce(|sum, more| sum + more);
            process.raise_cpu_time(cpu_time);
            memory = members
                .iter()
                .filter_map(|pid| system::peak_memory(*pid))
                .chain(memory)
                .reduce(|sum, more| sum + more);
        }
        let mut usage = self.usage();
        usage.peak_memory = usage.peak_memory.max(memory);
    }
}

impl Process {
    pub fn take_stdout(&mut self) -> Option<ChildStdout> {
        self.child.stdout.take()
    }

    pub fn observe(&mut self) {
        self.launcher.clone().observe([self]);
    }

    pub fn members(&self) -> Vec<Pid> {
        system::members(self.group, &self.mark)
    }

    fn raise_cpu_time(&mut self, total: Option<Duration>) {
        let counted = self.cpu_time.unwrap_or_default();
        let Some(more) = total.and_then(|total| total.checked_sub(counted)) else {
            return;
        };
        self.cpu_time = total;
        *self.launcher.usage().cpu_time.get_or_insert_default() += more;
    }

    pub async fn wait(&mut self) -> io::Result<ExitStatus> {
        let mut waiting = Box::pin(self.child.wait());
        // The counter covers all our children. What it gains during the last poll is this child's.
        let (status, used) = std::future::poll_fn(|context| {
            let before = system::cpu_time_of_ended();
            waiting.as_mut().poll(context).map(|status| {
                let used =
                    before.and_then(|before| system::cpu_time_of_ended()?.checked_sub(before));
                (status, used)
            })
        })
        .await;
        drop(waiting);
        self.raise_cpu_time(used);
        status
    }

    /// As `wait`, and looks at its memory meanwhile, often at first and then less.
    pub async fn wait_observing(&mut self) -> io::Result<ExitStatus> {
        let started = Instant::now();
        loop {
            let pause = (started.elapsed() / 2)
                .clamp(Duration::from_millis(20), Duration::from_millis(500));
            if let Ok(status) = tokio::time::timeout(pause, self.wait()).await {
                return status;
            }
            self.observe();
        }
    }

    /// Returns its exit status, unless it still runs or has succeeded and left a daemon behind.
    pub fn ending(&mut self) -> Option<ExitStatus> {
        let status = self.child.try_wait().ok()??;
        let members = self.members();
        if !members.iter().any(|pid| getpgid(Some(*pid)).ok() == self.group) {
            self.release_group();
        }
        (!status.success() || members.is_empty()).then_some(status)
    }

    fn release_group(&mut self) {
        if let Some(group) = self.group.take() {
            self.launcher.guard.release(group);
        }
    }

    /// Asks it to end, and waits for that no longer than `grace`. Dropping it kills what is left.
    pub async fn terminate(mut self, grace: Duration) {
        // Those that have left the group do not get its signal.
        for pid in self.members() {
            if getpgid(Some(pid)).ok() != self.group {
                let _ = kill_process(pid, Signal::TERM);
            }
        }
        if let Some(group) = self.group {
            let _ = kill_process_group(group, Signal::TERM);
        }
        let ended = async {
            let _ = self.wait().await;
            while !self.members().is_empty() {
                tokio::time::sleep(Duration::from_millis(10)).await;
            }
        };
        let _ = tokio::time::timeout(grace, ended).await;
    }
}

impl Drop for Process {
    fn drop(&mut self) {
        // While its first process has not been waited for, the group's number is surely ours.
        if self.child.id().is_some()
            && let Some(group) = self.group
        {
            let _ = kill_process_group(group, Signal::KILL);
        }
        kill_all(self.group, &self.mark);
        let _ = self.child.try_wait();
        self.release_group();
    }
}
