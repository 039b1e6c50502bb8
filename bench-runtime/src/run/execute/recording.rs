//! `bench record`: runs each query once, and makes expectations of the answers.

use super::Run;
use super::recorded_file::expectation_of;
use super::signals::interruptible;
use crate::answer::Summary;
use crate::content::Digest;
use crate::error::{Error, IoContext, Result};
use crate::events::Observer;
use crate::host::Host;
use crate::results::folder::Folder;
use crate::results::{Phase, Stage};
use crate::run::plan::{Plan, prepare, require_permissions};
use bench_dsl::sparql::Freedom;
use bench_dsl::workload::record::{self, Answer};
use bench_dsl::workload::{Expect, GroundQuery, Mode, Warmup};
use std::collections::{BTreeMap, HashMap};
use std::path::PathBuf;
use std::sync::Arc;

/// The answers that a recording has collected so far.
#[derive(Default)]
pub(super) struct Recorder {
    answers: Vec<Answer>,
    /// The state of the store and the digest of the answer, when it was last asked.
    asked: HashMap<Case, (Option<String>, Option<Digest>)>,
    follows_drawn_update: bool,
    left_out: BTreeMap<String, LeftOut>,
    /// The first that the store gave for each query.
    pub warnings: BTreeMap<String, String>,
}

/// Why the answer of a query is not recorded.
#[derive(Debug, thiserror::Error)]
enum LeftOut {
    #[error("its answer depends on the updates before it")]
    Unsteady,
    #[error("a count would check less than its `expect` does")]
    Weaker,
    #[error("right answers to it need not have anything in common")]
    Open,
}

/// A query's number, its drawn values and the stage.
type Case = (usize, Option<String>, Stage);

/// What `bench record` has saved.
#[doc(hidden)]
pub struct Recording {
    pub recorded: usize,
    pub files: Vec<PathBuf>,
    /// What the user should look at, such as a count that is now another than was expected.
    pub changes: Vec<String>,
    /// The run that the answers came from. It is removed when this is dropped.
    pub folder: tempfile::TempDir,
}

impl Recording {
    /// `plan` has one workload and one store.
    pub async fn make(host: &Host, mut plan: Plan, observer: &dyn Observer) -> Result<Self> {
        plan.workloads
            .iter()
            .try_for_each(|workload| record::answers_folder(workload).map(drop))?;
        for index in 0..plan.workloads.len() {
            let drawn = plan.passes_to_draw(index) as u32;
            let queries = || plan.jobs.iter().flat_map(|job| &job.queries);
            let has_updates = queries().any(|query| query.form == bench_dsl::sparql::Form::Update);
            let execution = &mut plan.workloads[index].execution;
            // An open warm-up might end before it has met all its values.
            if execution.warmup.count().is_none() && !has_updates {
                let measured = execution.measured_passes().unwrap_or(drawn);
                execution.warmup = Warmup::passes(drawn.saturating_sub(measured));
            }
            execution.warm = execution.warm.max(1);
            execution.total_timeout = None;
            execution.rounds = None;
            if execution.duration.take().is_some() || execution.mode == Mode::Mix {
                execution.mode = Mode::Scenario;
                execution.passes = Some(drawn);
                execution.warmup = Warmup::passes(0);
                execution.clients = vec![1];
            }
        }
        require_permissions(host, &plan)?;
        plan.draw(host, observer).await?;
        let queries = plan.jobs.iter_mut().flat_map(|job| &mut job.queries);
        let before: HashMap<String, Expect> = queries
            .filter_map(|query| Some((query.name.clone(), forget_expectations(query)?)))
            .collect();

        let prepared = interruptible(prepare(host, &plan, observer)).await?;
        let stores = host.config.stores();
        let scratch = std::fs::create_dir_all(&stores)
            .and_then(|()| tempfile::tempdir_in(&stores))
            .cannot("write to", &stores)?;
        let mut run = Run::begin(host, &plan, prepared, Folder::create(scratch.path())?, observer)?;
        run.journal.get_mut().recorder = Some(Recorder::default());
        let outcome = run.finish().await?;
        if outcome.was_interrupted {
            return Err(Error::Interrupted);
        }
        let Recorder { mut answers, mut left_out, warnings, .. } =
            run.journal.get_mut().recorder.take().unwrap_or_default();
        let is_weaker = |now: &&Answer| {
            let was_whole = before
                .get(&now.query)
                .is_some_and(|expect| expect.file.is_some() || expect.digest.is_some());
            was_whole
                && now.expect.rows.is_some()
                && now.file.is_none()
                && now.expect.digest.is_none()
        };
        for answer in answers.iter().filter(is_weaker) {
            left_out.entry(answer.query.clone()).or_insert(LeftOut::Weaker);
        }
        answers.retain(|answer| !left_out.contains_key(&answer.query));
        let mut changes: Vec<String> = answers
            .iter_mut()
            .filter_map(|answer| carry_over(before.get(&answer.query)?, answer))
            .collect();
        changes.extend(
            left_out.iter().map(|(name, why)| format!("`{name}` is not recorded, since {why}")),
        );
        changes.extend(warnings.iter().map(|(name, warning)| {
            format!("the answer of `{name}` may lack rows or values, since the store met an error: {warning}")
        }));
        let recorded = answers.len();
        let files = plan
            .workloads
            .first()
            .map(|workload| record::save(workload, answers, &plan.draws[0]))
            .transpose()?
            .unwrap_or_default();
        Ok(Self { recorded, files, changes, folder: scratch })
    }
}

/// Gives what the first pass expected.
fn forget_expectations(query: &mut GroundQuery) -> Option<Expect> {
    for later in &mut query.later_passes {
        forget_expectations(later);
    }
    query.expect_earlier.clear();
    // Whoever says how to compare a computed shape wants it compared.
    if query.expect.as_ref().is_some_and(Expect::compares_shapes) {
        for freedom in Arc::make_mut(&mut query.promise).columns.values_mut() {
            if *freedom == Freedom::Computed {
                *freedom = Freedom::Calculated;
            }
        }
    }
    query.expect.take()
}

/// Keeps the tolerances, and says if the answer contradicts what was expected.
fn carry_over(before: &Expect, answer: &mut Answer) -> Option<String> {
    let now = &mut answer.expect;
    if answer.file.is_some() {
        now.tolerance = before.tolerance;
        now.relative_tolerance = before.relative_tolerance;
        now.as_shapes = before.as_shapes;
        now.datatypes = before.datatypes;
    }
    let rows = before
        .rows
        .zip(now.rows)
        .filter(|(before, now)| before != now)
        .map(|(before, now)| format!("{now} rows, not {before}"));
    let boolean = before
        .boolean
        .zip(now.boolean)
        .filter(|(before, now)| before != now)
        .map(|(before, now)| format!("{now}, not {before}"));
    rows.or(boolean)
        .filter(|_| answer.pass == 0 && answer.step.is_none())
        .map(|change| format!("`{}` is now expected to give {change}", answer.query))
}

impl Recorder {
    /// A query is asked again after further updates, to see whether its answer still holds.
    pub fn wants(
        &self,
        phase: Phase,
        query: &GroundQuery,
        stage: Stage,
        state: &Option<String>,
    ) -> bool {
        let is_due = query.draw.is_some() || !matches!(phase, Phase::Cold | Phase::Warmup);
        let case = (query.number, query.draw.clone(), stage);
        is_due && self.asked.get(&case).is_none_or(|(then, _)| then != state)
    }

    pub fn keep(
        &mut self,
        query: &GroundQuery,
        pass: usize,
        stage: Stage,
        state: Option<String>,
        summary: Option<Summary>,
    ) {
        if query.form == bench_dsl::sparql::Form::Update {
            self.follows_drawn_update |= query.draw.is_some();
            return;
        }
        let digest = summary.as_ref().map(|summary| summary.content.digest.clone());
        let earlier =
            self.asked.insert((query.number, query.draw.clone(), stage), (state, digest.clone()));
        let has_changed = earlier.as_ref().is_some_and(|(_, then)| match (then, &digest) {
            (Some(then), Some(now)) => !then.agrees_with(now),
            (then, now) => then.is_some() != now.is_some(),
        });
        if self.follows_drawn_update || has_changed {
            self.left_out.insert(query.name.clone(), LeftOut::Unsteady);
        }
        let Some(summary) = summary.filter(|_| earlier.is_none()) else { return };
        let Some((expect, file)) = expectation_of(&summary) else {
            self.left_out.insert(query.name.clone(), LeftOut::Open);
            return;
        };
        self.answers.push(Answer {
            query: query.name.clone(),
            pass,
            step: stage.step,
            expect,
            file,
        });
    }
}
