//! Getting a query to a store and the answer back. The clock runs here and nowhere else.

mod auth;
mod client;
mod clock;
mod connections;
mod delivery;
mod dial;
mod exchange;
mod head;
mod http;
mod program;
mod request;
mod throttle;

pub(crate) use client::{client, http_url, root_cause};
pub(crate) use http::Http;
pub(crate) use program::Program;

use crate::adapter::ProgramSettings;
use crate::answer::{Body, Fault, Reply};
use crate::error::Result;
use crate::results::Status;
use bench_dsl::sparql::Form;
use std::sync::Arc;
use std::time::{Duration, Instant};

/// The way in which queries reach a store: over HTTP, or by starting a program. A clone has its own connections.
#[derive(Clone)]
pub(crate) enum Transport {
    Http(Box<Http>),
    Program(Box<Program>),
}

/// A query or an update that is about to be sent.
pub(crate) struct QueryRequest {
    pub text: Arc<str>,
    pub form: Form,
    pub timeout: Duration,
    /// Whether its time counts, so that nothing else may happen meanwhile.
    pub measured: bool,
}

impl Reply {
    /// Starts the clock.
    fn begin(body: Body) -> Self {
        Self {
            body,
            content_type: String::new(),
            total: Duration::ZERO,
            first_byte: None,
            fault: None,
            flagged: None,
            lost_contact: false,
            is_cached: false,
            warning: None,
            detours: Vec::new(),
            connecting: Duration::ZERO,
            paused: Duration::ZERO,
            sent: Instant::now(),
        }
    }

    /// For a request that never went out.
    pub fn failed(fault: Fault) -> Self {
        Self { fault: Some(fault), ..Self::begin(Body::default()) }
    }

    /// Runs `work` until it ends or `timeout` has passed, and then stops the clock.
    async fn within(
        &mut self,
        timeout: Duration,
        work: impl AsyncFnOnce(&mut Self) -> Result<()>,
    ) -> Result<()> {
        let finished = tokio::time::timeout_at((self.sent + timeout).into(), work(self)).await;
        self.total = self.sent.elapsed();
        if finished.is_err() || self.total > timeout {
            let millis = timeout.as_millis().try_into().unwrap_or(u64::MAX);
            let timeout = humantime::format_duration(Duration::from_millis(millis));
            self.fault =
                Some(Fault::new(Status::Timeout, format!("no whole answer within {timeout}")));
        }
        finished.unwrap_or(Ok(()))
    }
}

impl Transport {
    /// Fails only if the answer cannot be kept. What the store does is in the reply.
    pub async fn ask(&mut self, request: &QueryRequest) -> Result<Reply> {
        match self {
            Self::Http(http) => http.ask(request).await,
            Self::Program(program) => program.ask(request).await,
        }
    }

    pub fn max_rows(&self) -> Option<u64> {
        match self {
            Self::Http(http) => http.settings.max_rows,
            Self::Program(program) => program.settings.max_rows,
        }
    }

    /// Lets the store send a warning after a long answer. A timed request does without that header.
    pub fn accept_trailers(&mut self) {
        if let Self::Http(http) = self {
            http.credentials.accept_trailers();
        }
    }

    /// The store's own limit on the time of a query.
    pub fn time_limit(&self) -> Option<Duration> {
        match self {
            Self::Http(http) => http.settings.time_limit.map(|limit| limit.0),
            Self::Program(_) => None,
        }
    }

    pub fn program(&self) -> Option<&ProgramSettings> {
        match self {
            Self::Http(_) => None,
            Self::Program(program) => Some(&program.settings),
        }
    }

    pub fn default_graph(&self) -> Option<&str> {
        match self {
            Self::Http(http) => http.default_graph.as_deref(),
            Self::Program(_) => None,
        }
    }

    pub fn http(&mut self) -> Option<&mut Http> {
        match self {
            Self::Http(http) => Some(http),
            Self::Program(_) => None,
        }
    }
}
