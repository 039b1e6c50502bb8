//! Whether `bench` itself kept up with a mix. If it did not, the figures are not the store's alone.

use std::time::Duration;

/// A request that goes out later than this after its time counts as late.
const LATE: Duration = Duration::from_millis(10);

/// How late the requests of a phase went out, and how long its clients were held up.
#[derive(Default)]
pub(super) struct Pace {
    requests: u64,
    late: u64,
    latest: Duration,
    /// The time that the store took, over all requests.
    busy: Duration,
    /// The time that clients waited for their answers to be checked.
    held_up: Duration,
    /// The time that went into opening connections.
    pub connecting: Duration,
}

/// What else than the store took time.
#[derive(Debug, PartialEq, thiserror::Error)]
pub(super) enum Lag {
    #[error("`bench` could not keep up with `rate`: {late} of {requests} requests went out late, by up to {} ms, and that is part of their latency", .latest.as_millis())]
    Sending { late: u64, requests: u64, latest: Duration },
    #[error(
        "`bench` could not keep up with checking: the clients waited for it {percent:.0}% of the time, so the store can do more than is shown"
    )]
    Checking { percent: f64 },
    #[error(
        "opening connections took {percent:.0}% of the time. That lowers the throughput, and under `rate` it is part of the latency"
    )]
    Connecting { percent: f64 },
}

impl Pace {
    /// `late` is set under `rate`.
    pub fn add(&mut self, took: Duration, late: Option<Duration>, held_up: Duration) {
        self.requests += 1;
        self.busy += took;
        match late {
            Some(late) => {
                self.late += u64::from(late > LATE);
                self.latest = self.latest.max(late);
            }
            None => self.held_up += held_up,
        }
    }

    pub fn lags(&self) -> impl Iterator<Item = Lag> + use<> {
        let Self { requests, late, latest, busy, held_up, connecting } = *self;
        let notable_percent = |time: Duration| {
            (time * 20 > busy && time > LATE).then(|| 100.0 * time.div_duration_f64(busy + time))
        };
        let lags = [
            (late * 100 > requests).then_some(Lag::Sending { late, requests, latest }),
            notable_percent(held_up).map(|percent| Lag::Checking { percent }),
            notable_percent(connecting).map(|percent| Lag::Connecting { percent }),
        ];
        lags.into_iter().flatten()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const SECOND: Duration = Duration::from_secs(1);

    #[test]
    fn more_than_one_late_request_in_a_hundred_is_a_lag() {
        let mut pace = Pace::default();
        for request in 0..100 {
            pace.add(SECOND, Some(if request == 0 { SECOND } else { LATE }), Duration::ZERO);
        }
        assert_eq!(pace.lags().next(), None);
        pace.add(SECOND, Some(2 * SECOND), Duration::ZERO);
        assert_eq!(
            pace.lags().next(),
            Some(Lag::Sending { late: 2, requests: 101, latest: 2 * SECOND })
        );
    }

    #[test]
    fn waiting_for_the_checks_is_a_lag_from_a_twentieth_of_the_store_s_time() {
        let mut pace = Pace::default();
        pace.add(30 * SECOND, None, SECOND);
        assert_eq!(pace.lags().next(), None);
        pace.add(Duration::ZERO, None, 9 * SECOND);
        assert_eq!(pace.lags().next(), Some(Lag::Checking { percent: 25.0 }));
    }
}
