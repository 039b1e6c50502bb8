//! `bench check --live`: takes a store through small workloads, and says what works.

mod findings;
mod rules;
mod runner;

pub use findings::{Findings, table};

use crate::exit::Result;
use bench_runtime::internal::{Host, Invocation, Phase, Sample, Status};
use findings::Outcome;
use runner::Runner;

const NEEDS_LOAD: &str = "that needs `--load`";

/// `allowed` names one store, and says what may be done to it.
pub fn check(host: &Host, allowed: Invocation) -> Result<Findings> {
    let runner = Runner::new(host, allowed)?;
    let mut findings = Findings::new(&runner.store().name);
    let has_data = runner.is_ours || runner.allowed.load;

    let samples = runner.run_first(if has_data { "queries" } else { "bare" })?;
    for (check, phase) in [("start", Phase::Start), ("load", Phase::Load)] {
        let failure = samples.iter().find(|it| it.phase == phase && it.status.is_failure());
        let outcome = match failure {
            Some(sample) => Outcome::of(sample),
            None if phase == Phase::Load && !has_data => Outcome::untried(NEEDS_LOAD),
            None => Outcome::Works,
        };
        findings.add(check, outcome);
        if failure.is_some() {
            findings.was_not_set_up = true;
            return Ok(findings);
        }
    }
    findings.add_samples(&samples);
    findings.add_untried(runner.query_names("queries")?, NEEDS_LOAD);

    if runner.is_ours || runner.allowed.allow_writes {
        findings.add_samples(&runner.run("updates", &[])?);
    }
    findings.add_untried(runner.query_names("updates")?, "that needs `--allow-writes`");

    findings.add("timeout", after_a_timeout(&runner.run("timeout", &[])?));
    if runner.is_ours {
        findings.add_samples(&runner.run("restart", &[])?);
    }
    findings.add_untried(["restart".to_owned()], "`bench` does not start it");

    findings.rules = rules::check(&runner, has_data)?;
    Ok(findings)
}

/// A slow query must be given up, and the next one answered.
fn after_a_timeout(samples: &[Sample]) -> Outcome {
    let of = |name: &str| samples.iter().find(|sample| sample.query.as_deref() == Some(name));
    match (of("slow"), of("timeout")) {
        (Some(slow), _) if slow.status == Status::Ok => {
            Outcome::untried("it answered the slow query in time")
        }
        (Some(slow), Some(next)) if matches!(slow.status, Status::Timeout | Status::Partial) => {
            Outcome::of(next)
        }
        (Some(slow), _) => Outcome::untried(&format!(
            "it refused the slow query: {}",
            slow.message.clone().unwrap_or_default()
        )),
        (None, _) => Outcome::Fails("it was not set up again".to_owned()),
    }
}
