//! A command that runs to its end, with its output in a log.

use super::{Launcher, Log};
use crate::error::{Error, Result};
use crate::secrets::excerpt;
use bench_dsl::store::Step;
use std::time::{Duration, Instant};

/// Loading the largest datasets takes days.
pub(crate) const STEP_WITHIN: Duration = Duration::from_secs(7 * 86_400);

/// A command that was started and did not succeed.
pub(crate) struct CommandFailure {
    /// One sentence that says how it ended.
    pub summary: String,
    log_tail: String,
}

impl From<CommandFailure> for Error {
    fn from(failure: CommandFailure) -> Self {
        Self::Setup(format!("{}. {}", failure.summary, failure.log_tail))
    }
}

/// Gives the time that it took. The outer error is for a command that could not be started.
pub(crate) async fn run_command(
    launcher: &Launcher,
    log: &Log,
    step: &Step,
) -> Result<std::result::Result<Duration, CommandFailure>> {
    let arguments = step.command.as_deref().unwrap_or_default();
    let mut command = launcher.command(arguments, step.cwd.as_deref(), &step.env)?;
    let output = log.attach(&mut command, &arguments.join(" "))?;
    let timeout = step.timeout.unwrap_or(STEP_WITHIN);
    let started = Instant::now();
    let mut process = launcher.spawn(command)?;
    let status = tokio::time::timeout(timeout, process.wait_observing()).await;
    let took = started.elapsed();
    drop(process);
    output.settle().await;
    let failure = match (status, log.find(&output, &step.fail_on)) {
        (Err(_), _) => format!("did not end within {}", humantime::format_duration(timeout)),
        (Ok(Err(error)), _) => format!("was lost: {error}"),
        (Ok(Ok(status)), _) if !status.success() => format!("ended with {status}"),
        (_, Some(line)) => format!("says: {}", excerpt(&line)),
        _ => return Ok(Ok(took)),
    };
    let name = step.name.as_ref().or(arguments.first()).map_or("", String::as_str);
    Ok(Err(CommandFailure { summary: format!("`{name}` {failure}"), log_tail: log.tail(&output) }))
}
