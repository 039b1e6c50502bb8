//! Starting a store's services in order, each until it is ready, and stopping them in reverse.

use super::StoreClient;
use super::client::pause_after;
use super::ports::Ports;
use super::readiness::ReadinessCheck;
use crate::error::{Error, Result};
use crate::process::{Launcher, Log, Output, Process, Usage, run_command};
use bench_dsl::store::{Service, Step};
use std::process::ExitStatus;
use std::time::{Duration, Instant};

const READY_WITHIN: Duration = Duration::from_secs(60);
const STOPPED_WITHIN: Duration = Duration::from_secs(30);
/// For a store that is stuck in a query, and may wait for that query to end.
const STUCK_STOPPED_WITHIN: Duration = Duration::from_secs(5);

/// The long-running processes of one store.
pub(crate) struct Services {
    /// All that the store's file describes, in the order in which they start.
    pub(super) specs: Vec<Service>,
    running: Vec<RunningService>,
    ports: Ports,
    pub(super) launcher: Launcher,
    pub(super) log: Log,
    /// How long they took to start, when they last did.
    pub(super) last_start: Duration,
    pub(super) failed_to_start: bool,
}

/// A service's process, and the output that it writes to the log.
struct RunningService {
    name: String,
    process: Process,
    output: Output,
}

/// A service has ended by itself.
#[derive(Clone, Debug, thiserror::Error)]
#[error("the service `{service}` ended with {status}")]
pub(crate) struct Crash {
    pub service: String,
    pub status: ExitStatus,
}

impl Services {
    pub(super) fn new(specs: Vec<Service>, ports: Ports, launcher: Launcher, log: Log) -> Self {
        let last_start = Duration::ZERO;
        Self {
            specs,
            running: Vec::new(),
            ports,
            launcher,
            log,
            last_start,
            failed_to_start: false,
        }
    }

    pub(super) fn names(&self) -> Vec<String> {
        self.specs.iter().map(|service| service.name.clone()).collect()
    }

    pub(super) async fn run_all(&mut self, client: &mut StoreClient) -> Result<Duration> {
        self.run_only(&self.names(), client).await
    }

    /// Has just these services run, and gives the time spent starting any.
    pub(super) async fn run_only(
        &mut self,
        names: &[String],
        client: &mut StoreClient,
    ) -> Result<Duration> {
        while let Some(index) =
            self.running.iter().rposition(|service| !names.contains(&service.name))
        {
            self.stop_one(index, STOPPED_WITHIN).await;
        }
        let started = self.start_on_own_ports(names, client).await;
        self.failed_to_start |= started.is_err();
        started
    }

    /// A service may have its server run by a process that is not its own, as `docker run` does.
    /// Such a server is ours if it goes when the service does.
    async fn start_on_own_ports(
        &mut self,
        names: &[String],
        client: &mut StoreClient,
    ) -> Result<Duration> {
        if self.running.is_empty() {
            self.ports.require_free().await?;
        }
        let took = self.start_missing(names, client).await?;
        if self.running.is_empty() {
            return Ok(took);
        }
        let ours: Vec<_> =
            self.running.iter().flat_map(|service| service.process.members()).collect();
        let unproven = self.ports.unproven(&ours, self.running.len() == self.specs.len()).await?;
        if unproven.is_empty() {
            return Ok(took);
        }
        if self.ports.were_chosen_by_us(&unproven) {
            self.stop(false).await;
        }
        // On a fixed port, a `stop` command might reach the user's own server.
        while let Some(service) = self.running.pop() {
            service.process.terminate(STOPPED_WITHIN).await;
        }
        self.ports.require_free().await?;
        self.ports.trust(unproven);
        self.start_missing(names, client).await
    }

    async fn start_missing(
        &mut self,
        names: &[String],
        client: &mut StoreClient,
    ) -> Result<Duration> {
        let mut took = Duration::ZERO;
        for spec in self.specs.clone().iter().filter(|spec| names.contains(&spec.name)) {
            if !self.running.iter().any(|service| service.name == spec.name) {
                took += self.start_one(spec, client).await?;
            }
        }
        if !took.is_zero() {
            self.last_start = took;
        }
        Ok(took)
    }

    async fn start_one(&mut self, spec: &Service, client: &mut StoreClient) -> Result<Duration> {
        let mut command = self.launcher.command(&spec.start, spec.cwd.as_deref(), &spec.env)?;
        let output =
            self.log.attach(&mut command, &format!("{}: {}", spec.name, spec.start.join(" ")))?;
        tracing::debug!(service = spec.name, command = spec.start.join(" "), "starting");
        let started = Instant::now();
        let process = self.launcher.spawn(command)?;
        let index = self.running.len();
        self.running.push(RunningService { name: spec.name.clone(), process, output });
        let deadline = spec.ready.timeout.unwrap_or(READY_WITHIN);
        let failure = loop {
            // It is short enough to notice that the service has ended while a probe hangs.
            let time_left = deadline.saturating_sub(started.elapsed());
            let patience = time_left.clamp(Duration::from_millis(50), Duration::from_secs(10));
            let check = ReadinessCheck {
                service: spec,
                is_last: self.specs.last().is_some_and(|last| last.name == spec.name),
                output: &self.running[index].output,
                launcher: &self.launcher,
                log: &self.log,
            };
            let unready = check.run(client, patience).await?;
            match (self.crash(), unready) {
                (Some(crash), _) => break format!("{crash} before it was ready"),
                (None, None) => return Ok(started.elapsed()),
                (None, Some(unready)) if started.elapsed() > deadline => {
                    let deadline = humantime::format_duration(deadline);
                    break format!(
                        "the service `{}` was not ready within {deadline} (`ready.timeout`): {unready}",
                        spec.name
                    );
                }
                (None, Some(_)) => tokio::time::sleep(pause_after(started)).await,
            }
        };
        let RunningService { process, output, .. } = self.running.remove(index);
        drop(process);
        output.settle().await;
        Err(Error::Setup(format!("{failure}. {}", self.log.tail(&output))))
    }

    pub async fn stop(&mut self, is_stuck: bool) {
        let grace = if is_stuck { STUCK_STOPPED_WITHIN } else { STOPPED_WITHIN };
        while let Some(last) = self.running.len().checked_sub(1) {
            self.stop_one(last, grace).await;
        }
    }

    async fn stop_one(&mut self, index: usize, usual_grace: Duration) {
        self.usage();
        let RunningService { name, mut process, output } = self.running.remove(index);
        let Some(spec) = self.specs.iter().find(|spec| spec.name == name) else { return };
        tracing::debug!(service = name, "stopping");
        let grace = spec.stop_timeout.unwrap_or(usual_grace);
        if spec.stop.is_some() && process.ending().is_none() {
            let step = Step {
                command: spec.stop.clone(),
                cwd: spec.cwd.clone(),
                env: spec.env.clone(),
                timeout: Some(grace),
                ..Step::default()
            };
            // Its failure is in the log, and the signal follows anyway.
            let _ = run_command(&self.launcher, &self.log, &step).await;
        }
        process.terminate(grace).await;
        output.settle().await;
    }

    pub fn crash(&mut self) -> Option<Crash> {
        self.running.iter_mut().find_map(|service| {
            Some(Crash { status: service.process.ending()?, service: service.name.clone() })
        })
    }

    /// The memory and CPU time of all the store's programs so far.
    pub fn usage(&mut self) -> Usage {
        self.launcher.observe(self.running.iter_mut().map(|service| &mut service.process));
        *self.launcher.usage()
    }
}
