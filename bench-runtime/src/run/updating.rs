//! An update, between the untimed checks of what the store holds before it and after it.

use super::schedule::Turn;
use super::session::Session;
use crate::answer::{Reply, update_fault};
use crate::error::Result;
use crate::results::{Sample, Status};
use crate::transport::Ask;
use bench_dsl::sparql::Form;
use bench_dsl::workload::{Check, GroundQuery};
use serde_json::Map;
use std::time::Duration;

/// The workload's `timeout` is for what it measures.
const PATIENCE: Duration = Duration::from_secs(600);

/// Why a check does not hold.
struct Miss(Status, String);

impl Session<'_, '_> {
    pub async fn update(
        &mut self,
        turn: Turn,
        query: &GroundQuery,
        timeout: Duration,
    ) -> Result<Status> {
        self.site.mark_changed()?;
        let unready = self.unreadiness(query).await?;
        let (reply, method) = self.send_update(query, timeout).await?;
        let (sent, lost_contact) = (reply.sent, reply.lost_contact);
        let mut sample = self.judge(turn, query, reply, timeout).await?;
        let answered = sample.status;
        let disk = query
            .after
            .first()
            .and_then(|_| self.site.size_on_disk())
            .map(|it| ("disk_bytes".to_owned(), it.into()));
        let metrics: Map<_, _> =
            disk.into_iter().chain(method.map(|it| ("loaded_by".to_owned(), it.into()))).collect();
        sample.metrics = Some(metrics).filter(|it| !it.is_empty());
        match (answered, unready) {
            // It was sent all the same, since it may clean up.
            (Status::Ok, message @ Some(_)) => {
                sample = Sample {
                    status: Status::Skipped,
                    message,
                    total_ns: None,
                    first_ns: None,
                    ..sample
                };
            }
            (Status::Ok, None) => {
                sample.checked = !query.after.is_empty();
                if let Some(Miss(status, reason)) = self.first_miss(&query.after).await? {
                    (sample.status, sample.message) =
                        (status, Some(format!("after the update, {reason}")));
                }
            }
            _ => {}
        }
        let (status, store) = (sample.status, self.journal.names(self.job).1);
        self.history.note(
            (turn.query, turn.pass(self.execution)),
            query,
            if status == answered { status } else { Status::Error },
            &store,
        );
        self.journal.record(self.job, sent, sample)?;
        self.note_trouble(query, answered, lost_contact);
        Ok(status)
    }

    /// Also gives the way in which a file was loaded, if that was not LOAD.
    pub async fn send_update(
        &mut self,
        query: &GroundQuery,
        timeout: Duration,
    ) -> Result<(Reply, Option<&'static str>)> {
        let ask = Ask { text: &query.text, form: Form::Update, timeout, measured: true };
        let Some(file) = &query.load else {
            return Ok((self.site.transport.ask(&ask).await?, None));
        };
        if !self.progress.refuses_load {
            let reply = self.site.transport.ask(&ask).await?;
            let fault = reply.fault.clone().or_else(|| update_fault(&reply));
            if reply.lost_contact || fault.is_none_or(|it| it.status != Status::Error) {
                return Ok((reply, None));
            }
            self.progress.refuses_load = true;
        }
        let (reply, method) = self.site.upload(file, timeout).await?;
        self.journal.warn(
            self.job,
            &format!("it refuses to LOAD a local file, so it got each such file by {method}"),
        );
        Ok((reply, Some(method)))
    }

    /// Why the request would not be the same work as on other stores.
    pub async fn unreadiness(&mut self, query: &GroundQuery) -> Result<Option<String>> {
        let miss = self.first_miss(&query.before).await?;
        Ok(miss.map(|Miss(_, reason)| {
            format!("not measured, since an earlier step left the store in another state: {reason}")
        }))
    }

    async fn first_miss(&mut self, checks: &[Check]) -> Result<Option<Miss>> {
        for Check { text, about, count: [least, most], .. } in checks {
            let wanted =
                if least == most { least.to_string() } else { format!("{least} to {most}") };
            match self.site.count(text, self.execution.timeout.max(PATIENCE)).await? {
                Ok(found) if (*least..=*most).contains(&found) => {}
                Ok(found) => {
                    return Ok(Some(Miss(
                        Status::Wrong,
                        format!("{about} is matched {found} times, not {wanted}"),
                    )));
                }
                Err(reason) => {
                    return Ok(Some(Miss(
                        Status::Error,
                        format!("{about} cannot be counted: {reason}"),
                    )));
                }
            }
        }
        Ok(None)
    }
}
