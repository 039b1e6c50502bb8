//! `bench record`: runs each query once, and makes expectations of the answers.

use super::Run;
use super::signals::interruptible;
use crate::answer::{Row, Shape, Summary, Term};
use crate::error::{Error, IoContext, Result};
use crate::events::Observer;
use crate::host::Host;
use crate::results::folder::Folder;
use crate::results::{Phase, Stage};
use crate::run::plan::{Plan, prepare, require_permissions};
use bench_dsl::workload::record::{self, Answer};
use bench_dsl::workload::{Amount, Expect, GroundQuery, Mode};
use serde_json::{Map, Value, json};
use std::collections::{BTreeMap, BTreeSet, HashMap};
use std::path::PathBuf;

/// The answers that a recording has collected so far.
#[derive(Default)]
pub(super) struct Recorder {
    answers: Vec<Answer>,
    /// The state of the store and the digest of the answer, when it was last asked.
    asked: HashMap<Case, (Option<String>, Option<String>)>,
    follows_drawn_update: bool,
    /// Queries whose answers depend on which updates came before them.
    unsteady: BTreeSet<String>,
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
        for execution in plan.workloads.iter_mut().map(|workload| &mut workload.execution) {
            execution.warm = execution.warm.max(1);
            execution.total_timeout = None;
            let drawn = execution.passes_to_draw() as u32;
            if execution.duration.take().is_some() || execution.mode == Mode::Mix {
                execution.mode = Mode::Scenario;
                execution.passes = Some(drawn);
                execution.warmup = Amount::Passes(0);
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
        let Recorder { mut answers, unsteady, .. } =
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
        let weaker = answers.iter().filter(is_weaker).map(|answer| {
            (answer.query.clone(), "a count would check less than its `expect` does")
        });
        let unsteady = unsteady
            .into_iter()
            .map(|query| (query, "its answer depends on the updates before it"));
        let left_out: BTreeMap<String, &str> = weaker.chain(unsteady).collect();
        answers.retain(|answer| !left_out.contains_key(&answer.query));
        let mut changes: Vec<String> = answers
            .iter_mut()
            .filter_map(|answer| carry_over(before.get(&answer.query)?, answer))
            .collect();
        changes.extend(
            left_out.iter().map(|(name, why)| format!("`{name}` is not recorded, since {why}")),
        );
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
    query.expect.take()
}

/// Keeps the tolerances, and says if the answer contradicts what was expected.
fn carry_over(before: &Expect, answer: &mut Answer) -> Option<String> {
    let now = &mut answer.expect;
    if answer.file.is_some() {
        now.tolerance = before.tolerance;
        now.relative_tolerance = before.relative_tolerance;
        now.as_shapes = before.as_shapes;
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
    /// A longer answer is recorded by its digest.
    pub const MOST_ROWS: usize = 10_000;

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
        let digest = summary.as_ref().map(|summary| {
            if query.open_because.is_some() {
                format!("{:?}", summary.rows)
            } else {
                summary.digest.clone()
            }
        });
        let earlier =
            self.asked.insert((query.number, query.draw.clone(), stage), (state, digest.clone()));
        if self.follows_drawn_update || earlier.as_ref().is_some_and(|(_, then)| *then != digest) {
            self.unsteady.insert(query.name.clone());
        }
        let Some(summary) = summary.filter(|_| earlier.is_none()) else { return };
        let mut expect =
            Expect { rows: summary.rows, boolean: summary.boolean(), ..Expect::default() };
        let is_fixed =
            query.open_because.is_none() && !summary.shape.is_untyped() && expect.boolean.is_none();
        let is_whole = summary.first_rows.len() < Self::MOST_ROWS;
        let file = (is_fixed && is_whole).then(|| answer_file(&summary));
        expect.digest = (is_fixed && !is_whole).then_some(summary.digest);
        self.answers.push(Answer {
            query: query.name.clone(),
            pass,
            step: stage.step,
            expect,
            file,
        });
    }
}

/// Gives the extension and the content. Each row has a line and the lines are sorted, to keep diffs small.
fn answer_file(summary: &Summary) -> (&'static str, Vec<u8>) {
    let sorted = |line: &dyn Fn(&Row) -> String| {
        let mut lines: Vec<String> = summary.first_rows.iter().map(line).collect();
        lines.sort();
        lines
    };
    if summary.shape == Shape::Graph {
        let spell = |term: &Term| match term {
            Term::Blank(label) => format!("_:b{}", bench_dsl::text::short_hash(label)),
            other => other.to_ntriples(),
        };
        let lines = sorted(&|triple| {
            triple.iter().map(|(_, term)| spell(term) + " ").collect::<String>() + ".\n"
        });
        return ("nt", lines.concat().into_bytes());
    }
    let rows = sorted(&|row| {
        let bindings = row.iter().map(|(column, term)| (column.clone(), term.to_json()));
        Value::from(bindings.collect::<Map<_, _>>()).to_string()
    });
    let head = json!({ "vars": summary.shape.columns() });
    let rows = rows.join(",\n");
    let text = format!("{{\"head\":{head},\"results\":{{\"bindings\":[\n{rows}\n]}}}}\n");
    ("srj", text.into_bytes())
}
