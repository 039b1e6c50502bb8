//! `bench diff`

use super::selection::{Selection, plan};
use crate::exit::{Exit, Result};
use crate::output;
use bench_dsl::rewrite::Rule;
use bench_dsl::store::Store;
use bench_dsl::text::printable;
use bench_dsl::workload::GroundQuery;
use bench_runtime::internal::{Host, table};
use console::style;
use similar::TextDiff;

/// Show two stores' rewrite rules side by side, and how they make a workload's queries differ
#[derive(clap::Args)]
#[command(after_help = "Example:\n  bench diff virtuoso stardog --workload scalability")]
pub struct Diff {
    #[arg(value_name = "STORE")]
    left: String,
    #[arg(value_name = "STORE")]
    right: String,
    /// Also show a unified diff of each of this workload's ground queries
    #[arg(long)]
    workload: Option<String>,
    #[command(flatten)]
    selection: Selection,
}

impl Diff {
    pub fn run(self, host: &Host) -> Result {
        let mut invocation = self.selection.invocation(Vec::new(), vec![self.left, self.right]);
        invocation.workloads = self.workload.into_iter().collect();
        let plan = plan(host, invocation)?;
        let [left, right] = plan.stores.as_slice() else { return Ok(Exit::AllWell) };
        let mut blocks = vec![rules(left, right)];
        if let [ours, theirs] = plan.jobs.as_slice() {
            blocks.extend(
                ours.queries.iter().zip(&theirs.queries).map(|(a, b)| query((left, a), (right, b))),
            );
        }
        let text = blocks.join("\n\n") + "\n";
        output::result(&bench_dsl::secrets::mask_logins(&text))?;
        Ok(Exit::AllWell)
    }
}

/// Rules of one name share a row.
fn rules(left: &Store, right: &Store) -> String {
    let find = |store: &'_ Store, name: &str| {
        store.rules.iter().find(|rule| rule.name.get_ref() == name).map(describe)
    };
    let only_right = right.rules.iter().filter(|rule| find(left, rule.name.get_ref()).is_none());
    let names: Vec<&String> =
        left.rules.iter().chain(only_right).map(|rule| rule.name.get_ref()).collect();
    let heads = ["rule", &printable(&left.name), &printable(&right.name)].map(str::to_owned);
    if names.is_empty() {
        return format!("Neither {} nor {} has rewrite rules.", heads[1], heads[2]);
    }
    let side = |store: &Store, name: &str| find(store, name).unwrap_or_else(|| "-".to_owned());
    let rows = names.iter().map(|name| vec![printable(name), side(left, name), side(right, name)]);
    let mut table = table::plain(heads.iter().map(String::as_str), rows);
    if let Some((_, width)) = console::Term::stdout().size_checked() {
        table.set_width(width).set_content_arrangement(comfy_table::ContentArrangement::Dynamic);
    }
    table.trim_fmt()
}

fn describe(rule: &Rule) -> String {
    let outcome = match (&rule.replace, &rule.unsupported) {
        (Some(replace), _) => replace.get_ref().trim().replace('\n', "\n  "),
        (None, reason) => format!("unsupported: {}", reason.as_deref().unwrap_or_default()),
    };
    let patterns: Vec<&str> = rule.matches.iter().map(|pattern| pattern.get_ref().trim()).collect();
    let lines: Vec<String> = patterns
        .chunks(if rule.replace.is_some() { 1 } else { 3 })
        .map(|chunk| chunk.join(" | "))
        .collect();
    output::clean(&format!("{}\n→ {outcome}", lines.join("\n")))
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
