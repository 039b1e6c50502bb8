//! The requests to a store that are not measured: probes, counts and those that its file spells out.

use crate::adapter::Connection;
use crate::answer::{Question, Reply, judge};
use crate::error::{Error, Result};
use crate::process::Launcher;
use crate::transport::{Http, Program, QueryRequest, Transport};
use bench_dsl::sparql::Form;
use bench_dsl::store::Request;
use reqwest::StatusCode;
use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};

/// A number from a store, or what it said instead.
pub(crate) type Count = std::result::Result<u64, String>;

/// The connection to one store.
pub(crate) struct StoreClient {
    pub transport: Transport,
    /// Where large answers wait to be read.
    pub scratch: PathBuf,
    /// For the HTTP requests of a store that is otherwise reached through a program.
    side_client: Option<Http>,
    pub(super) is_unreachable: bool,
}

impl StoreClient {
    /// Relative paths in the settings start from `folder`.
    pub(super) fn new(
        connection: Connection,
        folder: &Path,
        launcher: &Launcher,
        scratch: PathBuf,
    ) -> Result<Self> {
        let transport = match connection {
            Connection::Http(protocol, settings) => {
                Transport::Http(Box::new(Http::new(protocol, *settings, folder, &scratch)?))
            }
            Connection::Program(settings) => Transport::Program(Box::new(Program {
                settings,
                launcher: launcher.clone(),
                scratch: scratch.clone(),
            })),
        };
        Ok(Self { transport, scratch, side_client: None, is_unreachable: false })
    }

    pub async fn ask(&mut self, text: &str, form: Form, timeout: Duration) -> Result<Reply> {
        self.transport
            .ask(&QueryRequest { text: text.into(), form, timeout, measured: false })
            .await
    }

    pub(super) async fn request(&mut self, request: &Request, timeout: Duration) -> Result<Reply> {
        let http = match (self.transport.http(), &mut self.side_client) {
            (Some(http), _) | (None, Some(http)) => http,
            (None, side) => side.insert(Http::plain(&request.url, &self.scratch)?),
        };
        http.request(request, timeout).await
    }

    pub(super) async fn get(&mut self, url: &str, timeout: Duration) -> Result<Reply> {
        let request = Request { method: None, url: url.to_owned(), content_type: None, body: None };
        self.request(&request, timeout).await
    }

    /// `query` selects one number.
    pub async fn count(&mut self, query: &str, timeout: Duration) -> Result<Count> {
        let reply = self.ask(query, Form::Select, timeout).await?;
        let question =
            Question { keep_rows: 1, ..Question::plain(Form::Select, timeout, &self.scratch) };
        let verdict = judge(&question, &reply)?;
        if let Some(fault) = verdict.fault {
            return Ok(Err(fault.message));
        }
        let lone_row = verdict.summary.filter(|summary| summary.rows == Some(1));
        let number = lone_row.and_then(|summary| {
            let (_, term) = summary.first_rows.first()?.first()?;
            term.value().trim().parse().ok()
        });
        Ok(number.ok_or_else(|| "the answer is not one number".to_owned()))
    }

    /// Opens the connection, so that doing so is on no query's clock. Any HTTP answer counts.
    pub async fn connect(&mut self, patience: Duration) -> Result<()> {
        let Some(http) = self.transport.http() else { return Ok(()) };
        let answer = http.probe(patience).await;
        self.is_unreachable = answer.is_err();
        answer.map(drop).map_err(|reason| {
            Error::Setup(format!("the endpoint {} does not answer: {reason}", http.address()))
        })
    }

    /// Why the endpoint does not take queries, if it does not.
    pub(super) async fn refusal(&mut self, patience: Duration) -> Option<String> {
        const NOT_YET: [StatusCode; 3] =
            [StatusCode::BAD_GATEWAY, StatusCode::SERVICE_UNAVAILABLE, StatusCode::GATEWAY_TIMEOUT];
        let http = self.transport.http()?;
        match http.probe(patience).await {
            Ok(status) if NOT_YET.contains(&status) => {
                Some(format!("{}: HTTP {status}", http.address()))
            }
            Ok(_) => None,
            Err(reason) => Some(format!("{}: {reason}", http.address())),
        }
    }

    /// Waits for an endpoint that is not ours to answer again.
    pub async fn await_answer(&mut self, deadline: Duration) -> std::result::Result<(), String> {
        let started = Instant::now();
        loop {
            let patience =
                deadline.saturating_sub(started.elapsed()).max(Duration::from_millis(50));
            let Some(reason) = self.refusal(patience).await else { return Ok(()) };
            if started.elapsed() > deadline {
                return Err(reason);
            }
            tokio::time::sleep(pause_after(started).max(Duration::from_millis(100))).await;
        }
    }
}

/// The pause is a fiftieth of the time so far, so a start is timed to 2% without asking the store too often.
pub(super) fn pause_after(started: Instant) -> Duration {
    (started.elapsed() / 50).clamp(Duration::from_millis(2), Duration::from_secs(1))
}
