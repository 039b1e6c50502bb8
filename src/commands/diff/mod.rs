//! `bench diff`

mod rules;

use super::selection::{Selection, plan};
use crate::exit::{Exit, Result};
use crate::output;
use bench_dsl::secrets::mask_logins;
use bench_dsl::store::Store;
use bench_dsl::text::printable;
use bench_dsl::workload::GroundQuery;
use bench_runtime::internal::{Host, Screen};
use console::style;
use similar::TextDiff;

/// Rules have long lines, so they are wrapped in a pipe too.
const WIDTH_IN_A_PIPE: usize = 100;

/// Show what the rewrite rules of two stores make of an example each, and of a workload's queries
#[derive(clap::Args)]
#[command(after_help = "Example:\n  bench diff virtuoso stardog --workload scalability")]
pub struct Diff {
    /// A bundled name or a TOML file
    #[arg(value_name = "STORE")]
    left: String,
    /// The store to hold against it
    #[arg(value_name = "STORE")]
    right: String,
    /// Also show a unified diff of each of this workload's ground queries
    #[arg(long)]
    workload: Option<String>,
    /// Show the rules' patterns and templates, in place of examples
    #[arg(long)]
    templates: bool,
    #[command(flatten)]
    selection: Selection,
}

impl Diff {
    pub fn run(self, host: &Host) -> Result {
        let mut invocation = self.selection.invocation(Vec::new(), vec![self.left, self.right]);
        invocation.workloads = self.workload.into_iter().collect();
        let plan = plan(host, invocation)?;
        let [left, right] = plan.stores.as_slice() else { return Ok(Exit::AllWell) };
        let screen = output::screen();
        let for_rules = Screen { width: screen.width.or(Some(WIDTH_IN_A_PIPE)), ..screen };
        let mut blocks = vec![if left.rules.is_empty() && right.rules.is_empty() {
            let text = format!("Neither {} nor {} has rewrite rules.", left.name, right.name);
            screen.fit(&printable(&text))
        } else if self.templates {
            rules::as_written([left, right], for_rules)
        } else {
            rules::by_example([left, right], for_rules)
        }];
        if let [ours, theirs] = plan.jobs.as_slice() {
            for (ours, theirs) in ours.queries.iter().zip(&theirs.queries) {
                // A password could not be found any more once its line is wrapped.
                blocks.push(screen.fit(&mask_logins(&query((left, ours), (right, theirs)))));
            }
        }
        output::result(&(blocks.join("\n\n") + "\n"))?;
        Ok(Exit::AllWell)
    }
}

fn query(left: (&Store, &GroundQuery), right: (&Store, &GroundQuery)) -> String {
    let [(a, first), (b, second)] = [left, right].map(|(store, query)| {
        let refusal = query
            .unsupported
            .iter()
            .map(|reason| format!("# unsupported: {}\n", printable(reason)));
        (
            printable(&format!("{}/{}", store.name, query.name)),
            refusal.collect::<String>() + query.text.trim_end_matches('\n') + "\n",
        )
    });
    if first == second {
        return format!("{}: the same for both", printable(&left.1.name));
    }
    let diff = TextDiff::configure()
        .timeout(std::time::Duration::from_secs(5))
        .diff_lines(&first, &second);
    let unified = diff.unified_diff().header(&a, &b).to_string();
    let coloured = unified.lines().enumerate().map(|(index, line)| {
        match (index, line.chars().next(), style(printable(line))) {
            (0 | 1, _, line) => line.bold(),
            (_, Some('-'), line) => line.red(),
            (_, Some('+'), line) => line.green(),
            (_, Some('@'), line) => line.cyan(),
            (_, _, line) => line,
        }
    });
    coloured.map(|line| line.to_string()).collect::<Vec<_>>().join("\n")
}
