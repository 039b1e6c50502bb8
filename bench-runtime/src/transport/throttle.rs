//! `Retry-After`: the pause that a store asks for.

use hyper::header::{DATE, RETRY_AFTER};
use hyper::{HeaderMap, StatusCode};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant, SystemTime};

/// No run lasts so long, and a clock can still add it.
const FOREVER: Duration = Duration::from_secs(365 * 24 * 3600);

/// When a store may be asked again. All its clients share that.
#[derive(Clone)]
pub(super) struct Throttle {
    not_before: Arc<Mutex<Option<Instant>>>,
    /// The longest pause that is waited out.
    pub patience: Duration,
}

impl Default for Throttle {
    fn default() -> Self {
        Self { not_before: Arc::default(), patience: Duration::from_secs(60) }
    }
}

impl Throttle {
    /// Says whether this response asks for a pause.
    pub fn heed(&self, status: StatusCode, headers: &HeaderMap) -> bool {
        let is_refusal = matches!(status.as_u16(), 429 | 503);
        let Some(pause) = is_refusal.then(|| pause_in(headers)).flatten() else { return false };
        let mut not_before = self.lock();
        *not_before = not_before.max(Some(Instant::now() + pause.min(FOREVER)));
        true
    }

    /// Gives how long it waited, or why it will not.
    pub async fn wait(&self) -> Result<Duration, String> {
        let mut waited = Duration::ZERO;
        // Another client may be told of a longer pause meanwhile.
        while let Some(left) = self.time_left() {
            if left > self.patience {
                return Err(format!(
                    "it asks for a pause of {} s (`Retry-After`), which is longer than `timeout` and `recovery_timeout`",
                    left.as_secs_f64().round()
                ));
            }
            let began = Instant::now();
            tokio::time::sleep(left).await;
            waited += began.elapsed();
        }
        Ok(waited)
    }

    fn time_left(&self) -> Option<Duration> {
        self.lock().and_then(|moment| moment.checked_duration_since(Instant::now()))
    }

    fn lock(&self) -> MutexGuard<'_, Option<Instant>> {
        self.not_before.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

/// The header holds seconds, or a date by the store's own clock.
fn pause_in(headers: &HeaderMap) -> Option<Duration> {
    let text = |name| Some(headers.get(name)?.to_str().ok()?.trim());
    let date = |name| httpdate::parse_http_date(text(name)?).ok();
    if let Ok(seconds) = text(RETRY_AFTER)?.parse::<f64>() {
        return Duration::try_from_secs_f64(seconds.clamp(0.0, FOREVER.as_secs_f64())).ok();
    }
    let now = date(DATE).unwrap_or_else(SystemTime::now);
    Some(date(RETRY_AFTER)?.duration_since(now).unwrap_or_default())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_pause_is_given_in_seconds_or_as_a_date() {
        for (text, seconds) in [
            ("2", Some(2)),
            ("-1", Some(0)),
            ("1e99", Some(FOREVER.as_secs())),
            ("Sun, 06 Nov 1994 08:50:07 GMT", Some(30)),
            ("Sun, 06 Nov 1994 08:00:00 GMT", Some(0)),
            ("NaN", None),
            ("soon", None),
        ] {
            let headers = [(RETRY_AFTER, text), (DATE, "Sun, 06 Nov 1994 08:49:37 GMT")];
            let headers = headers.map(|(name, value)| (name, value.parse().unwrap()));
            let pause = pause_in(&HeaderMap::from_iter(headers));
            assert_eq!(pause, seconds.map(Duration::from_secs), "{text}");
        }
    }
}
