//! Ending work early at Ctrl-C or SIGTERM.

use crate::error::{Error, Result};
use std::sync::OnceLock;
use tokio::signal::unix::{SignalKind, signal};
use tokio::sync::watch;

/// How many signals have come. It is kept, so that a signal between two calls is not lost.
static COUNT: OnceLock<watch::Receiver<u32>> = OnceLock::new();

fn count() -> Result<watch::Receiver<u32>> {
    if let Some(count) = COUNT.get() {
        return Ok(count.clone());
    }
    let listen = |kind: SignalKind| {
        signal(kind).map_err(|error| Error::Machine(format!("cannot listen for signals: {error}")))
    };
    // With a handler, a file that grows past the user's limit is an error and no sudden death.
    drop(listen(SignalKind::from_raw(rustix::process::Signal::XFSZ.as_raw()))?);
    let mut interrupt = listen(SignalKind::interrupt())?;
    let mut terminate = listen(SignalKind::terminate())?;
    let (sender, receiver) = watch::channel(0);
    tokio::spawn(async move {
        loop {
            let received = tokio::select! {
                received = interrupt.recv() => received,
                received = terminate.recv() => received,
            };
            if received.is_none() {
                break;
            }
            sender.send_modify(|count| *count += 1);
        }
    });
    Ok(COUNT.get_or_init(|| receiver).clone())
}

/// Gives `work` up at Ctrl-C or SIGTERM, also at one that has come already.
pub(in crate::run) async fn interruptible<T>(work: impl Future<Output = Result<T>>) -> Result<T> {
    until(1, work).await
}

/// Gives `work` up only at a signal that is still to come.
pub(in crate::run) async fn until_second_signal<T>(
    work: impl Future<Output = Result<T>>,
) -> Result<T> {
    let so_far = *count()?.borrow();
    until(so_far + 1, work).await
}

async fn until<T>(signals: u32, work: impl Future<Output = Result<T>>) -> Result<T> {
    let mut count = count()?;
    tokio::select! {
        biased;
        Ok(()) = async { count.wait_for(|so_far| *so_far >= signals).await.map(drop) } => Err(Error::Interrupted),
        result = work => result,
    }
}
