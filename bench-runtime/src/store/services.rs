//! Starting a store's services in order, each until it is ready, and stopping them in reverse.

use super::Site;
use crate::error::{Error, Result};
use crate::process::{Output, Process, run_command};
use bench_dsl::store::{Request, Service, Step};
use reqwest::StatusCode;
use std::net::Ipv4Addr;
use std::process::Stdio;
use std::time::{Duration, Instant};

const READY_WITHIN: Duration = Duration::from_secs(60);
const STOPPED_WITHIN: Duration = Duration::from_secs(30);
/// For a store that is stuck in a query, and may wait for that query to end.
const STUCK_STOPPED_WITHIN: Duration = Duration::from_secs(5);

pub(super) struct Running {
    name: String,
    pub process: Process,
    output: Output,
}

impl Site<'_> {
    /// Has just these services run, and gives the time spent starting any.
    pub(super) async fn run_only(&mut self, names: &[String]) -> Result<Duration> {
        while let Some(index) = self.running.iter().rposition(|it| !names.contains(&it.name)) {
            self.stop_service(index, STOPPED_WITHIN).await;
        }
        let started = async {
            if self.running.is_empty() {
                self.ports.require_free().await?;
            }
            let took = self.start_missing(names).await?;
            Ok(self.prove_ports(names).await?.unwrap_or(took))
        };
        let started = started.await;
        self.failed_to_start |= started.is_err();
        started
    }

    /// Makes sure that each server on the store's ports is ours. Gives the time of a new start, if that took one.
    ///
    /// A service may have its server run by a process that is not its own, as `docker run` does.
    /// Such a server is ours if it goes when the service does.
    async fn prove_ports(&mut self, names: &[String]) -> Result<Option<Duration>> {
        if self.running.is_empty() {
            return Ok(None);
        }
        let ours: Vec<_> =
            self.running.iter().flat_map(|service| service.process.members()).collect();
        let all_run = self.running.len() == self.recipe.service.len();
        let unproven = self.ports.unproven(&ours, all_run).await?;
        if unproven.is_empty() {
            return Ok(None);
        }
        if unproven.iter().all(|address| self.slot.has_reserved(address.port())) {
            self.stop(false).await;
        }
        // On a fixed port, a `stop` command might reach the user's own server.
        while let Some(service) = self.running.pop() {
            service.process.terminate(STOPPED_WITHIN).await;
        }
        self.ports.require_free().await?;
        self.ports.trust(unproven);
        self.start_missing(names).await.map(Some)
    }

    async fn start_missing(&mut self, names: &[String]) -> Result<Duration> {
        let mut took = Duration::ZERO;
        for service in self.recipe.service.clone().iter().filter(|it| names.contains(&it.name)) {
            if !self.running.iter().any(|it| it.name == service.name) {
                took += self.start_service(service).await?;
            }
        }
        if !took.is_zero() {
            self.last_start = took;
        }
        Ok(took)
    }

    pub(super) fn all_services(&self) -> Vec<String> {
        self.recipe.service.iter().map(|service| service.name.clone()).collect()
    }

    pub async fn stop(&mut self, is_stuck: bool) {
        while let Some(last) = self.running.len().checked_sub(1) {
            self.stop_service(last, if is_stuck { STUCK_STOPPED_WITHIN } else { STOPPED_WITHIN })
                .await;
        }
    }

    /// Which service has ended by itself, and how.
    pub fn crash(&mut self) -> Option<String> {
        let mut services = self.running.iter_mut();
        services.find_map(|it| {
            Some(format!("the service `{}` ended with {}", it.name, it.process.ending()?))
        })
    }

    async fn stop_service(&mut self, index: usize, usual_grace: Duration) {
        self.usage();
        let Running { name, mut process, output } = self.running.remove(index);
        let Some(service) = self.recipe.service.iter().find(|it| it.name == name) else { return };
        let grace = service.stop_timeout.unwrap_or(usual_grace);
        if service.stop.is_some() && process.ending().is_none() {
            let step = Step {
                command: service.stop.clone(),
                cwd: service.cwd.clone(),
                env: service.env.clone(),
                timeout: Some(grace),
                ..Step::default()
            };
            // Its failure is in the log, and the signal follows anyway.
            let _ = run_command(&self.launcher, &self.log, &step).await;
        }
        process.terminate(grace).await;
        output.settle().await;
    }

    async fn start_service(&mut self, service: &Service) -> Result<Duration> {
        let mut command =
            self.launcher.command(&service.start, service.cwd.as_deref(), &service.env)?;
        let output = self
            .log
            .attach(&mut command, &format!("{}: {}", service.name, service.start.join(" ")))?;
        let started = Instant::now();
        self.running.push(Running {
            name: service.name.clone(),
            process: self.launcher.spawn(command)?,
            output,
        });
        let deadline = service.ready.timeout.unwrap_or(READY_WITHIN);
        let failure = loop {
            // Short enough to notice that the service has ended while a probe hangs.
            let patience = deadline
                .saturating_sub(started.elapsed())
                .clamp(Duration::from_millis(50), Duration::from_secs(10));
            let unmet = self.unmet_condition(service, patience).await?;
            match (self.crash(), unmet) {
                (Some(crash), _) => break format!("{crash} before it was ready"),
                (None, None) => return Ok(started.elapsed()),
                (None, Some(unmet)) if started.elapsed() > deadline => {
                    let (name, deadline) = (&service.name, humantime::format_duration(deadline));
                    break format!(
                        "the service `{name}` was not ready within {deadline} (`ready.timeout`): {unmet}"
                    );
                }
                (None, Some(_)) => tokio::time::sleep(pause_after(started)).await,
            }
        };
        let Some(Running { process, output, .. }) = self.running.pop() else {
            return Err(Error::Setup(failure));
        };
        drop(process);
        output.settle().await;
        Err(Error::Setup(format!("{failure}. {}", self.log.tail(&output))))
    }

    async fn unmet_condition(
        &mut self,
        service: &Service,
        patience: Duration,
    ) -> Result<Option<String>> {
        let ready = &service.ready;
        if let (Some(text), Some(running)) = (&ready.log, self.running.last())
            && self.log.find(&running.output, std::slice::from_ref(text)).is_none()
        {
            return Ok(Some(format!("it has not printed `{text}`")));
        }
        if let Some(port) = ready.port
            && let Err(error) = tokio::net::TcpStream::connect((Ipv4Addr::LOCALHOST, port)).await
        {
            return Ok(Some(format!("port {port}: {error}")));
        }
        if let Some(arguments) = &ready.command {
            let mut command =
                self.launcher.command(arguments, service.cwd.as_deref(), &service.env)?;
            command.stdout(Stdio::null()).stderr(Stdio::null());
            let status = tokio::time::timeout(patience, self.launcher.spawn(command)?.wait()).await;
            if !status.is_ok_and(|status| status.is_ok_and(|it| it.success())) {
                return Ok(Some(format!("`{}` does not succeed", arguments.join(" "))));
            }
        }
        if let Some(url) = &ready.url {
            let request =
                Request { method: None, url: url.clone(), content_type: None, body: None };
            return Ok(self
                .client_for(url)?
                .request(&request, patience)
                .await?
                .fault
                .map(|fault| format!("{url}: {}", fault.message)));
        }
        let says_nothing = ready.log.is_none() && ready.port.is_none() && ready.command.is_none();
        let is_last = self.recipe.service.last().is_some_and(|last| last.name == service.name);
        Ok(if says_nothing && is_last { self.unanswered(patience).await } else { None })
    }

    /// Why the endpoint does not take queries, if it does not.
    async fn unanswered(&mut self, patience: Duration) -> Option<String> {
        let http = self.transport.http()?;
        match http.probe(patience).await {
            Ok(
                status @ (StatusCode::BAD_GATEWAY
                | StatusCode::SERVICE_UNAVAILABLE
                | StatusCode::GATEWAY_TIMEOUT),
            ) => Some(format!("{}: HTTP {status}", http.address())),
            Ok(_) => None,
            Err(reason) => Some(format!("{}: {reason}", http.address())),
        }
    }

    /// Opens the connection, so that doing so is on no query's clock. Any HTTP answer counts.
    pub async fn connect(&mut self, patience: Duration) -> Result<()> {
        let Some(http) = self.transport.http() else { return Ok(()) };
        let answer = http.probe(patience).await;
        self.failed_to_start = answer.is_err();
        answer.map(drop).map_err(|reason| {
            Error::Setup(format!("the endpoint {} does not answer: {reason}", http.address()))
        })
    }

    /// Waits for an endpoint that is not ours to answer again.
    pub async fn await_answer(&mut self, deadline: Duration) -> std::result::Result<(), String> {
        let started = Instant::now();
        loop {
            match self
                .unanswered(
                    deadline.saturating_sub(started.elapsed()).max(Duration::from_millis(50)),
                )
                .await
            {
                None => return Ok(()),
                Some(reason) if started.elapsed() > deadline => return Err(reason),
                Some(_) => {
                    tokio::time::sleep(pause_after(started).max(Duration::from_millis(100))).await
                }
            }
        }
    }
}

/// A fiftieth of the time so far: that is how exact a start time is, and the store is not pestered.
fn pause_after(started: Instant) -> Duration {
    (started.elapsed() / 50).clamp(Duration::from_millis(2), Duration::from_secs(1))
}
