//! `bench import`

use crate::exit::{Exit, Result};
use crate::files::write_new;
use crate::output;
use bench_dsl::Overrides;
use bench_dsl::import::{compliance, geordfbench};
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
    /// The GeoSPARQL Compliance Benchmark, whose files are read where they lie
    #[command(
        after_help = "Example:\n  bench import compliance GeoSPARQLBenchmark --out compliance"
    )]
    Compliance {
        /// Its checkout, or the folder that holds gsb_queries
        folder: PathBuf,
    },
    /// GeoRDFBench's JSON specs. Nothing that they name is run or contacted
    #[command(
        after_help = "Example:\n  bench import geordfbench dataset.json queries.json execution.json --out micro"
    )]
    Geordfbench {
        /// A workload; or a query set with its dataset and its execution spec
        #[arg(value_name = "FILE", required = true)]
        files: Vec<PathBuf>,
    },
}

impl Import {
    pub fn run(self, host: &Host) -> Result {
        match &self.source {
            Source::Compliance { folder } => write_new(&[(
                self.out.join("workload.toml"),
                compliance::workload(folder)?.as_bytes(),
            )]),
            Source::Geordfbench { files } => self.geordfbench(host, files),
        }
        .map(|()| Exit::AllWell)
    }

    fn geordfbench(&self, host: &Host, specs: &[PathBuf]) -> Result<()> {
        let import = geordfbench::import(specs)?;
        let files: Vec<(PathBuf, &[u8])> = import
            .files
            .iter()
            .map(|(path, bytes)| (self.out.join(path), bytes.as_slice()))
            .collect();
        write_new(&files)?;
        for remark in &import.remarks {
            output::warning(remark);
        }
        for (path, _) in files.iter().filter(|(path, _)| path.ends_with("workload.toml")) {
            name_absent_files(host, path)?;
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
