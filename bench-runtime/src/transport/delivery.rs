//! The way of a request to its answer: past redirects, pauses and connections that the store has closed.

use super::Http;
use super::connections::NoResponse;
use super::exchange::{Exchange, no_answer};
use super::request::{Outgoing, Purpose};
use crate::answer::{Detour, Reply};
use crate::error::Result;
use crate::results::Status;
use hyper::header::LOCATION;
use hyper::{Method, StatusCode};
use std::borrow::Cow;
use std::time::{Duration, Instant};
use url::{Position, Url};

const MOST_REDIRECTS: usize = 5;
const MOST_REFUSALS: usize = 5;
/// A connection that ends later than this has ended over the query, and not before it.
const STALE_WITHIN: Duration = Duration::from_secs(1);

/// What has happened to a request so far.
#[derive(Default)]
struct Way {
    detours: Vec<Detour>,
    redirects: usize,
    refusals: usize,
    /// When the first request that counts went out, and the time of all that count.
    on_the_clock: Option<(Instant, Duration)>,
    /// What counts towards the timeout.
    spent: Duration,
    connecting: Duration,
    paused: Duration,
}

impl Http {
    /// Gives the last exchange. `outgoing` is then the request after all redirects.
    pub(super) async fn deliver(
        &mut self,
        outgoing: &mut Cow<'_, Outgoing>,
        timeout: Duration,
    ) -> Result<Exchange> {
        let mut way = Way::default();
        loop {
            match self.throttle.wait().await {
                Ok(waited) => way.paused += waited,
                Err(reason) => {
                    let mut refused = Exchange::failed(&reason);
                    refused.reply.lost_contact = true;
                    return Ok(refused);
                }
            }
            if outgoing.purpose == Purpose::Write {
                // A write cannot be sent again, so a connection that has ended must be noticed first.
                tokio::task::yield_now().await;
            }
            let credentials = self.credentials.headers(outgoing);
            let time_left = timeout.saturating_sub(way.spent);
            let mut exchange = self.exchange(outgoing, credentials, time_left).await?;
            way.connecting += exchange.reply.connecting;
            match self.goes_on(&exchange, outgoing, &mut way) {
                Ok(true) => continue,
                Ok(false) => {}
                Err(reason) => exchange.reply.fault = Some(no_answer(&reason)),
            }
            return Ok(way.ending_in(exchange));
        }
    }

    /// Says whether `outgoing` is to be sent once more, or why it cannot be.
    fn goes_on(
        &self,
        exchange: &Exchange,
        outgoing: &mut Cow<'_, Outgoing>,
        way: &mut Way,
    ) -> std::result::Result<bool, String> {
        let Exchange { reply, head, no_response } = exchange;
        let writes = outgoing.purpose == Purpose::Write;
        let Some(head) = head else {
            let is_stale = matches!(no_response, Some(NoResponse::Stale(_)));
            let is_sent_again = is_stale && !writes && reply.total < STALE_WITHIN;
            way.detours.extend(is_sent_again.then_some(Detour::SentAgain));
            return Ok(is_sent_again || matches!(no_response, Some(NoResponse::Unsent)));
        };
        let location = head.headers.get(LOCATION).filter(|_| head.status.is_redirection());
        if let Some(url) = location.and_then(|value| outgoing.url.join(value.to_str().ok()?).ok()) {
            way.add_redirect(exchange, head.status, &url)?;
            return self.redirect(outgoing.to_mut(), head.status, url).map(|()| true);
        }
        // A 503 may come from a gateway that has passed the request on, or from a store that is starting.
        let is_surely_refused = head.status == StatusCode::TOO_MANY_REQUESTS;
        let is_probe = outgoing.purpose == Purpose::Probe;
        if is_probe && !is_surely_refused || !self.throttle.heed(head.status, &head.headers) {
            return Ok(false);
        }
        way.refusals += 1;
        way.spent += reply.total;
        let has_timed_out = reply.fault.as_ref().is_some_and(|it| it.status == Status::Timeout);
        let may_repeat = !is_probe && !has_timed_out && (is_surely_refused || !writes);
        let is_repeated = may_repeat && way.refusals <= MOST_REFUSALS;
        if is_repeated && !is_surely_refused {
            way.put_on_the_clock(reply);
        }
        Ok(is_repeated)
    }

    /// A POST stays one, and neither a write nor a secret goes to another host.
    fn redirect(
        &self,
        outgoing: &mut Outgoing,
        status: StatusCode,
        mut url: Url,
    ) -> std::result::Result<(), String> {
        if status == StatusCode::SEE_OTHER {
            outgoing.method = Method::GET;
            outgoing.content = None;
        } else if outgoing.purpose == Purpose::Write && !self.is_own(&url) {
            return Err(format!("the store redirects a write to another host: {url}"));
        }
        let _ = (url.set_username(""), url.set_password(None));
        outgoing.url = url;
        if !self.is_own(&outgoing.url) {
            outgoing.drop_secret_parameters();
        }
        Ok(())
    }
}

impl Way {
    /// Only a permanent redirect is off the clock. Before another, the store may have worked out the answer.
    fn add_redirect(
        &mut self,
        exchange: &Exchange,
        status: StatusCode,
        url: &Url,
    ) -> std::result::Result<(), String> {
        self.redirects += 1;
        if self.redirects > MOST_REDIRECTS {
            return Err(format!("more than {MOST_REDIRECTS} redirects"));
        }
        let reply = &exchange.reply;
        self.spent += reply.total;
        if matches!(status, StatusCode::MOVED_PERMANENTLY | StatusCode::PERMANENT_REDIRECT) {
            self.detours.push(Detour::Moved { to: url[..Position::AfterPath].to_owned() });
            return Ok(());
        }
        self.detours.push(Detour::Redirected { status: status.as_u16() });
        self.put_on_the_clock(reply);
        Ok(())
    }

    fn put_on_the_clock(&mut self, reply: &Reply) {
        self.on_the_clock.get_or_insert((reply.sent, Duration::ZERO)).1 += reply.total;
    }

    fn ending_in(mut self, mut exchange: Exchange) -> Exchange {
        let reply = &mut exchange.reply;
        if let Some((sent, earlier)) = self.on_the_clock {
            reply.sent = sent;
            reply.total += earlier;
            reply.first_byte = reply.first_byte.map(|time| time + earlier);
        }
        self.detours.extend((self.refusals > 0).then_some(Detour::Paused));
        reply.detours = self.detours;
        reply.connecting = self.connecting;
        reply.paused = self.paused;
        exchange
    }
}
