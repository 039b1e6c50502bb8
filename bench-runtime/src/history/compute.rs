//! From saved runs to their history. The gate judges each change.

use super::{History, Point, Run, Series, Subject};
use crate::analysis::mix::Mix;
use crate::analysis::{Cell, MEASURED, Report, workload_names};
use crate::error::{Error, Result};
use crate::gate::{Comparison, Direction, Rules, Shift, Side};
use crate::report::AnswerState;
use crate::results::{Phase, SavedRun, Stage, Status};
use indexmap::{IndexMap, IndexSet};
use std::collections::{HashMap, HashSet};
use std::rc::Rc;

/// The workload as the history names it, the store, the query and the stage.
type QueryKey = (String, String, String, Stage);

/// The last run in which a query was right. A report is kept only while some query needs it.
struct Precedent {
    run: usize,
    report: Rc<Report>,
    cell: usize,
}

struct Builder {
    rules: Rules,
    series: IndexMap<Subject, Vec<Point>>,
    precedents: HashMap<QueryKey, Precedent>,
}

/// One run, with the names that its workloads have in the history.
struct Current<'a> {
    number: usize,
    report: Rc<Report>,
    names: &'a HashMap<String, String>,
}

impl History {
    /// `saved` has the oldest first. Copies of one run count once.
    pub fn of(saved: &[SavedRun], threshold: f64) -> Result<Self> {
        let mut ids = HashSet::new();
        let saved: Vec<&SavedRun> =
            saved.iter().filter(|run| ids.insert(run.manifest.id())).collect();
        let names =
            workload_names(&Vec::from_iter(saved.iter().map(|it| (&*it.folder, &it.manifest))));
        let rules = Rules { threshold, also: Vec::new(), fail_unsure: false };
        let mut builder = Builder { rules, series: IndexMap::new(), precedents: HashMap::new() };
        let mut runs = Vec::new();
        let mut warnings = Vec::new();
        for (run, names) in saved.iter().zip(&names) {
            let report = match Report::read(&[&run.folder]) {
                Err(Error::Mistake(mistake)) => {
                    warnings.push(format!("a run is left out: {mistake}"));
                    continue;
                }
                report => Rc::new(report?),
            };
            let number = runs.len() + 1;
            builder.add(&Current { number, report, names })?;
            runs.push(Run {
                number,
                folder: run.folder.display().to_string(),
                label: run.manifest.label.clone(),
                started: run.manifest.started.clone(),
                started_briefly: run.started(),
            });
        }
        let series = builder.series.into_iter().map(|(subject, points)| Series { subject, points });
        Ok(Self { threshold, runs, series: series.collect(), notes: notes(&saved), warnings })
    }
}

fn notes(saved: &[&SavedRun]) -> Vec<String> {
    let machines: IndexSet<String> =
        saved.iter().map(|it| it.manifest.machine.describe()).collect();
    let on_machines = (machines.len() > 1).then(|| {
        format!("The runs are from different machines: {}.", Vec::from_iter(machines).join("; "))
    });
    let unfinished = saved.iter().filter(|run| !run.is_finished());
    let unfinished = unfinished.map(|run| format!("{} is not finished.", run.folder.display()));
    on_machines.into_iter().chain(unfinished).collect()
}

impl Current<'_> {
    fn workload(&self, own_name: &str) -> String {
        self.names.get(own_name).map_or(own_name, String::as_str).to_owned()
    }

    fn key(&self, cell: &Cell) -> QueryKey {
        (self.workload(&cell.workload), cell.store.clone(), cell.query.clone(), cell.stage)
    }

    fn subject(&self, cell: &Cell, phase: Phase) -> Subject {
        let (workload, store, query, stage) = self.key(cell);
        Subject { workload, store, query: Some(query), stage, phase }
    }
}

fn is_right(cell: &Cell) -> bool {
    cell.status == Some(Status::Ok) && cell.is_comparable()
}

/// Both runs must have a figure. A mix has none in a run in which any of its queries failed.
fn mark(points: &mut [Point], [base, new]: [usize; 2], direction: Direction) {
    let has_a_figure_in = |run: usize, point: &Point| point.run == run && point.value().is_some();
    if points.iter().rev().any(|point| has_a_figure_in(base, point))
        && let Some(point) = points.last_mut().filter(|point| has_a_figure_in(new, point))
    {
        point.change = Some(direction);
    }
}

impl Builder {
    fn add(&mut self, run: &Current<'_>) -> Result<()> {
        for mix in run.report.mixes.iter().filter(|mix| !mix.is_paced) {
            self.add_throughput(run, mix);
        }
        for cell in &run.report.results {
            self.add_times(run, cell);
        }
        self.mark_changes(run)?;
        for (index, cell) in run.report.results.iter().enumerate().filter(|(_, it)| is_right(it)) {
            let precedent =
                Precedent { run: run.number, report: Rc::clone(&run.report), cell: index };
            self.precedents.insert(run.key(cell), precedent);
        }
        Ok(())
    }

    fn add_throughput(&mut self, run: &Current<'_>, mix: &Mix) {
        let workload = run.workload(&mix.workload);
        let store = mix.store.clone();
        let subject = Subject { workload, store, query: None, stage: mix.stage, phase: Phase::Mix };
        let qmph = mix.rank.map(|_| mix.qmph);
        let cells = run.report.cells_of(&mix.workload, &mix.store, mix.stage);
        let is_checked = cells.iter().all(|cell| cell.checked);
        let at_best = if is_checked { AnswerState::Checked } else { AnswerState::Unchecked };
        let state = AnswerState::of_all(cells).unwrap_or(at_best);
        let point =
            Point { run: run.number, state, time_ns: None, interval_ns: None, qmph, change: None };
        self.series.entry(subject).or_default().push(point);
    }

    fn add_times(&mut self, run: &Current<'_>, cell: &Cell) {
        for (phase, timing) in cell.timings() {
            let time_ns = timing.measured().filter(|_| cell.is_comparable());
            self.series.entry(run.subject(cell, phase)).or_default().push(Point {
                run: run.number,
                state: AnswerState::in_phase(cell, phase),
                time_ns,
                interval_ns: timing.interval_ns.filter(|_| time_ns.is_some()),
                qmph: None,
                change: None,
            });
        }
    }

    /// The queries of a store that have the same precedent are judged together, since their noise is.
    fn mark_changes(&mut self, run: &Current<'_>) -> Result<()> {
        let mut groups: IndexMap<_, (&Report, [Vec<&Cell>; 2])> = IndexMap::new();
        for cell in run.report.results.iter().filter(|cell| is_right(cell)) {
            let Some(precedent) = self.precedents.get(&run.key(cell)) else { continue };
            let group = groups.entry((cell.summary, precedent.run));
            let (_, [base, new]) = group.or_insert((&precedent.report, Default::default()));
            base.push(&precedent.report.results[precedent.cell]);
            new.push(cell);
        }
        for ((_, base_run), (base, cells)) in groups {
            let (workload, store, ..) = run.key(cells[1][0]);
            let [base, new] = [base, &run.report].map(|report| Side { report, store: None });
            let comparison = Comparison::of_cells(base, new, cells, &self.rules)?;
            for Shift { query, stage, phase: only, direction } in comparison.shifts() {
                for phase in MEASURED.into_iter().filter(|phase| only.is_none_or(|it| it == *phase))
                {
                    let (workload, store) = (workload.clone(), store.clone());
                    let subject =
                        Subject { workload, store, query: query.map(str::to_owned), stage, phase };
                    if let Some(points) = self.series.get_mut(&subject) {
                        mark(points, [base_run, run.number], direction);
                    }
                }
            }
        }
        Ok(())
    }
}
