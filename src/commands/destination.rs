//! The flag that sends a result to a file.

use crate::exit::Result;
use crate::output;
use bench_dsl::Mistake;
use bench_runtime::internal::{Error, Screen};
use std::fmt::Display;
use std::fs::File;
use std::io::{self, IsTerminal, Write};
use std::path::{Path, PathBuf};

#[derive(clap::Args)]
pub struct Destination {
    /// Write to this file and not to standard output
    #[arg(long, value_name = "FILE")]
    output: Option<PathBuf>,
}

fn is_part_of_a_run(file: &Path) -> bool {
    const PARTS: [&str; 4] = ["samples.jsonl", "run.json", "draws.json", "answers.jsonl"];
    file.canonicalize().is_ok_and(|file| {
        file.with_file_name("samples.jsonl").exists()
            && PARTS.iter().any(|name| file.ends_with(name))
    })
}

impl Destination {
    pub fn check(&self, is_parquet: bool) -> Result<()> {
        let mistake = match &self.output {
            Some(file) if is_part_of_a_run(file) => {
                Mistake::new(format!("{} holds the results of a run", file.display()))
                    .hint("name another file with `--output`")
            }
            None if is_parquet && io::stdout().is_terminal() => {
                Mistake::new("Parquet is not text").hint("name a file with `--output`")
            }
            _ => return Ok(()),
        };
        Err(mistake.into())
    }

    pub fn write(
        &self,
        has_format: bool,
        write: impl FnOnce(Screen, &mut dyn Write) -> Result<()>,
    ) -> Result<()> {
        let cannot_write = |target: &dyn Display, error: &dyn Display| {
            Error::Machine(format!("cannot write {target}: {error}"))
        };
        let Some(path) = &self.output else {
            let written = write(output::screen(), &mut output::Results);
            return written.map_err(|error| cannot_write(&"the output", &error));
        };
        let extension = path.extension().and_then(|extension| extension.to_str());
        if let (false, Some(name @ ("html" | "json" | "csv" | "parquet"))) = (has_format, extension)
        {
            output::warning(&format!(
                "this writes a table as text; did you mean `--format {name}`?"
            ));
        }
        let mut file = File::create(path).map_err(|error| cannot_write(&path.display(), &error))?;
        write(Screen::default(), &mut file).map_err(|error| cannot_write(&path.display(), &error))
    }
}
