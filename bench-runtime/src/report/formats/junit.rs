//! A test suite for each workload on each store, and a test case for each query.

use crate::analysis::{Cell, Report};
use crate::results::Status;
use bench_dsl::text::printable;

/// One test case, with the outcome and the reason if it did not pass.
pub(crate) struct Case {
    pub name: String,
    pub seconds: f64,
    pub outcome: Option<(Outcome, String)>,
}

/// How a case did not pass.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Outcome {
    Failure,
    Error,
    Skipped,
}

impl Outcome {
    fn element(self) -> &'static str {
        match self {
            Self::Failure => "failure",
            Self::Error => "error",
            Self::Skipped => "skipped",
        }
    }
}

fn escape(text: &str) -> String {
    quick_xml::escape::escape(printable(text).replace(['\u{fffe}', '\u{ffff}'], "\u{fffd}"))
        .into_owned()
}

pub(super) fn render(report: &Report) -> String {
    let mut all = Vec::new();
    for (index, store) in report.stores.iter().enumerate() {
        let mut cases = Vec::new();
        cases.extend(store.facts.failure.as_ref().map(|failure| Case::error("set-up", failure)));
        if index == 0 {
            cases.extend(why_incomplete(report).map(|reason| Case::error("whole run", reason)));
        }
        let cells = report.results.iter().filter(|cell| cell.summary == index);
        cases.extend(cells.map(|cell| query_case(report, cell)));
        all.push((format!("{}.{}", store.workload, store.store), cases));
    }
    suites(all)
}

/// A whole document of these suites, each with its name.
pub(crate) fn suites(all: impl IntoIterator<Item = (String, Vec<Case>)>) -> String {
    let suites: String = all.into_iter().map(|(name, cases)| suite(&name, &cases)).collect();
    format!(
        "<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n<testsuites name=\"bench\">\n{suites}</testsuites>\n"
    )
}

fn why_incomplete(report: &Report) -> Option<&str> {
    let unfinished = (!report.is_finished()).then_some("The run did not finish.");
    report.missing_shards.first().map(String::as_str).or(unfinished)
}

fn suite(name: &str, cases: &[Case]) -> String {
    let suite = escape(name);
    let tests = cases.len();
    let outcomes = || cases.iter().filter_map(|case| case.outcome.as_ref());
    let [failures, errors, skipped] = [Outcome::Failure, Outcome::Error, Outcome::Skipped]
        .map(|wanted| outcomes().filter(|(outcome, _)| *outcome == wanted).count());
    let mut xml = format!(
        "  <testsuite name=\"{suite}\" tests=\"{tests}\" failures=\"{failures}\" errors=\"{errors}\" skipped=\"{skipped}\">\n"
    );
    for Case { name, seconds, outcome } in cases {
        let name = escape(name);
        let inner = match outcome {
            Some((outcome, why)) => format!("<{} message=\"{}\"/>", outcome.element(), escape(why)),
            None => String::new(),
        };
        xml += &format!(
            "    <testcase classname=\"{suite}\" name=\"{name}\" time=\"{seconds:.6}\">{inner}</testcase>\n"
        );
    }
    xml + "  </testsuite>\n"
}

impl Case {
    pub fn error(name: &str, message: &str) -> Self {
        let outcome = Some((Outcome::Error, message.to_owned()));
        Self { name: name.to_owned(), seconds: 0.0, outcome }
    }
}

fn query_case(report: &Report, cell: &Cell) -> Case {
    let describe =
        |status: Status| format!("{status}: {}", cell.message.as_deref().unwrap_or_default());
    let outcome = match cell.status {
        None => Some((Outcome::Skipped, "not run".to_owned())),
        Some(Status::Ok) => {
            let dispute = cell.doubt().map(str::to_owned);
            dispute.or_else(|| missed_threshold(report, cell)).map(|why| (Outcome::Failure, why))
        }
        Some(status @ (Status::Skipped | Status::Unsupported)) => {
            Some((Outcome::Skipped, describe(status)))
        }
        Some(status @ (Status::Wrong | Status::Partial)) => {
            Some((Outcome::Failure, describe(status)))
        }
        Some(status @ (Status::Error | Status::Timeout)) => {
            Some((Outcome::Error, describe(status)))
        }
    };
    let time_ns = cell.timings().last().and_then(|(_, timing)| timing.time_ns);
    let seconds = time_ns.unwrap_or(0.0) / 1e9;
    Case { name: format!("{}{}", cell.query, cell.stage), seconds, outcome }
}

fn missed_threshold(report: &Report, cell: &Cell) -> Option<String> {
    let key = (&cell.workload, &cell.query, &cell.store, cell.stage);
    let missed = report.thresholds.iter().find(|verdict| {
        !verdict.passed && (&verdict.workload, &verdict.query, &verdict.store, verdict.stage) == key
    })?;
    Some(format!("`{}` is not met: {}", missed.threshold, missed.shown))
}
