//! Sending updates, and the untimed checks of what a store holds before and after one.

use super::job::JobSpec;
use super::job_log::JobLog;
use crate::answer::{Fault, Reply, update_fault};
use crate::data::InsertBatches;
use crate::error::{Error, Result};
use crate::results::Status;
use crate::store::{RunningStore, StoreClient};
use crate::transport::{QueryRequest, Transport};
use bench_dsl::sparql::Form;
use bench_dsl::store::LoadFile;
use bench_dsl::workload::{Check, GroundQuery};
use std::sync::Arc;
use std::time::{Duration, Instant};

/// The workload's `timeout` is for what it measures, and may be too short for a check.
const CHECK_WITHIN: Duration = Duration::from_secs(600);

/// The way by which a file got into a store that will not LOAD it.
#[derive(Clone, Copy, Debug, thiserror::Error)]
pub(super) enum Upload {
    #[error("the graph store protocol")]
    GraphStore,
    #[error("INSERT DATA")]
    Inserts,
}

/// Sends a job's updates, and remembers whether its store takes LOAD.
#[derive(Default)]
pub(super) struct Updater {
    /// Whether the store has refused to LOAD a local file.
    refuses_load: bool,
}

impl Updater {
    pub async fn send(
        &mut self,
        store: &mut RunningStore<'_>,
        log: &mut JobLog<'_, '_>,
        update: &GroundQuery,
        timeout: Duration,
    ) -> Result<(Reply, Option<Upload>)> {
        store.slot.mark_changed()?;
        let transport = &mut store.client.transport;
        let Some(file) = &update.load else {
            return Ok((send_timed(transport, update.text.clone(), timeout).await?, None));
        };
        if !self.refuses_load {
            let reply = send_timed(transport, update.text.clone(), timeout).await?;
            let is_refused =
                update_fault(&reply).is_some_and(|fault| fault.status == Status::Error);
            if reply.lost_contact || !is_refused {
                return Ok((reply, None));
            }
            self.refuses_load = true;
        }
        let (reply, way) = upload(transport, file, timeout).await?;
        log.warn(&format!("it refuses to LOAD a local file, so it got each such file by {way}"));
        Ok((reply, Some(way)))
    }

    /// A store that has been loaded again gets the updates that it had, so that later answers are the same.
    pub async fn replay(
        &mut self,
        spec: JobSpec<'_>,
        store: &mut RunningStore<'_>,
        log: &mut JobLog<'_, '_>,
    ) -> Result<()> {
        for (index, pass) in log.history.updates.clone() {
            let update = spec.queries[index].in_pass(pass);
            let (reply, _) = self.send(store, log, update, spec.execution.timeout).await?;
            if let Some(fault) = update_fault(&reply) {
                return Err(Error::Setup(format!(
                    "the update `{}` failed when it was sent again after a reload: {}",
                    update.name, fault.message
                )));
            }
        }
        Ok(())
    }
}

async fn send_timed(transport: &mut Transport, text: Arc<str>, timeout: Duration) -> Result<Reply> {
    transport.ask(&QueryRequest { text, form: Form::Update, timeout, measured: true }).await
}

/// Of several batches, this gives the last reply with the time of them all.
async fn upload(
    transport: &mut Transport,
    file: &LoadFile,
    timeout: Duration,
) -> Result<(Reply, Upload)> {
    if let Some(http) = transport.http().filter(|http| http.has_graph_store()) {
        return Ok((http.post_file(file, timeout).await?, Upload::GraphStore));
    }
    let mut batches = InsertBatches::of(file)?.peekable();
    let sent = Instant::now();
    let mut total = Duration::ZERO;
    loop {
        let batch = batches.next().transpose()?.unwrap_or_else(|| "INSERT DATA {}".to_owned());
        let reply = send_timed(transport, batch.into(), timeout.saturating_sub(total)).await?;
        total += reply.total;
        if batches.peek().is_none() || update_fault(&reply).is_some() {
            return Ok((Reply { sent, total, first_byte: None, ..reply }, Upload::Inserts));
        }
    }
}

/// What is wrong by the first of these checks that does not hold.
pub(super) async fn first_failed_check(
    client: &mut StoreClient,
    checks: &[Check],
    timeout: Duration,
) -> Result<Option<Fault>> {
    for Check { text, about, count: [least, most], .. } in checks {
        let wanted = if least == most { least.to_string() } else { format!("{least} to {most}") };
        let fault = match client.count(text, timeout.max(CHECK_WITHIN)).await? {
            Ok(found) if (*least..=*most).contains(&found) => continue,
            Ok(found) => {
                Fault::new(Status::Wrong, format!("{about} is matched {found} times, not {wanted}"))
            }
            Err(reason) => Fault::error(format!("{about} cannot be counted: {reason}")),
        };
        return Ok(Some(fault));
    }
    Ok(None)
}
