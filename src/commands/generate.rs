//! `bench generate`

use super::selection;
use crate::exit::{Exit, Result};
use crate::files::{refuse_existing, write_error};
use crate::output;
use crate::progress::{Progress, Quiet};
use crate::runtime::block_on;
use bench_dsl::Mistake;
use bench_dsl::generator::Arguments;
use bench_dsl::sparql::Form;
use bench_generate::Given;
use bench_runtime::internal::{Host, Invocation, Plan, Recording, Report, read_quads};

use std::path::{Path, PathBuf};

/// Make data, or a workload from data
#[derive(clap::Args)]
#[command(after_help = "Example:\n  bench generate synthetic --scale 64 --out data")]
pub struct Generate {
    #[command(subcommand)]
    kind: Kind,
    /// Where to write. No file there is replaced
    #[arg(long, value_name = "DIR", default_value = ".", global = true)]
    out: PathBuf,
    /// The seed of all that is random
    #[arg(long, value_name = "N", default_value_t = 0, global = true)]
    seed: u64,
}

#[derive(clap::Subcommand)]
enum Kind {
    /// Make Geographica's land parcels, states, roads and points of interest
    #[command(after_help = "Example:\n  bench generate synthetic --scale 64 --out data")]
    Synthetic {
        /// Parcels along each side of the map
        #[arg(long, value_name = "N", default_value_t = 16)]
        scale: u64,
    },
    /// Make molecules and their measured properties, about 50 triples each
    #[command(after_help = "Example:\n  bench generate molecules --count 5000 --out data")]
    Molecules {
        /// How many molecules to make
        #[arg(long, value_name = "N", default_value_t = 1000)]
        count: u64,
    },
    /// Make products, offers and reviews as in the Berlin SPARQL Benchmark, about 375 triples for each product
    #[command(after_help = "Example:\n  bench generate bsbm --products 1000 --out data")]
    Bsbm {
        /// How many products to make
        #[arg(long, value_name = "N", default_value_t = 100)]
        products: u64,
    },
    /// Make universities as in the Lehigh University Benchmark, about 130,000 triples each
    #[command(after_help = "Example:\n  bench generate lubm --universities 10 --out data")]
    Lubm {
        /// How many universities to make
        #[arg(long, value_name = "N", default_value_t = 1)]
        universities: u64,
    },
    /// Keep a share of a dataset's subjects, each with all its triples
    #[command(after_help = "Example:\n  bench generate sample roads.nt.gz --share 0.1 --out small")]
    Sample {
        /// A file in any RDF syntax, compressed or not
        data: PathBuf,
        /// The share, above 0 and at most 1
        #[arg(long, value_name = "F", value_parser = share)]
        share: f64,
    },
    /// Make a workload with one query for each feature of SPARQL, fitted to a dataset
    #[command(after_help = "Example:\n  bench generate probe roads.nt.gz --out probe")]
    Probe {
        /// A file in any RDF syntax, compressed or not
        data: PathBuf,
    },
    /// Make a workload of SPARUB's 68 update steps on a dataset, each with checks of what it did
    #[command(
        after_help = "Example:\n  bench generate updates roads.nt --queries roads.toml --out updates"
    )]
    Updates {
        /// A file in any RDF syntax, compressed or not
        data: PathBuf,
        /// A workload whose queries are timed before and after updates that give them more rows
        #[arg(long, value_name = "WORKLOAD")]
        queries: Option<String>,
        /// On how many triples updating is compared with reloading
        #[arg(long, value_name = "N", default_value_t = 10_000)]
        reload_triples: usize,
    },
}

fn share(text: &str) -> std::result::Result<f64, &'static str> {
    text.parse()
        .ok()
        .filter(|share| *share > 0.0 && *share <= 1.0)
        .ok_or("a share is above 0 and at most 1, such as 0.1")
}

impl Generate {
    pub fn run(self, host: &Host) -> Result {
        match &self.kind {
            Kind::Synthetic { scale } => self.data("synthetic", &[("scale", *scale)]),
            Kind::Molecules { count } => {
                self.data("molecules", &[("count", *count), ("seed", self.seed)])
            }
            Kind::Bsbm { products } => {
                self.data("bsbm", &[("products", *products), ("seed", self.seed)])
            }
            Kind::Lubm { universities } => {
                self.data("lubm", &[("universities", *universities), ("seed", self.seed)])
            }
            Kind::Sample { data, share } => self.sample(data, *share),
            Kind::Probe { data } => self.probe(data),
            Kind::Updates { data, queries, reload_triples } => {
                self.updates(host, data, queries.as_deref(), *reload_triples)
            }
        }
        .map(|()| Exit::AllWell)
    }

    fn data(&self, name: &str, arguments: &[(&str, u64)]) -> Result<()> {
        let generator = bench_generate::generator(name, Arguments::new(arguments.iter().copied()))
            .map_err(Mistake::new)?;
        refuse_existing(generator.files().iter().map(|file| self.out.join(&file.name)))?;
        let paths = bench_generate::write_files(&*generator, &self.out)
            .map_err(|error| write_error(error, &self.out))?;
        output::result(
            &paths.iter().map(|path| format!("wrote {}\n", path.display())).collect::<String>(),
        )
    }

    fn updates(
        &self,
        host: &Host,
        data: &Path,
        queries: Option<&str>,
        reloaded: usize,
    ) -> Result<()> {
        refuse_existing(
            ["workload.toml", "data/reference.nt", "steps"].map(|name| self.out.join(name)),
        )?;
        let queries = match queries {
            Some(workload) => self.given_queries(host, workload, data)?,
            None => Vec::new(),
        };
        let mut remarks =
            bench_generate::updates(read_quads(data)?.0, &queries, reloaded, &self.out)
                .map_err(|error| write_error(error, &self.out))?;
        if !queries.is_empty() {
            remarks.extend(self.record_answers(host)?);
        }
        self.wrote_workload(&remarks)
    }

    /// Takes the embedded store through the scenario, so that each query between the steps has its answer.
    fn record_answers(&self, host: &Host) -> Result<Vec<String>> {
        let workloads = vec![self.out.join("workload.toml").to_string_lossy().into_owned()];
        let stores = vec!["embedded".to_owned()];
        let plan = Plan::new(host, Invocation { workloads, stores, ..Invocation::default() })?;
        let recording = block_on(Recording::make(host, plan, &Quiet))?;
        let has_failed = !Report::read(&[&recording.folder])?.is_sound();
        let failure =
            "the embedded store failed in a step, so some queries may have no expected answer";
        Ok(recording.changes.into_iter().chain(has_failed.then(|| failure.to_owned())).collect())
    }

    fn probe(&self, data: &Path) -> Result<()> {
        refuse_existing(
            ["workload.toml", bench_generate::MERGED_GRAPHS].map(|name| self.out.join(name)),
        )?;
        let read = || read_quads(data).map(|(quads, _)| quads).map_err(std::io::Error::other);
        let remarks = bench_generate::probe(data, read, self.seed, &self.out)
            .map_err(|error| write_error(error, &self.out))?;
        self.wrote_workload(&remarks)
    }

    fn wrote_workload(&self, remarks: &[String]) -> Result<()> {
        for remark in remarks {
            output::warning(remark);
        }
        output::result(&format!("wrote {}\n", self.out.join("workload.toml").display()))
    }

    /// Gives the workload's queries in standard SPARQL, with the drawn values of their first pass.
    fn given_queries(&self, host: &Host, workload: &str, data: &Path) -> Result<Vec<Given>> {
        let workloads = vec![workload.to_owned()];
        let stores = vec!["embedded".to_owned()];
        let data = data.parent().filter(|folder| folder.is_dir()).map(Path::to_owned);
        let mut plan = selection::plan(
            host,
            Invocation { workloads, stores, data, seed: self.seed, ..Invocation::default() },
        )?;
        block_on(plan.draw(host, &Progress::new()))?;
        let (others, queries): (Vec<_>, Vec<_>) = plan
            .jobs
            .iter()
            .flat_map(|job| &job.queries)
            .partition(|query| matches!(query.form, Form::Update | Form::Unknown));
        for query in &others {
            output::warning(&format!("`{}` is left out, since it is no SPARQL query", query.name));
        }
        Ok(queries
            .iter()
            .map(|query| Given {
                name: query.name.clone(),
                text: query.text.to_string(),
                requires: query.requires.iter().cloned().collect(),
            })
            .collect())
    }

    fn sample(&self, data: &Path, share: f64) -> Result<()> {
        let (quads, may_have_graphs) = read_quads(data)?;
        let [triples, with_graphs] = ["sample.nt", "sample.nq"].map(|name| self.out.join(name));
        refuse_existing([triples.clone(), with_graphs.clone()])?;
        let mut has_graphs = false;
        let quads = quads.inspect(|quad| {
            has_graphs |= may_have_graphs
                && quad.as_ref().is_ok_and(|quad| !quad.graph_name.is_default_graph())
        });
        let sampled = bench_dsl::output::write_whole(&triples, |out| {
            bench_generate::sample(quads, share, self.seed, &self.out, out)
        });
        let (read, written) = sampled.map_err(|error| write_error(error, &self.out))?;
        let path = if has_graphs { &with_graphs } else { &triples };
        std::fs::rename(&triples, path).map_err(|error| write_error(error, &self.out))?;
        output::result(&format!("wrote {}: {written} of {read} triples\n", path.display()))
    }
}
