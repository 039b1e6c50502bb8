//! `bench expand`

use super::selection::{Selection, plan};
use crate::exit::{Exit, Result};
use crate::output;
use crate::progress::Progress;
use crate::runtime::block_on;
use bench_dsl::secrets::mask_logins;
use bench_dsl::text::printable;
use bench_dsl::workload::{GroundQuery, Mode};
use bench_runtime::internal::Host;
use serde_json::{Value, json};

/// Print the ground queries, byte for byte as a run sends them
#[derive(clap::Args)]
#[command(
    after_help = "Example:\n  bench expand scalability --store virtuoso --only SC2 --explain"
)]
pub struct Expand {
    /// A bundled name, a TOML file, a .rq file or a folder of them
    workload: String,
    /// The store whose variants, rules and prefixes apply [default: embedded]
    #[arg(long = "store", value_name = "STORE")]
    stores: Vec<String>,
    #[command(flatten)]
    selection: Selection,
    /// Say which rewrite rules fired
    #[arg(long)]
    explain: bool,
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
        let entries = plan.jobs.iter().flat_map(|job| {
            let store = plan.stores[job.store].name.as_str();
            let mut entries: Vec<ShownQuery<'_>> = job
                .queries
                .iter()
                .flat_map(|query| {
                    query.passes().enumerate().map(|(pass, query)| ShownQuery {
                        store,
                        query,
                        pass: query.draw.as_ref().map(|_| pass),
                    })
                })
                .collect();
            if plan.workloads[job.workload].execution.mode != Mode::Isolated {
                entries.sort_by_key(|entry| entry.pass.unwrap_or(0));
            }
            entries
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
