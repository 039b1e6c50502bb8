//! Tells a webhook of a run's milestones. It is waited for, so that it is never at work while the clock runs.

use crate::secrets;
use crate::transport::{causes, client, http_url};
use bench_dsl::Mistake;
use serde_json::Value;
use std::time::Duration;
use url::Url;

const PATIENCE: Duration = Duration::from_secs(5);

#[doc(hidden)]
pub struct Webhook {
    url: Url,
    is_down: bool,
}

impl Webhook {
    pub fn new(url: &str) -> bench_dsl::Result<Self> {
        let url = http_url(url).ok_or_else(|| {
            Mistake::new("the webhook's address is not an HTTP URL")
                .hint("it starts with `http://` or `https://`")
        })?;
        Ok(Self { url, is_down: false })
    }

    /// `fields` is an object. Gives a warning if the webhook is down, after which only the end is tried.
    pub fn tell(&mut self, event: &str, text: &str, mut fields: Value) -> Option<String> {
        if self.is_down && event != "end" {
            return None;
        }
        // Chat services read `text`, and take angle brackets there for links and mentions.
        let text = quick_xml::escape::partial_escape(bench_dsl::text::printable(text));
        (fields["event"], fields["text"]) = (event.into(), text.into());
        secrets::redact_json(&mut fields);
        let failure =
            std::thread::scope(|scope| scope.spawn(|| self.post(fields.to_string())).join())
                .ok()?
                .err();
        let was_down = std::mem::replace(&mut self.is_down, failure.is_some());
        // Its path is its secret.
        failure.filter(|_| !was_down).map(|reason| {
            format!(
                "cannot tell the webhook at {} of the run: {reason}",
                self.url.host_str().unwrap_or_default()
            )
        })
    }

    fn post(&self, body: String) -> Result<(), String> {
        let runtime = tokio::runtime::Builder::new_current_thread()
            .enable_all()
            .build()
            .map_err(|it| it.to_string())?;

        let post = async {
            client(&self.url, Vec::new(), |it| it.timeout(PATIENCE))?
                .post(self.url.clone())
                .header("content-type", "application/json")
                .body(body)
                .send()
                .await?
                .error_for_status()
        };
        let posted = runtime.block_on(post);
        runtime.shutdown_background();
        posted.map(drop).map_err(|error| causes(&error))
    }
}
