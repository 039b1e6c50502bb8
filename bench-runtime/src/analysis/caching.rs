//! Signs that a query's times are those of a cache, and not of the store's work.

use super::{Cell, StoreSummary};
use crate::results::{Phase, Sample, Status};
use indexmap::{IndexMap, IndexSet};
use serde::Serialize;

/// A quicker first time may be anything: a page fault, or a thread that starts.
const SLOW_NS: u64 = 20_000_000;
/// The repeats of a cached query take less than the first time divided by this.
const DROP: f64 = 20.0;
/// The same for the first query of a process, which also pays for loading its code.
const DROP_AFTER_A_START: f64 = 100.0;

/// The kind of cache that seems to have answered.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize)]
#[serde(rename_all = "lowercase")]
pub(crate) enum Cache {
    Http,
    Result,
}

/// What the samples of one query on one store show of caches.
#[derive(Default)]
pub(crate) struct CacheSigns {
    has_hits: bool,
    first: Option<FirstTime>,
    /// The next time for the same text.
    again_ns: Option<u64>,
}

struct FirstTime {
    text: Option<String>,
    total_ns: u64,
    ended_ns: u64,
    follows_a_start: bool,
}

impl CacheSigns {
    pub fn add(&mut self, sample: &Sample, follows_a_start: bool) {
        let Some(total_ns) = sample.total_ns.filter(|_| sample.status == Status::Ok) else {
            return;
        };
        self.has_hits |= sample.cached && sample.phase != Phase::Warmup;
        // An update has no answer to keep.
        if self.again_ns.is_some() || sample.digest.is_none() {
            return;
        }
        match &self.first {
            Some(first) if sample.phase != Phase::Cold => {
                let is_repeat = first.text == sample.text && sample.at_ns >= first.ended_ns;
                self.again_ns = is_repeat.then_some(total_ns);
            }
            _ => {
                let ended_ns = sample.at_ns.saturating_add(total_ns);
                let text = sample.text.clone();
                self.first = Some(FirstTime { text, total_ns, ended_ns, follows_a_start });
            }
        }
    }

    /// `time_ns` is the figure of a phase.
    pub fn behind(&self, time_ns: f64) -> Option<Cache> {
        if self.has_hits {
            return Some(Cache::Http);
        }
        let first = self.first.as_ref().filter(|first| first.total_ns >= SLOW_NS)?;
        let drop = if first.follows_a_start { DROP_AFTER_A_START } else { DROP };
        let slowest_repeat = time_ns.max(self.again_ns? as f64);
        (slowest_repeat * drop <= first.total_ns as f64).then_some(Cache::Result)
    }
}

pub(super) fn notes(stores: &[StoreSummary], results: &[Cell]) -> Vec<String> {
    let mut found: IndexMap<(usize, Cache), IndexSet<&str>> = IndexMap::new();
    for cell in results {
        for cache in cell.timings().filter_map(|(_, timing)| timing.cached) {
            found.entry((cell.summary, cache)).or_default().insert(&cell.query);
        }
    }
    let note = |((store, cache), queries): ((usize, Cache), IndexSet<&str>)| {
        let sign = match cache {
            Cache::Http => {
                "an HTTP cache says that it gave answers, so these times are not the store's"
            }
            Cache::Result => {
                "the first time is slow and its repeats take next to none, as with a result cache or an index that is built on first use"
            }
        };
        format!(
            "{} on {}: {sign}. Switch the cache off, or draw a value for each run (`[draw]`).",
            bench_dsl::text::some_of(&queries, 8),
            stores[store].store
        )
    };
    found.into_iter().map(note).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Each sample is a text and its milliseconds. The figure is the last of them.
    fn cache(samples: &[(&str, u64)], follows_a_start: bool) -> Option<Cache> {
        let mut signs = CacheSigns::default();
        for (&(text, millis), second) in samples.iter().zip(0_u64..) {
            let sample = Sample {
                status: Status::Ok,
                text: Some(text.to_owned()),
                digest: Some(String::new()),
                at_ns: second * 1_000_000_000,
                total_ns: Some(millis * 1_000_000),
                ..Sample::default()
            };
            signs.add(&sample, follows_a_start);
        }
        signs.behind(samples[samples.len() - 1].1 as f64 * 1e6)
    }

    #[test]
    fn only_a_sudden_drop_for_the_same_text_is_a_cache() {
        assert_eq!(cache(&[("a", 600), ("b", 600), ("a", 1)], true), Some(Cache::Result));
        assert_eq!(cache(&[("a", 600), ("a", 200), ("a", 1)], false), None);
        assert_eq!(cache(&[("a", 600), ("b", 1)], false), None);
        assert_eq!(cache(&[("a", 15), ("a", 0)], false), None);
    }

    #[test]
    fn the_first_query_of_a_process_may_be_slower() {
        let samples = [("a", 400), ("a", 10)];
        assert_eq!([cache(&samples, false), cache(&samples, true)], [Some(Cache::Result), None]);
    }
}
