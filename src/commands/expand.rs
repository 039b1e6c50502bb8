//! `bench expand`

use super::selection::{Selection, plan};
use crate::exit::{Exit, Result};
use crate::output;
use crate::progress::Progress;
use crate::runtime::block_on;
use bench_dsl::secrets::mask_logins;
use bench_dsl::text::printable;
use bench_dsl::workload::{Execution, GroundQuery, Mode, Slot, Supply};
use bench_runtime::internal::Host;
use serde_json::{Value, json};

/// Print the ground queries, byte for byte as a run sends them
#[derive(clap::Args)]
#[command(
    after_help = "Example:\n  bench expand scalability --store virtuoso --only SC2 --explain"
)]
pub struct Expand {
    /// A bundled name, a TOML file, a query file or a folder of them
    workload: String,
    /// The store whose variants, rules and prefixes apply [default: embedded]
    #[arg(long = "store", value_name = "STORE")]
    stores: Vec<String>,
    #[command(flatten)]
    selection: Selection,
    /// Say which rewrite rules fired
    #[arg(long)]
    explain: bool,
    /// JSON is a list of objects with `store`, `query`, `text` and `unsupported`
    #[arg(long, value_enum, default_value_t = Format::Text)]
    format: Format,
}

#[derive(Clone, Copy, clap::ValueEnum)]
enum Format {
    Text,
    Json,
}

impl Expand {
    pub fn run(self, host: &Host) -> Result {
        let mut plan = plan(host, self.selection.invocation(vec![self.workload], self.stores))?;
        block_on(plan.draw(host, &Progress::new()))?;
        for warning in plan.left_out(0) {
            output::warning(&warning);
        }
        let entries = plan.jobs.iter().flat_map(|job| {
            let execution = &plan.workloads[job.workload].execution;
            in_order(&plan.stores[job.store].name, &job.queries, execution)
        });
        let text = match self.format {
            Format::Text => {
                entries.map(|entry| as_text(&entry, self.explain)).collect::<Vec<_>>().join("\n")
            }
            Format::Json => output::json(
                &entries.map(|entry| as_json(&entry, self.explain)).collect::<Vec<_>>(),
            ),
        };
        let shown = mask_logins(&text);
        if shown != text {
            output::warning("a query holds the password of a URL, which is sent but not shown");
        }
        output::result(&shown).map(|()| Exit::AllWell)
    }
}

/// A query with drawn values comes once for each pass.
struct ShownQuery<'a> {
    store: &'a str,
    query: &'a GroundQuery,
    pass: Option<usize>,
}

/// Query by query in mode `isolated`, and else pass by pass.
fn in_order<'a>(
    store: &'a str,
    queries: &'a [GroundQuery],
    execution: &Execution,
) -> Vec<ShownQuery<'a>> {
    let names: Vec<&str> = queries.iter().map(|query| query.name.as_str()).collect();
    let mut entries = Vec::new();
    for Slot { query, repeat } in execution.slots(&names) {
        let first = &queries[query];
        for pass in 0..first.drawn_passes() {
            let query = first.in_pass(first.place_of(pass, repeat));
            entries.push(ShownQuery { store, query, pass: query.draw.as_ref().map(|_| pass) });
        }
    }
    entries.retain(|entry| entry.query.supply != Supply::Missing);
    if execution.mode != Mode::Isolated {
        entries.sort_by_key(|entry| entry.pass.unwrap_or(0));
    }
    entries
}

fn as_text(ShownQuery { store, query, pass }: &ShownQuery<'_>, explain: bool) -> String {
    let rules = if query.rules.is_empty() { "none".to_owned() } else { query.rules.join(", ") };
    let comments = [
        Some(format!(
            "{}. {} ({store}){}",
            query.number,
            query.name,
            pass.map(|pass| format!(", pass {pass}")).unwrap_or_default()
        )),
        explain.then(|| format!("rules: {rules}")),
        query.unsupported.as_ref().map(|reason| format!("unsupported, and not sent: {reason}")),
    ];
    let head: String =
        comments.iter().flatten().map(|line| format!("# {}\n", printable(line))).collect();
    format!("{head}{}{}", query.text, if query.text.ends_with('\n') { "" } else { "\n" })
}

fn as_json(ShownQuery { store, query, pass }: &ShownQuery<'_>, explain: bool) -> Value {
    let mut entry = json!({ "store": store, "query": query.name, "text": query.text, "unsupported": query.unsupported });
    if let Some(pass) = pass {
        entry["pass"] = json!(pass);
    }
    if explain {
        entry["rules"] = json!(query.rules);
    }
    entry
}
