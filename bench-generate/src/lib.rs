//! Makes data and workloads. The same arguments give the same bytes on every machine.
//!
//! It is an inner part of `rdf-bench`. The items here may change in any release.
#![doc(hidden)]

mod bsbm;
mod census;
mod greece;
mod lubm;
pub mod mine;
mod molecules;
mod output;
mod probe;
mod random;
mod sample;
mod synthetic;
mod trials;
mod triples;
mod updates;

pub use output::write_files;
pub use probe::{MERGED_GRAPHS, probe};
pub use sample::sample;
pub use trials::{Trial, trial_workload, trials};
pub use updates::{Given, updates};

use bench_dsl::generator::{Arguments, Generator};
use bench_dsl::text::suggestion;
use std::sync::Arc;

/// Changes when the bytes of any generator do, so that cached files are made again.
pub const VERSION: u32 = 1;

pub fn generator(name: &str, mut arguments: Arguments) -> Result<Arc<dyn Generator>, String> {
    let generator: Arc<dyn Generator> = match name {
        "synthetic" => Arc::new(synthetic::Synthetic::new(&mut arguments)?),
        "molecules" => Arc::new(molecules::Molecules::new(&mut arguments)?),
        "greece" => Arc::new(greece::Greece::new(&mut arguments)?),
        "census" => Arc::new(census::Census::new(&mut arguments)?),
        "bsbm" => Arc::new(bsbm::Bsbm::new(&mut arguments)?),
        "lubm" => Arc::new(lubm::Lubm::new(&mut arguments)?),
        _ => {
            let hint =
                suggestion(name, ["synthetic", "molecules", "greece", "census", "bsbm", "lubm"]);
            return Err(format!("there is no generator `{name}`; {hint}"));
        }
    };
    arguments.finish().map(|()| generator)
}
