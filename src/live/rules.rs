//! The examples of a store's rules, held against the embedded store's answers.

use super::NEEDS_LOAD;
use super::findings::Outcome;
use super::runner::Runner;
use crate::exit::Result;
use bench_dsl::text::excerpt;
use bench_generate::{Trial, trial_workload, trials};
use bench_runtime::internal::{Sample, Status};

const TRIALS_OF_AN_EXAMPLE: usize = 6;

/// Each rule that replaces something, by its name. One that only refuses queries sends nothing.
pub(super) fn check(runner: &Runner<'_>, has_data: bool) -> Result<Vec<(String, Outcome)>> {
    let store = runner.store();
    let all = trials(store);
    let mut telling: Vec<&Trial> = Vec::new();
    // The rules that have a trial in which their example is not always false.
    let mut witnessed: Vec<&String> = Vec::new();
    if has_data && !all.is_empty() {
        runner.add_workload("rules", &trial_workload(store, &all))?;
        let expected = runner.record("rules")?;
        let tells =
            |it: &&Sample| it.status == Status::Ok && it.rows != Some(0) && it.unbound.is_empty();
        for trial in
            all.iter().filter(|trial| sample_of(trial, &expected).as_ref().is_some_and(tells))
        {
            let siblings = telling
                .iter()
                .filter(|it| (&it.rule, &it.example) == (&trial.rule, &trial.example));
            if siblings.count() < TRIALS_OF_AN_EXAMPLE {
                telling.push(trial);
                let has_rows =
                    |it: Trial| sample_of(&it, &expected).is_some_and(|it| it.rows > Some(0));
                witnessed.extend(trial.witness().is_none_or(has_rows).then_some(&trial.rule));
            }
        }
    }
    let names: Vec<String> = telling.iter().map(|trial| trial.name.clone()).collect();
    let samples = if names.is_empty() { Vec::new() } else { runner.run("rules", &names)? };

    let rules = store.rules.iter().filter(|rule| rule.replace.is_some());
    let outcome = |name: &String| {
        let own = telling.iter().filter(|trial| trial.rule == *name);
        let results: Vec<_> = own.filter_map(|it| Some((*it, sample_of(it, &samples)?))).collect();
        match outcome_of(&results) {
            _ if !has_data => Outcome::untried(NEEDS_LOAD),
            Outcome::Works if !witnessed.contains(&name) => Outcome::untried(
                "its examples are false for all of the check's values; give it one that has only variables",
            ),
            outcome => outcome,
        }
    };
    Ok(rules.map(|rule| (rule.name.get_ref().clone(), outcome(rule.name.get_ref()))).collect())
}

fn sample_of<'a>(trial: &Trial, samples: &'a [Sample]) -> Option<&'a Sample> {
    samples.iter().find(|sample| sample.query.as_ref() == Some(&trial.name))
}

/// A store may refuse some kinds of value. It may not give a wrong answer for any.
fn outcome_of(results: &[(&Trial, &Sample)]) -> Outcome {
    let Some((trial, gravest)) = results.iter().max_by_key(|(_, sample)| sample.status) else {
        return Outcome::untried(
            "it needs one of its `examples` to have an answer on the embedded store",
        );
    };
    let message = gravest.message.as_deref().unwrap_or_default();
    let reason = format!("`{}`: {}: {message}", excerpt(&trial.example, 80), gravest.status);
    let is_sometimes_right = results.iter().any(|(_, sample)| sample.status == Status::Ok);
    match gravest.status {
        Status::Ok => Outcome::Works,
        Status::Error | Status::Unsupported if is_sometimes_right => Outcome::Partly(reason),
        Status::Unsupported => Outcome::Unsupported(reason),
        _ => Outcome::Fails(reason),
    }
}
