//! `bench import`

use crate::exit::{Exit, Result};
use crate::files::write_workloads;
use crate::output;
use bench_dsl::Overrides;
use bench_dsl::import::{self, bsbm, compliance, geordfbench, iguana, watdiv};
use bench_dsl::workload::Workload;
use bench_runtime::internal::Host;
use std::path::{Path, PathBuf};

/// Make a workload of another benchmark's files
#[derive(clap::Args)]
#[command(after_help = "Example:\n  bench import compliance GeoSPARQLBenchmark --out compliance")]
pub struct Import {
    #[command(subcommand)]
    source: Source,
    /// Where to write workload.toml
    #[arg(long, value_name = "DIR", default_value = ".", global = true)]
    out: PathBuf,
}

#[derive(clap::Subcommand)]
enum Source {
    /// Import the GeoSPARQL Compliance Benchmark, whose files are read where they lie
    #[command(
        after_help = "Example:\n  bench import compliance GeoSPARQLBenchmark --out compliance"
    )]
    Compliance {
        /// Its checkout, or the folder that holds gsb_queries
        folder: PathBuf,
    },
    /// Import GeoRDFBench's JSON specs. Nothing that they name is run or contacted
    #[command(
        after_help = "Example:\n  bench import geordfbench dataset.json queries.json execution.json --out micro"
    )]
    Geordfbench {
        /// A workload; or a query set with its dataset and its execution spec
        #[arg(value_name = "FILE", required = true)]
        files: Vec<PathBuf>,
    },
    /// Import an IGUANA 4 suite: a mix for each task, and a store file for each connection. Nothing is contacted
    #[command(after_help = "Example:\n  bench import iguana suite.yml --out stress")]
    Iguana {
        /// Its YAML or JSON file
        suite: PathBuf,
    },
    /// Import a query mix of the Berlin SPARQL Benchmark
    #[command(after_help = "Example:\n  bench import bsbm bsbmtools/queries/explore --out explore")]
    Bsbm {
        /// A folder with a querymix.txt, or the file of a use case
        folder: PathBuf,
    },
    /// Import WatDiv's query templates
    #[command(after_help = "Example:\n  bench import watdiv watdiv/testsuite --out watdiv")]
    Watdiv {
        /// A folder of templates, or one file of them
        folder: PathBuf,
    },
}

impl Import {
    pub fn run(self, host: &Host) -> Result {
        match &self.source {
            Source::Compliance { folder } => write_workloads(
                &self.out,
                &[("workload.toml".into(), compliance::workload(folder)?.into_bytes())],
            ),
            Source::Geordfbench { files } => self.write(host, geordfbench::import(files)?),
            Source::Iguana { suite } => self.write(host, iguana::import(suite)?),
            Source::Bsbm { folder } => self.write(host, bsbm::import(folder, &host.library)?),
            Source::Watdiv { folder } => self.write(host, watdiv::import(folder)?),
        }
        .map(|()| Exit::AllWell)
    }

    fn write(&self, host: &Host, import: import::Import) -> Result<()> {
        write_workloads(&self.out, &import.files)?;
        for remark in &import.remarks {
            output::warning(remark);
        }
        for (path, _) in import.files.iter().filter(|(path, _)| path.ends_with("workload.toml")) {
            name_absent_files(host, &self.out.join(path))?;
        }
        Ok(())
    }
}

fn name_absent_files(host: &Host, workload: &Path) -> Result<()> {
    let library = host.library.with_data(None, host.config.data.clone());
    let workload = Workload::load(&library, &workload.to_string_lossy(), &Overrides::default())?;
    for absent in workload.absent_files() {
        output::warning(&absent.brief());
    }
    Ok(())
}
