//! Whether a service that was started is ready.

use super::StoreClient;
use crate::error::Result;
use crate::process::{Launcher, Log, Output};
use bench_dsl::store::Service;
use std::net::Ipv4Addr;
use std::process::Stdio;
use std::time::Duration;

/// The condition of `ready` that does not hold yet.
#[derive(Debug, thiserror::Error)]
pub(super) enum Unready {
    #[error("it has not printed `{0}`")]
    Log(String),
    #[error("port {0}: {1}")]
    Port(u16, std::io::Error),
    #[error("`{}` does not succeed", .0.join(" "))]
    Command(Vec<String>),
    #[error("{url}: {reason}")]
    Url { url: String, reason: String },
    #[error("{0}")]
    Endpoint(String),
}

/// A service that is starting, and what is needed to see whether it is ready.
pub(super) struct ReadinessCheck<'a> {
    pub service: &'a Service,
    /// The last service must answer a query, unless its `ready` asks for something else.
    pub is_last: bool,
    pub output: &'a Output,
    pub launcher: &'a Launcher,
    pub log: &'a Log,
}

impl ReadinessCheck<'_> {
    pub async fn run(
        &self,
        client: &mut StoreClient,
        patience: Duration,
    ) -> Result<Option<Unready>> {
        let ready = &self.service.ready;
        if let Some(text) = &ready.log
            && self.log.find(self.output, std::slice::from_ref(text)).is_none()
        {
            return Ok(Some(Unready::Log(text.clone())));
        }
        if let Some(port) = ready.port
            && let Err(error) = tokio::net::TcpStream::connect((Ipv4Addr::LOCALHOST, port)).await
        {
            return Ok(Some(Unready::Port(port, error)));
        }
        if let Some(command) = &ready.command
            && !self.succeeds(command, patience).await?
        {
            return Ok(Some(Unready::Command(command.clone())));
        }
        if let Some(url) = &ready.url {
            let fault = client.get(url, patience).await?.fault;
            return Ok(fault.map(|fault| Unready::Url { url: url.clone(), reason: fault.message }));
        }
        let says_nothing = ready.log.is_none() && ready.port.is_none() && ready.command.is_none();
        if says_nothing && self.is_last {
            return Ok(client.refusal(patience).await.map(Unready::Endpoint));
        }
        Ok(None)
    }

    async fn succeeds(&self, arguments: &[String], patience: Duration) -> Result<bool> {
        let mut command =
            self.launcher.command(arguments, self.service.cwd.as_deref(), &self.service.env)?;
        command.stdout(Stdio::null()).stderr(Stdio::null());
        let mut process = self.launcher.spawn(command)?;
        let status = tokio::time::timeout(patience, process.wait()).await;
        Ok(matches!(status, Ok(Ok(status)) if status.success()))
    }
}
