//! How long a run will go on, from what its parts have taken so far.

use bench_runtime::internal::{Length, Part, Phase, Sample};
use std::time::Duration;

#[derive(Default)]
pub(super) struct Estimate {
    jobs: Vec<Job>,
}

/// One workload on one store.
struct Job {
    workload: String,
    store: String,
    phases: Vec<PhaseOfJob>,
    /// The seconds before its first query.
    set_up: Option<f64>,
}

struct PhaseOfJob {
    phase: Phase,
    length: Length,
    requests: u64,
    /// The warm-ups that have begun.
    beginnings: u64,
    seconds: f64,
}

impl Estimate {
    pub fn of(parts: &[Part]) -> Self {
        let phase = |part: &Part| PhaseOfJob {
            phase: part.phase,
            length: part.length,
            requests: 0,
            beginnings: 0,
            seconds: 0.0,
        };
        let jobs = parts.chunk_by(|a, b| (&a.workload, &a.store) == (&b.workload, &b.store));
        let jobs = jobs.map(|parts| Job {
            workload: parts[0].workload.clone(),
            store: parts[0].store.clone(),
            phases: parts.iter().map(phase).collect(),
            set_up: None,
        });
        Self { jobs: jobs.collect() }
    }

    /// `waited` is the time since the sample of a query before it, which includes any restart.
    pub fn add(&mut self, sample: &Sample, waited: Duration) {
        let is_its_job =
            |job: &&mut Job| job.store == sample.store && job.workload == sample.workload;
        let Some(job) = self.jobs.iter_mut().find(is_its_job) else { return };
        let mut seconds = waited.as_secs_f64();
        if job.set_up.is_none() {
            let own = seconds.min(sample.total_ns.unwrap_or(0) as f64 / 1e9);
            job.set_up = Some(seconds - own);
            seconds = own;
        }
        if let Some(phase) = job.phases.iter_mut().find(|it| it.phase == sample.phase) {
            phase.requests += 1;
            phase.beginnings += u64::from(sample.rep == 0);
            phase.seconds += seconds;
        }
    }

    /// The seconds that were left at the last sample. Gives None while there is nothing to go by.
    pub fn seconds_left(&self) -> Option<f64> {
        let all = || self.jobs.iter().flat_map(|job| &job.phases);
        let set_ups = Vec::from_iter(self.jobs.iter().filter_map(|job| job.set_up));
        let usual_set_up = set_ups.iter().sum::<f64>() / set_ups.len().max(1) as f64;
        let mut left = usual_set_up * (self.jobs.len() - set_ups.len()) as f64;
        let usual_request = per_request(all());
        let until_steady = all().filter(|it| matches!(it.length, Length::UntilSteady(_)));
        let usual_warmup = per_beginning(until_steady);
        for job in &self.jobs {
            for phase in &job.phases {
                left += match phase.length {
                    Length::Requests(0) | Length::UntilSteady(0) => 0.0,
                    Length::Time(time) => (time.as_secs_f64() - phase.seconds).max(0.0),
                    Length::Requests(count) => {
                        let each = per_request([phase]).or(per_request(&job.phases));
                        count.saturating_sub(phase.requests) as f64 * each.or(usual_request)?
                    }
                    Length::UntilSteady(count) => {
                        let each = per_beginning([phase]).or(usual_warmup);
                        count.saturating_sub(phase.beginnings) as f64 * each.unwrap_or(0.0)
                    }
                };
            }
        }
        (!self.jobs.is_empty()).then_some(left)
    }
}

fn per_request<'a>(phases: impl IntoIterator<Item = &'a PhaseOfJob>) -> Option<f64> {
    mean(phases.into_iter().map(|phase| (phase.seconds, phase.requests)))
}

fn per_beginning<'a>(phases: impl IntoIterator<Item = &'a PhaseOfJob>) -> Option<f64> {
    mean(phases.into_iter().map(|phase| (phase.seconds, phase.beginnings)))
}

fn mean(parts: impl Iterator<Item = (f64, u64)>) -> Option<f64> {
    let (seconds, count) = parts.fold((0.0, 0), |sum, part| (sum.0 + part.0, sum.1 + part.1));
    (count > 0).then(|| seconds / count as f64)
}

#[cfg(test)]
mod tests {
    use super::*;

    fn estimate(parts: &[(&str, Phase, Length)]) -> Estimate {
        let part = |&(store, phase, length): &(&str, Phase, Length)| Part {
            workload: String::new(),
            store: store.to_owned(),
            phase,
            length,
        };
        Estimate::of(&Vec::from_iter(parts.iter().map(part)))
    }

    fn add(estimate: &mut Estimate, store: &str, phase: Phase, seconds: u64, waited: u64) {
        let total_ns = Some(seconds * 1_000_000_000);
        let sample = Sample { store: store.to_owned(), phase, total_ns, ..Sample::default() };
        estimate.add(&sample, Duration::from_secs(waited));
    }

    #[test]
    fn a_store_goes_by_the_others_until_it_has_times_of_its_own() {
        let ten = Length::Requests(10);
        let mut estimate = estimate(&[("a", Phase::Warm, ten), ("b", Phase::Warm, ten)]);
        assert_eq!(estimate.seconds_left(), None);
        add(&mut estimate, "a", Phase::Warm, 2, 102);
        assert_eq!(estimate.seconds_left(), Some(9.0 * 2.0 + 100.0 + 10.0 * 2.0));
        add(&mut estimate, "b", Phase::Warm, 30, 31);
        assert_eq!(estimate.seconds_left(), Some(9.0 * 2.0 + 9.0 * 30.0));
    }

    #[test]
    fn a_duration_is_known_from_the_start_and_an_open_warm_up_goes_by_those_before_it() {
        let minute = Length::Time(Duration::from_secs(60));
        let mut estimate =
            estimate(&[("a", Phase::Warmup, Length::UntilSteady(3)), ("a", Phase::Mix, minute)]);
        assert_eq!(estimate.seconds_left(), Some(60.0));
        add(&mut estimate, "a", Phase::Warmup, 5, 5);
        add(&mut estimate, "a", Phase::Mix, 1, 20);
        assert_eq!(estimate.seconds_left(), Some(2.0 * 5.0 + 40.0));
    }
}
