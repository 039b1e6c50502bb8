//! `bench completions`

use crate::exit::{Exit, Result};
use crate::output;
use clap::CommandFactory;

/// Print a script by which a shell completes commands and flags
#[derive(clap::Args)]
#[command(after_help = "Example:\n  source <(bench completions bash)")]
pub struct Completions {
    /// The shell that is to read it
    shell: clap_complete::Shell,
}

impl Completions {
    pub fn run(self) -> Result {
        // The generator panics if it cannot write, as into a closed pipe.
        let mut script = Vec::new();
        clap_complete::generate(self.shell, &mut super::Arguments::command(), "bench", &mut script);
        output::result(&String::from_utf8_lossy(&script))?;
        Ok(Exit::AllWell)
    }
}
