//! The single things that a store file asks for: a command, an update or a request.

use super::Site;
use crate::answer::{Reply, update_fault};
use crate::error::{Error, Result};
use crate::process::{STEP_WITHIN, run_command};
use crate::secrets::excerpt;
use crate::transport::{Ask, Http};
use bench_dsl::sparql::Form;
use bench_dsl::store::{Request, Step};
use std::time::Duration;

const VERSION_WITHIN: Duration = Duration::from_secs(30);

impl Site<'_> {
    /// Gives the step's own time, without that of starting services for it.
    pub(super) async fn run_step(&mut self, step: &Step) -> Result<Duration> {
        self.run_only(&self.services_for(step)).await?;
        let timeout = step.timeout.unwrap_or(STEP_WITHIN);
        let reply = match (&step.update, &step.request) {
            (Some(text), _) => {
                let text = &self.confined(text)?;
                self.transport
                    .ask(&Ask { text, form: Form::Update, timeout, measured: false })
                    .await?
            }
            (_, Some(request)) => self.client_for(&request.url)?.request(request, timeout).await?,
            _ => return run_command(&self.launcher, &self.log, step).await,
        };
        let title = step
            .name
            .as_ref()
            .map_or_else(|| "a step".to_owned(), |name| format!("the step `{name}`"));
        let said = reply.body.head();
        match step.fail_on.iter().find(|sign| said.contains(*sign)) {
            Some(_) => Err(Error::Setup(format!("{title} failed: {}", excerpt(&said)))),
            None => accepted(&reply, &title, step.update.is_some()),
        }
    }

    /// A step's update, kept within `default_graph`.
    fn confined(&self, update: &str) -> Result<String> {
        let Some(graph) = self.transport.default_graph() else { return Ok(update.to_owned()) };
        let confined = bench_dsl::sparql::confine(update, graph);
        match confined.escape.filter(|_| !self.is_ours()) {
            Some(escape) => {
                Err(Error::Setup(format!("the update of a step is not sent: {escape}")))
            }
            None => Ok(confined.text),
        }
    }

    pub(super) fn services_for(&self, step: &Step) -> Vec<String> {
        step.services.clone().unwrap_or_else(|| {
            if step.command.is_some() { Vec::new() } else { self.all_services() }
        })
    }

    pub(super) fn client_for(&mut self, url: &str) -> Result<&mut Http> {
        match (self.transport.http(), &mut self.side_client) {
            (Some(http), _) | (None, Some(http)) => Ok(http),
            (None, side) => Ok(side.insert(Http::plain(url, &self.scratch)?)),
        }
    }

    /// What the store's file says, or what its program prints.
    pub(super) async fn stated_version(&mut self) -> Option<String> {
        let version = &self.recipe.version;
        let Some(arguments) = &version.command else { return version.text.clone() };
        let mut command = self.launcher.command(arguments, None, &Default::default()).ok()?;
        let output = self.log.attach(&mut command, &arguments.join(" ")).ok()?;
        // Some programs exit with 1 after they have printed it.
        let _ =
            tokio::time::timeout(VERSION_WITHIN, self.launcher.spawn(command).ok()?.wait()).await;
        output.settle().await;
        *self.launcher.usage() = crate::process::Usage::default();
        version_in(&self.log.head(&output)).or_else(|| version.text.clone())
    }

    /// What the running store says of itself.
    pub(super) async fn served_version(&mut self) -> Option<String> {
        let url = self.recipe.version.url.clone()?;
        let request = Request { method: None, url, content_type: None, body: None };
        let reply =
            self.client_for(&request.url).ok()?.request(&request, VERSION_WITHIN).await.ok()?;
        version_in(&reply.body.head()).filter(|_| reply.fault.is_none())
    }
}

/// The time of a request that changed the store, or why it did not.
pub(super) fn accepted(reply: &Reply, what: &str, is_update: bool) -> Result<Duration> {
    match reply.fault.clone().or_else(|| is_update.then(|| update_fault(reply)).flatten()) {
        Some(fault) => Err(Error::Setup(format!("{what} failed: {}", fault.message))),
        None => Ok(reply.total),
    }
}

/// The first number with a dot in it, after the word "version" if that is there.
fn version_in(text: &str) -> Option<String> {
    let number = |text: &str| {
        let words = text.split(|c: char| !c.is_ascii_alphanumeric() && !".-+_".contains(c));
        let mut words = words.map(|word| word.trim_start_matches('v').trim_end_matches('.'));
        words
            .find(|word| word.starts_with(|c: char| c.is_ascii_digit()) && word.contains('.'))
            .map(str::to_owned)
    };
    let after_word = text.to_ascii_lowercase().find("version").and_then(|at| number(&text[at..]));
    after_word
        .or_else(|| number(text))
        .or_else(|| text.lines().map(excerpt).find(|line| !line.is_empty() && line.len() < 60))
}

#[cfg(test)]
mod tests {
    use super::version_in;

    #[test]
    fn the_version_is_picked_from_what_programs_print() {
        assert_eq!(version_in("server 0.5.13").unwrap(), "0.5.13");
        assert_eq!(
            version_in("12:00:01.5 INFO x\nA Server\nVersion 7.2.5-pthreads as of").unwrap(),
            "7.2.5-pthreads"
        );
        assert_eq!(version_in(r#"{"productVersion":"10.8.5"}"#).unwrap(), "10.8.5");
    }
}
