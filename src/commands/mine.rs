//! `bench mine`

use crate::exit::{Exit, Result};
use crate::files::{refuse_existing, write_error, write_workloads};
use crate::output;
use bench_dsl::Mistake;
use bench_generate::mine::{Funnel, Options, mine};
use std::path::PathBuf;

/// Make a workload of the queries that a log has most often
#[derive(clap::Args)]
#[command(
    after_help = "Example:\n  bench mine access.log access.log.*.gz --out usage --prefix ex=http://example.org/"
)]
pub struct Mine {
    /// Access logs of Apache, nginx or Virtuoso, Fuseki's log, Wikidata's TSV, or a query per line; compressed or not
    #[arg(value_name = "LOG", required = true)]
    logs: Vec<PathBuf>,
    /// Where to write workload.toml and its values
    #[arg(long, value_name = "DIR", default_value = ".")]
    out: PathBuf,
    /// Leave out the shapes that come less often
    #[arg(long, value_name = "N", default_value_t = 10, value_parser = clap::value_parser!(u64).range(1..))]
    min_frequency: u64,
    /// The most templates to make
    #[arg(long, value_name = "N", default_value_t = 25, alias = "count", value_parser = clap::value_parser!(u16).range(1..))]
    templates: u16,
    /// A prefix that the endpoint predefines
    #[arg(long = "prefix", value_name = "NAME=IRI", value_parser = binding)]
    prefixes: Vec<(String, String)>,
    /// Keep updates too. The workload then changes the store that it runs on
    #[arg(long)]
    updates: bool,
}

fn binding(text: &str) -> std::result::Result<(String, String), &'static str> {
    let (name, iri) = text.split_once('=').ok_or("write NAME=IRI")?;
    let iri = iri.trim().trim_start_matches('<').trim_end_matches('>');
    let is_iri = iri.contains(':') && bench_dsl::sparql::iri(iri) == format!("<{iri}>");
    if is_iri {
        Ok((name.trim().trim_end_matches(':').to_owned(), iri.to_owned()))
    } else {
        Err("that is not an IRI")
    }
}

impl Mine {
    pub fn run(self) -> Result {
        refuse_existing([self.out.join("workload.toml")])?;
        let Self { min_frequency, prefixes, updates, .. } = self;
        let options =
            Options { min_frequency, most_templates: self.templates.into(), prefixes, updates };
        let mined = mine(&self.logs, &options)
            .map_err(|error| write_error(error, &std::env::temp_dir()))?;
        output::prose(&show(&mined.funnel))?;
        for remark in &mined.remarks {
            output::warning(remark);
        }
        if mined.files.is_empty() {
            return Err(nothing_left(&mined.funnel, min_frequency).into());
        }
        write_workloads(&self.out, &mined.files).map(|()| Exit::AllWell)
    }
}

fn show(funnel: &Funnel) -> String {
    let unused = funnel
        .unused
        .iter()
        .map(|(cause, count)| format!("{:<10}{count:>10}  {}\n", "  unused", cause.words()));
    let line = |(name, count): (&str, u64)| format!("{name:<10}{count:>10}\n");
    let Funnel { lines, queries, distinct, frequent, clusters, templates, .. } = *funnel;
    let counts = [
        ("distinct", distinct),
        ("frequent", frequent),
        ("clusters", clusters),
        ("templates", templates),
    ];
    [line(("lines", lines))]
        .into_iter()
        .chain(unused)
        .chain([line(("queries", queries))])
        .chain(counts.map(|(name, count)| line((name, count as u64))))
        .collect()
}

fn nothing_left(funnel: &Funnel, min_frequency: u64) -> Mistake {
    match funnel.commonest {
        count @ 1.. if count < min_frequency => {
            Mistake::new(format!("no shape of query comes {min_frequency} times"))
                .hint(format!("the most frequent comes {count} times; lower `--min-frequency`"))
        }
        _ => Mistake::new("the logs hold no query that can be used")
            .hint("the counts above say why; a POST's query is in no access log"),
    }
}
