//! The single things that a store file asks for: a command, an update or a request.

use super::services::Services;
use super::{Ownership, StoreClient};
use crate::answer::{Reply, update_fault};
use crate::error::{Error, Result};
use crate::process::{STEP_WITHIN, run_command};
use crate::secrets::excerpt;
use bench_dsl::sparql::{Form, confine};
use bench_dsl::store::Step;
use std::time::Duration;

/// Runs steps, each with the services that it needs.
pub(super) struct StepRunner<'a> {
    pub services: &'a mut Services,
    pub client: &'a mut StoreClient,
    pub ownership: Ownership,
}

impl StepRunner<'_> {
    /// Gives the step's own time, without that of starting services for it.
    pub async fn run(&mut self, step: &Step) -> Result<Duration> {
        self.services.run_only(&self.services_for(step), self.client).await?;
        let command = step.command.as_ref().map(|command| command.join(" "));
        tracing::debug!(name = step.name, command, update = step.update, "running a step");
        let timeout = step.timeout.unwrap_or(STEP_WITHIN);
        let reply = match (&step.update, &step.request) {
            (Some(update), _) => {
                self.client.ask(&self.confined(update)?, Form::Update, timeout).await?
            }
            (_, Some(request)) => self.client.request(request, timeout).await?,
            _ => return Ok(run_command(&self.services.launcher, &self.services.log, step).await??),
        };
        let title = step.title();
        let said = reply.body.head();
        if step.fail_on.iter().any(|sign| said.contains(sign)) {
            return Err(Error::Setup(format!("{title} failed: {}", excerpt(&said))));
        }
        time_if_accepted(&reply, &title, step.update.is_some())
    }

    pub fn services_for(&self, step: &Step) -> Vec<String> {
        match &step.services {
            Some(names) => names.clone(),
            None if step.command.is_some() => Vec::new(),
            None => self.services.names(),
        }
    }

    /// A step's update, kept within `default_graph`.
    fn confined(&self, update: &str) -> Result<String> {
        let Some(graph) = self.client.transport.default_graph() else {
            return Ok(update.to_owned());
        };
        let confined = confine(update, graph);
        match confined.escape.filter(|_| !self.ownership.is_ours()) {
            Some(escape) => {
                Err(Error::Setup(format!("the update of a step is not sent: {escape}")))
            }
            None => Ok(confined.text),
        }
    }
}

/// The time of a request that changed the store, or why it did not.
pub(super) fn time_if_accepted(reply: &Reply, what: &str, is_update: bool) -> Result<Duration> {
    let fault = if is_update { update_fault(reply) } else { reply.fault.clone() };
    match fault {
        Some(fault) => Err(Error::Setup(format!("{what} failed: {}", fault.message))),
        None => Ok(reply.total),
    }
}
