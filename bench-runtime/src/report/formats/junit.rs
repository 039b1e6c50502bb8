//! A test suite for each workload on each store, and a test case for each query.

use crate::analysis::{Cell, PART_OF_A_RUN, Report};
use crate::results::Status;
use bench_dsl::text::printable;

struct Case {
    name: String,
    seconds: f64,
    /// The element that says what went wrong, and its message.
    outcome: Option<(&'static str, String)>,
}

fn escape(text: &str) -> String {
    quick_xml::escape::escape(printable(text).replace(['\u{fffe}', '\u{ffff}'], "\u{fffd}"))
        .into_owned()
}

pub(super) fn render(report: &Report) -> String {
    let mut xml =
        "<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n<testsuites name=\"bench\">\n".to_owned();
    let missing =
        report.warnings.iter().map(String::as_str).find(|it| it.starts_with(PART_OF_A_RUN));
    let gap = missing.or((!report.is_finished()).then_some("The run did not finish."));
    for (index, store) in report.stores.iter().enumerate() {
        let set_up = store.facts.failure.iter().map(|it| Case {
            name: "set-up".to_owned(),
            seconds: 0.0,
            outcome: Some(("error", it.clone())),
        });
        let cases: Vec<Case> = set_up
            .chain(gap.filter(|_| index == 0).map(|it| Case {
                name: "whole run".to_owned(),
                seconds: 0.0,
                outcome: Some(("error", it.to_owned())),
            }))
            .chain(
                report.results.iter().filter(|it| it.summary == index).map(|it| case(report, it)),
            )
            .collect();
        let [failures, errors, skipped] = ["failure", "error", "skipped"].map(|kind| {
            cases.iter().filter(|it| it.outcome.as_ref().is_some_and(|it| it.0 == kind)).count()
        });
        let (suite, tests) = (escape(&format!("{}.{}", store.workload, store.store)), cases.len());
        xml += &format!(
            "  <testsuite name=\"{suite}\" tests=\"{tests}\" failures=\"{failures}\" errors=\"{errors}\" skipped=\"{skipped}\">\n"
        );
        for Case { name, seconds, outcome } in cases {
            let inner = outcome
                .map(|(kind, message)| format!("<{kind} message=\"{}\"/>", escape(&message)))
                .unwrap_or_default();
            xml += &format!(
                "    <testcase classname=\"{suite}\" name=\"{}\" time=\"{seconds:.6}\">{inner}</testcase>\n",
                escape(&name)
            );
        }
        xml += "  </testsuite>\n";
    }
    xml + "</testsuites>\n"
}

fn case(report: &Report, cell: &Cell) -> Case {
    let mut missed = report.thresholds.iter().filter(|it| {
        !it.passed
            && (&it.workload, &it.query, &it.store, it.stage)
                == (&cell.workload, &cell.query, &cell.store, cell.stage)
    });
    let told =
        |status: Status| format!("{status}: {}", cell.message.as_deref().unwrap_or_default());
    let outcome = match cell.status {
        None => Some(("skipped", "not run".to_owned())),
        Some(Status::Ok) => {
            let dispute = cell.doubt().map(str::to_owned);
            dispute
                .or_else(|| {
                    missed.next().map(|it| format!("`{}` is not met: {}", it.threshold, it.shown))
                })
                .map(|it| ("failure", it))
        }
        Some(status @ (Status::Skipped | Status::Unsupported)) => Some(("skipped", told(status))),
        Some(status @ (Status::Wrong | Status::Partial)) => Some(("failure", told(status))),
        Some(status) => Some(("error", told(status))),
    };
    let seconds = cell.timings().last().and_then(|(_, it)| it.time_ns).unwrap_or(0.0) / 1e9;
    Case { name: format!("{}{}", cell.query, cell.stage), seconds, outcome }
}
