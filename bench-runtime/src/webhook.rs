//! Tells a webhook of a run's milestones, from a thread of its own, so that a slow one holds nothing up.

use crate::secrets;
use crate::transport::{client, http_url, root_cause};
use bench_dsl::Mistake;
use serde_json::Value;
use std::sync::mpsc::{Receiver, Sender, channel};
use std::time::{Duration, Instant};
use url::Url;

const POST_TIMEOUT: Duration = Duration::from_secs(5);

/// The channels to and from the thread that posts events.
#[doc(hidden)]
pub struct Webhook {
    events: Sender<Value>,
    /// Each event gets one receipt, which may hold a warning.
    receipts: Receiver<Option<String>>,
    unanswered: usize,
}

impl Webhook {
    pub fn new(url: &str) -> bench_dsl::Result<Self> {
        let url = http_url(url).ok_or_else(|| {
            Mistake::new("the webhook's address is not an HTTP URL")
                .hint("it starts with `http://` or `https://`")
        })?;
        let (events, queue) = channel();
        let (answers, receipts) = channel();
        std::thread::Builder::new().spawn(move || deliver(&url, &queue, &answers)).map_err(
            |error| Mistake::new(format!("cannot start a thread for the webhook: {error}")),
        )?;
        Ok(Self { events, receipts, unanswered: 0 })
    }

    /// Queues an event. `fields` must be a JSON object.
    pub fn tell(&mut self, event: &str, text: &str, mut fields: Value) {
        secrets::redact_json(&mut fields);
        // Chat services read `text`, and take angle brackets there for links and mentions.
        let text = secrets::redact(&bench_dsl::text::printable(text));
        fields["text"] = quick_xml::escape::partial_escape(text).into();
        fields["event"] = event.into();
        self.unanswered += usize::from(self.events.send(fields).is_ok());
    }

    /// Waits at most so long for all events to be delivered, and gives the warnings that have come.
    pub fn wait(&mut self, timeout: Duration) -> Vec<String> {
        let began = Instant::now();
        let mut warnings = Vec::new();
        while self.unanswered > 0
            && let Ok(warning) = self.receipts.recv_timeout(timeout.saturating_sub(began.elapsed()))
        {
            self.unanswered -= 1;
            warnings.extend(warning);
        }
        warnings
    }
}

/// Posts each event in turn. Once the webhook has failed, only the `end` event is tried.
fn deliver(url: &Url, events: &Receiver<Value>, receipts: &Sender<Option<String>>) {
    let mut is_down = false;
    for event in events {
        let is_tried = !is_down || event["event"] == "end";
        let failure = if is_tried { post(url, event.to_string()).err() } else { None };
        // Only the host is shown, because the path of a webhook is a secret.
        let host = url.host_str().unwrap_or_default();
        let warning = failure
            .filter(|_| !is_down)
            .map(|reason| format!("cannot tell the webhook at {host} of the run: {reason}"));
        is_down |= warning.is_some();
        let _ = receipts.send(warning);
    }
}

fn post(url: &Url, body: String) -> Result<(), String> {
    let runtime = tokio::runtime::Builder::new_current_thread()
        .enable_all()
        .build()
        .map_err(|error| error.to_string())?;
    let post = async {
        client(url, |builder| builder.timeout(POST_TIMEOUT))?
            .post(url.clone())
            .header("content-type", "application/json")
            .body(body)
            .send()
            .await?
            .error_for_status()
    };
    let posted = runtime.block_on(post);
    runtime.shutdown_background();
    posted.map(drop).map_err(|error| root_cause(&error))
}
